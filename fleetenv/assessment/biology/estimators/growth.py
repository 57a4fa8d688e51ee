"""Growth: the choice of a curve, its checks, and its precision."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from fleetenv.assessment.biology.estimators.estimate import jackknife_se
from fleetenv.assessment.biology.estimators.growth_checks import (
    SIGNIFICANT,
    check_residuals,
    cooks_distance,
)
from fleetenv.assessment.biology.estimators.growth_curves import SHAPES, Schnute
from fleetenv.assessment.biology.estimators.growth_model import PARAMETERS, Sizes
from fleetenv.assessment.biology.estimators.growth_options import GrowthOptions
from fleetenv.assessment.fitting.fit import Fit
from fleetenv.assessment.fitting.problem import Quantities
from fleetenv.assessment.fitting.uncertainty import (
    Replicates,
    delta_interval,
    percentile_interval,
    refit,
)
from fleetenv.errors import InputError
from fleetenv.ingest.series.input_table import Vector, check_positive, vectors
from fleetenv.results import UNSAVED, Result
from fleetenv.signatures import with_options
from fleetenv.text import count, listing, number, percent

MOST_JACKKNIFE_GROUPS = 1000
THIN_AGE = 3
CLEAR_FAILURE = 0.01
UNFIXED_ASYMPTOTE = 2.0
"""The ratio of L∞'s limits beyond which the data are said not to fix it."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Growth(Result):
    """A fitted curve. `size(age)` gives it at any age; under lognormal error that is the median."""

    parameters: pd.DataFrame
    at_age: pd.DataFrame
    curves: pd.DataFrame
    checks: pd.DataFrame
    residuals: pd.DataFrame
    curve: str
    error: str
    sd: float
    linf: float
    k: float
    t0: float
    failed_replicates: int
    size: Schnute = field(metadata=UNSAVED)

    @property
    def levels_off(self) -> bool:
        """Whether the data fix the asymptote."""
        limits = self.parameters.query("parameter == 'linf'")
        return bool((limits.upper < UNFIXED_ASYMPTOTE * limits.lower).any())

    def mean_of(self, function: Callable[[np.ndarray], np.ndarray], age: np.ndarray) -> np.ndarray:
        """The mean at each age of a function of size, such as mass, over the fish's scatter."""
        nodes, weights = np.polynomial.hermite_e.hermegauss(7)
        middle, scatter = self.size(age)[..., None], self.sd * nodes
        sizes = middle * np.exp(scatter) if self.error == "lognormal" else middle + scatter
        return function(sizes.clip(0)) @ weights / weights.sum()


@with_options(GrowthOptions)
def fit_growth(age: Vector, size: Vector, **settings: Any) -> Growth:
    """Fit the Schnute family to length or mass at age (Butterworth and others 1989, ch. III).

    Each curve with q parameters is tested against the one with four, by
    F = ((SS_q − SS_4)/(4 − q)) / (SS_4/(n − 4)). The chosen curve has errors by the delta method,
    the jack-knife and a bootstrap within ages. Settings: `curve`, `error`, `bootstrap`, `seed`.
    """
    options = GrowthOptions.checked(settings)
    sizes = _sizes(age, size, options.error)
    fits = {shape: sizes.fit(shape) for shape, fixed in SHAPES.items() if fixed}
    if len(np.unique(sizes.age)) >= len(PARAMETERS):
        fits = {"schnute": sizes.fit("schnute", [fit.values for fit in fits.values()])} | fits
    curves = _comparison(sizes, fits)
    shape = _simplest(curves) if options.curve == "auto" else options.curve
    if fault := fits[shape].fault if shape in fits else "there are only three ages":
        raise InputError(
            f"The {shape} growth curve has no estimate: {fault}. Check the ages and sizes, or "
            "choose a curve with fewer parameters."
        )
    fit, random = fits[shape], np.random.default_rng(options.seed)
    curve = sizes.curve(fit.values)
    jack = refit(fit, sizes.cells(_jackknife_weights(len(sizes.age), random)))
    boot = refit(fit, sizes.cells(_bootstrap_weights(sizes.age, options.replicates, random)))
    parameters, at_age = _precision(sizes, fit, shape, jack, boot)
    residuals = _residuals(sizes, curve, shape)
    growth = Growth(
        parameters=parameters,
        at_age=at_age,
        curves=curves,
        checks=check_residuals(sizes.age, residuals.fitted, residuals.residual, len(fit.vector)),
        residuals=residuals,
        curve=shape,
        error="lognormal" if sizes.logged else "additive",
        sd=sizes.sd(fit),
        linf=float(curve.asymptote),
        k=float(curve.a) if shape == "von-bertalanffy" else np.nan,
        t0=float(curve.t0),
        failed_replicates=boot.failed + jack.failed,
        size=curve,
    )
    return replace(growth, warnings=tuple(_cautions(growth)))


