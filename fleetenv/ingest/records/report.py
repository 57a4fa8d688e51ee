"""What a logbook and a survey both show: the count of their rows, and their records by year."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from fleetenv.report.style import CAUTION, ESTIMATE, new_figure, year_axis
from fleetenv.text import count


def row_totals(files: pd.DataFrame) -> str:
    """`1,204 rows read, 1,200 kept and 4 rejected`, from the counts by file."""
    read, kept, rejected = (int(files[name].sum()) for name in ("read", "kept", "rejected"))
    return f"{count(read, 'row')} read, {kept:,} kept and {rejected:,} rejected"


def is_flagged(records: pd.DataFrame, flags: pd.DataFrame) -> pd.Series:
    """True for a record that has any of the flags that were raised."""
    return records[[f"flag_{name}" for name in flags.flag]].any(axis=1)


def flagged_sentence(flagged: pd.Series, noun: str) -> str:
    """How many records are doubtful. One with several flags counts once."""
    if not flagged.any():
        return f"No {noun} was flagged."
    return f"{count(int(flagged.sum()), noun)} flagged as doubtful, and kept."


def draw_records_by_year(years: pd.Series, flagged: pd.Series, label: str) -> Figure:
    """Bars of the number of records, with the flagged on top. No vessel or position is shown."""
    by_year = flagged.groupby(years)
    doubtful = by_year.sum()
    sound = by_year.size() - doubtful
    figure = new_figure()
    axes = figure.subplots()
    axes.use_sticky_edges = False  # or the foot of an empty upper bar would end the axis
    axes.bar(sound.index, sound, color=ESTIMATE, label="Not flagged")
    axes.bar(sound.index, doubtful, bottom=sound, color=CAUTION, label="Flagged")
    axes.set(xlabel="Year", ylabel=label, xlim=(years.min() - 1, years.max() + 1), ylim=(0, None))
    year_axis(axes)
    axes.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    figure.legend(loc="outside upper right", ncols=2)
    return figure
