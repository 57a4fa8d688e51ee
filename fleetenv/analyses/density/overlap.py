"""How much survey and logbook have in common."""

from dataclasses import dataclass

import pandas as pd

from fleetenv.analyses.density.commercial import PERIOD
from fleetenv.analyses.density.matching import Matched
from fleetenv.spatial.grid import Grid
from fleetenv.text import count, percent, year_spans

THIN_SQUARES = 30


@dataclass(frozen=True)
class Overlap:
    """Counts of what was matched. A square counts once for each period."""

    periods: int
    squares: int
    squares_with_catch: int
    tows: int
    all_tows: int
    records: int
    all_records: int

    @classmethod
    def of(cls, matched: Matched, all_tows: int, all_records: int) -> "Overlap":
        """`squares_with_catch` are those in which both sides caught the species."""
        tows, fleet = matched.tows, matched.fleet
        both = set(tows.cell[tows.density > 0]) & set(fleet.cell[fleet.catch > 0])
        periods, records = len(matched.cells[PERIOD].drop_duplicates()), int(fleet.records.sum())
        return cls(
            periods, len(matched.cells), len(both), len(tows), all_tows, records, all_records
        )

    @property
    def is_thin(self) -> bool:
        """Whether both sides found the species in too few squares to say much."""
        return self.squares_with_catch < THIN_SQUARES

    def __str__(self) -> str:
        if not self.squares:
            return "Survey and logbook do not overlap: no square has both in one year and quarter."
        return (
            f"{'The overlap is thin. ' * self.is_thin}Survey and fleet share "
            f"{count(self.squares, 'square-quarter')} in {count(self.periods, 'period')}, and both "
            f"caught the species in {self.squares_with_catch:,} of them. They hold "
            f"{percent(self.tows / self.all_tows)} of the tows and "
            f"{percent(self.records / self.all_records)} of the logbook's records."
        )

    def warnings(self, tows: pd.DataFrame, fleet: pd.DataFrame, grid: Grid) -> list[str]:
        """Say that the overlap is thin; or, if there is none, where the two part."""
        if self.squares:
            return [f"{self} Treat the comparison as a hint at most."] * self.is_thin
        if not set(tows.year) & set(fleet.year):
            years = (year_spans(side.year.unique()) for side in (tows, fleet))
            return ["{} The survey is of {}, and the logbook of {}.".format(self, *years)]
        if tows[PERIOD].drop_duplicates().merge(fleet[PERIOD].drop_duplicates()).empty:
            return [f"{self} They share years, but no quarter."]
        return [f"{self} Check the positions' signs, or use squares larger than {grid}."]
