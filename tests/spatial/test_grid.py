import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from fleetenv import InputError
from fleetenv.spatial.box import bounding_box, main_ground
from fleetenv.spatial.coast import on_land, sea_area
from fleetenv.spatial.grid import Grid
from fleetenv.spatial.regions import region_of


@pytest.mark.parametrize(
    ("degrees", "edge"),
    [
        (17 + 1 / 3, 52),
        (17.3333, 52),
        (17.333, 51),
        (-17.3333, -52),
        (-17.6667, -53),
        (0, 0),
        (-1, -3),
    ],
)
def test_a_square_owns_its_south_and_west_edges(degrees, edge):
    assert Grid().row(degrees) == Grid().column(degrees) == edge


def test_the_date_line_and_the_pole():
    assert Grid().column(180) == Grid().column(-180) == -540
    assert Grid().row(90) == 269


@given(st.floats(-90, 90), st.floats(-180, 180), st.sampled_from([3, 7.5, 10, 20, 60, 300]))
def test_a_square_holds_its_own_centre(lat, lon, minutes):
    grid = Grid.of(minutes)
    centre = grid.centres(lat, lon)
    assert grid.centres(*centre) == centre
    assert abs(centre[0] - lat) <= minutes / 120 + 1e-4


def test_squares_are_named_by_their_south_west_corner():
    names = Grid().names([-17.1, 0.1, np.nan], [11.7, -0.1, 3])
    assert names[:2].tolist() == ["17d20S 11d40E", "0d00N 0d20W"]
    assert names.isna().tolist() == [False, False, True]


def test_a_grid_that_does_not_fit_the_globe_is_refused():
    with pytest.raises(InputError, match="divide"):
        Grid.of(7)


def test_a_box_goes_the_short_way_across_180():
    box = bounding_box([0, 1], [178, -177])
    assert (box.west, box.east) == (178, 183)
    assert box.holds([0.5, 0.5], [-179, 0]).tolist() == [True, False]


def test_the_main_ground_leaves_out_a_stray():
    box = main_ground([*np.linspace(-24, -23, 40), 50], [*np.linspace(13, 14, 40), -160])
    assert (box.south, box.north, box.west, box.east) == (-24, -23, 13, 14)


def test_land_is_told_from_sea_and_lake():
    places = {
        "Windhoek": (-22.6, 17.1),
        "shelf": (-23, 13.5),
        "Lake Victoria": (-1.2, 33),
        "Chukotka": (67, -178),
    }
    assert on_land(*zip(*places.values(), strict=True)).tolist() == [True, False, False, True]


def test_sea_area_is_spherical_and_leaves_out_land():
    ocean, coast, inland = sea_area(Grid.of(60), [0.5, -23.5, -23.5], [-20.5, 14.5, 17.5])
    assert ocean == pytest.approx(111.195**2, rel=1e-3)
    assert coast == pytest.approx(ocean * np.cos(np.radians(23.5)) * 0.47, rel=0.1)
    assert inland == 0


def test_regions_may_cross_180():
    regions = {"east": shapely.box(170, 0, 190, 10), "other": shapely.box(0, 0, 5, 5)}
    assert region_of([5, 5, 5, 5], [175, -175, 5, 60], regions).codes.tolist() == [0, 0, 1, -1]
