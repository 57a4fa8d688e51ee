"""Quick estimates from catch and effort (Butterworth and others 1989, ch. IV and VI)."""

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from fleetenv.assessment.biology.estimators.estimate import Estimate, jackknife
from fleetenv.assessment.biology.estimators.regression import fit_line
from fleetenv.errors import InputError
from fleetenv.ingest.records.schema import Column
from fleetenv.ingest.series.input_table import (
    YEAR,
    TableLike,
    Vector,
    check_positive,
    read_input_table,
    vectors,
)

CATCH_EFFORT = {
    "year": YEAR,
    "catch": Column(spellings=("catch_kg", "catch_t", "catch_kt")),
    "effort": Column(spellings=("effort_h", "effort_hours", "effort_days")),
    "total_catch": Column(spellings=("total_catch_kg", "total_catch_t", "total_catch_kt")),
}
LEAST_YEARS = 4


def cpue_decline(year: Vector, cpue: Vector) -> Estimate:
    """1 − fit(last year)/fit(first year), from a line of CPUE on year; jack-knife errors."""
    year, cpue = vectors(LEAST_YEARS, year=year, cpue=cpue)
    left = _ratio_on_line(year, cpue, year.max(), year.min())
    return Estimate(1 - left.value, left.se, 1 - left.upper, 1 - left.lower)


def cpue_depletion(effort: Vector, cpue: Vector, current_effort: float | None = None) -> Estimate:
    """B/K = fit(current effort)/fit(0), from a line of CPUE on effort; jack-knife errors.

    Current effort is by default the last. This assumes equilibrium, and effort on both axes gives
    a falling line by itself, so it is a rough guide only.
    """
    effort, cpue = vectors(LEAST_YEARS, effort=effort, cpue=cpue)
    if fit_line(effort, cpue).slope.value >= 0:
        raise InputError("CPUE does not fall as effort rises, so the line gives no unfished level.")
    return _ratio_on_line(effort, cpue, effort[-1] if current_effort is None else current_effort, 0)


def species_effort(units: TableLike) -> pd.DataFrame:
    """Yearly `catch`, `effort` and `cpue` of one species in a mixed fishery, under each `rule`.

    `units` has a row for each sampling unit, such as a boat-day: year, effort, the species' catch
    and the total_catch of all species. Without total_catch only the first rule applies.

    all: all effort. share: effort × the species' share of the catch. present: the effort of units
    that caught any. directed: that of units where it was over half the catch, raised to its whole
    catch. All but the first select on the catch itself, and so hide part of a decline.
    """
    sample = read_input_table(units, "catch and effort", CATCH_EFFORT, ["year", "catch", "effort"])
    rows = sample.check(CATCH_EFFORT, ["year"], ["catch", "total_catch"], ["effort"])
    years = rows.year.astype(int)
    catch, efforts = rows.catch.groupby(years).sum(), {"all": rows.effort.groupby(years).sum()}
    if "total_catch" in rows:
        sample.refuse(rows.catch > rows.total_catch, "catch exceeds total_catch")
        share = (rows.catch / rows.total_catch).fillna(0)
        directed = rows[["catch", "effort"]].mul(share > 0.5, axis=0).groupby(years).sum()
        efforts["share"] = (rows.effort * share).groupby(years).sum()
        efforts["present"] = (rows.effort * (rows.catch > 0)).groupby(years).sum()
        efforts["directed"] = directed.effort * catch / directed.catch
    tables = {
        rule: pd.DataFrame({"catch": catch, "effort": e, "cpue": catch / e})
        for rule, e in efforts.items()
    }
    return pd.concat(tables, names=["rule"]).reset_index()


def rate_from_successful_days(mean_catch: float) -> float:
    """The Poisson rate λ, where only days with a catch are recorded: mean = λ/(1 − exp(−λ)).

    Catches are numbers of fish. Where they are clumped, the true rate is lower (App. VIII).
    """
    if not 1 <= mean_catch < np.inf:
        raise InputError(
            f"A successful day has at least one fish, so the mean cannot be {mean_catch:g}."
        )
    if mean_catch - 1 < 1e-9:
        return 2 * (mean_catch - 1)
    return float(
        brentq(lambda rate: rate + mean_catch * np.expm1(-rate), mean_catch - 1, mean_catch)
    )


def _ratio_on_line(x: np.ndarray, cpue: np.ndarray, at: float, base: float) -> Estimate:
    check_positive(zero=True, cpue=cpue)
    if (fit_line(x, cpue)([at, base]) <= 0).any():
        raise InputError(
            "The line through CPUE falls below zero, so it does not describe the series."
        )

    def ratio(x: np.ndarray, cpue: np.ndarray) -> float:
        return float(np.divide(*fit_line(x, cpue)([at, base])))

    return jackknife(ratio, x, cpue)
