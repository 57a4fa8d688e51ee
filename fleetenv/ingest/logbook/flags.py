"""Doubtful logbook rows. They are marked in `flag_<name>` columns and kept.

An outlier or a far position is judged against the whole logbook, which may not fit in memory. So
`Histograms` are first added up over all batches, and give the `FlagLimits` for every partition.
"""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import shapely

from fleetenv.ingest.events.evidence import effort_of_day
from fleetenv.ingest.events.options import NAMED
from fleetenv.ingest.events.rule import EventRule
from fleetenv.ingest.logbook.parsed_cache import Cache, CachedBatch, load_blocks
from fleetenv.ingest.logbook.schema import FLAGS
from fleetenv.spatial.box import Box, main_ground
from fleetenv.spatial.coast import land, on_land

OUTLIER_RANGES = 3
"""An outlier is this many interquartile ranges beyond a quartile."""

_FILE_AND_LINE = ["file", "line"]
_BINS_PER_LOG, _LOG_LIMIT = 1024, 32
# The centre of a cell 2′ wide is on land whenever a point in it is far enough inland to be flagged.
_CELLS_PER_DEGREE = 30
_CELLS_IN_A_ROW = 360 * _CELLS_PER_DEGREE + 1
_TILE_DEGREES = 30


@dataclass(frozen=True)
class FlagLimits:
    """The lower and upper limits of catch rate and effort, the main ground, and cells on land."""

    rate: tuple[float, float]
    effort: tuple[float, float]
    ground: Box | None
    land_cells: np.ndarray
    far_years: Collection[int] = ()


def flag_records(
    records: pd.DataFrame, limits: FlagLimits, repeated: np.ndarray, hours: np.ndarray | None
) -> pd.DataFrame:
    """The records with a column for every flag. `hours` counts each haul's effort once."""
    rate, effort = (records.catch / records.effort).to_numpy(), records.effort.to_numpy()
    found = {
        "repeated": repeated,
        "far_date": np.isin(records.year, list(limits.far_years)),
        "outlier": _outside(rate, limits.rate) | _outside(effort, limits.effort),
    }
    if hours is not None and "vessel" in records and "date" in records:
        found["over_24h"] = effort_of_day(records, hours) > 24.001
    if limits.ground:
        lat, lon = records.lat.to_numpy(), records.lon.to_numpy()
        found["far_position"] = ~np.isnan(lat) & ~limits.ground.holds(lat, lon)
        found["on_land"] = _inland(lat, lon, limits.land_cells)
    # The other flags were set when each file was read, or do not apply.
    flags = {name: found.get(name, records.get(f"flag_{name}", False)) for name in FLAGS}
    return records.assign(**{f"flag_{name}": flag for name, flag in flags.items()})


@dataclass(frozen=True)
class Repeats:
    """The rows that repeat an earlier one in the `same_file`, and in an `earlier_file`.

    `shared` counts the latter for each pair of files.
    """

    same_file: np.ndarray
    earlier_file: np.ndarray
    shared: Counter[tuple[str, str]]

    @classmethod
    def among(cls, records: pd.DataFrame, in_every_file: Collection[str]) -> "Repeats":
        """Rows of different files are compared on the columns that every file has."""
        common = [name for name in records if name in in_every_file and name not in _FILE_AND_LINE]
        positions = np.flatnonzero(_could_repeat(records[common]))
        candidates = records.iloc[positions]
        first_file = candidates.groupby(common, dropna=False).file.transform("first")
        shared = candidates.file != first_file
        same_file, earlier_file = np.zeros((2, len(records)), bool)
        same_file[positions] = candidates.drop(columns=_FILE_AND_LINE).duplicated()
        earlier_file[positions] = shared
        pairs = Counter(zip(candidates.file[shared], first_file[shared], strict=True))
        return cls(same_file, earlier_file, pairs)

    def flagged(self, records: pd.DataFrame, rule: EventRule) -> np.ndarray:
        """The repeats that the rule does not explain. A haul number that comes again is one too."""
        repeated = self.earlier_file | (self.same_file & (rule.catch_per == "row"))
        haul_key = ["vessel", "date", "haul"]
        is_plain = not (rule.key or rule.effort_per) and rule.catch_per == "row"
        if is_plain and set(haul_key) <= set(records):
            row_key = [name for name in (*haul_key, "trip", "species") if name in records]
            identified = records[haul_key].notna().all(axis=1)
            repeated |= (records.duplicated([*row_key, *rule.further]) & identified).to_numpy()
        return repeated


