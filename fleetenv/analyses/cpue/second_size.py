"""A check on a field: the same model, fitted on squares of another size."""

from collections.abc import Callable
from dataclasses import astuple, replace

import numpy as np
import pandas as pd

from fleetenv.analyses.cpue.evidence import NOTABLE, Z_95, CheckOutcome
from fleetenv.analyses.cpue.options import CpueOptions
from fleetenv.analyses.cpue.result import CpueIndex
from fleetenv.errors import InputError
from fleetenv.spatial.grid import Grid
from fleetenv.text import percent, year_spans

# Larger squares are quicker to fit, but a field of this few has none to spare.
FEW_SQUARES = 30
SIZES = np.array([tenths for tenths in range(1, 54_001) if 54_000 % tenths == 0]) / 10
CHECK = "Size of squares"


def with_second_size(
    cpue: CpueIndex, options: CpueOptions, fit: Callable[[CpueOptions], CpueIndex]
) -> CpueIndex:
    """The result with its field's index on other squares, and a warning if that differs."""
    if cpue.density is None or cpue.minutes is None:
        return cpue
    factor = 0.5 if cpue.density.groupby(["lat", "lon"]).ngroups <= FEW_SQUARES else 2
    grid = Grid.of([SIZES[np.abs(np.log(SIZES / (factor * m))).argmin()] for m in cpue.minutes])
    same_model = {
        "formula": cpue.formula, "presence_formula": cpue.presence_formula, "family": cpue.family,
        "candidates": (), "by": (), "period": "year", "diagnostics": False, "checks": False,
    }  # fmt: skip
    try:
        other = fit(options.model_copy(update={**same_model, "minutes": astuple(grid)})).index
    except InputError as error:
        outcome = CheckOutcome(None, f"There is no fit on squares of {grid}. {error}")
        return replace(cpue, outcomes={**cpue.outcomes, CHECK: outcome})
    outcome = _compared(cpue.index.set_index("year"), other.set_index("year"), grid)
    cpue = replace(
        cpue,
        second_size=other[other.columns.intersection(["year", "index", "total"])],
        second_minutes=astuple(grid),
        outcomes={**cpue.outcomes, CHECK: outcome},
    )
    if outcome.passed:
        return cpue
    caveats, warnings = (*cpue.caveats, outcome.caveat), (*cpue.warnings, outcome.detail)
    return replace(cpue, caveats=caveats, warnings=warnings)


def _compared(own: pd.DataFrame, other: pd.DataFrame, grid: Grid) -> CheckOutcome:
    """Whether the index, and any total, stay as they are on the other squares."""
    moved, years = [], set()
    for column, error in (("index", "se_log"), ("total", "total_se_log")):
        if column in own:
            ratio = (other[column] / own[column]).dropna()
            moved.append(f"the {column} by up to {percent((ratio - 1).abs().max())}")
            limit = np.maximum(Z_95 * own[error][ratio.index], NOTABLE)
            years |= set(ratio.index[np.abs(np.log(ratio)) > limit])
    detail = f"Squares of {grid} move {' and '.join(moved)}."
    if not years:
        return CheckOutcome(True, f"{detail} No year moves both by 5% and out of its 95% interval.")
    caveat = f"another size of square moves {year_spans(years)} beyond the 95% interval"
    return CheckOutcome(
        False,
        f"{detail} That is beyond the 95% interval in {year_spans(years)}, and the intervals do "
        "not allow for the choice of size. Try other values of minutes, and report their range.",
        caveat=caveat,
    )
