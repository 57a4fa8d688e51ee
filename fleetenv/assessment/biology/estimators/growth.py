"""Growth from sizes at age: the choice of a curve, and its precision.

The curves are in `growth_curves`, and the checks of the chosen one in `growth_checks`.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from fleetenv.assessment.biology.estimators.estimate import jackknife_se
from fleetenv.assessment.biology.estimators.growth_checks import (
    SIGNIFICANT,
    check_residuals,
    growth_warnings,
    residuals_table,
)
from fleetenv.assessment.biology.estimators.growth_curves import PARAMETERS, SHAPES, SizesAtAge
from fleetenv.assessment.biology.options import GrowthOptions
from fleetenv.assessment.biology.result import Growth
from fleetenv.assessment.fitting.fit import Fit
from fleetenv.assessment.fitting.problem import Quantities
from fleetenv.assessment.fitting.uncertainty import (
    Replicates,
    delta_interval,
    percentile_interval,
    refit,
)
from fleetenv.errors import InputError
from fleetenv.ingest.series.vectors import Vector, check_positive, vectors
from fleetenv.signatures import with_options

_MOST_JACKKNIFE_GROUPS = 1000
_MOST_AGES_LISTED = 100


@with_options(GrowthOptions)
def fit_growth(age: Vector, size: Vector, **settings: Any) -> Growth:
    """Fit the Schnute family to length or mass at age (Butterworth and others 1989, ch. III).

    Each curve with q parameters is tested against the one with four, by
    F = ((SS_q − SS_4)/(4 − q)) / (SS_4/(n − 4)). The chosen curve has errors by the delta method,
    the jack-knife and a bootstrap within ages.

    Parameters
    ----------
    age
        Each fish's age in years. At least six fish, of three ages, are needed.
    size
        Each fish's length or mass, in any one unit.

    Returns
    -------
    Growth
        `linf`, `k` and `t0`; `parameters`, with their errors and limits; `curves`, which compares
        all the curves; and `checks` of the residuals. `size(age)` gives the curve at any age.

    Examples
    --------
    After `fleetenv demo`, whose data are simulated:

    >>> import pandas as pd
    >>> from fleetenv.assessment import biology
    >>> fish = pd.read_csv("fleetenv-demo/data/simulated_kob_samples.csv")
    >>> growth = biology.fit_growth(fish.age + 0.5, fish.length_cm, replicates=200)
    >>> round(growth.linf), round(growth.k, 2), growth.error
    (111, 0.2, 'lognormal')
    """
    options = GrowthOptions.checked(settings)
    sizes = _sizes_at_age(age, size, options.error)
    fits = _fit_every_curve(sizes)
    curves = _comparison(sizes, fits)
    shape = _simplest(curves) if options.curve == "auto" else options.curve
    fault = fits[shape].fault if shape in fits else "there are only three ages"
    if fault:
        raise InputError(
            f"The {shape} growth curve has no estimate: {fault}. Check the ages and sizes, or "
            "choose a curve with fewer parameters."
        )
    fit = fits[shape]

    random = np.random.default_rng(options.seed)
    jackknifed = refit(fit, sizes.sums_by_age(_jackknife_weights(len(sizes.age), random)))
    resampled = _bootstrap_weights(sizes.age, options.replicates, random)
    bootstrapped = refit(fit, sizes.sums_by_age(resampled))
    parameters, at_age = _precision(sizes, fit, shape, jackknifed, bootstrapped)

    curve = sizes.curve(fit.values)
    residuals = residuals_table(sizes, curve, shape)
    growth = Growth(
        parameters=parameters,
        at_age=at_age,
        curves=curves,
        checks=check_residuals(sizes.age, residuals.fitted, residuals.residual, len(fit.vector)),
        residuals=residuals,
        curve=shape,
        error="lognormal" if sizes.lognormal else "additive",
        sd=sizes.sd(fit),
        linf=float(curve.asymptote),
        k=float(curve.a) if shape == "von-bertalanffy" else np.nan,
        t0=float(curve.t0),
        failed_replicates=bootstrapped.failed + jackknifed.failed,
        size=curve,
    )
    return replace(growth, warnings=tuple(growth_warnings(growth)))


def _sizes_at_age(age: Vector, size: Vector, error: str) -> SizesAtAge:
    """The checked data. An `auto` error is that under which Schnute's curve has the lower AIC."""
    age, size = vectors(6, age=age, size=size)
    check_positive(size=size)
    if len(np.unique(age)) < 3:
        raise InputError("A growth curve needs fish of at least three ages.")
    if np.ptp(size) == 0 or np.cov(age, size)[0, 1] <= 0:
        raise InputError("Size does not rise with age, so there is no growth to fit. Check both.")
    if error != "auto":
        return SizesAtAge(age, size, lognormal=error == "lognormal")
    both = SizesAtAge(age, size, lognormal=True), SizesAtAge(age, size, lognormal=False)
    return min(both, key=lambda sizes: sizes.aic(sizes.fit("schnute")))


