"""The production model: its dynamics and likelihood, its production curves, and its parameters.

A model is called with `values`, the parameters by name, and `data`, the arrays that
`series.model_arrays` describes. The indices are numbered, so their parameters are q0, sigma0, q1, …
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from scipy.optimize.elementwise import find_root

from fleetenv.assessment.fitting.likelihoods import INDEX_SD_PRIOR, keep_above, normal_nll
from fleetenv.assessment.fitting.parameters import Parameter, constrain
from fleetenv.assessment.fitting.problem import Arrays, Outcome
from fleetenv.assessment.production.options import LEAST_SHAPE, ProductionModelOptions
from fleetenv.assessment.production.series import ProductionSeries
from fleetenv.errors import InputError
from fleetenv.text import count, number

EXHAUSTED = 1e-3
"""The share of K below which the stock counts as gone."""
FOX_SHAPE = 1e-12
"""The Fox curve is the limit of the Pella-Tomlinson curve as p → 0."""
_PROCESS_SD_PRIOR = (0.07, 1.0)
"""Data seldom separate process from observation error, so a vague prior spans 0.01 to 0.5."""
WEAK_PRIOR_ON_H_MSY = (0.125, 0.8)
"""It spans harvest rates from 0.03 to 0.6, which is nearly every fished stock."""
PRIOR_ON_N = (2, 1.0)
"""It centres on Schaefer's curve, and spans Bmsy from 0.17 to 0.82 of K."""
_COLLAPSE_WEIGHT = 1e5
_FEWEST_INDEX_YEARS = 3

_Array = TypeVar("_Array", np.ndarray, jax.Array)
_Numbers: TypeAlias = float | np.ndarray


@dataclass(frozen=True)
class ObservationError:
    """The model in which all error is in the indices (Andrew 1986, eqs 5.1 to 5.9).

        B[t + 1] = B[t] + G(B[t − L]) − C[t]        Û = q K (B/K)^γ

    The residual is ln U − ln Û with variance se² + extra², or √E (√U − √Û) with variance σ².
    """

    curve: "ProductionCurve"
    lag: float
    likelihood: str

    def __call__(self, values: Arrays, data: Arrays) -> Outcome:
        values = with_shape(values)
        biomass, shortfall = self._biomass(values, data)
        fitted = fitted_indices(values, biomass, data)
        if self.likelihood == "sqrt":
            # With E = C/U, √E (√U − √Û) is √C (1 − √(Û/U)).
            residual = jnp.sqrt(data["fleet_catch"]) * (1 - jnp.sqrt(fitted / data["index"]))
            variance = by_index(values, "sigma", data) ** 2
        else:
            residual = jnp.log(data["index"] / fitted)
            variance = log_index_variance(values, data)
        nll = {
            f"index{i}": normal_nll(residual[:, i], variance[..., i], data["used"][:, i])
            for i in range(residual.shape[1])
        }
        nll["collapse"] = collapse_penalty(shortfall, data)
        derived = {
            "shape": values["shape"],
            "biomass": biomass,
            "fitted": fitted,
            "residual": residual / jnp.sqrt(variance),
            "shortfall": shortfall,
        }
        return Outcome(nll, derived)

    def _biomass(self, values: Arrays, data: Arrays) -> tuple[jax.Array, jax.Array]:
        """Biomass at the start of each year, and how far each year's B/K fell below `EXHAUSTED`."""

        def one_year(recent: tuple, catch: jax.Array) -> tuple[tuple, tuple]:
            """`recent` is B/K in this year and in those before it, the latest first."""
            surplus = self.curve.surplus(lagged(recent, self.lag), values["r"], values["shape"])
            after, shortfall = keep_above(recent[0] + surplus - catch, EXHAUSTED)
            return (after, *recent[:-1]), (after, shortfall)

        first = values["initial_depletion"]
        # Before the first year, the biomass is that of the first year.
        recent = (first,) * (1 + math.ceil(self.lag))
        _, (later, shortfall) = jax.lax.scan(one_year, recent, data["catch"] / values["K"])
        return values["K"] * jnp.append(first, later), shortfall


def lagged(recent: Sequence[_Array], lag: float) -> _Array:
    """B[t − L] from B[t], B[t − 1], …, by linear interpolation (Andrew 1986, eq. 10.1)."""
    whole, fraction = int(lag), lag % 1
    if fraction == 0:
        return recent[whole]
    return (1 - fraction) * recent[whole] + fraction * recent[whole + 1]


def by_index(values: Arrays, name: str, data: Arrays) -> jax.Array:
    """A parameter that each index has, such as q0, q1, …, as one array."""
    return jnp.stack([values[f"{name}{i}"] for i in range(data["index"].shape[1])])


def with_shape(values: Arrays) -> Arrays:
    """The values with `shape`, where it is searched as n = 1 + p so that it can be negative."""
    if "n" not in values:
        return values
    return {**values, "shape": jnp.where(values["n"] == 1, FOX_SHAPE, values["n"] - 1)}


