"""Quick estimates from catch and effort (Butterworth and others 1989, ch. IV and VI)."""

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from fleetenv.assessment.biology.estimators.estimate import Estimate, jackknife
from fleetenv.assessment.biology.estimators.regression import fit_line
from fleetenv.errors import InputError
from fleetenv.ingest.records.schema import Column
from fleetenv.ingest.series.catch import CATCH
from fleetenv.ingest.series.given import TableLike
from fleetenv.ingest.series.headers import EFFORT, YEAR
from fleetenv.ingest.series.input_table import InputTable, read_input_table
from fleetenv.ingest.series.vectors import Vector, check_positive, vectors

_COLUMNS = {
    "year": YEAR,
    "catch": CATCH,
    "effort": EFFORT,
    "total_catch": Column(),
}
_FEWEST_YEARS = 4


def cpue_decline(year: Vector, cpue: Vector) -> Estimate:
    """The share of CPUE lost over a series (Butterworth and others 1989, ch. IV).

    It is 1 − fit(last year)/fit(first year), on a line of CPUE on year. Errors are by jack-knife.

    Parameters
    ----------
    year
        At least four years.
    cpue
        The CPUE of each, in any one unit.

    Returns
    -------
    Estimate
        The share lost as `value`, its standard error `se`, and 95% limits `lower` and `upper`.

    Examples
    --------
    >>> from fleetenv.assessment import biology
    >>> decline = biology.cpue_decline([2001, 2002, 2003, 2004, 2005], [10, 9.2, 7.1, 6.8, 5.1])
    >>> round(decline.value, 2), round(decline.se, 2)
    (0.48, 0.03)
    """
    year, cpue = vectors(_FEWEST_YEARS, year=year, cpue=cpue)
    left = _ratio_on_line(year, cpue, at=year.max(), base=year.min())
    return Estimate(1 - left.value, left.se, 1 - left.upper, 1 - left.lower)


def cpue_depletion(effort: Vector, cpue: Vector, current_effort: float | None = None) -> Estimate:
    """Biomass over its unfished level, from CPUE and effort (Butterworth and others 1989, ch. IV).

    B/K = fit(current effort)/fit(0), on a line of CPUE on effort. Errors are by jack-knife. This
    assumes equilibrium, and effort on both axes gives a falling line by itself, so it is a rough
    guide only.

    Parameters
    ----------
    effort
        The total effort in each of at least four years, in any one unit.
    cpue
        The CPUE in each year.
    current_effort
        The effort at which depletion is wanted; by default the last.

    Returns
    -------
    Estimate
        B/K as `value`, its standard error `se`, and 95% limits `lower` and `upper`.

    Examples
    --------
    >>> from fleetenv.assessment import biology
    >>> depletion = biology.cpue_depletion([1, 3, 4, 6, 9], [9.4, 7.3, 7.0, 5.1, 2.9])
    >>> round(depletion.value, 2), round(depletion.se, 2)
    (0.28, 0.03)
    """
    effort, cpue = vectors(_FEWEST_YEARS, effort=effort, cpue=cpue)
    if fit_line(effort, cpue).slope.value >= 0:
        raise InputError("CPUE does not fall as effort rises, so the line gives no unfished level.")
    current = effort[-1] if current_effort is None else current_effort
    return _ratio_on_line(effort, cpue, at=current, base=0)


def _ratio_on_line(x: np.ndarray, cpue: np.ndarray, at: float, base: float) -> Estimate:
    """fit(at)/fit(base) on a line of CPUE on x, with jack-knife errors."""
    check_positive(zero=True, cpue=cpue)
    if (fit_line(x, cpue)([at, base]) <= 0).any():
        raise InputError(
            "The line through CPUE falls below zero, so it does not describe the series."
        )

    def ratio(x: np.ndarray, cpue: np.ndarray) -> float:
        line = fit_line(x, cpue)
        return float(line(at) / line(base))

    return jackknife(ratio, x, cpue)


def read_catch_and_effort(units: TableLike) -> InputTable:
    """The table that `species_effort` takes."""
    return read_input_table(units, "catch and effort", _COLUMNS, ["year", "catch", "effort"])


def species_effort(units: TableLike | InputTable) -> pd.DataFrame:
    """Yearly `catch`, `effort` and `cpue` of one species in a mixed fishery, under each `rule`.

    `units` has a row for each sampling unit, such as a boat-day: year, effort, the species' catch
    and the total_catch of all species. Without total_catch only the first rule applies.

    all: all effort. share: effort × the species' share of the catch. present: the effort of units
    that caught any. directed: that of units where it was over half the catch, raised to its whole
    catch. The last three select on the catch itself, and so hide part of a decline.
    """
    given = units if isinstance(units, InputTable) else read_catch_and_effort(units)
    rows = given.check(
        filled=_COLUMNS, whole=["year"], not_negative=["catch", "total_catch"], positive=["effort"]
    )

    def yearly(values: pd.Series) -> pd.Series:
        return values.groupby(rows.year.astype(int)).sum()

    catch = yearly(rows.catch)
    efforts = {"all": yearly(rows.effort)}
    if "total_catch" in rows:
        given.refuse(rows.catch > rows.total_catch, "catch exceeds total_catch")
        share = (rows.catch / rows.total_catch).fillna(0)
        directed_catch = yearly(rows.catch.where(share > 0.5, 0))
        efforts["share"] = yearly(rows.effort * share)
        efforts["present"] = yearly(rows.effort.where(rows.catch > 0, 0))
        efforts["directed"] = yearly(rows.effort.where(share > 0.5, 0)) * catch / directed_catch
    tables = {
        rule: pd.DataFrame({"catch": catch, "effort": effort, "cpue": catch / effort})
        for rule, effort in efforts.items()
    }
    return pd.concat(tables, names=["rule"]).reset_index()


def rate_from_successful_days(mean_catch: float) -> float:
    """The catch per day, where only the days with a catch are recorded.

    Catches are taken to be Poisson with rate λ, so their mean is λ/(1 − exp(−λ)) (Butterworth and
    others 1989, App. VIII). Where they are clumped, the true rate is lower.

    Parameters
    ----------
    mean_catch
        The mean number of fish on a day with any. It is at least 1.

    Returns
    -------
    float
        λ: the mean number of fish per day, over all days.

    Examples
    --------
    >>> from fleetenv.assessment import biology
    >>> rate = biology.rate_from_successful_days(1.5)
    >>> round(rate, 2)
    0.87
    """
    if not 1 <= mean_catch < np.inf:
        raise InputError(
            f"A successful day has at least one fish, so the mean cannot be {mean_catch:g}."
        )
    if mean_catch - 1 < 1e-9:  # too near 1 to search; this is the equation's limit there
        return 2 * (mean_catch - 1)
    return float(
        brentq(lambda rate: rate + mean_catch * np.expm1(-rate), mean_catch - 1, mean_catch)
    )
