import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import real_data

from fleetenv import InputError
from fleetenv.spatial.codes import check_grid, decode, encode, squares_of
from fleetenv.spatial.grid import Grid


@pytest.mark.parametrize(
    ("lat", "lon", "system", "degrees", "code"),
    [
        # Hauls of the DATRAS sample
        (56.7420, 4.1560, "ices", 1, "42F4"),
        (57.8345, -2.5955, "ices", 1, "44E7"),
        (57.9362, -0.7592, "ices", 1, "44E9"),
        (57.7030, 11.3403, "ices", 1, "44G1"),
        # The corners of the system, and a point on the south and west edges
        (36, -44, "ices", 1, "01A0"),
        (85.4, 68.9, "ices", 1, "99M8"),
        (57.5, -3, "ices", 1, "44E7"),
        # The R packages vmstools and csquares
        (50, -4, "csquare", 0.01, "7500:104:100:100"),
        (52.2, 2.2, "csquare", 0.5, "1500:122:1"),
        (74.75, 158.85, "csquare", 0.1, "1715:248:478"),
        (-47.2, 51.2, "csquare", 0.5, "3405:371:1"),
        (-7.5, -104.5, "csquare", 1, "5010:374"),
        (-6.5, 66.5, "cwp", 1, "5206066"),
        (-6.5, 66.5, "cwp", 5, "6205065"),
    ],
)
def test_published_examples(lat, lon, system, degrees, code):
    assert list(encode([lat], [lon], system, degrees)) == [code]
    square = squares_of([code], system).iloc[0]
    assert abs(square.lat - lat) <= square.height / 2 + 1e-9
    assert abs(square.lon - lon) <= square.width / 2 + 1e-9


def test_a_c_square_lies_in_its_rectangle():
    assert list(encode(*decode(["1500:122:1"], "csquare"), "ices")) == ["33F2"]


def test_a_sub_rectangle_is_a_ninth_of_its_rectangle():
    ninths = squares_of([f"31F2{n}" for n in range(1, 10)], "ices")
    assert set(encode(ninths.lat, ninths.lon, "ices")) == {"31F2"}
    assert len(ninths.drop_duplicates()) == 9


@pytest.mark.parametrize(
    ("system", "codes"),
    [
        ("ices", ["31I1", "00F1", "31A4", "31M9", "44000", "", None]),
        ("csquare", ["2000", "1900", "1018", "1500:222", "1500:1:1", None]),
        ("cwp", ["5506066", "6206066", "5190000", "3200060", "520606", None]),
    ],
)
def test_an_impossible_code_has_no_position(system, codes):
    assert np.isnan(decode(codes, system)).all()


def test_codes_as_people_save_them():
    assert np.array_equal(decode([" 44e3", "44 E3"], "ices"), [[57.75] * 2, [-6.5] * 2])
    assert np.array_equal(decode([5206066.0], "cwp"), [[-6.5], [66.5]])


def test_a_position_outside_the_system_has_no_code():
    assert pd.isna(encode([-23, np.nan, 50], [13, 0, 69], "ices")).all()


@given(
    st.floats(-89.9, 79.9),
    st.floats(-180, 179.99),
    st.sampled_from(
        [("csquare", side) for side in (10, 5, 1, 0.5, 0.1, 0.05, 0.01)]
        + [("cwp", side) for side in (1, 5, 10, 30)]
    ),
)
def test_global_codes_round_trip(lat, lon, kind):
    system, side = kind
    code = encode([lat], [lon], system, side)
    centre = decode(code, system)
    assert np.abs(np.ravel(centre) - [lat, lon]).max() <= side / 2 + 1e-4
    assert list(encode(*centre, system, side)) == list(code)


@given(st.floats(36, 85.49), st.floats(-44, 68.99))
def test_rectangles_round_trip_to_the_grids_own_centres(lat, lon):
    centre = decode(encode([lat], [lon], "ices"), "ices")
    assert np.array_equal(centre, Grid(30, 60).centres([lat], [lon]))


def test_wcpfc_codes_agree_with_the_corners_beside_them():
    rows = pd.read_csv(real_data("wcpfc/WCPFC_S_PUBLIC_BY_1x1_MM.CSV.gz"), usecols=[2, 3, 4])
    rows = rows.drop_duplicates()
    lat, lon = decode(rows.cwp_grid, "cwp")
    south = rows.lat_short.str[:-1].astype(int) * np.where(rows.lat_short.str[-1] == "S", -1, 1)
    west = rows.lon_short.str[:-1].astype(int) * np.where(rows.lon_short.str[-1] == "W", -1, 1)
    assert np.array_equal(lat, south + 0.5)
    assert np.array_equal(lon % 360, (west + 0.5) % 360)


def test_a_grid_must_fit_the_system():
    check_grid("ices", Grid(30, 60))
    check_grid("csquare", Grid(3, 3))
    with pytest.raises(InputError, match=r"Set minutes to \[30, 60\]"):
        check_grid("ices", Grid())
