"""A check on a field: the same model, fitted on squares of another size."""

from collections.abc import Callable
from dataclasses import astuple, replace

import numpy as np
import pandas as pd

from fleetenv.analyses.cpue.options import CpueOptions
from fleetenv.analyses.cpue.result import CpueIndex
from fleetenv.errors import InputError
from fleetenv.spatial.grid import Grid
from fleetenv.text import percent, year_spans

# Larger squares are quicker to fit, but a field of this few has none to spare.
FEW_SQUARES = 30
SIZES = np.array([tenths for tenths in range(1, 54_001) if 54_000 % tenths == 0]) / 10
# A year's value depends on the size if it leaves its 95% interval, and moves by over this share.
SIZE_MATTERS = 0.05
Z_95 = 1.96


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
        other = fit(options.model_copy(update={**same_model, "minutes": astuple(grid)}))
    except InputError:
        return cpue
    table = other.index[other.index.columns.intersection(["year", "index", "total"])]
    cpue = replace(cpue, second_size=table, second_minutes=astuple(grid))
    passed, detail = second_size_verdict(cpue)
    return cpue if passed else replace(cpue, warnings=(detail, *cpue.warnings))


def second_size_verdict(cpue: CpueIndex) -> tuple[bool | None, str]:
    """Whether the index, and any total, stay as they are on the other squares; and how far."""
    if cpue.second_size is None or cpue.second_minutes is None:
        return None, "The field could not be fitted on squares of another size."
    own, other = cpue.index.set_index("year"), cpue.second_size.set_index("year")
    moved, years = [], set()
    for column, error in (("index", "se_log"), ("total", "total_se_log")):
        if column in own:
            ratio: pd.Series = (other[column] / own[column]).dropna()
            moved.append(f"the {column} by up to {percent((ratio - 1).abs().max())}")
            limit = np.maximum(Z_95 * own[error][ratio.index], np.log1p(SIZE_MATTERS))
            years |= set(ratio.index[np.abs(np.log(ratio)) > limit])
    detail = f"Squares of {Grid.of(cpue.second_minutes)} move {' and '.join(moved)}"
    if not years:
        return True, f"{detail}. No year moves beyond its 95% interval and {percent(SIZE_MATTERS)}."
    return False, (
        f"{detail}, and beyond the 95% interval in {year_spans(years)}. The intervals do not allow "
        "for the choice of size. Try other values of minutes, and report their range."
    )
