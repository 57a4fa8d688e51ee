"""The checks that every index gets, and what they add to its result."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fleetenv.analyses.cpue.continuity import continuity_checks
from fleetenv.analyses.cpue.evidence import CheckOutcome, FittedIndex, IndexTrial
from fleetenv.analyses.cpue.large_hauls import large_haul_checks
from fleetenv.analyses.cpue.left_out import left_out_checks
from fleetenv.analyses.cpue.reliance import reliance_checks
from fleetenv.analyses.cpue.result import CpueIndex


def with_checks(cpue: CpueIndex, fitted: FittedIndex) -> CpueIndex:
    """The result with each check's outcome, its trials, and a warning if it is flagged."""
    outcomes = left_out_checks(fitted) | reliance_checks(fitted) | continuity_checks(fitted)
    outcomes |= large_haul_checks(fitted)
    flagged = [outcome for outcome in outcomes.values() if outcome.passed is False]
    trials = [(check, one, trial) for check, one in outcomes.items() for trial in one.trials]
    series = [
        pd.DataFrame({"trial": trial.name, "year": trial.logs.index, "index": np.exp(trial.logs)})
        for _, _, trial in trials
    ]
    return replace(
        cpue,
        outcomes=outcomes,
        sensitivities=pd.DataFrame([_row(*one) for one in trials]),
        sensitivity_indices=pd.concat(series, ignore_index=True),
        caveats=(*cpue.caveats, *(outcome.caveat for outcome in flagged if outcome.caveat)),
        incomparable=next((one.incomparable for one in flagged if one.incomparable), None),
        warnings=(*cpue.warnings, *(outcome.detail for outcome in flagged)),
    )


def _row(check: str, outcome: CheckOutcome, trial: IndexTrial) -> dict[str, object]:
    moves = trial.moves.dropna()
    year = moves.abs().idxmax() if len(moves) else None
    return {
        "check": check,
        "trial": trial.name,
        "which": trial.which,
        "change": trial.change,
        "year": year,
        "move": np.nan if year is None else np.expm1(moves[year]),
        "flagged": outcome.passed is False,
    }
