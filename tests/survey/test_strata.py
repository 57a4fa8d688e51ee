import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr
from support.survey import saved

from fleetenv.errors import InputError
from fleetenv.ingest.survey.strata import read_strata


def quadrangle_km2(south, north, degrees):
    """The closed form on the WGS 84 ellipsoid."""
    e, sines = 0.0818191908426, np.sin(np.radians([south, north]))
    zone = sines / (1 - (e * sines) ** 2) + np.arctanh(e * sines) / e
    return 6356.752314245**2 / 2 * np.radians(degrees) * (zone[1] - zone[0])


def located(strata, *rows):
    tows = pd.DataFrame(rows, columns=["lat", "lon", "depth"], dtype=float)
    return list(pd.Series(strata.locate(tows)).astype("str").fillna("none"))


@pytest.mark.parametrize(("name", "crs"), [("s.geojson", 4326), ("s.shp", 4326), ("s.gpkg", 3857)])
def test_polygons_have_geodesic_areas_and_shared_ground_counts_once(tmp_path, name, crs):
    boxes = [shapely.box(2, 58, 4, 60), shapely.box(3, 58, 5, 60)]
    gpd.GeoDataFrame({"name": ["W", "E"]}, geometry=boxes, crs=4326).to_crs(crs).to_file(
        tmp_path / name
    )
    strata = read_strata(polygons=tmp_path / name)
    assert list(strata.areas) == pytest.approx(
        [quadrangle_km2(58, 60, d) for d in (2, 1)], rel=1e-6
    )
    assert located(strata, (59, 3.5, 0), (59, 4.5, 0), (50, 3, 0)) == ["W", "E", "none"]
    assert "overlap" in strata.warnings[0]


def test_cells_add_up_and_a_far_tow_is_in_none(tmp_path):
    text = "lat,lon,area_nm2,stratum 10,5,100,a 10,5.2,100,a 10,5.4,50,b"
    strata = read_strata(cells=saved(tmp_path / "cells.csv", text))
    assert strata.areas.to_dict() == pytest.approx({"a": 685.9808, "b": 171.4952})
    assert located(strata, (10, 5.25, 0), (10, 5.35, 0), (11, 5, 0)) == ["a", "b", "none"]
    with pytest.raises(InputError, match="line 5"):
        read_strata(cells=saved(tmp_path / "cells.csv", f"{text} 10,5.6,,b"))


def test_depth_bands_on_a_slope_of_100_m_a_degree(tmp_path):
    lat, lon = np.arange(-24.95, -19, 0.1), np.arange(10.05, 15, 0.1)
    depth = np.tile(100 * (14 - lon), (len(lat), 1))
    xr.Dataset({"depth": (("lat", "lon"), depth)}, {"lat": lat, "lon": lon}).to_netcdf(
        tmp_path / "d.nc"
    )
    limits = {"bathymetry": tmp_path / "d.nc", "depths": [0, 100, 300], "longitudes": [10, 15]}
    strata = read_strata(**limits, latitudes=[-24, -22.33, -20])
    expected = [quadrangle_km2(*band, d) for band in ((-24, -22.33), (-22.33, -20)) for d in (1, 2)]
    assert list(strata.areas) == pytest.approx(expected, rel=1e-6)
    assert located(strata, (-23, 13.5, None), (-23, 13.5, 150), (-23, 10.5, None)) == [
        *strata.areas.index[:2],
        "none",
    ]
    with pytest.raises(InputError, match="not all of -30"):
        read_strata(**limits, latitudes=[-30, -20])
