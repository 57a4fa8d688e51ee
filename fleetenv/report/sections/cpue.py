"""The CPUE index."""

from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from fleetenv.analyses.cpue.result import CpueIndex
from fleetenv.report import style
from fleetenv.report.blocks import Picture, Section, Table, account_table

INDEX_HEADERS = {
    "year": "Year",
    "index": "Index",
    "se_log": "SE (log)",
    "lower": "Lower 95%",
    "upper": "Upper 95%",
    "nominal": "Nominal",
    "records": "Records",
}


def cpue_section(cpue: CpueIndex, truth: pd.DataFrame | None) -> Section:
    """The index beside nominal CPUE."""
    last = cpue.index.dropna().iloc[-1]
    return Section(
        "Standardised CPUE",
        f"The index is {last['index']:.2f} in {last.year:.0f}.",
        [
            Picture("index", "The index with its 95% interval.", partial(_index, cpue, truth)),
            Table("The index.", cpue.index, INDEX_HEADERS),
            account_table(cpue.filters),
        ],
    )


def _index(cpue: CpueIndex, truth: pd.DataFrame | None) -> Figure:
    axes = (figure := style.new_figure()).subplots()
    index = cpue.index
    axes.fill_between(index.year, index.lower, index.upper, alpha=0.2)
    axes.plot(index.year, index["index"], "o-", label="Standardised")
    axes.plot(index.year, index.nominal, "s--", label="Nominal")
    if truth is not None:
        axes.plot(truth.year, truth["index"], color=style.TRUTH, label="Truth")
    style.year_axis(axes)
    axes.legend()
    return figure
