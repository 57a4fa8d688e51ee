"""Positions as DDMM.mm, as a square's corner, and with letters. The tables are invented."""

import numpy as np
import pytest

from fleetenv import InputError, check_quality


def table(*positions, header="lat,lon"):
    return "\n".join([f"date,hours,catch_kg,{header}", *(f"2001-01-01,1,1,{p}" for p in positions)])


def placed(logbook):
    return logbook.records[["lat", "lon"]].to_numpy()


def test_packed_degrees_and_minutes_stop_with_a_question(read):
    text = table("4030.00,1315.00", "-3945,-30.0", "4075,1315")
    with pytest.raises(InputError, match=r'line 2: lat has 4030.*position_format = "ddmm"'):
        read(table("4030.00,1315.00"))
    expected = [[40.5, 13.25], [-39.75, -0.5], [np.nan, np.nan]]
    np.testing.assert_allclose(placed(read(text, position_format="ddmm")), expected)
    assert np.isnan(placed(read(text, position_format="degrees"))).all()


def test_packed_positions_with_letters_need_no_leading_zeros(read):
    text = table("530.0S,1315W", "N 4030,00015.0 E", "40°30'N,13°15'E", "-530N,1315E")
    expected = [[-5.5, -13.25], [40.5, 0.25], [40.5, 13.25], [np.nan, np.nan]]
    np.testing.assert_allclose(placed(read(text, position_format="ddmm")), expected)


def test_a_code_for_no_position_raises_no_question(read):
    logbook = read(table("9999,9999", "9999,9999", "-23,13"))
    assert logbook.records.flag_bad_position.tolist() == [True, True, False]


@pytest.mark.parametrize(
    ("corner", "expected"),
    [
        ("SW", [[-9.75, -179.5], [0.25, 0.5]]),
        ("NE", [[-10.25, 179.5], [-0.25, -0.5]]),
        ("nearest-zero", [[-10.25, 179.5], [-0.25, 0.5]]),
    ],
)
def test_a_corner_is_moved_to_the_centre(read, corner, expected):
    far_west = "179E" if corner == "nearest-zero" else "180W"
    logbook = read(table(f"10S,{far_west}", "00S,0E"), corner=corner, corner_minutes=[30, 60])
    np.testing.assert_allclose(placed(logbook), expected)
    assert "minutes = [30, 60]" in logbook.warnings[0]


def test_a_corner_needs_its_square(read):
    with pytest.raises(InputError, match="corner and corner_minutes together"):
        read(table("10,10"), corner="SW")


def test_a_letter_is_never_overruled(read):
    assert placed(read(table("10N,5E", "10S,5W", "10,5"), hemisphere="SW")).tolist() == [
        [10, 5],
        [-10, -5],
        [-10, -5],
    ]
    apart = read(table("10,N,5", "10,,5", "10N,S,5", header="lat,NS,lon"), hemisphere="S")
    np.testing.assert_array_equal(apart.records.lat, [10, -10, np.nan])


@pytest.mark.parametrize(("north", "south", "warned"), [("9.6N", "9.6S", 0), ("9.6", "-9.6", 1)])
def test_only_a_position_with_no_letter_may_have_lost_its_sign(read, north, south, warned):
    logbook = read(table(*[f"{south},150W"] * 30, *[f"{north},150W"] * 5), effort_per="row")
    assert len(check_quality(logbook.records).lost_signs) == warned
