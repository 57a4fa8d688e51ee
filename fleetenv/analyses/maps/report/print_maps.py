"""Maps to print: panels laid out in inches, so that they fill a page at a true aspect."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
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
from fleetenv.analyses.maps.report.sheets import MapSeries, divisions_of, in_frame, map_series
from fleetenv.analyses.maps.result import EffortMaps
from fleetenv.errors import InputError, check_choice
from fleetenv.report import style
from fleetenv.report.basemap import aspect, draw_basemap, draw_squares
from fleetenv.report.blocks import Picture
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
# The page, in inches. Its width is that of a journal's two columns.
WIDTH, LEAST_WIDTH = 7.2, 4.6
MOST_HEIGHT, MOST_PANEL_HEIGHT = 8.4, 5.2
# The room, in inches, for the left margin, a gap between panels, a title, the labels of longitude,
# a colour bar and a row of the legend.
LEFT, GAP, TITLE, TICKS, BAR, LEGEND_ROW = 0.45, 0.1, 0.24, 0.26, 0.5, 0.18
LEAST_PANEL_AREA = 1.5
MOST_PANELS = 36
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

    The figure is at most 7.2 inches wide, with distances true at its middle latitude. The scale is
    logarithmic if the values range widely. Withheld squares are hatched.

    Parameters
    ----------
    maps
        The result of `map_effort`.
    variable
        "effort", "standard_effort", "catch", "cpue" or "vessels".
    by
        "year"; an entry of the `by` that `map_effort` was given; () for all years together; or
        "change" for the change between its two periods.
    contours
        Depths in metres, drawn if `map_effort` was given a bathymetry.

    Returns
    -------
    matplotlib.figure.Figure
        A notebook shows it. Elsewhere, call its `show()` or `savefig(path)`.

    Examples
    --------
    After `fleetenv demo`, whose data are simulated:

    >>> import fleetenv
    >>> maps = fleetenv.map_effort(fleetenv.open_store("fleetenv-demo"), by="port")
    >>> figure = fleetenv.plot_effort(maps, "cpue", by="port")
    >>> figure.axes[-1].get_xlabel()
    'CPUE (kg/h)'
    """
    return style.draw(Picture(variable, "", partial(draw_maps, maps, variable, by, contours)))


def draw_maps(
    maps: EffortMaps, variable: str, by: str | Sequence[str], contours: Sequence[float] = CONTOURS
) -> Figure:
    """All of a series' panels, or the change between periods, on one page."""
    check_choice("variable", variable, maps.labels)
    columns = tuple(plain_name(name) for name in as_list(by))
    if by == "change" and maps.change is not None:
        panels = change_panels(maps, [variable])
    elif columns in divisions_of(maps):
        panels = series_panels(map_series(maps, columns), variable)
    else:
        setting = "change" if by == "change" else f"by=[{by!r}]"
        raise InputError(f"The maps are not divided by {by!r}. Give map_effort {setting}.")
    return draw_page(maps, panels, overlays(maps, contours))


def series_panels(series: MapSeries, variable: str) -> list[MapPanel]:
    """A panel for each sheet."""
    scale = series.scales[variable]
    return [MapPanel(title, sheet, variable, scale) for title, sheet in series.sheets.items()]


def change_panels(maps: EffortMaps, variables: Sequence[str]) -> list[MapPanel]:
    """A panel for each variable's change between the two periods."""
    squares, panels = in_frame(maps, maps.change), []
    for name in variables:
        title, _, unit = maps.labels[name].removesuffix(")").partition(" (")
        if not unit:
            label = "Change"
        elif name == "cpue":
            label = f"Change ({unit})"
        else:
            label = f"Change ({unit} a year)"
        scale = ColourScale.diverging(label, squares[f"{name}_change"])
        panels.append(MapPanel(title, squares, f"{name}_change", scale))
    return panels


def split_into_pages(maps: MapFrame, panels: Sequence[MapPanel]) -> list[Sequence[MapPanel]]:
    """The panels shared evenly among the fewest pages on which they stay legible."""
    pages = math.ceil(len(panels) / _most_panels_on_a_page(aspect(maps.extent)))
    per_page = math.ceil(len(panels) / pages)
    return [panels[start : start + per_page] for start in range(0, len(panels), per_page)]


