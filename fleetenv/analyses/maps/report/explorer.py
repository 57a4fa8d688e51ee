"""The interactive map's data, which `templates/explorer.js` draws with plotly.

It is made from the published tables alone. A square is a `cell`: row × columns + column.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass
from html import escape
from typing import Any

import numpy as np
import pandas as pd
import shapely
from matplotlib.colors import to_hex

from fleetenv.analyses.maps.report.overlays import MapLine, outline
from fleetenv.analyses.maps.report.scales import NONE_CAUGHT, ColourScale
from fleetenv.analyses.maps.report.sheets import MapSeries
from fleetenv.analyses.maps.result import EffortMaps
from fleetenv.report.basemap import LAND, SHORE, aspect
from fleetenv.report.blocks import Block
from fleetenv.spatial.coast import land

WITHHELD = "#B4BAC0"
_DASHES = {"dashed": "dash", "dotted": "dot"}


@dataclass(frozen=True)
class Explorer(Block):
    """A map with a slider, a choice of variable, values on hover, and zoom."""

    caption: str
    atlas: dict[str, Any]


@dataclass(frozen=True)
class _CellGrid:
    """The centre of the first square, the steps to the next, and their numbers, as plotly's are."""

    x0: float
    dx: float
    columns: int
    y0: float
    dy: float
    rows: int


def explorer(maps: EffortMaps, series: Iterable[MapSeries], lines: Sequence[MapLine]) -> Explorer:
    """Every series of the atlas."""
    box, grid = maps.extent, _cell_grid(maps)
    atlas = {
        "grid": asdict(grid),
        "x": [box.west, box.east],
        "y": [box.south, box.north],
        "stretch": aspect(box) * (box.east - box.west) / (box.north - box.south),
        "height": int(np.clip(720 * aspect(box) + 100, 380, 720)),
        "labels": maps.labels,
        "withheld": WITHHELD,
        "none": NONE_CAUGHT,
        "lines": [*_legend_keys(maps), *map(_line, lines), _land(maps)],
        "series": [
            {
                "name": each.name,
                "scales": {name: _scale(scale) for name, scale in each.scales.items()},
                "sheets": [
                    _sheet(maps, grid, title, squares) for title, squares in each.sheets.items()
                ],
            }
            for each in series
        ],
    }
    caption = "Move the slider, point at a square for its values, and drag to zoom."
    return Explorer(f"{caption} Blank sea has no record.", atlas)


def _cell_grid(maps: EffortMaps) -> _CellGrid:
    box, dy, dx = maps.extent, maps.grid.lat_minutes / 60, maps.grid.lon_minutes / 60
    y0, x0 = (np.floor(box.south / dy) + 0.5) * dy, (np.floor(box.west / dx) + 0.5) * dx
    rows, columns = int((box.north - y0) / dy) + 2, int((box.east - x0) / dx) + 2
    return _CellGrid(x0, dx, columns, y0, dy, rows)


def _sheet(maps: EffortMaps, grid: _CellGrid, title: str, squares: pd.DataFrame) -> dict[str, Any]:
    row = np.rint((squares.lat.to_numpy() - grid.y0) / grid.dy)
    column = np.rint((maps.extent.unwrap(squares.lon) - grid.x0) / grid.dx)
    cells, hidden = (row * grid.columns + column).astype(int), squares.suppressed.to_numpy()
    return {
        "title": title,
        "cells": cells[~hidden].tolist(),
        "withheld": cells[hidden].tolist(),
        "partial": cells[squares.partial].tolist() if "partial" in squares else [],
        "values": {name: _rounded(squares[name][~hidden]) for name in maps.labels},
    }


def _rounded(values: pd.Series) -> list[float]:
    """Six significant digits, in as few characters as they take."""
    numbers = (float(f"{value:.6g}") for value in values.to_numpy(float, na_value=0))
    return [int(number) if number.is_integer() else number for number in numbers]


def _scale(scale: ColourScale) -> dict[str, Any]:
    shade = np.log10 if scale.log else float  # plotly's colour scales are linear
    ticks = scale.ticks(7)
    colour_bar = {
        "tickvals": [shade(value) for value in ticks],
        "ticktext": list(ticks.values()),
        "thickness": 12,
        "len": 0.7,
        "title": {"text": scale.label, "side": "right"},
    }
    style = {
        "zmin": shade(scale.low),
        "zmax": shade(scale.high),
        "colorscale": [[share, to_hex(scale.colours(share))] for share in np.linspace(0, 1, 17)],
        "showscale": True,
        "colorbar": colour_bar,
    }
    return {"log": scale.log, "style": style}


def _legend_keys(maps: EffortMaps) -> Iterator[dict[str, Any]]:
    """Entries of the legend for the squares that have no shade."""
    if maps.share_withheld > 0:
        yield _legend_key("Withheld", WITHHELD)
    if (maps.effort.catch == 0).any():
        yield _legend_key("Fished, none caught", NONE_CAUGHT)


def _legend_key(name: str, colour: str) -> dict[str, Any]:
    """A trace with no point, so that it shows only in the legend."""
    return {
        "x": [None],
        "y": [None],
        "mode": "markers",
        "showlegend": True,
        "name": name,
        "marker": {"color": colour, "symbol": "square", "size": 12},
    }


def _line(line: MapLine) -> dict[str, Any]:
    dash = _DASHES.get(line.dash, line.dash)
    style = {"color": line.colour, "width": 1.5 * line.width, "dash": dash}
    # plotly reads markup in a name.
    return _points(line.points) | {"name": escape(line.label, quote=False), "line": style}


def _land(maps: EffortMaps) -> dict[str, Any]:
    """Wider than the frame, since the page may be of another shape."""
    box = maps.extent
    span = max(box.east - box.west, box.north - box.south)
    shores = shapely.get_parts(land(box.widened(span / 2, span)).simplify(span / 2500))
    rings = shapely.get_exterior_ring(shores[shapely.area(shores) > 0])
    style = {"fill": "toself", "fillcolor": LAND, "line": {"color": SHORE, "width": 0.7}}
    return _points(outline(rings)) | style | {"showlegend": False}


def _points(points: np.ndarray) -> dict[str, Any]:
    x, y = np.where(np.isnan(points), None, points.round(3)).T.tolist()  # type: ignore[call-overload]
    return {"x": x, "y": y}
