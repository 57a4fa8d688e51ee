"""Maps to print: panels laid out in inches, so that they fill a page at a true aspect."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke

from fleetenv.analyses.maps.options import CONTOURS
from fleetenv.analyses.maps.report.overlays import DEPTH_COLOUR, MapLine, overlays
from fleetenv.analyses.maps.report.scales import NONE_CAUGHT, ColourScale
from fleetenv.analyses.maps.report.sheets import MapSeries, in_frame, series_of
from fleetenv.analyses.maps.result import EffortMaps
from fleetenv.errors import InputError, check_choice
from fleetenv.report.basemap import aspect, draw_basemap, draw_squares
from fleetenv.report.style import StyledFigure
from fleetenv.settings import as_list
from fleetenv.spatial.box import Box
from fleetenv.spatial.grid import Grid
from fleetenv.text import plain_name

WITHHELD: dict[str, Any] = {
    "facecolor": "#F4F5F6",
    "edgecolor": "#9AA2A9",
    "hatch": "//////",
    "linewidth": 0.15,
}
# Inches. The width is that of a journal's two columns.
WIDTH, MOST_HEIGHT, MOST_PANEL_HEIGHT, LEAST_WIDTH = 7.2, 8.4, 5.2, 4.6
LEFT, GAP, TITLE, TICKS, BAR, LEGEND_ROW = 0.45, 0.1, 0.24, 0.26, 0.5, 0.18
LEAST_PANEL_AREA = 1.5
FONT = 7.5


class MapFrame(Protocol):
    """What every map of one result shares."""

    @property
    def extent(self) -> Box: ...
    @property
    def grid(self) -> Grid: ...
    @property
    def min_vessels(self) -> int: ...


@dataclass(frozen=True)
class MapPanel:
    """One map: a column of a table of squares."""

    title: str
    squares: pd.DataFrame
    column: str
    scale: ColourScale


def plot_effort(
    maps: EffortMaps,
    variable: str = "effort",
    by: str | Sequence[str] = "year",
    contours: Sequence[float] = CONTOURS,
) -> Figure:
    """Draw the result of `map_effort`, a panel for each level of `by`, on one colour scale.

    `by` is "year", one of the result's `by`, () for all years together, or "change". `contours`
    are depths in metres, drawn if the result has a bathymetry.
    """
    check_choice("variable", variable, maps.labels)
    lines = overlays(maps, contours)
    if by == "change" and maps.change is not None:
        return draw_page(maps, change_panels(maps, [variable]), lines)
    if (series := series_of(maps).get(tuple(map(plain_name, as_list(by))))) is None:
        setting = "change" if by == "change" else f"by=[{by!r}]"
        raise InputError(f"The maps are not divided by {by!r}. Give map_effort {setting}.")
    return draw_page(maps, series_panels(series, variable), lines)


def series_panels(series: MapSeries, variable: str) -> list[MapPanel]:
    """A panel for each sheet."""
    scale = series.scales[variable]
    return [MapPanel(title, sheet, variable, scale) for title, sheet in series.sheets.items()]


def change_panels(maps: EffortMaps, variables: Sequence[str]) -> list[MapPanel]:
    """A panel for each variable's change between the two periods."""
    squares, panels = in_frame(maps, maps.change), []
    for name in variables:
        title, _, unit = maps.labels[name].removesuffix(")").partition(" (")
        label = f"Change ({unit}{' a year' * (name != 'cpue')})" if unit else "Change"
        scale = ColourScale.diverging(label, squares[f"{name}_change"])
        panels.append(MapPanel(title, squares, f"{name}_change", scale))
    return panels


def split_into_pages(maps: MapFrame, panels: Sequence[MapPanel]) -> list[Sequence[MapPanel]]:
    """The panels in even runs, each of as many as stay legible on a page."""
    tall = aspect(maps.extent)
    fitting = (
        n for n in range(36, 1, -1) if _layout(n, tall, 0)[1] ** 2 * tall >= LEAST_PANEL_AREA
    )
    size = math.ceil(len(panels) / math.ceil(len(panels) / next(fitting, 1)))
    return [panels[start : start + size] for start in range(0, len(panels), size)]


