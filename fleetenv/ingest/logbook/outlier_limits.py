"""What is usual in a whole logbook, found from counts that add up over its pieces."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from fleetenv.ingest.logbook.parsed_cache import Piece, Shelf, load
from fleetenv.spatial.box import Box, main_ground
from fleetenv.spatial.coast import land

OUTLIER_RANGES = 3
_BINS_PER_LOG, _LOG_LIMIT = 1024, 32
# The centre of a cell 2′ wide is ashore whenever a point in it is far enough inland to be flagged.
_CELLS_PER_DEGREE = 30
_COLUMNS = 360 * _CELLS_PER_DEGREE + 1
_TILE_DEGREES = 30


@dataclass(frozen=True)
class Norms:
    """The usual limits of catch rate and effort, the main ground, and the cells that touch land."""

    rate: tuple[float, float]
    effort: tuple[float, float]
    ground: Box | None
    ashore: np.ndarray
    several_species: bool


@dataclass(frozen=True)
class Counts:
    """Rows by log catch rate, by log effort and by fine cell, and the species named."""

    rate: np.ndarray
    effort: np.ndarray
    cells: pd.Series
    species: frozenset[str]

    @classmethod
    def of(cls, shelf: Shelf, piece: Piece) -> "Counts":
        """The counts of one piece."""
        wanted = ["effort", "catch", "lat", "lon", "species"]
        table = load(shelf, piece.kept, range(len(piece.months)), wanted)
        effort, catch, lat, lon = (
            table[name].to_numpy() if name in table.column_names else np.empty(0)
            for name in wanted[:4]
        )
        named = table["species"].drop_null().unique() if piece.types.get("species") else ()
        cells = pd.Series(fine_cells(lat, lon)).value_counts(sort=False).drop(-1, errors="ignore")
        return cls(_by_log(catch / effort), _by_log(effort), cells, frozenset(map(str, named)))

    def __add__(self, other: "Counts") -> "Counts":
        cells = self.cells.add(other.cells, fill_value=0)
        species = self.species | other.species
        return Counts(self.rate + other.rate, self.effort + other.effort, cells, species)

    def norms(self) -> Norms:
        """The norms that the counts give."""
        cells = self.cells.sort_index()
        row, column = np.divmod(cells.index.to_numpy(), _COLUMNS)
        lat, lon = (row + 0.5) / _CELLS_PER_DEGREE - 90, (column + 0.5) / _CELLS_PER_DEGREE - 180
        margin = 1 / _CELLS_PER_DEGREE
        return Norms(
            rate=_fences(self.rate),
            effort=_fences(self.effort),
            ground=main_ground(lat, lon, cells).widened(margin, margin) if len(cells) else None,
            ashore=cells.index.to_numpy()[_ashore(lat, lon)],
            several_species=len(self.species) > 1,
        )


def fine_cells(lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    """The number of each position's fine cell, or −1 where there is no position."""
    row = np.floor((lat + 90) * _CELLS_PER_DEGREE)
    return np.fmax(row * _COLUMNS + np.floor((lon + 180) * _CELLS_PER_DEGREE), -1).astype(int)


def _by_log(values: np.ndarray) -> np.ndarray:
    logs = np.log(values[values > 0]).clip(-_LOG_LIMIT, _LOG_LIMIT)
    bins = np.rint((logs + _LOG_LIMIT) * _BINS_PER_LOG).astype(int)
    return np.bincount(bins, minlength=2 * _LOG_LIMIT * _BINS_PER_LOG + 1)


def _fences(counts: np.ndarray) -> tuple[float, float]:
    """Three interquartile ranges beyond the quartiles (Tukey's "far out"), on a log scale."""
    if not counts.any():
        return 0, np.inf
    ranks = np.array([0.25, 0.75]) * (counts.sum() - 1)
    below, above = np.searchsorted(counts.cumsum(), [np.floor(ranks), np.ceil(ranks)], "right")
    low, high = (below + ranks % 1 * (above - below)) / _BINS_PER_LOG - _LOG_LIMIT
    # Where nearly all values are equal, the range alone would flag every other value.
    reach = OUTLIER_RANGES * max(high - low, np.log(2))
    return float(np.exp(low - reach)), float(np.exp(high + reach))


def _ashore(lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    ashore = np.zeros(len(lat), bool)
    tiles = np.floor(lat / _TILE_DEGREES) * 100 + np.floor(lon / _TILE_DEGREES)
    for tile in np.unique(tiles):
        y, x = lat[here := tiles == tile], lon[here]
        box = Box(y.min(), y.max(), x.min(), x.max()).widened(0.5, 0.5)
        ashore[here] = shapely.contains_xy(land(box), x, y)
    return ashore
