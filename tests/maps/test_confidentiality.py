import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from support.fleets import scattered

from fleetenv import InputError, map_effort

SQUARE = ["lat", "lon"]


def hauls(*groups):
    """A haul of 2 h for each vessel of each (year, latitude, vessels)."""
    rows = [(year, lat, vessel) for year, lat, vessels in groups for vessel in vessels]
    frame = pd.DataFrame(rows, columns=["year", "lat", "vessel"])
    return frame.assign(lon=13.1, effort=2.0, catch=10.0)


def test_a_square_with_too_few_distinct_vessels_is_withheld():
    maps = map_effort(hauls((2019, -23.1, "ABC"), (2019, -23.5, "AABB"), (2019, -23.9, "C")))
    assert list(maps.effort.suppressed) == [True, True, False]
    assert maps.effort.iloc[:2][["effort", "catch", "vessels", "cpue"]].isna().all(axis=None)
    assert (maps.share_withheld, maps.withheld) == (10 / 16, {"effort": 10, "catch": 50})


def test_vessels_are_counted_after_the_filters_and_at_the_level_shown():
    records = hauls((2019, -23.1, "ABC"), (2019, -23.5, "DEF"))
    records["gear"] = ["trawl", "trawl", "line", "trawl", "line", "line"]
    assert map_effort(records, drop={"vessel": ["C", "D"]}).effort.suppressed.all()
    maps = map_effort(records, by="gear")
    assert not maps.effort.suppressed.any()
    assert list(maps.views["gear",].suppressed) == [True] * 4


def test_a_class_of_one_vessel_has_no_map_to_show_its_grounds():
    records = hauls((2019, -23.1, "ABCD"))
    maps = map_effort(records.assign(port=["Lone", "Main", "Main", "Main"]), by="port")
    assert list(maps.views["port",].port) == ["Main"]
    assert maps.views["port",].suppressed.all()  # or the square less Main would be Lone
    assert "No map by port for 1 class of too few vessels." in maps.warnings


def test_the_years_total_does_not_give_away_its_one_thin_square():
    maps = map_effort(hauls((2019, -23.1, "ABCD"), (2019, -23.5, "ABC"), (2019, -23.9, "A")))
    assert list(maps.effort.suppressed) == [True, True, False]


def test_the_total_over_years_leaves_out_a_thin_year():
    others = [(2020, -23.5, "BC"), (2020, -23.9, "ABC")]
    maps = map_effort(hauls((2019, -23.1, "ABC"), (2020, -23.1, "A"), *others))
    square = maps.effort_all_years.iloc[-1]
    assert (square.effort, square.partial) == (6, True)


def test_records_with_no_vessel_say_that_the_rule_cannot_be_applied():
    maps = map_effort(scattered(50).drop(columns="vessel"), change=[2000, 2002])
    assert any("cannot be applied" in warning for warning in maps.warnings)
    assert not maps.effort.suppressed.any()


def test_a_map_by_vessel_is_refused():
    with pytest.raises(InputError, match="single vessels"):
        map_effort(scattered(50), by="vessel")


def published_sums(records, maps):
    """Each published effort as a set of records, found from the tables; and the thin cells."""
    records = records.assign(
        lat=(np.floor(records.lat * 3) + 0.5) / 3,
        lon=(np.floor(records.lon * 3) + 0.5) / 3,
        latitude=np.floor(records.lat),
        depth=records.depth.map({150: "100–200 m", 250: "200–300 m", 350: "300–400 m"}),
    ).round({"lat": 6, "lon": 6})
    tables = [(["year", *SQUARE], maps.effort), (SQUARE, maps.effort_all_years)]
    tables += [(["year"], maps.spread), (["year", "depth"], maps.by_depth)]
    tables += [(["year", "latitude"], maps.by_latitude)]
    tables += [([*by, *SQUARE], table) for by, table in maps.views.items()]
    yearly = records.merge(maps.effort.round(6), "left", ["year", *SQUARE])
    shown, sums, thin = ~yearly.suppressed.to_numpy(), [], []
    for keys, table in tables:
        for cell in table.round({"lat": 6, "lon": 6}).to_dict("records"):
            inside = np.all([records[key].to_numpy() == cell[key] for key in keys], axis=0)
            if records.vessel[inside].nunique() < 3:
                assert cell["suppressed"]
                thin.append(inside)
            elif not cell["suppressed"]:
                sums.append(inside & shown if cell.get("partial") else inside)
                assert records.effort[sums[-1]].sum() == pytest.approx(cell["effort"])
                assert records.vessel[sums[-1]].nunique() == cell["vessels"] >= 3
    return sums, thin


@settings(max_examples=4)
@given(st.integers(0, 10**6), st.sampled_from([30, 80, 200]))
@example(0, 12)
def test_no_thin_cell_is_a_linear_combination_of_what_is_published(seed, rows):
    check_nothing_can_be_worked_out(scattered(rows, seed))


@pytest.mark.slow
def test_nothing_can_be_worked_out_in_many_more_logbooks():
    for seed in range(20):
        check_nothing_can_be_worked_out(scattered(15 + 12 * seed, seed, years=2 + seed % 3))


def check_nothing_can_be_worked_out(records):
    maps = map_effort(records, by=["gear", "month", ["year", "month"]])
    sums, thin = published_sums(records, maps)
    groups = (records.groupby(["year", name]).ngroup().to_numpy() for name in ("month", "gear"))
    totals = [group == number for group in groups for number in np.unique(group)]
    for known in (totals, [np.ones(len(records))]):
        for cell in thin:
            assert is_sum_of(known, cell) or not is_sum_of([*sums, *known], cell)


def is_sum_of(figures, cell):
    matrix = np.array(figures, float).T
    return np.allclose(matrix @ np.linalg.lstsq(matrix, cell)[0], cell, atol=1e-6)
