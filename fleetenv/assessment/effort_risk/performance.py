"""Performance measures: the risk, depletion and yield of each effort (Roel 1998, Table 7.III)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fleetenv.assessment.effort_risk.options import RiskOptions
from fleetenv.assessment.fitting.uncertainty import percentile_interval
from fleetenv.text import percent

MOST_TAKEN = 0.95
"""The largest share of the available biomass that a projection lets the fleets take at once."""
ROUND_MULTIPLES = np.array([0, 0.25, 0.5, 0.75, 1, 1.25, 1.5, 2, 3, 4, 6, 8, 12])
"""Multiples of current effort that every grid has, as far as it goes."""
_GRID_STEPS = 40
_WIDEN = "Raise largest_multiple to find it."


@dataclass(frozen=True, eq=False)
class EffortProjections:
    """Projections at rising `multiples` of current effort, from 0.

    The axes are (replicate, year, effort). `depletion` is spawning biomass over pristine, and
    begins with the present.
    """

    multiples: np.ndarray
    depletion: np.ndarray
    catch: np.ndarray

    @property
    def yields(self) -> np.ndarray:
        """Each replicate's median annual catch."""
        return np.median(self.catch, axis=1)


def effort_grid(options: RiskOptions, current: float) -> np.ndarray:
    """Multiples of current effort: an even grid, the round multiples, and those asked for."""
    grid = np.linspace(0, options.largest_multiple, _GRID_STEPS + 1)
    round_multiples = ROUND_MULTIPLES[options.largest_multiple > ROUND_MULTIPLES]
    asked_for = np.array(options.efforts) / current
    multiples = np.concatenate([grid, round_multiples, asked_for])
    return np.unique(multiples.round(12))  # rounded, so that none is there twice


def risk_table(
    projections: EffortProjections, current: float, options: RiskOptions
) -> pd.DataFrame:
    """A row for each effort.

    Risk is the share of replicates whose depletion is under the limit in any year. The present
    counts, so risk may be above 0 with no fishing.
    """
    lowest = projections.depletion.min(axis=1)
    final = projections.depletion[:, -1]
    final_with_no_effort = final[:, :1]
    _, lower, upper = percentile_interval(projections.yields)
    return pd.DataFrame(
        {
            "multiple": projections.multiples,
            "effort": projections.multiples * current,
            "risk": (lowest < options.limit).mean(axis=0),
            "final_risk": (final < options.limit).mean(axis=0),
            "catch": np.median(projections.yields, axis=0),
            "catch_lower": lower,
            "catch_upper": upper,
            **_median_and_limits("depletion", final),
            "of_no_effort": np.median(final / final_with_no_effort, axis=0),
            "lowest_5th_percentile": np.quantile(lowest, 0.05, axis=0),
        }
    )


def paths_table(projections: EffortProjections, first_year: int) -> pd.DataFrame:
    """Depletion by year, at each effort."""
    years = first_year + np.arange(projections.depletion.shape[1])
    rows = pd.MultiIndex.from_product([years, projections.multiples], names=["year", "multiple"])
    columns = _median_and_limits("depletion", projections.depletion.reshape(-1, len(rows)))
    return pd.DataFrame(columns, rows).swaplevel().sort_index().reset_index()


def measures(
    projections: EffortProjections, table: pd.DataFrame, options: RiskOptions
) -> tuple[dict[str, Any], list[str]]:
    """The headline fields of `EffortAdvice`, and a warning for each that is outside the grid.

    `table` is the projections' `risk_table`.
    """
    warnings = []
    now = table[table.multiple == 1].iloc[0]
    peak = table.loc[table.catch.idxmax()]
    if peak.name == table.index[-1]:
        peak = pd.Series(np.nan, peak.index)
        warnings.append(f"Yield still rises at the largest effort, so it shows no peak. {_WIDEN}")

    at_target = _largest_effort(table.effort, table.depletion - options.target_depletion)
    if np.isinf(at_target):
        aim = f"a depletion of {percent(options.target_depletion)}"
        warnings.append(_outside_the_grid(aim, at_target))
        at_target = np.nan

    at_acceptable_risk = None
    if options.acceptable_risk:
        accepted = acceptable_risk(options)
        at_acceptable_risk = _largest_effort(table.effort, accepted - table.risk)
        if np.isinf(at_acceptable_risk):
            aim = f"a risk of {percent(accepted)}"
            warnings.append(_outside_the_grid(aim, at_acceptable_risk))
            at_acceptable_risk = np.nan

    fields = {
        "current_effort": now.effort,
        "risk_at_current": now.risk,
        "depletion_at_current": now.depletion,
        "catch_at_current": now.catch,
        "max_yield": peak.catch,
        "effort_at_max_yield": peak.effort,
        "risk_at_max_yield": peak.risk,
        "p_below_peak": _share_below_peak(projections),
        "effort_at_target": at_target,
        "risk_at_target": float(np.interp(at_target, table.effort, table.risk)),
        "effort_at_acceptable_risk": at_acceptable_risk,
    }
    return fields, warnings


def acceptable_risk(options: RiskOptions) -> float:
    """The accepted risk p over n years, carried to the m projected: 1 − (1 − p)^(m/n)."""
    risk = options.acceptable_risk or 0
    years = options.acceptable_over or options.projection_years
    return 1 - (1 - risk) ** (options.projection_years / years)


def _median_and_limits(name: str, replicates: np.ndarray) -> dict[str, np.ndarray]:
    _, lower, upper = percentile_interval(replicates)
    return {name: np.median(replicates, axis=0), f"{name}_lower": lower, f"{name}_upper": upper}


def _share_below_peak(projections: EffortProjections) -> float:
    """The share of the replicates whose own yield peaks above current effort."""
    if projections.multiples.max() <= 1:
        return np.nan
    peaks = projections.multiples[projections.yields.argmax(axis=1)]
    return float((peaks > 1).mean())


def _largest_effort(effort: pd.Series, margin: pd.Series) -> float:
    """The effort at which a margin first turns negative; −∞ if it starts so, ∞ if it never does."""
    negative = np.flatnonzero(margin < 0)
    if negative.size == 0:
        return np.inf
    if negative[0] == 0:
        return -np.inf
    pair = [negative[0], negative[0] - 1]  # `interp` needs the margins in rising order
    return float(np.interp(0, margin.iloc[pair], effort.iloc[pair]))


def _outside_the_grid(aim: str, effort: float) -> str:
    if effort == -np.inf:
        return f"No effort gives {aim}: it is missed even if the fleet does not fish."
    return f"The effort that gives {aim} is beyond the largest projected. {_WIDEN}"