def _sizes(age: Vector, size: Vector, error: str) -> Sizes:
    age, size = vectors(6, age=age, size=size)
    check_positive(size=size)
    if len(np.unique(age)) < 3:
        raise InputError("A growth curve needs fish of at least three ages.")
    if not np.ptp(size) or np.cov(age, size)[0, 1] <= 0:
        raise InputError("Size does not rise with age, so there is no growth to fit. Check both.")
    if error != "auto":
        return Sizes(age, size, error == "lognormal")
    both = [Sizes(age, size, logged) for logged in (True, False)]
    return min(both, key=lambda sizes: sizes.aic(sizes.fit("schnute")))


def _comparison(sizes: Sizes, fits: dict[str, Fit]) -> pd.DataFrame:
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
    fewer, df = (len(PARAMETERS) - table.parameters).replace(0, np.nan), len(sizes.age) - 4
    least = table.squares[0] if "schnute" in fits else np.nan
    ratio = ((table.squares - least) / fewer / (least / df)).clip(lower=0)
    return table.assign(f=ratio, p=stats.f.sf(ratio, fewer, df))


def _simplest(curves: pd.DataFrame) -> str:
    """The fewest parameters that the test allows, and then the least sum of squares."""
    allowed = curves[curves.converged & ~(curves.p < SIGNIFICANT)]
    if allowed.empty or curves.p.isna().all():
        return str(curves.sort_values(["converged", "aic"], ascending=[False, True]).curve.iloc[0])
    return str(allowed.sort_values(["parameters", "squares"]).curve.iloc[0])


def _jackknife_weights(fish: int, random: np.random.Generator) -> Iterator[np.ndarray]:
    """Leave out each fish; in a large sample, each of a number of random groups."""
    group = random.permutation(fish) % MOST_JACKKNIFE_GROUPS
    return (group != out for out in range(group.max() + 1))


def _bootstrap_weights(
    age: np.ndarray, replicates: int, random: np.random.Generator
) -> Iterator[np.ndarray]:
    """Resample within each year of age, so that every replicate keeps the counts at age.

    An age's n fish give n − 1 draws, each of weight n/(n − 1). With n draws, the variance would
    be short by a share 1/n (Rao and Wu 1988).
    """
    order = np.argsort(age, kind="stable")
    _, first, n = np.unique(np.floor(age[order]), return_index=True, return_counts=True)
    draws = np.maximum(n - 1, 1)
    first, choices, weight = first.repeat(draws), n.repeat(draws), (n / draws).repeat(draws)
    for _ in range(replicates):
        yield np.bincount(order[first + random.integers(choices)], weight, len(age))


