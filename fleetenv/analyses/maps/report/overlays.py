"""The lines drawn over the squares: depth contours and the user's polygons."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import TYPE_CHECKING, Literal, get_args

import numpy as np
import shapely
from contourpy import contour_generator
from shapely.affinity import translate

from fleetenv.analyses.maps.result import EffortMaps
from fleetenv.spatial.box import Box

if TYPE_CHECKING:
    import xarray as xr

DEPTH_COLOUR = "#4A5560"
REGION_COLOURS = ("#009E73", "#0072B2", "#D55E00", "#CC79A7", "#111111")
Dash = Literal["solid", "dashed", "dotted", "dashdot"]
MOST_DEPTH_CELLS = 600


@dataclass(frozen=True)
class MapLine:
    """One entry of the legend. `points` are longitude and latitude, with NaN between lines."""

    label: str
    points: np.ndarray
    colour: str
    width: float
    dash: Dash = "solid"


def overlays(maps: EffortMaps, contours: Sequence[float]) -> list[MapLine]:
    """The lines that enter the frame."""
    depths = [] if maps.bathymetry is None else _contours(maps.bathymetry, contours, maps.extent)
    return [line for line in (*depths, *_borders(maps)) if len(line.points)]


def outline(shape: shapely.Geometry) -> np.ndarray:
    """The points of a shape's lines, with NaN between them."""
    lines = shapely.get_parts(shapely.get_parts(shape))  # twice, for a collection of multi-lines
    points, line_number = shapely.get_coordinates(lines, return_index=True)
    line_starts = np.flatnonzero(np.diff(line_number)) + 1
    return np.insert(points, line_starts, np.nan, axis=0)


def _contours(bathymetry: "xr.DataArray", depths: Sequence[float], box: Box) -> Iterator[MapLine]:
    grid = bathymetry.assign_coords(lon=box.unwrap(bathymetry.lon)).drop_duplicates("lon")
    near = box.widened(1, 1)
    grid = grid.sortby(["lat", "lon"]).transpose("lat", "lon")
    grid = grid.sel(lat=slice(near.south, near.north), lon=slice(near.west, near.east))
    if min(grid.shape) < 2:
        return
    grid = grid.thin({axis: size // MOST_DEPTH_CELLS + 1 for axis, size in grid.sizes.items()})
    tracer = contour_generator(grid.lon, grid.lat, grid.to_numpy(), line_type="Separate")
    for depth, dash in zip(depths, cycle(get_args(Dash))):
        lines = shapely.MultiLineString(tracer.lines(depth))
        yield MapLine(f"{depth:,g} m", outline(_within(lines, box)), DEPTH_COLOUR, 0.5, dash)


def _borders(maps: EffortMaps) -> Iterator[MapLine]:
    """Each polygon in its own colour or, if they are too many to tell apart, all in one."""
    borders = {name: _border(shape, maps.extent) for name, shape in maps.regions.items()}
    borders = {name: lines for name, lines in borders.items() if not lines.is_empty}
    if len(borders) > len(REGION_COLOURS):
        borders = {"Regions": shapely.union_all(list(borders.values()))}
    for (name, lines), colour in zip(borders.items(), REGION_COLOURS, strict=False):
        yield MapLine(name, outline(lines), colour, 1.1)


def _border(shape: shapely.Geometry, box: Box) -> shapely.Geometry:
    """Joined first, so that a polygon cut at 180° shows no seam."""
    copies = [translate(shape, shift) for shift in (-360, 0, 360)]
    whole = shapely.union_all(shapely.get_parts(copies))
    areas = [part for part in shapely.get_parts(whole) if part.area > 0]
    return _within(shapely.MultiPolygon(areas).boundary, box)


def _within(lines: shapely.Geometry, box: Box) -> shapely.Geometry:
    inside = shapely.clip_by_rect(lines, box.west, box.south, box.east, box.north)
    return inside.simplify(max(box.east - box.west, box.north - box.south) / 4000)
