"""The tables of a logbook's quality."""

from dataclasses import dataclass, field

import pandas as pd

from fleetenv.results import UNSAVED, Result


@dataclass(frozen=True, kw_only=True, eq=False)
class Quality(Result):
    """What a logbook covers, and the signs of faults in it. No vessel is named.

    `records` are counts of rows, and shares are from 0 to 1.

    Attributes
    ----------
    coverage
        By year: the records, months and vessels, and the shares of rows that have a position, a
        day, a vessel, a depth, a zero catch or a flag.
    months
        The records by year and month. The month is 0 if the logbook gives none.
    examples
        The first three rows with each flag, by `file` and `line`. `detail` is confidential.
    heaping
        The `share` of rows on each kind of round value, and the share `expected` by chance.
    medians
        Each file's median effort, catch and depth above zero, to about 1%.
    unit_changes
        The jumps in a median between files or years: their `ratio`, and the `likely` cause.
    lost_signs
        By file, the records whose position may have lost a minus sign, the `evidence`, and the
        `hemisphere` that would fit.
    units
        The units of `effort` and of `catch`. Depths are in metres.
    distributions
        The share of rows at each hundredth of effort, whole catch and minute of latitude.
    """

    coverage: pd.DataFrame
    months: pd.DataFrame
    examples: pd.DataFrame
    heaping: pd.DataFrame
    medians: pd.DataFrame
    unit_changes: pd.DataFrame
    lost_signs: pd.DataFrame
    units: dict[str, str]
    distributions: pd.DataFrame = field(metadata=UNSAVED)