def _precision(
    sizes: Sizes, fit: Fit, shape: str, jack: Replicates, boot: Replicates
) -> tuple[pd.DataFrame, pd.DataFrame]:
    ages = np.unique(np.ceil(sizes.age) if len(np.unique(sizes.age)) > 100 else sizes.age)
    names = ["linf", "k" if shape == "von-bertalanffy" else "a", "t0", "b", "y1", "y2"]

    def quantities(sample: Quantities) -> np.ndarray:
        curve = sizes.curve({name: sample[name][:, None] for name in PARAMETERS})
        return np.hstack(
            [curve.asymptote, curve.a, curve.t0, curve.b, curve.y1, curve.y2, curve(ages)]
        )

    scatter = sizes.sd(fit) / sizes.nominal_sd
    with np.errstate(invalid="ignore"):
        replicates = quantities(boot.sample)
        limits = percentile_interval(np.clip(replicates, -1e100, 1e100))
        table = pd.DataFrame(
            {
                "estimate": quantities(fit.sample)[0],
                "se": delta_interval(fit, quantities, log=False).se * scatter,
                "se_jackknife": jackknife_se(quantities(jack.sample)),
                "se_bootstrap": np.where(np.isfinite(replicates).all(axis=0), limits.se, np.nan),
                "lower": limits.lower,
                "upper": np.where(limits.upper < 1e90, limits.upper, np.inf),
            }
        )
    parameters = table[: len(names)].set_axis(pd.Index(names, name="parameter"))
    parameters = parameters[np.isfinite(parameters.estimate)].drop(SHAPES[shape], errors="ignore")
    at_age = table[len(names) :].set_axis(pd.Index(ages, name="age"))
    return parameters.reset_index(), at_age.reset_index()


def _residuals(sizes: Sizes, curve: Schnute, shape: str) -> pd.DataFrame:
    def predicted(**changed: float) -> np.ndarray:
        size = replace(curve, **changed)(sizes.age)
        return np.log(size) if sizes.logged else size

    free = {name: getattr(curve, name) for name in PARAMETERS if name not in SHAPES[shape]}
    moved = [predicted(**{name: v + 1e-6 * max(abs(v), 1e-3)}) for name, v in free.items()]
    residual = sizes.observed - predicted()
    cook = cooks_distance(residual, np.column_stack(moved) - predicted()[:, None])
    columns = {"age": sizes.age, "observed": sizes.size, "fitted": curve(sizes.age)}
    return pd.DataFrame(columns | {"residual": residual, "cooks_distance": cook})


def _cautions(growth: Growth) -> Iterator[str]:
    fish = growth.residuals
    if "a" not in SHAPES[growth.curve] and not growth.levels_off:
        yield (
            "Growth does not level off enough in these ages to fix L∞ or k. The curve holds only "
            "within the ages sampled."
        )
    if (p := growth.curves.set_index("curve").p[growth.curve]) < CLEAR_FAILURE:
        yield (
            f"The {growth.curve} curve fits worse than Schnute's general one (P = {p:.1g}). Try "
            'curve = "auto"; gear that misses small young fish has this effect too.'
        )
    if failed := list(growth.checks.check[growth.checks.p < CLEAR_FAILURE]):
        yield f"The growth residuals fail the check of {listing(failed)}. Look at their plots."
    if (influential := fish[~(fish.cooks_distance < 1)]).size and growth.sd > 1e-9:
        first = influential.iloc[0]
        yield (
            f"The growth curve leans heavily on {count(len(influential), 'fish', 'fish')} (Cook's "
            f"distance above 1; first: age {first.age:g}, size {number(first.observed)}). "
            "Check for an error in the data."
        )
    thin = (fish.groupby(np.floor(fish.age)).age.transform("size") < THIN_AGE).mean()
    if thin > 0.2:
        yield (
            f"{percent(thin)} of the fish are in ages with fewer than {THIN_AGE}, so the "
            "bootstrap's limits are too narrow. Use the jack-knife's standard errors."
        )
    if growth.failed_replicates:
        failures = count(growth.failed_replicates, "growth refit")
        yield f"{failures} did not converge, and had no part in the errors."
