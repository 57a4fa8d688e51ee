import pandas as pd
import pytest
from support import small_logbook

from fleetenv import map_effort


def hauls(*rows):
    frame = pd.DataFrame(rows, columns=["year", "vessel", "lat"])
    return frame.assign(lon=13.1, effort=2.0, catch=10.0)


def test_effort_adds_up_to_the_records():
    frame = small_logbook()
    maps = map_effort(frame, min_vessels=1)
    assert list(maps.effort) == ["year", "lat", "lon", "effort", "catch", "vessels", "suppressed"]
    for table in (maps.effort, maps.effort_all_years):
        assert table.effort.sum() == pytest.approx(frame.effort.sum())


def test_a_square_with_too_few_distinct_vessels_is_withheld():
    maps = map_effort(
        hauls(*((2019, v, -23.1) for v in "ABC"), *((2019, v, -23.5) for v in "AABB"))
    )
    hidden, shown = maps.effort.sort_values("lat").itertuples()
    assert (shown.effort, shown.vessels, shown.suppressed) == (6, 3, False)
    assert hidden.suppressed
    assert pd.isna([hidden.effort, hidden.catch, hidden.vessels]).all()


def test_vessels_are_counted_after_the_filters():
    records = hauls(*((2019, v, -23.1) for v in "ABC"))
    assert map_effort(records, drop={"vessel": ["C"]}).effort.suppressed.all()


def test_the_total_over_years_does_not_give_away_a_withheld_year():
    maps = map_effort(hauls(*((2019, v, -23.1) for v in "ABC"), (2020, "A", -23.1)))
    assert maps.effort_all_years.effort.sum() == maps.effort.effort.sum() == 6


def test_a_stray_position_does_not_widen_the_map():
    frame = small_logbook()
    frame.loc[0, ["lat", "lon"]] = 50, -160
    maps = map_effort(frame)
    assert maps.extent.east - maps.extent.west < 4
    assert any("far from the main ground" in warning for warning in maps.warnings)


def test_records_with_no_vessel_say_that_the_rule_cannot_be_applied():
    maps = map_effort(small_logbook().drop(columns="vessel"))
    assert any("cannot be applied" in warning for warning in maps.warnings)