def draw_page(maps: MapFrame, panels: Sequence[MapPanel], lines: Sequence[MapLine]) -> Figure:
    """Panels in rows. They share one colour bar if they share a scale; else each has its own."""
    one_scale = all(panel.scale is panels[0].scale for panel in panels)
    under_each, under_all = (0, TICKS + BAR) if one_scale else (TICKS + BAR, 0)
    columns, width = _columns_and_width(len(panels), aspect(maps.extent), under_each)
    height = width * aspect(maps.extent)
    rows, row_height = math.ceil(len(panels) / columns), TITLE + height + under_each
    row_width = columns * (width + GAP) - GAP
    page_width = max(LEFT + row_width, LEAST_WIDTH) + GAP
    left = (page_width - GAP - row_width + LEFT) / 2
    middle = left + row_width / 2

    keys = _legend_keys(maps, panels, lines)
    legend_columns = 3 if page_width < 6 else 4
    legend_height = LEGEND_ROW * math.ceil(len(keys) / legend_columns) + 0.08
    figure = style.StyledFigure((page_width, rows * row_height + under_all + legend_height))
    for number, panel in enumerate(panels):
        row, column = divmod(number, columns)
        x, y = left + column * (width + GAP), figure.get_figheight() - (row + 1) * row_height
        axes = _axes(figure, x, y + under_each, width, height)
        _draw_panel(axes, maps, panel, lines, width)
        is_lowest = number + columns >= len(panels)
        axes.tick_params(
            labelleft=column == 0,
            labelbottom=is_lowest or not one_scale,
            labelsize=FONT - 0.5,
            length=2,
        )
        if not one_scale:
            _colour_bar(figure, panel.scale, x + width / 2, y, min(0.86 * width, 3))
    if one_scale:
        _colour_bar(figure, panels[0].scale, middle, legend_height, 3.4)
    if keys:
        _draw_legend(figure, keys, min(len(keys), legend_columns), middle / page_width)
    return figure


def _most_panels_on_a_page(panel_aspect: float) -> int:
    for panels in range(MOST_PANELS, 1, -1):
        _, width = _columns_and_width(panels, panel_aspect, 0)
        if width**2 * panel_aspect >= LEAST_PANEL_AREA:
            return panels
    return 1


def _columns_and_width(panels: int, panel_aspect: float, under_each: float) -> tuple[int, float]:
    """The number of columns that makes the panels largest, and their width then."""

    def width(columns: int) -> float:
        height = MOST_HEIGHT / math.ceil(panels / columns) - TITLE - under_each
        return min((WIDTH - LEFT) / columns - GAP, min(height, MOST_PANEL_HEIGHT) / panel_aspect)

    def width_less_penalty(columns: int) -> float:
        empty_places = -panels % columns  # in the last row
        return width(columns) * (1 - empty_places / panels / 2)

    columns = max(range(1, panels + 1), key=width_less_penalty)
    return columns, max(width(columns), 0.1)


def _axes(figure: Figure, x: float, y: float, width: float, height: float) -> Axes:
    across, up = figure.get_size_inches()
    return figure.add_axes((x / across, y / up, width / across, height / up))


def _draw_panel(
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
    title, most_letters = panel.title, max(int(width * 15), 9)
    if len(title) > most_letters:
        title = f"{title[: most_letters - 1]}…"
    axes.set_title(title, loc="left", y=1, pad=3, fontsize=FONT + 1, parse_math=False)


def _artist(line: MapLine, weight: float = 1) -> Line2D:
    artist = Line2D(
        line.points[:, 0],
        line.points[:, 1],
        label=line.label,
        color=line.colour,
        linewidth=line.width * weight,
        linestyle=line.dash,
        zorder=2.8,
    )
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


def _legend_keys(
    maps: MapFrame, panels: Sequence[MapPanel], lines: Sequence[MapLine]
) -> list[Artist]:
    handles: list[Artist] = []
    if any(panel.squares.suppressed.any() for panel in panels):
        handles.append(Patch(label=f"Withheld (rule of {maps.min_vessels} vessels)", **WITHHELD))
    if any(p.scale.log and np.any(p.squares[p.column].dropna() == 0) for p in panels):
        handles.append(Patch(label="Fished, none caught", facecolor=NONE_CAUGHT))
    return [*handles, *map(_artist, lines)]


def _draw_legend(figure: Figure, keys: list[Artist], columns: int, middle: float) -> None:
    legend = figure.legend(
        handles=keys,
        loc="lower center",
        bbox_to_anchor=(middle, 0),
        ncols=columns,
        fontsize=FONT,
        frameon=False,
        borderaxespad=0,
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