def draw_page(maps: MapFrame, panels: Sequence[MapPanel], lines: Sequence[MapLine]) -> Figure:
    """Panels in rows. They share one colour bar if they share a scale; else each has its own."""
    tall, shared = aspect(maps.extent), all(panel.scale is panels[0].scale for panel in panels)
    under = 0 if shared else TICKS + BAR
    columns, width = _layout(len(panels), tall, under)
    pitch, rows = TITLE + width * tall + under, math.ceil(len(panels) / columns)
    block = columns * (width + GAP) - GAP
    page_width = max(LEFT + block, LEAST_WIDTH) + GAP
    left = (page_width - GAP - block + LEFT) / 2
    handles = _legend(maps, panels, lines)
    across = min(len(handles), 3 if page_width < 6 else 4) or 1
    foot = LEGEND_ROW * math.ceil(len(handles) / across) + 0.08
    figure = StyledFigure((page_width, rows * pitch + shared * (TICKS + BAR) + foot))
    for number, panel in enumerate(panels):
        row, column = divmod(number, columns)
        x, y = left + column * (width + GAP), figure.get_figheight() - (row + 1) * pitch
        axes = _axes(figure, x, y + under, width, width * tall)
        _draw(axes, maps, panel, lines, width)
        lowest = not shared or number + columns >= len(panels)
        axes.tick_params(labelleft=column == 0, labelbottom=lowest, labelsize=FONT - 0.5, length=2)
        if not shared:
            _colour_bar(figure, panel.scale, x + width / 2, y, min(0.86 * width, 3))
    if shared:
        _colour_bar(figure, panels[0].scale, left + block / 2, foot, 3.4)
    if handles:
        place = ((left + block / 2) / page_width, 0)
        style = {"ncols": across, "fontsize": FONT, "frameon": False, "borderaxespad": 0}
        legend = figure.legend(handles=handles, loc="lower center", bbox_to_anchor=place, **style)
        for text in legend.get_texts():
            text.set_parse_math(False)
    return figure


def _layout(panels: int, tall: float, under: float) -> tuple[int, float]:
    """The number of columns that makes the panels largest, and their width then."""

    def width(columns: int) -> float:
        height = MOST_HEIGHT / math.ceil(panels / columns) - TITLE - under
        return min((WIDTH - LEFT) / columns - GAP, min(height, MOST_PANEL_HEIGHT) / tall)

    columns = max(range(1, panels + 1), key=lambda n: width(n) * (1 - (-panels % n) / panels / 2))
    return columns, max(width(columns), 0.1)


def _axes(figure: Figure, x: float, y: float, width: float, height: float) -> Axes:
    across, up = figure.get_size_inches()
    return figure.add_axes((x / across, y / up, width / across, height / up))


def _draw(
    axes: Axes, maps: MapFrame, panel: MapPanel, lines: Sequence[MapLine], width: float
) -> None:
    box, squares = maps.extent, panel.squares
    draw_basemap(axes, box, ticks=max(round(max(1, aspect(box)) * width / 0.65), 3))
    # A label at the very edge would run into the next panel's.
    margin = 0.12 / width * (box.east - box.west)
    axes.set_xticks([x for x in axes.get_xticks() if box.west + margin < x < box.east - margin])
    shown = squares[squares[panel.column].notna()]
    colours = panel.scale.colours(panel.scale.norm(shown[panel.column].to_numpy(float)))
    draw_squares(axes, shown, maps.grid, box, facecolor=colours)
    draw_squares(axes, squares[squares.suppressed], maps.grid, box, **WITHHELD)
    for line in lines:
        axes.add_line(_artist(line, min(1, 0.5 + width / 6)))
    room = max(int(width * 15), 9)
    title = panel.title if len(panel.title) <= room else f"{panel.title[: room - 1]}…"
    axes.set_title(title, loc="left", y=1, pad=3, fontsize=FONT + 1, parse_math=False)


def _artist(line: MapLine, weight: float = 1) -> Line2D:
    style = {"color": line.colour, "linewidth": line.width * weight, "linestyle": line.dash}
    artist = Line2D(*line.points.T, label=line.label, zorder=2.8, **style)  # type: ignore[arg-type]
    if line.colour != DEPTH_COLOUR:  # a border must show on dark squares too
        artist.set_path_effects([withStroke(linewidth=2 * line.width * weight, foreground="white")])
    return artist


def _colour_bar(figure: Figure, scale: ColourScale, centre: float, y: float, length: float) -> None:
    axes = _axes(figure, centre - length / 2, y + BAR - 0.11, length, 0.09)
    colours = ScalarMappable(scale.norm, scale.colours)
    bar = figure.colorbar(colours, axes, orientation="horizontal", extend=scale.extend)
    ticks = scale.ticks(7 if length > 2.5 else 4)
    bar.set_ticks(list(ticks), labels=list(ticks.values()), fontsize=FONT - 0.5)
    bar.minorticks_off()
    bar.set_label(scale.label, fontsize=FONT, labelpad=2)
    axes.tick_params(length=2, pad=2)


def _legend(maps: MapFrame, panels: Sequence[MapPanel], lines: Sequence[MapLine]) -> list[Artist]:
    handles: list[Artist] = []
    if any(panel.squares.suppressed.any() for panel in panels):
        handles.append(Patch(label=f"Withheld (rule of {maps.min_vessels} vessels)", **WITHHELD))
    if any(p.scale.log and np.any(p.squares[p.column].dropna() == 0) for p in panels):
        handles.append(Patch(label="Fished, none caught", facecolor=NONE_CAUGHT))
    return [*handles, *map(_artist, lines)]
