"""Rounding: the values on which effort, catch, depth, dates and positions pile up."""

from collections import Counter

import numpy as np
import pandas as pd

from fleetenv.spatial.grid import Grid
from fleetenv.text import count, percent

BOX_SIZES = (*range(5, 101), 200, 250, 500, 1000)
LARGEST_SHOWN = 2000
ENOUGH = 100
NOTABLE_EXCESS = 0.1
_HALF_MINUTE = 1 / 120

Heaps = Counter[tuple[str, int]]
"""Rows by kind of count and by value. The value −1 holds all rows that the kind applies to."""


def count_heaps(part: pd.DataFrame, grid: Grid) -> Heaps:
    """The counts from which heaping is judged."""
    catch = part.catch.to_numpy()[part.catch > 0]
    whole = pd.Series(catch[catch == np.rint(catch)].clip(max=1e15).astype(int)).value_counts()
    sizes, rows = whole.index.to_numpy(), whole.to_numpy()
    heaps: Heaps = Counter({("box", n): int(rows[sizes % n == 0].sum()) for n in (1, *BOX_SIZES)})
    heaps["box", -1] = len(catch)
    heaps += _histogram("catch", catch[catch <= LARGEST_SHOWN])
    heaps += _histogram("effort", np.rint(part.effort.to_numpy() * 100) % 100)
    if "date" in part:
        heaps += _histogram("day", part.date.dt.day.to_numpy(float))
    if "depth" in part and part.depth.dtype.kind in "if":
        heaps += _histogram("depth", np.sign(part.depth.to_numpy() % 10))
    if "lat" in part:
        lat, side = part.lat.to_numpy(), grid.lat_minutes / 60
        heaps += _histogram("minute", np.rint(np.abs(lat) * 60) % 60)
        heaps += _histogram("edge", np.sign(np.floor((lat + _HALF_MINUTE) % side * 60)))
    return heaps


def distributions(heaps: Heaps) -> pd.DataFrame:
    """The share of rows at each hundredth of effort, whole catch and minute of latitude."""
    rows = [
        (kind, value, number / heaps["box" if kind == "catch" else kind, -1])
        for (kind, value), number in sorted(heaps.items())
        if kind in ("effort", "catch", "minute") and value >= 0
    ]
    return pd.DataFrame(rows, columns=["quantity", "value", "share"])


def heaping_table(heaps: Heaps, units: dict[str, str], grid: Grid) -> pd.DataFrame:
    """The share of rows on each round value, and the share expected with no rounding."""
    box, hours = _box_size(heaps), units["effort"] == "h"
    whole = heaps["box", 1] / max(heaps["box", -1], 1)
    rows = [
        ("effort", "a whole number", "effort", 0, np.nan),
        *[("effort", "a half hour", "effort", 50, np.nan)] * hours,
        *[("effort", "ends in .30", "effort", 30, np.nan)] * hours,
        ("catch", f"a multiple of {box} {units['catch']}", "box", box, whole / box),
        ("depth", "a multiple of 10", "depth", 0, 1 / 10),
        ("date", "the first of the month", "day", 1, 12 / 365.25),
        ("lat", "a whole degree", "minute", 0, 1 / 60),
        ("lat", "on a square's edge, to the minute", "edge", 0, min(1 / grid.lat_minutes, 1)),
    ]
    return pd.DataFrame(
        [
            (column, heap, heaps[kind, value], heaps[kind, value] / heaps[kind, -1], expected)
            for column, heap, kind, value, expected in rows
            if heaps[kind, -1]
        ],
        columns=["column", "heap", "records", "share", "expected"],
    )


def heaping_warnings(heaps: Heaps, table: pd.DataFrame, units: dict[str, str]) -> list[str]:
    """A sentence for each kind of rounding that could change a result."""
    warnings = []
    # Decimal hours end in .30 as often as in .70. Half past, written as h.mm, ends in .30 alone.
    thirty, seventy = heaps["effort", 30], heaps["effort", 70]
    if units["effort"] == "h" and thirty > max(5 * seventy + 20, 0.02 * heaps["effort", -1]):
        warnings.append(
            f"{count(thirty, 'duration')} end in .30 but {seventy:,} in .70, so some are probably "
            "hours and minutes: 2.30 was read as 2.3 hours, not 2.5. Write them as 2:30."
        )
    consequences = {
        "catch": "Catches were probably counted in boxes or estimated, so small ones are coarse.",
        "date": "Unknown days may have been filled in, which would mislead the weekly tests.",
        "lat": "Positions are coarse, so use larger squares under [grid].",
    }
    heaped = table[(table.share - table.expected > NOTABLE_EXCESS) & (table.records >= ENOUGH)]
    for row in heaped.drop_duplicates("column").itertuples():
        if row.column in consequences:
            warnings.append(
                f"In {percent(row.share)} of rows {row.column} is {row.heap}, against "
                f"{percent(row.expected)} by chance. {consequences[row.column]}"
            )
    return warnings


def _histogram(kind: str, values: np.ndarray) -> Heaps:
    known = np.rint(values[np.isfinite(values)]).astype(int)
    found = {(kind, value): n for value, n in enumerate(np.bincount(known).tolist()) if n}
    return Counter({(kind, -1): len(known), **found})


def _box_size(heaps: Heaps) -> int:
    """The largest number whose multiples exceed their share about as much as any number's do."""
    excess = {size: heaps["box", size] - heaps["box", 1] / size for size in BOX_SIZES}
    most = max(excess.values())
    return max(size for size in excess if excess[size] >= 0.9 * most) if most > 0 else 10
