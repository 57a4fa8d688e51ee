"""The checks of an acceptance list, after SPiCT's guidelines. A model takes those that apply."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from fleetenv.assessment.fitting.fit import SAME_OBJECTIVE, Fit
from fleetenv.assessment.fitting.mixing import LEAST_EFFECTIVE_SIZE
from fleetenv.assessment.fitting.profiles import CUTOFF, profile_interval
from fleetenv.assessment.fitting.uncertainty import Replicates, percentile_interval
from fleetenv.text import count, listing, number

WIDEST_INTERVAL = 10
LARGEST_RHO = 0.2
SIGNIFICANCE = 0.05
MOST_FAILED = 0.1
_SIDES = ("lower", "upper")
UNDETERMINED = "the data do not fix the model's parameters within tenfold"


class Check(NamedTuple):
    """`passed` is None where the data allow no test. An essential check must pass for advice.

    A check on the width of an interval has `width`, a clause that says what its failure means.
    `caution` is a warning that goes with advice, although the check passed.
    """

    check: str
    passed: bool | None
    detail: str
    essential: bool = False
    width: str = ""
    caution: str = ""


def checklist(checks: Iterable[Check]) -> pd.DataFrame:
    """A row for each check: its name, `status`, `detail`, and whether it is `essential`."""
    statuses = {True: "passed", False: "flagged", None: "not assessed"}
    rows = [(c.check, statuses[c.passed], c.detail, c.essential) for c in checks]
    return pd.DataFrame(rows, columns=["check", "status", "detail", "essential"])


def convergence(fit: Fit, profiles: pd.DataFrame | None = None) -> list[Check]:
    """A minimum that no profile improves on, within the bounds, with finite variances."""
    profile_is_better = profiles is not None and bool(profiles.rise.min() < -SAME_OBJECTIVE)
    stationary = bool(fit.minima.stationary[fit.best])
    gradient = f"the largest gradient is {fit.max_gradient:.0e}"
    if profile_is_better:
        search = "a profile found a better fit than any start"
    elif stationary:
        search = gradient
    else:
        search = f"the fit did not converge, and {gradient}"
    bounds = f"{listing(fit.on_bounds) or 'no parameter'} ended on a bound"
    definite = bool(fit.minima.positive_definite[fit.best])
    hessian = f"the Hessian is {'' if definite else 'not '}positive definite"
    return [
        Check("Converged", stationary and not profile_is_better, search, essential=True),
        Check("Within bounds", not fit.on_bounds, bounds, essential=True),
        Check("Finite variances", definite, hessian, essential=True),
    ]


def determined(
    profiles: pd.DataFrame, names: list[str], bounds: Mapping[str, tuple[float, float]]
) -> Check:
    """Each parameter's profile interval is within tenfold. Only the user's bounds may end one."""
    details, unlimited, passed = [], [], True
    for name, points in profiles[profiles.parameter.isin(names)].groupby("parameter", sort=False):
        ends = np.array(profile_interval(points))
        lower, upper = np.where(np.isnan(ends), bounds.get(name, np.nan), ends)
        if not upper / lower <= WIDEST_INTERVAL:  # a missing limit fails too
            passed = False
        missing = [side for side, end in zip(_SIDES, (lower, upper), strict=True) if np.isnan(end)]
        if missing:
            details.append(f"{name} has no {' or '.join(missing)} limit")
        else:
            details.append(f"{name} lies between {number(lower)} and {number(upper)}")
            if sides := [side for side, end in zip(_SIDES, ends, strict=True) if np.isnan(end)]:
                unlimited.append(f"{name} no {' or '.join(sides)} limit")
    detail = f"by 95% profile, {listing(details)}" if details else "fixed by the settings"
    check = Check(
        f"{listing(names)} determined", passed, detail, essential=True, width=UNDETERMINED
    )
    if not unlimited:
        return check
    return check._replace(
        caution=f"Within your bounds the data give {listing(unlimited)}, so the intervals, and any "
        "advice set from them, depend on those bounds."
    )


def replicates_converge(replicates: Replicates) -> Check:
    """No more than `MOST_FAILED` of the replicates failed."""
    total = len(replicates.converged)
    on_bound = replicates.on_bound[replicates.converged].sum()
    detail = (
        f"{replicates.failed:,} of {count(total, 'replicate')} failed, and {on_bound:,} more "
        "ended on a bound"
    )
    passed = replicates.failed <= MOST_FAILED * total
    return Check("Replicates converge", passed, detail, essential=True)


def sound_replicates(replicates: Replicates) -> list[Check]:
    """Few of them failed; and if they are a sampler's, its chains agree and ran long enough."""
    checks = [replicates_converge(replicates)]
    if mixing := replicates.mixing:
        detail = (
            f"the sampler's largest R-hat is {mixing.r_hat:.3f}, and its least effective size is "
            f"{mixing.effective_size:,.0f}"
        )
        caution = _few_draws(len(replicates.converged))
        checks.append(Check("Chains agree", mixing.is_good, detail, True, caution=caution))
    return checks


