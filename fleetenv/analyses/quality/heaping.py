"""Rounding: the values on which effort, catch, depth, dates and positions pile up."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd

from fleetenv.spatial.grid import Grid
from fleetenv.text import count, percent

BOX_SIZES = (*range(5, 101), 200, 250, 500, 1000)
LARGEST_SHOWN = 2000
FEWEST_ROWS = 100
NOTABLE_EXCESS = 0.1
_HALF_MINUTE = 1 / 120
_CONSEQUENCES = {
    "catch": "Catches were probably counted in boxes or estimated, so small ones are coarse.",
    "date": "Unknown days may have been filled in, which would mislead the weekly tests.",
    "lat": "Positions are coarse, so use larger squares under [grid].",
}

Heaps = Counter[tuple[str, int]]
"""Rows by kind of count and by value. The value `_ALL` holds all rows that the kind applies to."""
_ALL = -1


def count_heaps(part: pd.DataFrame, grid: Grid) -> Heaps:
    """The counts from which heaping is judged. The kinds and their values are:

    box     a number of which the catch is a multiple, for catches above zero
    catch   the catch, to the nearest whole number
    effort  the two digits after the decimal point
    day     the day of the month
    depth   0 for a multiple of 10, and otherwise 1
    minute  the minute of latitude
    edge    0 for a latitude within half a minute of a square's edge, and otherwise 1
    """
    catch = part.catch.to_numpy()[part.catch > 0]
    heaps = _multiples(catch)
    heaps += _histogram("catch", catch[catch <= LARGEST_SHOWN])
    heaps += _histogram("effort", np.rint(part.effort.to_numpy() * 100) % 100)
    if "date" in part:
        heaps += _histogram("day", part.date.dt.day.to_numpy(float))
    if "depth" in part and part.depth.dtype.kind in "if":
        heaps += _histogram("depth", np.sign(part.depth.to_numpy() % 10))
    if "lat" in part:
        lat, side = part.lat.to_numpy(), grid.lat_minutes / 60
        heaps += _histogram("minute", np.rint(np.abs(lat) * 60) % 60)
        minutes_from_edge = np.floor((lat + _HALF_MINUTE) % side * 60)
        heaps += _histogram("edge", np.sign(minutes_from_edge))
    return heaps


def distributions(heaps: Heaps) -> pd.DataFrame:
    """The share of rows at each hundredth of effort, whole catch and minute of latitude."""
    totals = {
        "effort": heaps["effort", _ALL],
        "catch": heaps["box", _ALL],  # with the catches that are too large to be shown
        "minute": heaps["minute", _ALL],
    }
    rows = [
        (kind, value, number / totals[kind])
        for (kind, value), number in sorted(heaps.items())
        if kind in totals and value != _ALL
    ]
    return pd.DataFrame(rows, columns=["quantity", "value", "share"])


def heaping_table(heaps: Heaps, units: dict[str, str], grid: Grid) -> pd.DataFrame:
    """The share of rows on each round value, and the share expected with no rounding."""
    rows = []

    def add(column: str, heap: str, kind: str, value: int, expected: float = np.nan) -> None:
        if total := heaps[kind, _ALL]:
            rows.append((column, heap, heaps[kind, value], heaps[kind, value] / total, expected))

    add("effort", "a whole number", "effort", 0)
    if units["effort"] == "h":
        add("effort", "a half hour", "effort", 50)
        add("effort", "ends in .30", "effort", 30)
    box = _box_size(heaps)
    share_whole = heaps["box", 1] / max(heaps["box", _ALL], 1)
    add("catch", f"a multiple of {box} {units['catch']}", "box", box, share_whole / box)
    add("depth", "a multiple of 10", "depth", 0, 1 / 10)
    add("date", "the first of the month", "day", 1, 12 / 365.25)
    add("lat", "a whole degree", "minute", 0, 1 / 60)
    add("lat", "on a square's edge, to the minute", "edge", 0, min(1 / grid.lat_minutes, 1))
    return pd.DataFrame(rows, columns=["column", "heap", "records", "share", "expected"])


def heaping_warnings(heaps: Heaps, table: pd.DataFrame, units: dict[str, str]) -> Iterator[str]:
    """A sentence for each kind of rounding that could change a result."""
    # Decimal hours end in .30 as often as in .70. Half past, written as h.mm, ends in .30 alone.
    thirty, seventy = heaps["effort", 30], heaps["effort", 70]
    if units["effort"] == "h" and thirty > max(5 * seventy + 20, 0.02 * heaps["effort", _ALL]):
        yield (
            f"{count(thirty, 'duration')} end in .30 but {seventy:,} in .70, so some are probably "
            "hours and minutes: 2.30 was read as 2.3 hours, not 2.5. Write them as 2:30."
        )
    heaped = table[(table.share - table.expected > NOTABLE_EXCESS) & (table.records >= FEWEST_ROWS)]
    for row in heaped.drop_duplicates("column").itertuples():
        if row.column in _CONSEQUENCES:
            yield (
                f"In {percent(row.share)} of rows {row.column} is {row.heap}, against "
                f"{percent(row.expected)} by chance. {_CONSEQUENCES[row.column]}"
            )


def _multiples(catch: np.ndarray) -> Heaps:
    """The catches that are multiples of each size of box. Those of 1 are the whole numbers."""
    whole = catch[catch == np.rint(catch)].clip(max=1e15).astype(int)
    distinct = pd.Series(whole).value_counts()
    values, rows = distinct.index.to_numpy(), distinct.to_numpy()
    found = {("box", size): int(rows[values % size == 0].sum()) for size in (1, *BOX_SIZES)}
    return Counter({("box", _ALL): len(catch), **found})


def _histogram(kind: str, values: np.ndarray) -> Heaps:
    known = np.rint(values[np.isfinite(values)]).astype(int)
    found = {(kind, value): rows for value, rows in enumerate(np.bincount(known).tolist()) if rows}
    return Counter({(kind, _ALL): len(known), **found})


def _box_size(heaps: Heaps) -> int:
    """The largest number whose multiples exceed their share about as much as any number's do."""
    excess = {size: heaps["box", size] - heaps["box", 1] / size for size in BOX_SIZES}
    most = max(excess.values())
    return max(size for size in excess if excess[size] >= 0.9 * most) if most > 0 else 10
