"""Counts of rows that add up over the parts of a logbook."""

from collections import Counter
from collections.abc import Sequence

import pandas as pd

RowCounts = Counter[tuple]
"""Numbers of rows, by a combination of values."""


def count_rows(**columns: pd.Series | int) -> RowCounts:
    """The rows with each combination of values, of those that have them all."""
    sizes = pd.DataFrame(columns, copy=False).groupby(list(columns), observed=True).size()
    keys = sizes.index.to_frame().itertuples(index=False, name=None)
    return Counter(dict(zip(keys, sizes.tolist(), strict=True)))


def as_frame(counted: RowCounts, names: Sequence[str]) -> pd.DataFrame:
    """Counts as a table, in order, with the number in `records`."""
    rows = [(*key, number) for key, number in sorted(counted.items())]
    return pd.DataFrame(rows, columns=[*names, "records"])
