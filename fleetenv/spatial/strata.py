"""Survey strata: their areas, and the one in which each tow lies."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from fleetenv.spatial.areas import polygon_km2, zone_km2
from fleetenv.spatial.box import Box
from fleetenv.spatial.regions import Regions, band_of, latitude_bands, region_of
from fleetenv.text import listing

if TYPE_CHECKING:
    import xarray as xr

EARTH_RADIUS_KM = 6371


@dataclass(frozen=True)
class Strata:
    """`areas` has each stratum's km², and `locate` gives each tow's stratum, or nothing.

    `needs` names the columns that `locate` cannot do without. `cells` has the `lat`, `lon`,
    `stratum` and `area` of the pieces of which strata on a grid are made.
    """

    areas: pd.Series
    locate: Callable[[pd.DataFrame], ArrayLike]
    needs: tuple[str, ...] = ("lat", "lon")
    cells: pd.DataFrame | None = None
    warnings: tuple[str, ...] = ()


def polygon_strata(polygons: Regions) -> Strata:
    """Where polygons overlap, the ground belongs to the first."""
    areas, overlapping, taken = {}, [], shapely.Polygon()
    for name, shape in polygons.items():
        own = shape.difference(taken)
        areas[name], taken = polygon_km2(own), taken.union(shape)
        if own.area < 0.99 * shape.area:
            overlapping.append(name)
    warning = f"Strata overlap. Ground that {listing(overlapping)} shares goes to the earlier one."
    return Strata(
        pd.Series(areas),
        lambda tows: region_of(tows.lat, tows.lon, polygons),
        warnings=(warning,) if overlapping else (),
    )


def cell_strata(cells: pd.DataFrame) -> Strata:
    """A tow lies in the cell with the nearest centre, if it is within that cell's reach.

    A cell with no stratum is outside the survey, and so is a tow in it.
    """
    centres = KDTree(on_sphere(cells.lat, cells.lon))
    reach = np.sqrt(cells.area.to_numpy())  # a side: the corner of a square is at 0.71 of it

    def locate(tows: pd.DataFrame) -> pd.Series:
        placed = tows.dropna(subset=["lat", "lon"])
        distance, nearest = centres.query(on_sphere(placed.lat, placed.lon))
        names = cells.stratum.iloc[nearest].set_axis(placed.index)
        return names.where(distance <= reach[nearest]).reindex(tows.index)

    return Strata(cells.groupby("stratum").area.sum(), locate, cells=cells.dropna())


def depth_strata(
    depth: "xr.DataArray", depths: Sequence[float], latitudes: Sequence[float], box: Box
) -> Strata:
    """Bands of depth within bands of latitude. A tow goes by its own depth, or else the grid's."""
    by_depth = {f"{low:g}–{high:g} m": (low, high) for low, high in pairwise(depths)}
    by_latitude = latitude_bands(latitudes)
    widths = np.diff(np.clip(_edges(depth.lon), box.west, box.east))
    sheets = []
    for name, (south, north) in by_latitude.items():
        edges = np.clip(_edges(depth.lat), south, north)
        areas = np.outer(zone_km2(edges[:-1], edges[1:]), widths)
        grid = depth.to_numpy()
        rows, columns = np.nonzero((areas > 0) & (grid > 0) & (grid <= depths[-1]))
        sheet = {
            "lat": depth.lat.to_numpy()[rows],
            "lon": depth.lon.to_numpy()[columns],
            "stratum": band_of(grid[rows, columns], by_depth).rename_categories(
                [f"{name}, {band}" for band in by_depth]
            ),
            "area": areas[rows, columns],
        }
        sheets.append(pd.DataFrame(sheet).dropna().astype({"stratum": "str"}))
    cells = pd.concat(sheets, ignore_index=True)

    def locate(tows: pd.DataFrame) -> pd.Series:
        rows = _edges(depth.lat)[1:-1].searchsorted(tows.lat)
        columns = _edges(depth.lon)[1:-1].searchsorted(box.unwrap(tows.lon))
        charted = pd.Series(depth.to_numpy()[rows, columns], tows.index)
        sounded = abs(tows.depth).fillna(charted) if "depth" in tows else charted
        across, down = (
            pd.Series(band_of(*pair), tows.index).astype("str")
            for pair in ((tows.lat, by_latitude), (sounded, by_depth))
        )
        return (across + ", " + down).where(box.holds(tows.lat, tows.lon))

    names = [f"{across}, {down}" for across in by_latitude for down in by_depth]
    areas_km2 = cells.groupby("stratum").area.sum().reindex(names).dropna()
    return Strata(areas_km2, locate, cells=cells)


def on_sphere(lat: ArrayLike, lon: ArrayLike) -> np.ndarray:
    """Positions as x, y, z in km, so that near ones are their distance apart."""
    y, x = np.radians(np.asarray(lat, float)), np.radians(np.asarray(lon, float))
    unit = np.column_stack([np.cos(y) * np.cos(x), np.cos(y) * np.sin(x), np.sin(y)])
    return EARTH_RADIUS_KM * unit


def _edges(centres: ArrayLike) -> np.ndarray:
    padded = np.pad(np.asarray(centres, float), 1, "reflect", reflect_type="odd")
    return (padded[:-1] + padded[1:]) / 2