@dataclass(frozen=True)
class Histograms:
    """Rows by log catch rate, by log effort and by fine cell, and by name."""

    rate: np.ndarray
    effort: np.ndarray
    cells: pd.Series
    names: dict[str, Counter[str]]

    @classmethod
    def of(cls, cache: Cache, batch: CachedBatch) -> "Histograms":
        """The counts of one batch."""
        numeric = ["effort", "catch", "lat", "lon"]
        table = load_blocks(cache, batch.kept, range(len(batch.months)), [*numeric, *NAMED])
        effort, catch, lat, lon = (
            table[name].to_numpy() if name in table.column_names else np.empty(0)
            for name in numeric
        )
        cells = pd.Series(_fine_cells(lat, lon)).value_counts(sort=False).drop(-1, errors="ignore")
        names = {n: _count_names(table[n]) if batch.types.get(n) else Counter() for n in NAMED}
        return cls(_log_histogram(catch / effort), _log_histogram(effort), cells, names)

    def __add__(self, other: "Histograms") -> "Histograms":
        cells = self.cells.add(other.cells, fill_value=0)
        names = {name: self.names[name] + other.names[name] for name in NAMED}
        return Histograms(self.rate + other.rate, self.effort + other.effort, cells, names)

    def limits(self, far_years: Collection[int] = ()) -> FlagLimits:
        """The limits that the counts give."""
        cells = self.cells.sort_index()
        row, column = np.divmod(cells.index.to_numpy(), _CELLS_IN_A_ROW)
        lat, lon = (row + 0.5) / _CELLS_PER_DEGREE - 90, (column + 0.5) / _CELLS_PER_DEGREE - 180
        margin = 1 / _CELLS_PER_DEGREE
        return FlagLimits(
            rate=_outlier_limits(self.rate),
            effort=_outlier_limits(self.effort),
            ground=main_ground(lat, lon, cells).widened(margin, margin) if len(cells) else None,
            land_cells=cells.index.to_numpy()[_is_land(lat, lon)],
            far_years=far_years,
        )


def _count_names(column: pa.ChunkedArray) -> Counter[str]:
    """A column of numbers has no spellings."""
    names, rows = column.drop_null().value_counts().flatten()
    found = zip(names.to_pylist(), rows.to_pylist(), strict=True)
    return Counter({name: number for name, number in found if isinstance(name, str)})


def _log_histogram(values: np.ndarray) -> np.ndarray:
    logs = np.log(values[values > 0]).clip(-_LOG_LIMIT, _LOG_LIMIT)
    bins = np.rint((logs + _LOG_LIMIT) * _BINS_PER_LOG).astype(int)
    return np.bincount(bins, minlength=2 * _LOG_LIMIT * _BINS_PER_LOG + 1)


def _outlier_limits(counts: np.ndarray) -> tuple[float, float]:
    """exp(Q1 − 3 IQR) and exp(Q3 + 3 IQR), for quartiles of the logs: Tukey's (1977) "far out"."""
    if not counts.any():
        return 0, np.inf
    # Each quartile is interpolated between the bins of the two values on either side of its rank.
    ranks = np.array([0.25, 0.75]) * (counts.sum() - 1)
    below, above = np.searchsorted(counts.cumsum(), [np.floor(ranks), np.ceil(ranks)], "right")
    low, high = (below + ranks % 1 * (above - below)) / _BINS_PER_LOG - _LOG_LIMIT
    # Where nearly all values are equal, the range alone would flag every other value.
    reach = OUTLIER_RANGES * max(high - low, np.log(2))
    return float(np.exp(low - reach)), float(np.exp(high + reach))


def _outside(values: np.ndarray, limits: tuple[float, float]) -> np.ndarray:
    """A zero is never an outlier."""
    low, high = limits
    return (values > high) | ((values < low) & (values > 0))


def _fine_cells(lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    """The number of each position's fine cell, or −1 where there is no position."""
    row = np.floor((lat + 90) * _CELLS_PER_DEGREE)
    column = np.floor((lon + 180) * _CELLS_PER_DEGREE)
    return np.fmax(row * _CELLS_IN_A_ROW + column, -1).astype(int)


def _is_land(lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    """A tile at a time, so that only the coast near the positions is loaded."""
    is_land = np.zeros(len(lat), bool)
    tiles = np.floor(lat / _TILE_DEGREES) * 100 + np.floor(lon / _TILE_DEGREES)
    for tile in np.unique(tiles):
        here = tiles == tile
        y, x = lat[here], lon[here]
        box = Box(y.min(), y.max(), x.min(), x.max()).widened(0.5, 0.5)
        is_land[here] = shapely.contains_xy(land(box), x, y)
    return is_land


def _inland(lat: np.ndarray, lon: np.ndarray, land_cells: np.ndarray) -> np.ndarray:
    """The exact test is slow, so only the positions in cells on land get it."""
    inland = np.zeros(len(lat), bool)
    if len(land_cells):
        suspect = np.isin(_fine_cells(lat, lon), land_cells)
        if suspect.any():
            inland[suspect] = on_land(lat[suspect], lon[suspect])
    return inland


def _could_repeat(records: pd.DataFrame) -> np.ndarray:
    """Equal rows have equal checksums, so few rows need comparing in full."""
    time = records.get("date", records.year).to_numpy()
    checksum = np.maximum(time.view(int), 0) / 1e6
    for power, name in enumerate(["effort", "catch", "lat", "lon"], start=1):
        if name in records:
            checksum += np.pi**power * np.fmax(records[name].to_numpy(), -360)  # NaN is −360
    ordered = np.sort(checksum)
    same_as_previous = ordered[1:] == ordered[:-1]
    return pd.Series(checksum).isin(ordered[1:][same_as_previous]).to_numpy()