def fitted_indices(values: Arrays, biomass: jax.Array, data: Arrays) -> jax.Array:
    """q K (B/K)^γ for each year and index, with B at its timing τ: (1 − τ) B[t] + τ B[t + 1]."""
    measured = (1 - data["timing"]) * biomass[:-1, None] + data["timing"] * biomass[1:, None]
    k = values["K"]
    return by_index(values, "q", data) * k * jnp.exp(data["exponent"] * jnp.log(measured / k))


def log_index_variance(values: Arrays, data: Arrays) -> jax.Array:
    """se² + extra². The parameter σ is the root of its mean over the years."""
    return by_index(values, "sigma", data) ** 2 + data["excess_variance"]


def collapse_penalty(shortfall: jax.Array, data: Arrays) -> jax.Array:
    """Leads the search away from stocks that the catches exhaust."""
    return _COLLAPSE_WEIGHT * jnp.sum(data["assessed"] * shortfall**2)


@dataclass(frozen=True)
class PellaTomlinson:
    """The production curve G = (r/p) B (1 − (B/K)^p) (Polacheck et al. 1993).

    p = 1 is Schaefer's r B (1 − B/K), and p → 0 is Fox's r B ln(K/B). Between −1 and 0, Bmsy is
    lower than Fox's.
    """

    def surplus(self, b: _Array, r: _Array, p: _Array) -> _Array:
        """G/K at b = B/K."""
        xp = b.__array_namespace__()  # JAX in the fit, NumPy in projections
        return -r / p * b * xp.expm1(p * xp.log(b))

    def harvest_msy(self, r: np.ndarray, p: np.ndarray) -> np.ndarray:
        """The harvest fraction that gives MSY."""
        return r / (1 + p)

    def equilibrium(self, h: np.ndarray, r: np.ndarray, p: np.ndarray) -> np.ndarray:
        """The B/K that a harvest fraction h holds steady: (1 − p h/r)^(1/p)."""
        return np.exp(np.log1p(-p * h / r) / p)

    def marginal_yield(self, h: np.ndarray, r: np.ndarray, p: np.ndarray) -> np.ndarray:
        """d(yield)/dh, relative to its value with no fishing."""
        return self.equilibrium(h, r, p) * (1 - h / (r - p * h))


@dataclass(frozen=True)
class Shepherd:
    """The curve G = (M + r) B / (1 + (r/M)(B/K)^p) − M B (Andrew 1986, eqs 10.6 to 10.10).

    Its methods mean the same as those of `PellaTomlinson`.
    """

    mortality: float

    def surplus(self, b: _Array, r: _Array, p: _Array) -> _Array:
        m = self.mortality
        return (m + r) * b / (1 + r / m * b**p) - m * b

    def harvest_msy(self, r: np.ndarray, p: np.ndarray) -> np.ndarray:
        a = self.mortality * (1 + p) + r * (1 - p)
        return (np.sqrt(a**2 + 4 * p**2 * r * self.mortality) - a) / (2 * p)

    def equilibrium(self, h: np.ndarray, r: np.ndarray, p: np.ndarray) -> np.ndarray:
        return ((1 - h / r) / (1 + h / self.mortality)) ** (1 / p)

    def marginal_yield(self, h: np.ndarray, r: np.ndarray, p: np.ndarray) -> np.ndarray:
        m = self.mortality
        return self.equilibrium(h, r, p) * (1 - (m + r) * h / (p * (m + h) * (r - h)))


ProductionCurve = PellaTomlinson | Shepherd


def harvest_target(
    curve: ProductionCurve, r: _Numbers, p: _Numbers, marginal_yield: float
) -> np.ndarray:
    """The harvest fraction at which d(yield)/dh is a given share of its value with no fishing.

    A share of 0.1 gives f0.1.
    """

    def excess(h: np.ndarray, r: np.ndarray, p: np.ndarray) -> np.ndarray:
        return curve.marginal_yield(h, r, p) - marginal_yield

    h_msy = curve.harvest_msy(np.asarray(r), np.asarray(p))
    return find_root(excess, (0, h_msy), args=(r, p)).x


def list_parameters(series: ProductionSeries, options: ProductionModelOptions) -> list[Parameter]:
    """Every parameter, with the user's fixed values, bounds and priors.

    Starts and bounds are scaled to the data, so that units do not matter.
    """
    parameters = [*_stock_parameters(series, options), *_index_parameters(series, options)]
    _check_sigmas(parameters, options)
    parameters = constrain(parameters, options)
    _check_enough_data(series, [p for p in parameters if not p.fixed], options)
    return parameters


