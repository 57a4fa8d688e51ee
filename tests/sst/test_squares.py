import numpy as np
import pandas as pd
import pytest
from support.sst import field, months, save

from fleetenv import InputError
from fleetenv.analyses.sst.matching import add_sst
from fleetenv.ingest.sst.reading import read_sst


@pytest.fixture
def sst_at(tmp_path):
    """The SST that records at some places get from one field, which warms by 1 °C a year."""

    def look_up(values, lat, lon, places, minutes=20, **settings):
        warming = np.repeat([0, 1, 2], 12)[:, None, None]
        data = field(values + warming, months("2000-01", 36), lat, lon)
        records = pd.DataFrame(places, columns=["lat", "lon"]).assign(year=2000, month=6)
        return add_sst(records, read_sst(save(data, tmp_path / "sst.nc")), minutes, **settings)

    return look_up


def test_finer_cells_are_weighted_by_the_area_that_they_share(sst_at):
    lat, lon = 60.125 + np.arange(4) / 4, 0.125 + np.arange(4) / 4
    values = np.random.default_rng(0).uniform(5, 15, (4, 4))
    heights = np.diff(np.sin(np.radians([60, 60.25, 60 + 1 / 3])))
    expected = np.average(values[:2, :2], weights=np.outer(heights, [1 / 4, 1 / 12]))
    assert sst_at(values, lat, lon, [(60.1, 0.1)]).sst[0] == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("middle", [0, 100, 180])
def test_coarser_cells_are_interpolated_so_that_a_plane_is_exact(sst_at, middle):
    lat, east = np.arange(-4, 5, 2), np.arange(-4, 5, 2)
    plane = 20 + np.add.outer(0.5 * lat, 0.25 * east)
    places = [(0.9, (middle + x + 180) % 360 - 180) for x in (-0.2, 1.2)]
    found = sst_at(plane, lat, (middle + east) % 360, places).sst
    np.testing.assert_allclose(found, 20 + 0.5 * 5 / 6 + 0.25 * np.array([-1, 7]) / 6, atol=1e-5)


@pytest.mark.parametrize("degrees", [0.1, 0.25, 2])
def test_land_never_leaks_into_a_coastal_square(sst_at, degrees):
    axis = (np.arange(8) + 0.5) * degrees
    coast = np.where(np.add.outer(range(8), range(8)) < 7, 18.0, np.nan)
    found = sst_at(coast, axis, axis, [(y, x) for y in axis for x in axis]).sst
    assert found[np.isfinite(coast).ravel()].notna().all()
    np.testing.assert_allclose(found.dropna(), 18)


def test_a_square_with_no_sea_takes_the_nearest_within_reach_and_is_flagged(sst_at):
    axis = 0.125 + np.arange(12) / 4
    shore = np.where(axis < 1, 20 + axis, np.nan) * np.ones((12, 1))
    places = [(0.5, 0.5), (0.5, 1.1), (0.5, 1.5)]  # at sea, and 19 and 56 km inland
    found = sst_at(shore, axis, axis, places)
    np.testing.assert_allclose(found.sst, [20.5, 20.875, np.nan])
    assert found.sst_nearest.tolist() == [False, True, False]
    assert sst_at(shore, axis, axis, places, max_distance_km=60).sst[2] == 20.875


def test_the_anomaly_is_from_the_baseline_years(sst_at):
    arguments = np.full((2, 2), 20), [0, 1], [0, 1], [(0.5, 0.5)]
    assert sst_at(*arguments).sst_anomaly[0] == -1
    assert sst_at(*arguments, baseline=[2001, 2002]).sst_anomaly[0] == -1.5
    with pytest.raises(InputError, match="the SST covers 2000–2002"):
        sst_at(*arguments, baseline=[1991, 2020])
