"""The ground for every map: land, graticule and a true aspect; and squares to lay on it."""

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import FuncFormatter, MaxNLocator
from shapely.plotting import patch_from_polygon

from fleetenv.spatial.box import Box
from fleetenv.spatial.coast import land
from fleetenv.spatial.grid import Grid, wrap_longitude
from fleetenv.text import angle

LAND, SHORE = "#E9E4D8", "#6F6A5E"


def aspect(box: Box) -> float:
    """A map's height over its width, with distances true at its middle latitude."""
    return (box.north - box.south) / (box.east - box.west) * _stretch(box)


def draw_basemap(axes: Axes, box: Box, ticks: int = 6) -> None:
    """Frame the axes on a box. Longitudes drawn on them must go through `box.unwrap`."""
    if (shore := _shore(box)) is not None:
        axes.add_artist(PathPatch(shore, facecolor=LAND, edgecolor=SHORE, lw=0.5, zorder=3))
    axes.set(xlim=(box.west, box.east), ylim=(box.south, box.north), aspect=_stretch(box))
    for axis, label, share in (
        (axes.xaxis, longitude_label, min(1 / aspect(box), 1)),
        (axes.yaxis, latitude_label, min(aspect(box), 1)),
    ):
        axis.set_major_locator(MaxNLocator(max(round(ticks * share), 2), steps=[1, 2, 5, 10]))
        axis.set_major_formatter(FuncFormatter(label))
    axes.spines[:].set_visible(True)
    axes.set_axisbelow(False)
    axes.grid(color="#59636B", alpha=0.25, linewidth=0.4)


def draw_squares(
    axes: Axes, squares: pd.DataFrame, grid: Grid, box: Box, **style: Any
) -> PolyCollection:
    """Draw the squares whose centres are `lat` and `lon`; `style` goes to `PolyCollection`."""
    half = np.array([grid.lon_minutes, grid.lat_minutes]) / 120
    centres = np.column_stack([box.unwrap(squares.lon), squares.lat])
    corners = centres[:, None] + half * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
    collection = PolyCollection(corners, **{"linewidth": 0.2, "edgecolor": "face", **style})
    axes.add_collection(collection, autolim=False)
    return collection


@lru_cache(maxsize=4)
def _shore(box: Box) -> Path | None:
    shores = [part for part in shapely.get_parts(land(box)) if part.area > 0]
    paths = [patch_from_polygon(shore).get_path() for shore in shores]
    return Path.make_compound_path(*paths) if paths else None


def _stretch(box: Box) -> float:
    return 1 / np.cos(np.radians((box.south + box.north) / 2))


def latitude_label(degrees: float, _: object = None) -> str:
    """`23°S`."""
    return angle(degrees, "N", "S")


def longitude_label(degrees: float, _: object = None) -> str:
    """`170°W`, for 190 as for −170."""
    east = float(wrap_longitude(degrees))
    return "180°" if east == -180 else angle(east, "E", "W")
