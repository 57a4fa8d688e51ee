"""Each kind of index, on fields whose answers are known in closed form."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from fleetenv import InputError
from fleetenv.analyses.sst.indices.seasons import compute_sst_indices

KM = 111.195
YEARS = np.arange(2000, 2003)
WARMING = 0.5 * (YEARS - 2000)
SIDES = pytest.mark.parametrize("hemisphere", [1, -1])
COASTS = pytest.mark.parametrize("facing", ["west", "east"])


def sea(temperature, facing="west", hemisphere=-1, cell=0.1, coast=12.0, end="2002-12"):
    """SST as a function of km offshore and degrees poleward of 20°, 0.5 °C warmer each year.

    The coast steps 1° seaward at 24° of latitude.
    """
    time = pd.date_range("2000-01", end, freq="MS")
    lat = np.sort(hemisphere * np.arange(20 + cell / 2, 28, cell))
    seaward = -1 if facing == "west" else 1
    lon = np.sort(coast + seaward * np.arange(-2 + cell / 2, 8, cell))
    degrees = seaward * (lon - coast) - (np.abs(lat) > 24)[:, None]
    km = degrees * KM * np.cos(np.radians(lat))[:, None]
    field = np.where(km > 0, temperature(km, np.abs(lat)[:, None] - 20), np.nan)
    values = field + 0.5 * (time.year.to_numpy() - 2000)[:, None, None]
    return xr.DataArray(values, {"time": time, "lat": lat, "lon": lon}, ["time", "lat", "lon"])


def upwelling(km, _):
    return 12 + km / 50


def front(_, poleward):
    return 20.0 - poleward


def measured(field, **index):
    result = compute_sst_indices(field, indices={"i": index})
    assert result.definitions.left_out.isna().all(), result.warnings
    return result.indices


@SIDES
@COASTS
def test_the_mean_of_a_band_is_the_temperature_halfway_across(facing, hemisphere):
    index = measured(sea(upwelling, facing, hemisphere), offshore_km=200)
    assert index.value.to_numpy() == pytest.approx(14 + WARMING, abs=0.02)
    assert index.anomaly.to_numpy() == pytest.approx([-0.5, 0, 0.5])


@SIDES
@COASTS
def test_the_mean_of_a_box_is_weighted_by_area(facing, hemisphere):
    west, east = (6, 9) if facing == "west" else (15, 18)
    low, high = np.radians([20, 28])
    moment = high * np.sin(high) + np.cos(high) - low * np.sin(low) - np.cos(low)
    centre = np.degrees(moment / (np.sin(high) - np.sin(low)))
    index = measured(sea(front, facing, hemisphere), west=west, east=east)
    assert index.value.to_numpy() == pytest.approx(40 - centre + WARMING, abs=1e-4)


@SIDES
@COASTS
def test_shares_cooler_and_warmer_than_offshore(facing, hemisphere):
    def inshore(change):
        return sea(lambda km, _: 18.0 + change * (km < 100), facing, hemisphere)

    band = {"offshore_km": 400, "difference": 3}
    for kind, change, share in [("cooler", -4, 25), ("warmer", 4, 25), ("cooler", -3, 0)]:
        index = measured(inshore(change), kind=f"{kind}_share", **band)
        assert index.value.to_numpy() == pytest.approx(share, abs=0.5)


@SIDES
@COASTS
def test_the_latitude_of_an_isotherm(facing, hemisphere):
    field = sea(front, facing, hemisphere)
    index = measured(field, kind="isotherm_latitude", isotherm=17, offshore_km=72)
    assert index.value.to_numpy() == pytest.approx(hemisphere * (23 + WARMING))
    assert index.anomaly.to_numpy() == pytest.approx([-0.5, 0, 0.5])


@SIDES
@COASTS
def test_the_distance_of_an_isotherm(facing, hemisphere):
    field = sea(upwelling, facing, hemisphere)
    index = measured(field, kind="isotherm_distance", isotherm=17, offshore_km=400)
    assert index.value.to_numpy() == pytest.approx(250 - 50 * WARMING, abs=0.01)
    assert index.anomaly.to_numpy() == pytest.approx([-25, 0, 25], abs=0.01)


@pytest.mark.parametrize("seaward", [1, -1])
def test_a_coast_that_faces_north_or_south(seaward):
    lat, lon = np.arange(30.05, 40, 0.1), np.arange(0.05, 2, 0.1)
    km = np.repeat((seaward * (lat - 35) * KM)[None, :, None], len(lon), axis=2)
    axes = {"time": pd.to_datetime(["2000-01-15"]), "lat": lat, "lon": lon}
    field = xr.DataArray(np.where(km > 0, 12 + km / 50, np.nan), axes, list(axes))
    index = measured(field, kind="isotherm_distance", isotherm=17, offshore_km=400, season=[1, 1])
    assert index.value.item() == pytest.approx(250, abs=0.01)


def test_a_box_across_180_degrees():
    field = sea(upwelling, "east", coast=178)
    index = measured(field, offshore_km=200, west=176, east=-175)
    assert index.value.to_numpy() == pytest.approx(14 + WARMING, abs=0.02)


def test_a_season_belongs_to_the_year_in_which_it_ends_and_must_be_complete():
    index = measured(sea(lambda km, _: 10 + 0 * km, end="2003-01"), season=[12, 2])
    expected = [np.nan, 10 + 1 / 3, 10.5 + 1 / 3, np.nan]
    assert list(index.year) == [2000, 2001, 2002, 2003]
    assert index.value.to_numpy() == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize(("days", "complete"), [(20, False), (31, True)])
def test_a_last_month_that_has_not_ended_does_not_complete_a_season(days, complete):
    field = sea(upwelling, end="2002-03")
    covered = field.time.dt.days_in_month.copy()
    covered[-1] = days
    index = measured(xr.Dataset({"sst": field, "days": covered}), season=[1, 3])
    assert index.value.notna().iloc[-1] == complete


def test_an_isotherm_that_leaves_its_area_is_put_at_the_edge_and_named():
    index = {"kind": "isotherm_latitude", "isotherm": 12.8}
    result = compute_sst_indices(sea(front), indices={"edge": index})
    assert result.indices.value.to_numpy() == pytest.approx([-27.2, -27.7, -27.95])
    assert list(result.indices.at_edge) == [False, False, True]
    assert "of 2002 the isotherm of edge lay beyond its area" in result.warnings[0]


@pytest.mark.parametrize(
    ("index", "reason"),
    [
        ({"offshore_km": 72}, "too coarse"),
        ({"south": -40, "north": -22}, "the SST covers -28 to -20"),
        ({"offshore_km": 2000}, "extend the box to the west"),
        ({"offshore_km": 200, "west": 5, "east": 9}, "land"),
        ({"kind": "isotherm_latitude", "isotherm": 30}, "beyond its area in most months"),
    ],
)
def test_an_index_that_cannot_be_resolved_is_left_out_and_the_others_go_on(index, reason):
    result = compute_sst_indices(sea(upwelling, cell=1), indices={"bad": index, "good": {}})
    assert set(result.indices.name) == {"good"}
    [warning] = result.warnings
    assert warning.startswith("bad is left out")
    assert reason in warning


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"preset": "bengela"}, "Did you mean 'benguela'"),
        ({"indices": {"i": {"kind": "isotherm_latitude"}}}, "needs isotherm"),
        ({"indices": {"i": {"south": 24, "north": 20}}}, "Southern latitudes are negative"),
    ],
)
def test_faulty_settings(settings, message):
    with pytest.raises(InputError, match=message):
        compute_sst_indices(sea(upwelling, cell=1), **settings)


def test_the_result_says_how_the_latest_year_compares_and_draws_each_anomaly():
    indices = {"shelf": {"offshore_km": 200}, "outside": {"south": -40}}
    result = compute_sst_indices(sea(upwelling, cell=1), indices=indices)
    shown = " ".join(repr(result).split())
    assert "1 index, with complete seasons in 2000–2002." in shown
    assert "In 2002 the sea was warmer than usual according to shelf." in shown
    [panel] = result.plot().axes
    assert [bar.get_height() for bar in panel.patches] == pytest.approx([-0.5, 0, 0.5])


def test_one_year_is_neither_warmer_nor_cooler_than_usual():
    result = compute_sst_indices(sea(upwelling, cell=1, end="2000-12"), indices={"box": {}})
    assert "than usual" not in " ".join(repr(result).split())


def test_a_result_with_no_index_says_so_and_has_nothing_to_draw():
    result = compute_sst_indices(sea(upwelling, cell=1), indices={"outside": {"south": -40}})
    assert "can give none of the indices" in repr(result)
    with pytest.raises(InputError, match="nothing to draw"):
        result.plot()
