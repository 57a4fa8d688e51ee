import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr
from support import small_logbook
from support.fleets import scattered

from fleetenv import InputError, map_effort
from fleetenv.analyses.maps.report import section
from fleetenv.analyses.maps.report.print_maps import plot_effort


def hauls(*rows):
    return pd.DataFrame(rows, columns=["year", "lat", "lon", "effort"]).assign(catch=10.0)


def test_every_table_adds_up_to_the_records():
    records = scattered(300)
    maps = map_effort(records, min_vessels=1, by=["gear", ["year", "quarter"]])
    assert list(maps.effort)[:7] == [
        "year",
        "lat",
        "lon",
        "effort",
        "catch",
        "vessels",
        "suppressed",
    ]
    for name in maps.share_left_out:
        totals = maps.tables()[name][["effort", "catch"]].sum()
        np.testing.assert_allclose(totals, records[["effort", "catch"]].sum())
    assert len(maps.share_left_out) == 7


def test_partitions_change_nothing():
    records, settings = scattered(300), {"by": "gear", "change": [2000, [2001, 2002]]}
    whole = map_effort(records, **settings).tables()
    for name, table in (
        map_effort(dd.from_pandas(records, npartitions=4), **settings).tables().items()
    ):
        pd.testing.assert_frame_equal(table, whole[name], check_dtype=False)


def test_standardised_effort_is_effort_times_power_unless_too_much_has_none():
    records = scattered(200, vessels=8)
    power = pd.DataFrame({"vessel": list("0123456"), "fishing_power": 3.0})
    maps = map_effort(records, power=power, min_vessels=1)
    expected = (records.effort * np.where(records.vessel == "7", 1, 3)).sum()
    assert maps.effort.standard_effort.sum() == pytest.approx(expected)
    assert any("counts it at a power of 1" in warning for warning in maps.warnings)
    maps = map_effort(records, power=power[:3], min_vessels=1)
    assert "standard_effort" not in maps.effort
    assert any("so effort is not standardised" in warning for warning in maps.warnings)


def test_change_compares_yearly_means_and_takes_unfished_as_zero():
    records = hauls(
        (2000, 0.1, -20, 4), (2001, 0.1, -20, 8), (2005, 0.1, -20, 1), (2005, 0.5, -20, 5)
    )
    change = map_effort(records, change=[[2000, 2001], 2005]).change
    assert list(change.effort_change) == [1 - 6, 5]
    np.testing.assert_allclose(change.cpue_change, [10 - 20 / 12, np.nan])
    with pytest.raises(InputError, match="1990–1991, but the records are of"):
        map_effort(records, change=[[1990, 1991], 2005])


def test_centre_and_areas_across_180():
    records = hauls((2000, 0.5, 179.5, 70), (2000, 0.5, -179.5, 25), (2000, -0.5, -179.5, 5))
    [year] = map_effort(records, minutes=60).spread.itertuples()
    square_km2 = 12_364  # 1° × 1° at the equator, on the sphere of the Earth's area
    assert (year.centre_lat, year.centre_lon) == (0.45, 179.8)
    assert (year.area_km2, year.area_90_km2) == pytest.approx(
        (3 * square_km2, 2 * square_km2), 1e-4
    )


def test_effort_by_polygon_and_by_the_bathymetrys_depth():
    records = hauls((2000, 0.1, -20.9, 1), (2000, 0.1, -20.4, 2), (2000, 0.1, -19.9, 4))
    regions = {"EEZ": shapely.box(-21, 0, -20, 1), "closed": shapely.box(-20.5, 0, -20, 1)}
    slope = xr.DataArray([[0, 1000], [0, 1000]], {"lat": [-1, 1], "lon": [-21, -19]})
    maps = map_effort(records, regions=regions, bathymetry=slope, depth_bands=[100, 500])
    by_region = maps.by_region.set_index("region").effort.to_dict()
    assert by_region == {"EEZ": 1, "EEZ + closed": 2, "outside": 4}
    by_depth = maps.by_depth.set_index("depth").effort.to_dict()
    assert by_depth == {"0–100 m": 1, "100–500 m": 2, "500 m or more": 4}


def test_squares_are_named_by_code_only_on_a_grid_that_has_codes():
    records = hauls((2000, 57.8345, -2.5955, 1))
    assert list(map_effort(records, minutes=[30, 60], codes="ices").effort.code) == ["44E7"]
    with pytest.raises(InputError, match="minutes"):
        map_effort(records, codes="ices")


def test_a_stray_position_does_not_widen_the_map():
    frame = small_logbook()
    frame.loc[0, ["lat", "lon"]] = 50, -160
    maps = map_effort(frame)
    assert maps.extent.east - maps.extent.west < 4
    assert any("far from the main ground" in warning for warning in maps.warnings)


def test_panels_share_one_scale_at_a_true_aspect():
    maps = map_effort(hauls((2000, 60.1, -20, 5), (2001, 60.1, -20, 5), (2001, 60.5, -20, 50)))
    *panels, bar = plot_effort(maps).axes
    first, second = (axes.collections[0].get_facecolor() for axes in panels)
    assert tuple(first[0]) == tuple(second[0]) != tuple(second[1])
    assert panels[0].get_aspect() == pytest.approx(1 / np.cos(np.radians(60.33)), 1e-3)
    assert bar.get_xlabel() == "Effort (h)"
    with pytest.raises(InputError, match="not divided by 'gear'"):
        plot_effort(maps, by="gear")


def test_a_given_frame_may_cross_180_and_bounds_the_centre():
    records = hauls((2000, 0.5, 179.5, 1), (2000, 0.5, -178.5, 1), (2000, 0.5, 170.5, 1))
    maps = map_effort(records, frame=[-2, 2, 178, -177])
    assert (maps.extent.east, maps.spread.centre_lon[0]) == (183, -179.5)
    with pytest.raises(InputError, match="No record lies within frame"):
        map_effort(records, frame=[10, 20, 178, -177])


def test_the_result_shows_itself_without_preparing_the_interactive_map(monkeypatch):
    maps = map_effort(scattered(300), by="gear", change=[2000, 2002])
    for costly in ("explorer", "series_of", "overlays"):
        monkeypatch.delattr(section, costly)
    shown = " ".join(repr(maps).split())
    assert shown.startswith("Fleet effort The fleet fished 9 squares")
    assert "Plots: effort_all_years, effort_by_year, effort_by_gear, change, spread" in shown
    assert [axes.get_title("left") for axes in maps.plot().axes[:-1]] == ["2000–2002"]
    assert [axes.get_title("left") for axes in maps.plot("effort_by_gear").axes[:-1]] == [
        "line",
        "trawl",
    ]


def test_what_is_withheld_changes_nothing_that_the_result_shows():
    records = scattered(60, vessels=2)
    one, other = map_effort(records), map_effort(records.assign(effort=records.effort**2))
    assert repr(one) == repr(other)
    assert "every square is withheld" in " ".join(repr(one).split())
    for name in (None, "spread"):
        assert one.plot(name)._repr_png_() == other.plot(name)._repr_png_()


def test_plot_effort_has_the_look_of_the_results_own_figure():
    maps = map_effort(scattered(300))
    assert plot_effort(maps, by=())._repr_png_() == maps.plot()._repr_png_()


def test_a_box_with_west_and_east_swapped_is_refused():
    with pytest.raises(InputError, match=r"west \(17\) lies east of east \(10\)"):
        map_effort(small_logbook(), box=[-30, -17, 17, 10])
