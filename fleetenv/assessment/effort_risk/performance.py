"""What projections say of each level of effort: risk, depletion and yield."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fleetenv.assessment.effort_risk.options import RiskOptions
from fleetenv.assessment.fitting.uncertainty import percentile_interval
from fleetenv.text import percent

MOST_TAKEN = 0.95
"""The largest share of the available biomass that a projection lets the fleets take at once."""
LANDMARKS = np.array([0, 0.25, 0.5, 0.75, 1, 1.25, 1.5, 2, 3, 4, 6, 8, 12])
"""Multiples of current effort that every grid has, as far as it goes."""
_GRID_STEPS = 40


@dataclass(frozen=True, eq=False)
class Futures:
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
    """Multiples of current effort: an even grid, the landmarks, and those asked for."""
    grid = np.linspace(0, options.largest_multiple, _GRID_STEPS + 1)
    landmarks = LANDMARKS[: LANDMARKS.searchsorted(options.largest_multiple)]
    return np.unique(np.r_[grid, landmarks, np.array(options.efforts) / current].round(12))


def risk_table(futures: Futures, current: float, options: RiskOptions) -> pd.DataFrame:
    """A row for each effort. Risk counts the present, so it may be above 0 with no fishing."""
    lowest, final = futures.depletion.min(axis=1), futures.depletion[:, -1]
    _, lower, upper = percentile_interval(futures.yields)
    return pd.DataFrame(
        {
            "multiple": futures.multiples,
            "effort": futures.multiples * current,
            "risk": (lowest < options.limit).mean(axis=0),
            "final_risk": (final < options.limit).mean(axis=0),
            "catch": np.median(futures.yields, axis=0),
            "catch_lower": lower,
            "catch_upper": upper,
            **_median_and_limits("depletion", final),
            "of_no_effort": np.median(final / final[:, :1], axis=0),
            "lowest_5th_percentile": np.quantile(lowest, 0.05, axis=0),
        }
    )


def paths_table(futures: Futures, first_year: int) -> pd.DataFrame:
    """Depletion by year, at each effort."""
    years = first_year + np.arange(futures.depletion.shape[1])
    rows = pd.MultiIndex.from_product([years, futures.multiples], names=["year", "multiple"])
    columns = _median_and_limits("depletion", futures.depletion.reshape(-1, len(rows)))
    return pd.DataFrame(columns, rows).swaplevel().sort_index().reset_index()


def measures(
    futures: Futures, table: pd.DataFrame, options: RiskOptions
) -> tuple[dict[str, Any], list[str]]:
    """The headline figures, and a warning for each that the grid of efforts cannot give."""
    now, peak = table[table.multiple == 1].iloc[0], table.loc[table.catch.idxmax()]
    said, wider = [], "Raise largest_multiple to find it."
    if peak.name == table.index[-1]:
        peak = peak * np.nan
        said.append(f"Yield still rises at the largest effort, so it shows no peak. {wider}")
    target = _last_effort(table.effort, table.depletion - options.target_depletion)
    aims = {f"a depletion of {percent(options.target_depletion)}": target}
    safe = None
    if options.acceptable_risk:
        safe = _last_effort(table.effort, acceptable_risk(options) - table.risk)
        aims[f"a risk of {percent(acceptable_risk(options))}"] = safe
    for aim, effort in aims.items():
        if effort == -np.inf:
            said.append(f"No effort gives {aim}: it is missed even if the fleet does not fish.")
        elif effort == np.inf:
            said.append(f"The effort that gives {aim} is beyond the largest projected. {wider}")
    own_peak = futures.multiples[futures.yields.argmax(axis=1)]
    target = _finite(target)
    return {
        "current_effort": now.effort,
        "risk_at_current": now.risk,
        "depletion_at_current": now.depletion,
        "catch_at_current": now.catch,
        "max_yield": peak.catch,
        "effort_at_max_yield": peak.effort,
        "risk_at_max_yield": peak.risk,
        "p_below_peak": float((own_peak > 1).mean()) if table.multiple.max() > 1 else np.nan,
        "effort_at_target": target,
        "risk_at_target": float(np.interp(target, table.effort, table.risk)),
        "effort_at_acceptable_risk": None if safe is None else _finite(safe),
    }, said


def acceptable_risk(options: RiskOptions) -> float:
    """The accepted risk p over n years, carried to the m projected: 1 − (1 − p)^(m/n)."""
    over = options.acceptable_over or options.projection_years
    return 1 - (1 - (options.acceptable_risk or 0)) ** (options.projection_years / over)


def _median_and_limits(name: str, replicates: np.ndarray) -> dict[str, np.ndarray]:
    _, lower, upper = percentile_interval(replicates)
    return {name: np.median(replicates, axis=0), f"{name}_lower": lower, f"{name}_upper": upper}


def _last_effort(effort: pd.Series, margin: pd.Series) -> float:
    """Where a margin first turns negative; −∞ if it starts so, and ∞ if it never does."""
    if not (missed := np.flatnonzero(margin < 0)).size:
        return np.inf
    if missed[0] == 0:
        return -np.inf
    pair = [missed[0], missed[0] - 1]
    return float(np.interp(0, margin.iloc[pair], effort.iloc[pair]))


def _finite(effort: float) -> float:
    return effort if np.isfinite(effort) else np.nan