def _fit_every_curve(sizes: SizesAtAge) -> dict[str, Fit]:
    """The general curve needs four ages. It starts from each special case, so it fits no worse."""
    special_cases = {shape: sizes.fit(shape) for shape in SHAPES if shape != "schnute"}
    if len(np.unique(sizes.age)) < len(PARAMETERS):
        return special_cases
    general = sizes.fit("schnute", [fit.values for fit in special_cases.values()])
    return {"schnute": general, **special_cases}


def _comparison(sizes: SizesAtAge, fits: dict[str, Fit]) -> pd.DataFrame:
    """A row for each curve, with its F test against the general one."""
    table = pd.DataFrame(
        {
            "curve": shape,
            "parameters": len(fit.vector),
            "linf": float(sizes.curve(fit.values).asymptote),
            "a": float(fit.values["a"]),
            "b": float(fit.values["b"]),
            "squares": float(fit.values["squares"]),
            "aic": sizes.aic(fit),
            "converged": fit.fault is None,
        }
        for shape, fit in fits.items()
    )
    general_squares = fits["schnute"].values["squares"] if "schnute" in fits else np.nan
    general_df = len(sizes.age) - len(PARAMETERS)
    fewer = (len(PARAMETERS) - table.parameters).replace(0, np.nan)  # the general one has no test
    f = ((table.squares - general_squares) / fewer / (general_squares / general_df)).clip(lower=0)
    return table.assign(f=f, p=stats.f.sf(f, fewer, general_df))


def _simplest(curves: pd.DataFrame) -> str:
    """The fewest parameters that the test allows, and then the least sum of squares."""
    rejected = curves.p < SIGNIFICANT
    allowed = curves[curves.converged & ~rejected]
    if allowed.empty or curves.p.isna().all():  # the test cannot choose, so AIC does
        ranked = curves.sort_values(["converged", "aic"], ascending=[False, True])
    else:
        ranked = allowed.sort_values(["parameters", "squares"])
    return str(ranked.curve.iloc[0])


def _jackknife_weights(fish: int, random: np.random.Generator) -> Iterator[np.ndarray]:
    """Leave out each fish; in a large sample, each of a number of random groups."""
    group = random.permutation(fish) % _MOST_JACKKNIFE_GROUPS
    for left_out in range(group.max() + 1):
        yield group != left_out


def _bootstrap_weights(
    age: np.ndarray, replicates: int, random: np.random.Generator
) -> Iterator[np.ndarray]:
    """Resample within each year of age, so that every replicate keeps the counts at age.

    An age's n fish give n − 1 draws, each of weight n/(n − 1). With n draws, the variance would
    be short by a share 1/n (Rao and Wu 1988).
    """
    by_age = np.argsort(age, kind="stable")
    _, starts, n = np.unique(np.floor(age[by_age]), return_index=True, return_counts=True)
    draws = np.maximum(n - 1, 1)
    # For each draw: where its age starts in `by_age`, the fish to choose from, and its weight.
    start, choices, weight = starts.repeat(draws), n.repeat(draws), (n / draws).repeat(draws)
    for _ in range(replicates):
        drawn = by_age[start + random.integers(choices)]
        yield np.bincount(drawn, weight, len(age))


def _precision(
    sizes: SizesAtAge, fit: Fit, shape: str, jackknifed: Replicates, bootstrapped: Replicates
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The curve's parameters, and its size at each age, with three errors and bootstrap limits."""
    names = ["linf", "k" if shape == "von-bertalanffy" else "a", "t0", "b", "y1", "y2"]
    ages = np.unique(sizes.age)
    if len(ages) > _MOST_AGES_LISTED:
        ages = np.unique(np.ceil(ages))

    def quantities(sample: Quantities) -> np.ndarray:
        """A row for each fit of a sample: those of `names`, then the sizes at `ages`."""
        curve = sizes.curve({name: sample[name][:, None] for name in PARAMETERS})
        return np.hstack(
            [curve.asymptote, curve.a, curve.t0, curve.b, curve.y1, curve.y2, curve(ages)]
        )

    to_residual_sd = sizes.sd(fit) / sizes.nominal_sd
    with np.errstate(invalid="ignore"):
        replicates = quantities(bootstrapped.sample)
        # A replicate's L∞ may be infinite. Percentiles need numbers, so a huge one stands in.
        limits = percentile_interval(np.clip(replicates, -1e100, 1e100))
        table = pd.DataFrame(
            {
                "estimate": quantities(fit.sample)[0],
                "se": delta_interval(fit, quantities, log=False).se * to_residual_sd,
                "se_jackknife": jackknife_se(quantities(jackknifed.sample)),
                "se_bootstrap": np.where(np.isfinite(replicates).all(axis=0), limits.se, np.nan),
                "lower": limits.lower,
                "upper": np.where(limits.upper < 1e90, limits.upper, np.inf),
            }
        )
    parameters = table[: len(names)].set_axis(pd.Index(names, name="parameter"))
    estimated = np.isfinite(parameters.estimate) & ~parameters.index.isin(list(SHAPES[shape]))
    at_age = table[len(names) :].set_axis(pd.Index(ages, name="age"))
    return parameters[estimated].reset_index(), at_age.reset_index()