def _few_draws(draws: int) -> str:
    """The effective size is that of the whole chains, but advice rests on the draws kept."""
    if draws >= LEAST_EFFECTIVE_SIZE:
        return ""
    return (
        f"Only {draws} draws were kept, so intervals and advice change with the seed, and a risk "
        f"may be out by {100 * draws**-0.5:.0f} percentage points. Set replicates to "
        f"{LEAST_EFFECTIVE_SIZE} or more."
    )


def status_within_tenfold(ratios: Mapping[str, np.ndarray]) -> Check:
    """`ratios` has the replicates of each measure of status, by its title."""
    limits = {name: percentile_interval(values) for name, values in ratios.items()}
    spans = pd.Series({name: i.upper / i.lower if i.upper else 1.0 for name, i in limits.items()})
    check = _check_all(
        "Status within tenfold", "upper over lower limit", spans, spans <= WIDEST_INTERVAL
    )
    # Advice needs this check, so one that could not be made has failed.
    width = "the 95% interval of status spans more than tenfold"
    return check._replace(passed=bool(check.passed), essential=True, width=width)


def rival_optima(fit: Fit) -> list[Fit]:
    """The starts that ended at another optimum that fits about as well, the best first."""
    rise = fit.minima.objective - fit.objective
    is_rival = fit.minima.converged & (rise > SAME_OBJECTIVE) & (rise < CUTOFF)
    return [replace(fit, best=int(start)) for start in np.argsort(rise) if is_rival[start]]


def one_optimum(fit: Fit) -> Check:
    """Half the starts reach the optimum, and none ends at another that fits about as well."""
    starts, rivals = len(fit.minima.objective), len(rival_optima(fit))
    detail = f"{fit.starts_agreeing} of {starts} starts reached it"
    if rivals:
        detail += f", and {rivals} another that fits about as well"
    return Check("One optimum", not rivals and 2 * fit.starts_agreeing >= starts, detail)


def clean_residuals(index_tests: pd.DataFrame) -> list[Check]:
    """From a row of `validation.residual_tests` for each `index`."""
    tests = index_tests.set_index("index")
    titles = {"p_runs": "without runs", "p_normal": "normal", "p_variance": "of even size"}
    return [
        _check_all(f"Residuals {title}", "P", tests[column], tests[column] >= SIGNIFICANCE)
        for column, title in titles.items()
    ]


def stable_retrospective(rho: Mapping[str, float], failed_peels: int) -> Check:
    """`rho` has Mohn's ρ of each quantity, by its title."""
    values = pd.Series(rho, dtype=float)
    check = _check_all("Stable retrospective", "Mohn's ρ", values, values.abs() <= LARGEST_RHO)
    if not failed_peels:
        return check
    detail = f"{count(failed_peels, 'peel')} could not be fitted"
    if check.passed is not None:
        detail += f"; {check.detail}"
    return check._replace(passed=False, detail=detail)


def skilful_hindcast(index_tests: pd.DataFrame) -> Check:
    """From the `mase` of each `index`."""
    mase = index_tests.set_index("index").mase
    return _check_all("Hindcast beats no change", "MASE", mase, mase < 1)


def _check_all(title: str, statistic: str, values: pd.Series, passed: pd.Series) -> Check:
    """A check that passes if every value that is known passes."""
    known = values.dropna()
    if known.empty:
        return Check(title, None, "too few values to tell")
    shown = listing((f"{number(value)} for {name}" for name, value in known.items()), most=20)
    return Check(title, bool(passed[known.index].all()), f"{statistic} is {shown}")
