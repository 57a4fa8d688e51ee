"""The week-to-week tests of competition, as Gillis et al. (1993) and Voges (2003) made them.

They need not hold their level, so the verdict rests on `interference` instead.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import stats

COUNTS = (
    "cpue_down_effort_down",
    "cpue_down_effort_up",
    "cpue_up_effort_down",
    "cpue_up_effort_up",
)


def weekly_changes(cells: pd.DataFrame) -> pd.DataFrame:
    """The change in `effort` and `cpue` in each square fished two weeks running, ties left out."""
    now = cells.assign(cpue=cells.catch / cells.effort)
    pairs = now.merge(now.assign(week=now.week + 1), on=["square", "week"], suffixes=("", "_then"))
    changes = pd.DataFrame({"year": pairs.year})
    for name in ("effort", "cpue"):
        after, before = pairs[name], pairs[f"{name}_then"]
        changes[name] = (after - before).mask(np.isclose(after, before, rtol=1e-9, atol=0), 0)
    return changes[changes.effort != 0]


def competition_tests(changes: pd.DataFrame) -> dict[str, float]:
    """A two-sided Mann-Whitney U on the changes in CPUE, and χ² on their signs."""
    falls, rises = changes.cpue[changes.effort < 0], changes.cpue[changes.effort > 0]
    counts = [int((sign * side > 0).sum()) for sign in (-1, 1) for side in (falls, rises)]
    u = p = np.nan
    if len(falls) and len(rises) and changes.cpue.nunique() > 1:
        u, p = stats.mannwhitneyu(falls, rises)
        u = min(u, len(falls) * len(rises) - u)
    chi2, chi2_p = sign_test(counts)
    return {
        "pairs": len(changes),
        "change_effort_down": falls.mean(),
        "change_effort_up": rises.mean(),
        "mann_whitney_u": u,
        "mann_whitney_p": p,
        **dict(zip(COUNTS, counts, strict=True)),
        "chi2": chi2,
        "chi2_p": chi2_p,
    }


def sign_test(counts: Sequence[int]) -> tuple[float, float]:
    """Pearson's χ² and its p for a 2 × 2 table, with no continuity correction."""
    table = np.reshape(counts, (2, 2))
    if not (table.sum(axis=0).all() and table.sum(axis=1).all()):
        return np.nan, np.nan
    test = stats.chi2_contingency(table, correction=False)
    return float(test.statistic), float(test.pvalue)
