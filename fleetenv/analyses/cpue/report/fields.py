"""The random terms, and what a field shows of where the fish are."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, StrMethodFormatter

from fleetenv.analyses.cpue.report.index_figures import by_year
from fleetenv.analyses.cpue.result import CpueIndex
from fleetenv.analyses.maps.report.print_maps import MapPanel, draw_page, split_into_pages
from fleetenv.analyses.maps.report.scales import ColourScale
from fleetenv.report import style
from fleetenv.report.basemap import latitude_label, longitude_label
from fleetenv.report.blocks import Block, Paragraph, Picture, Table
from fleetenv.spatial.box import Box, bounding_box
from fleetenv.spatial.grid import Grid

PARAMETERS = {"sd": "SD", "range": "Range (km)", "rho": "Year-to-year correlation"}
PALEST = 1e-3
# A narrower axis would draw a still stock as if it moved.
LEAST_DEGREES = 0.5


@dataclass(frozen=True)
class _Frame:
    """What the density maps of all years share."""

    extent: Box
    grid: Grid
    min_vessels: int


def random_blocks(cpue: CpueIndex) -> Iterator[Block]:
    """The variances, the comparison with the plain GLM, and any maps."""
    if cpue.variances is None:
        return
    part = {"part": "Part"} if cpue.presence_formula else {}
    table = cpue.variances.set_index(["part", "term", "parameter"]).value.unstack(sort=False)
    headers = part | {"term": "Term"} | {k: label for k, label in PARAMETERS.items() if k in table}
    yield Table("The random terms, by maximum likelihood.", table.reset_index(), headers)
    if cpue.validation is not None and len(cpue.validation):
        headers = part | {"fold": "Fold", "records": "Records"}
        yield Table(
            "Cross-validation: mean deviance of the records of squares held out in a year. Lower "
            "is better. The plain GLM has fixed main effects in place of the random terms.",
            cpue.validation,
            headers | {"deviance": "This model", "plain_deviance": "Plain GLM"},
        )
    if cpue.density is not None and cpue.occupancy is not None:
        yield from _maps(cpue, cpue.density)
        caption = "The stock's centre of gravity, and the effective area that it occupies."
        yield Picture("occupancy", caption, partial(_occupancy, cpue.occupancy))


def _maps(cpue: CpueIndex, density: pd.DataFrame) -> Iterator[Block]:
    grid, squares = Grid.of(cpue.minutes or 0), density.groupby(["lat", "lon"]).ngroups
    yield Paragraph(f"The index sums over {squares:,} squares of {grid}, the same in every year.")
    margin = grid.lat_minutes / 40, grid.lon_minutes / 40
    extent = bounding_box(density.lat, density.lon).widened(*margin)
    frame = _Frame(extent, grid, cpue.min_vessels or 0)
    scale = ColourScale.of("cpue", "Predicted density, on the index's scale", density.density)
    if scale.low < PALEST * scale.high and scale.log:
        scale = replace(scale, low=PALEST * scale.high, extend="both")
    panels = [MapPanel(str(year), rows, "density", scale) for year, rows in density.groupby("year")]
    for number, page in enumerate(split_into_pages(frame, panels), start=1):
        caption = f"Predicted density, {page[0].title}–{page[-1].title}, fished that year or not."
        yield Picture(f"density_{number}", caption, partial(draw_page, frame, page, []))


def _occupancy(table: pd.DataFrame) -> Figure:
    table = by_year(table.assign(lon=bounding_box(table.lat, table.lon).unwrap(table.lon)))
    figure, panels = style.panels(3, 3, 2.1)
    for axes, (column, title, labels) in zip(
        panels,
        [
            ("lat", "Latitude", FuncFormatter(latitude_label)),
            ("lon", "Longitude", FuncFormatter(longitude_label)),
            ("area_km2", "Area occupied (km²)", StrMethodFormatter("{x:,.0f}")),
        ],
        strict=True,
    ):
        axes.plot(table[column], "o-", ms=3)
        axes.set_title(title)
        axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_formatter(labels)
        style.year_axis(axes, 4)
    for axes in panels[:2]:
        low, high = axes.get_ylim()
        margin = max(LEAST_DEGREES - (high - low), 0) / 2
        axes.set_ylim(low - margin, high + margin)
    panels[-1].set_ylim(0, 1.08 * table.area_km2.max())
    return figure
