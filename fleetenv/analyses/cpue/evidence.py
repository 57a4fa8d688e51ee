"""What a check of the index is handed, and what it hands back."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fleetenv.analyses.cpue.default_model import thinned
from fleetenv.text import signed_percent, year_spans

if TYPE_CHECKING:
    from fleetenv.analyses.cpue.index import ScaledIndex
    from fleetenv.analyses.cpue.options import CpueOptions
    from fleetenv.analyses.cpue.preparation import PreparedRecords
    from fleetenv.analyses.cpue.reference import ReferenceGrid
    from fleetenv.analyses.records import RecordSource

# Moves in the log index: one that is worth naming, and one that decides the headline.
NOTABLE, DECISIVE = np.log(1.05), np.log(1.1)
Z_95 = 1.96


@dataclass(frozen=True, eq=False)
class IndexTrial:
    """The index under one change to the model or the records.

    `logs` and the fitted index's `own` are by year, and both about their mean in the years shared.
    `which` says what was left out. It can name a vessel or a haul, so no sentence repeats it.
    """

    name: str
    logs: pd.Series
    own: pd.Series
    which: str = ""

    @classmethod
    def of(cls, name: str, logs: pd.Series, own: pd.Series, which: str = "") -> "IndexTrial":
        """Bring some logs to the level of the fitted index's."""
        logs = logs.reindex(own.index)
        return cls(name, logs - (logs - own).mean(), own, which)

    @property
    def moves(self) -> pd.Series:
        """How far each year's log index moves. It is empty for a year that has no estimate now."""
        return self.logs - self.own

    @property
    def lost_years(self) -> list[int]:
        """The years that can no longer be compared with the rest."""
        return self.logs.index[self.logs.isna()].tolist()

    @property
    def change(self) -> float:
        """The relative change from the first year to the last."""
        return float(np.expm1(self.logs.iloc[-1] - self.logs.iloc[0]))

    @property
    def move_in_change(self) -> float:
        """How far the log of last year over first moves. It is infinite if either is lost."""
        return float(np.nan_to_num(abs(self.moves.iloc[-1] - self.moves.iloc[0]), nan=np.inf))

    @property
    def outcome(self) -> str:
        """What becomes of the index, to follow the trial's name in a sentence."""
        if self.lost_years:
            return f"{year_spans(self.lost_years)} cannot be compared with the other years"
        year = self.moves.abs().idxmax()
        return (
            f"the change is {signed_percent(self.change)}, and {year} moves most "
            f"({signed_percent(np.expm1(self.moves[year]))})"
        )

    def caveat(self, lead: str) -> str:
        """A clause for the first sentence, if the trial decides the change over the series."""
        if self.move_in_change < DECISIVE:
            return ""
        if np.isnan(self.change):
            return f"{lead} the first and last years cannot be compared"
        return f"{lead} the change is {signed_percent(self.change)}"


@dataclass(frozen=True)
class CheckOutcome:
    """Whether a check is `passed` (None if it was not assessed), and the `detail` in sentences.

    A flagged check is a warning. If it decides the result, it has a clause for the first sentence:
    a `caveat` on the change, or a reason why the years are `incomparable`.
    """

    passed: bool | None
    detail: str
    trials: tuple[IndexTrial, ...] = ()
    caveat: str = ""
    incomparable: str = ""


@dataclass(frozen=True, eq=False)
class FittedIndex:
    """An index, with all that it was made from. `se_ratio` is its errors over the plain ones."""

    scaled: "ScaledIndex"
    reference: "ReferenceGrid"
    prepared: "PreparedRecords"
    source: "RecordSource"
    options: "CpueOptions"
    se_ratio: float = 1.0

    @property
    def logs(self) -> pd.Series:
        """The log index by year."""
        return self.scaled.by_year

    @cached_property
    def some_records(self) -> pd.DataFrame:
        """The records, with the columns that the model might have had; thinned if very many."""
        selection = self.prepared.selection
        # The variances of random terms are carried over, so they need their levels whole.
        return selection.frame() if self.scaled.model.is_mixed else thinned(selection)


def with_change(values: np.ndarray) -> np.ndarray:
    """Values by year, followed by the last less the first."""
    return np.concatenate([values, values[-1:] - values[:1]])


def errors_with_change(covariance: np.ndarray) -> np.ndarray:
    """The standard error of each year, followed by that of the last less the first."""
    change = covariance[0, 0] + covariance[-1, -1] - 2 * covariance[0, -1]
    return np.sqrt(np.maximum(np.r_[np.diag(covariance), change], 0))
