"""The effort maps."""

from functools import partial
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from fleetenv.analyses.maps import EffortMaps
from fleetenv.report import style
from fleetenv.report.basemap import aspect, draw_basemap, draw_squares
from fleetenv.report.blocks import Picture, Section, account_table
from fleetenv.text import count, percent, year_spans

WITHHELD: dict[str, Any] = {
    "facecolor": "#F4F5F6",
    "edgecolor": "#AEB5BB",
    "hatch": "/////",
    "linewidth": 0.2,
}


def maps_section(maps: EffortMaps) -> Section:
    """Where the fleet fished, over all years and year by year."""
    years = year_spans(maps.effort.year.unique())
    finding = f"The fleet fished {count(len(maps.effort_all_years), 'square')} of {maps.grid}."
    if maps.effort.suppressed.any():
        finding += (
            f" Squares with fewer than {maps.min_vessels} vessels in a year are withheld; they "
            f"hold {percent(maps.share_withheld or 1e-4)} of the effort."
        )
    overall = (
        f"Effort in {years}. A square's withheld years are included only if together they have "
        f"at least {maps.min_vessels} vessels. Shoreline: GSHHG."
    )
    yearly = {str(year): squares for year, squares in maps.effort.groupby("year")}
    return Section(
        "Fleet effort",
        finding,
        [
            Picture(
                "effort_all_years", overall, partial(_atlas, maps, {"": maps.effort_all_years})
            ),
            Picture(
                "effort_by_year", "Effort by year, on one scale.", partial(_atlas, maps, yearly)
            ),
            account_table(maps.filters),
        ],
    )


def _atlas(maps: EffortMaps, sheets: dict[str, pd.DataFrame]) -> Figure:
    tall = aspect(maps.extent)
    columns = min(len(sheets), max(1, min(round((len(sheets) * tall * 1.1) ** 0.5), 6)))
    height = min((style.WIDTH - 1.4) / columns * tall + 0.25, 6)
    figure, panels = style.panels(len(sheets), columns, height, sharex=True, sharey=True)
    figure.set_figwidth(min(style.WIDTH, columns * height / tall + 1.8))
    squares = pd.concat(sheets.values())
    shown = squares.effort[maps.extent.holds(squares.lat, squares.lon)].dropna()
    limits = (shown.min() / 1.1, shown.max() * 1.1) if len(shown) else (1, 10)
    scale = ScalarMappable(LogNorm(*limits), "magma_r")
    for axes, (title, sheet) in zip(panels, sheets.items(), strict=True):
        _draw_sheet(axes, maps, sheet, scale, ticks=7 if len(sheets) == 1 else 3)
        axes.set_title(title)
    if len(shown):
        label = f"Effort ({maps.units['effort']} per square)"
        style.log_axis(figure.colorbar(scale, ax=panels, label=label, shrink=0.7).ax.yaxis)
    if squares.suppressed.any():
        label = f"Withheld: fewer than {maps.min_vessels} vessels"
        figure.legend(handles=[Patch(label=label, **WITHHELD)], loc="outside lower center")
    return figure


def _draw_sheet(
    axes: Axes, maps: EffortMaps, sheet: pd.DataFrame, scale: ScalarMappable, ticks: int
) -> None:
    draw_basemap(axes, maps.extent, ticks)
    shown = sheet[~sheet.suppressed]
    draw_squares(axes, shown, maps.grid, maps.extent, facecolor=scale.to_rgba(shown.effort))
    draw_squares(axes, sheet[sheet.suppressed], maps.grid, maps.extent, **WITHHELD)
