"""How the terms enter the index, and what else is predicted from them: totals and quarters."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from fleetenv.analyses.cpue.evidence import Z_95
from fleetenv.analyses.cpue.report import index_figures
from fleetenv.analyses.cpue.result import CpueIndex
from fleetenv.analyses.cpue.totals import km2_swept
from fleetenv.ingest.cells.units import rate_label
from fleetenv.report import style
from fleetenv.report.blocks import Block, Paragraph, Picture, Table
from fleetenv.spatial.grid import Grid
from fleetenv.text import number


def term_blocks(cpue: CpueIndex) -> Iterator[Block]:
    """Any weights and smooths; and the roles, where the index depends on them."""
    if cpue.weights:
        yield Paragraph(f"Records are weighted by {cpue.weights}, scaled to a mean of 1.")
    if cpue.smooths is not None:
        part = {"part": "Part"} if cpue.presence_formula else {}
        yield Table(
            "Smooths: the effective degrees of freedom in each one's bends. 0 is a straight line. "
            "A smooth near the most that it may have needs a larger k.",
            cpue.smooths,
            part | {"term": "Term", "bends": "Estimated", "most_bends": "At most"},
            {"bends": ".1f"},
        )
    if cpue.roles is None or cpue.prediction is None:
        return
    headers = {"column": "Column", "role": "Role", "reason": "Because"}
    if not cpue.roles.settled.all():
        headers["move"] = "The other role moves a year by"
    yield Table(
        "Roles. A density term is predicted at each place's own values, and a catchability term "
        "is held fixed.",
        cpue.roles,
        headers,
        {"move": ".1%"},
    )


def total_sentences(cpue: CpueIndex) -> list[str]:
    """The last year's total over any prediction grid, for the finding."""
    if cpue.grid_area_km2 is None:
        return []
    last = _totals(cpue).iloc[-1]
    return [
        f"The total over the grid in {last.year:.0f} is {_rounded(last.total)} {_unit(cpue)} "
        f"(95% interval {_rounded(last.lower)} to {_rounded(last.upper)}).",
        *cpue.total_doubts,
    ]


def prediction_blocks(cpue: CpueIndex) -> Iterator[Block]:
    """The totals, the index by quarter and the index on other squares, where there are any."""
    if cpue.grid_area_km2 is not None:
        yield from _total_blocks(cpue, cpue.grid_area_km2)
    if cpue.index_by_period is not None:
        caption = (
            "The index by quarter, with 95% intervals, from a model with year:quarter. The usual "
            "swing of the seasons is left in it."
        )
        table = cpue.index_by_period
        by_place_in_year = table.assign(by="quarter", level=np.ceil(4 * table.timing))
        yield Picture("index_by_period", caption, partial(index_figures.index_by, by_place_in_year))
    if cpue.second_size is not None and cpue.second_minutes is not None:
        other = cpue.second_size.assign(method=f"squares of {Grid.of(cpue.second_minutes)}")
        caption = "The index, and that of the same model on squares of another size."
        yield Picture(
            "second_size", caption, partial(index_figures.alternatives, cpue.index, other)
        )


def _total_blocks(cpue: CpueIndex, area: float) -> Iterator[Block]:
    table, unit = _totals(cpue), _unit(cpue)
    meaning = "It is the stock only if the gear catches all that is in its path."
    if not km2_swept(cpue.units):
        meaning = "It is an amount of fish only if effort is swept area in km²."
    caption = (
        f"The sum of area × predicted catch rate over the grid's {number(area)} km². {meaning}"
    )
    yield Picture("total", caption, partial(_draw_totals, table, unit))
    headers = {"year": "Year", "total": f"Total ({unit})", "total_se_log": "SE (log)"}
    yield Table(
        "The totals. Their errors include that of the level which all years share.",
        table,
        headers | {"lower": "Lower 95%", "upper": "Upper 95%"},
        dict.fromkeys(["total", "lower", "upper"], _rounded) | {"total_se_log": ".3f"},
    )


def _totals(cpue: CpueIndex) -> pd.DataFrame:
    table = cpue.index[["year", "total", "total_se_log"]].dropna()
    factor = np.exp(Z_95 * table.total_se_log)
    return table.assign(lower=table.total / factor, upper=table.total * factor)


def _unit(cpue: CpueIndex) -> str:
    rate = rate_label(cpue.units)
    return rate.partition("/")[0] if km2_swept(cpue.units) else f"km² × {rate}"


def _rounded(value: float) -> str:
    return number(float(f"{value:.3g}"))


def _draw_totals(table: pd.DataFrame, unit: str) -> Figure:
    figure = style.new_figure(3.2)
    axes = figure.subplots()
    axes.vlines(table.year, table.lower, table.upper, color=style.ESTIMATE, alpha=0.45)
    axes.plot(index_figures.by_year(table).total, "o-", color=style.ESTIMATE)
    axes.set(ylim=(0, None), ylabel=f"Total ({unit})")
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: _rounded(value)))
    style.year_axis(axes, 12)
    return figure