def _stock_parameters(series: ProductionSeries, options: ProductionModelOptions) -> list[Parameter]:
    catch = series.catch
    capacity = Parameter("K", catch.sum(), lower=catch.max() / 2, upper=100 * catch.sum())
    if options.model == "shepherd":
        # This curve tends to a limit as r grows, so a very large r is a valid answer.
        growth = Parameter("r", 0.3, lower=0.005, upper=50, may_rest="upper")
    else:
        # Above 2, yearly steps overshoot K for ever.
        growth = Parameter("r", 0.3, lower=0.005, upper=2, prior=weak_prior_on_r(options))
    depletion = Parameter("initial_depletion", 1, lower=0.01, upper=5, fixed=True)
    parameters = [capacity, growth, _as_set(depletion, options), _shape_parameter(options)]
    if options.state_space:
        parameters.append(
            Parameter("process_sd", 0.07, lower=0.001, upper=1, prior=_PROCESS_SD_PRIOR)
        )
    return parameters


def weak_prior_on_r(options: ProductionModelOptions) -> tuple[float, float] | None:
    """The median and log sd, from Hmsy = r/(1 + p). An estimated p counts as Schaefer's."""
    if not options.has_weak_prior("r"):
        return None
    given = options.fixed.get("shape", options.shape)
    p = given if isinstance(given, float) else options.fixed.get("n", 2) - 1
    median, sd = WEAK_PRIOR_ON_H_MSY
    return median * (1 if options.model == "fox" else 1 + p), sd


def _shape_parameter(options: ProductionModelOptions) -> Parameter:
    if options.model == "schaefer":
        return Parameter("shape", 1, fixed=True)
    if options.model == "fox":
        return Parameter("shape", FOX_SHAPE, fixed=True)
    if options.model == "shepherd":
        return _as_set(Parameter("shape", 1, lower=0.05, upper=20), options)
    if isinstance(options.shape, float):
        return Parameter("shape", options.shape or FOX_SHAPE, fixed=True)
    n = Parameter("n", 2, lower=1 + LEAST_SHAPE, upper=21)
    if "n" in options.constrained:
        return n
    if options.state_space and "shape" not in options.constrained:
        return replace(n, prior=PRIOR_ON_N)
    return _as_set(Parameter("shape", 1, lower=0.01, upper=20, may_rest="lower"), options)


def _as_set(parameter: Parameter, options: ProductionModelOptions) -> Parameter:
    """The setting of its name fixes a parameter or frees it. A prior or bounds also free it."""
    setting = getattr(options, parameter.name)
    if isinstance(setting, float):
        return replace(parameter, start=setting, fixed=True)
    if setting == "estimate" or parameter.name in {*options.priors, *options.bounds}:
        return replace(parameter, fixed=False)
    return parameter


def _index_parameters(series: ProductionSeries, options: ProductionModelOptions) -> list[Parameter]:
    parameters = []
    for i, name in enumerate(series.names):
        if options.likelihood == "sqrt":
            scale = np.sqrt(series.fleet_catch[name].mean())
            start, lower = 0.15 * scale, 1e-4 * scale
        else:
            lower = np.sqrt((series.se_log[name] ** 2).mean() + options.min_extra_sd**2)
            start = np.hypot(lower, 0.3)
        prior = None
        if options.has_weak_prior(f"sigma_{name}"):
            prior = max(INDEX_SD_PRIOR[0], lower), INDEX_SD_PRIOR[1]
        parameters += [
            Parameter(f"q{i}", series.index[name].mean() / series.catch.sum(), title=f"q_{name}"),
            Parameter(
                f"sigma{i}", start, lower, prior=prior, may_rest="lower", title=f"sigma_{name}"
            ),
        ]
    return parameters


def _check_sigmas(parameters: list[Parameter], options: ProductionModelOptions) -> None:
    for sigma in (p for p in parameters if p.title.startswith("sigma_")):
        name, lower_bound = sigma.title, float(np.max(sigma.lower))
        if name in options.fixed:
            lowest_allowed = options.fixed[name]
        elif name in options.bounds:
            lowest_allowed = options.bounds[name][0]
        else:
            continue
        if lowest_allowed < lower_bound:
            raise InputError(
                f"{name} includes the index's own standard errors and min_extra_sd, so it cannot "
                f"be under {number(lower_bound)}. Raise it, or lower them."
            )


def _check_enough_data(
    series: ProductionSeries, free: list[Parameter], options: ProductionModelOptions
) -> None:
    """A weak prior is no stand-in for data."""
    informed = {*options.priors, "process_sd"}
    without_prior = [p.labels[0] for p in free if p.labels[0] not in informed]
    for name, years in series.index.count().items():
        if years < _FEWEST_INDEX_YEARS and {f"q_{name}", f"sigma_{name}"} <= set(without_prior):
            raise InputError(
                f"Index '{name}' has {count(years, 'year')}, too few for its catchability and "
                f"error. Leave it out, or give q_{name} a prior or a fixed value."
            )
    observations = series.index.count().sum()
    if observations <= len(without_prior):
        raise InputError(
            f"The indices have {count(observations, 'value')}, too few for "
            f"{count(len(without_prior), 'parameter')}. Add years, or fix parameters or give them "
            "priors."
        )
