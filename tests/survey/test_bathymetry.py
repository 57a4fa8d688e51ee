import numpy as np
import pytest
import xarray as xr
from support import real_data

from fleetenv.errors import InputError
from fleetenv.ingest.bathymetry import read_bathymetry
from fleetenv.spatial.box import Box

BOX = Box(-3, 3, -4, 4)


def slope(lon, name="elevation", sign=-1, **attributes):
    lat = np.arange(-10.0, 11)
    depth = 100 + 10 * lat[:, None] + 50 * np.sin(np.radians(lon)) * 20
    return xr.Dataset({name: (("lat", "lon"), sign * depth, attributes)}, {"lat": lat, "lon": lon})


def read(dataset, folder, box=BOX):
    dataset.to_netcdf(folder / "depth.nc")
    return read_bathymetry(folder / "depth.nc", box)


@pytest.mark.parametrize(
    "other",
    [
        slope(np.arange(0.0, 361)),
        slope(np.arange(-180.0, 180)).isel(lat=slice(None, None, -1)).transpose(),
        slope(np.arange(-180.0, 180), "depth", 1),
        slope(np.arange(-180.0, 180), "b", 1 / 1.8288, positive="down", units="fathoms"),
    ],
)
def test_every_way_of_writing_a_sea_bed_gives_the_same_depths(other, tmp_path):
    depth = read(other, tmp_path)
    assert depth.lon.values.tolist() == list(range(-5, 6))
    assert depth.sel(lat=2, lon=0) == pytest.approx(120)
    xr.testing.assert_allclose(depth, read(slope(np.arange(-180.0, 180)), tmp_path))


def test_a_box_across_the_date_line(tmp_path):
    depth = read(slope(np.arange(-180.0, 180)), tmp_path, Box(0, 1, 179, 182))
    assert depth.lon.values.tolist() == [178, 179, 180, 181, 182, 183]


def test_a_grid_that_cannot_serve_is_refused(tmp_path):
    with pytest.raises(InputError, match="height or depth"):
        read(slope(np.arange(-20.0, 20), "b"), tmp_path)
    with pytest.raises(InputError, match="does not cover"):
        read(slope(np.arange(40.0, 50)), tmp_path)
    (tmp_path / "text.nc").write_text("depth")
    with pytest.raises(InputError, match="cannot be read as netCDF"):
        read_bathymetry(tmp_path / "text.nc", BOX)


def test_etopo_gives_its_published_values():
    depth = read_bathymetry(real_data("depth/etopo5.benguela.nc"), Box(-24, -22, 11, 15))
    found = depth.sel(lat=-23, lon=[12, 13, 13.5, 14], method="nearest")
    assert found.values.tolist() == [2709, 450, 201, 124]
    world = read_bathymetry(real_data("depth/etopo20.cdf"), Box(-40, -30, 15, 25))
    assert np.allclose(np.diff(world.lon), 1 / 3, atol=0.01)
