"""A fitted production model: the best fit, its reference points, and its replicates."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from fleetenv.assessment.fitting.fit import Fit, fit_model
from fleetenv.assessment.fitting.parameters import Parameter
from fleetenv.assessment.fitting.posterior import CHAINS, sample_posterior
from fleetenv.assessment.fitting.problem import Problem, Quantities
from fleetenv.assessment.fitting.uncertainty import Replicates, bootstrap
from fleetenv.assessment.production.model import (
    EXHAUSTED,
    ObservationError,
    PellaTomlinson,
    ProductionCurve,
    Shepherd,
    harvest_target,
    lagged,
    list_parameters,
)
from fleetenv.assessment.production.options import ProductionModelOptions
from fleetenv.assessment.production.series import ProductionSeries, model_arrays
from fleetenv.assessment.production.state_space import StateSpace
from fleetenv.errors import InputError
from fleetenv.text import number

HEADLINES = ["r", "K", "msy", "depletion", "b_over_bmsy", "h_over_hmsy"]


def fit_stock(
    series: ProductionSeries, options: ProductionModelOptions, near: "ProductionStock | None" = None
) -> "ProductionStock":
    """Fit from a grid of starts; or from `near`, a fit of the same model and indices.

    Refuse a best fit in which the catches exhaust the stock.
    """
    mortality = options.natural_mortality
    curve: ProductionCurve = Shepherd(mortality) if mortality else PellaTomlinson()
    parameters, data = list_parameters(series, options), model_arrays(series, options)
    if options.state_space:
        # This form is sampled and never bootstrapped, so it needs few Hessians at a time.
        problem = Problem(
            StateSpace(curve),
            parameters,
            data,
            batch_size=CHAINS,
            hessian_batch_size=4,
            differenced=True,
        )
    else:
        model = ObservationError(curve, options.lag, options.likelihood)
        problem = Problem(model, parameters, data)
    starts = _starts_near(near) if near else _starts(series, parameters)
    fit = fit_model(problem, starts, jitters=0)
    _check_catches_supported(fit, series)
    return ProductionStock(series, options, curve, fit)


def _starts(series: ProductionSeries, parameters: list[Parameter]) -> list[dict[str, float]]:
    """A grid of r and K, in which every stock is large enough to have given the catches."""
    growth = next(p for p in parameters if p.name == "r")
    total_catch, largest_catch = series.catch.sum(), series.catch.max()
    starts = []
    for r, margin in product((0.1, 0.25, 0.5, 1.0), (1.2, 2, 5)):
        if growth.fixed:
            r = float(np.asarray(growth.start))
        # At K = 4 C/r, a Schaefer stock's MSY is the largest catch.
        capacity = margin * min(total_catch, 4 * largest_catch / r)
        capacity = max(capacity, margin * 2 * largest_catch)
        q = {f"q{i}": mean / (0.7 * capacity) for i, mean in enumerate(series.index.mean())}
        starts.append({"r": r, "K": capacity, **q})
    return starts


def _starts_near(stock: "ProductionStock") -> list[dict[str, float]]:
    """Its optimum, and larger stocks that give the same indices, in case that one is exhausted."""
    best = {p.name: float(stock.fit.values[p.name]) for p in stock.fit.problem.space.free}
    starts = []
    for size, growth in ((1, 1), (1.5, 1), (2, 0.5), (3, 1)):
        factors = {"K": size, "r": growth} | {name: 1 / size for name in best if name[0] == "q"}
        starts.append({name: value * factors.get(name, 1) for name, value in best.items()})
    return starts


def _check_catches_supported(fit: Fit, series: ProductionSeries) -> None:
    exhausted = fit.values["shortfall"][: len(series.years)] > 0
    if exhausted.any():
        year = series.years[exhausted][0]
        raise InputError(
            f"The catches cannot be supported: the best stock within the settings "
            f"(K = {number(float(fit.values['K']))}, r = {number(float(fit.values['r']))}) is "
            f"exhausted by the catch of {number(series.catch[year])} in {year}. Check that catch "
            "and its unit, and any fixed value, bound or prior on K, r, q or initial_depletion."
        )


@dataclass(frozen=True, eq=False)
class ProductionStock:
    """The data, the settings and the fit.

    A `sample` has a row for each replicate. The best fit is a sample of one row, so the same
    methods serve both.
    """

    series: ProductionSeries
    options: ProductionModelOptions
    curve: ProductionCurve
    fit: Fit

    @cached_property
    def best(self) -> Quantities:
        """The best fit's quantities."""
        return self.quantities(self.fit.sample)

    @property
    def headlines(self) -> dict[str, float]:
        """The main parameters and the latest status."""
        return {name: float(self.best[name].flat[-1]) for name in HEADLINES}

    @property
    def degrees_of_freedom(self) -> float:
        """(n − k)/n, for n observations and k free parameters that have no prior and are no σ."""
        free = self.fit.problem.space.free
        counted = [p for p in free if not p.prior and not p.name.startswith("sigma")]
        return 1 - len(counted) / self.series.index.count().sum()

    def quantities(self, sample: Quantities) -> Quantities:
        """The sample without its padding, with reference points, status and quotas added.

        A quota is a harvest fraction times the last year's mean biomass, and the replacement
        yield is G(B) at the start of the coming year (Andrew 1986, eqs 6.10 to 6.15).
        """
        years = len(self.series.years)
        r, p, k = sample["r"], sample["shape"], sample["K"]
        biomass = sample["biomass"][:, : years + 1]
        mean_biomass = (biomass[:, :-1] + biomass[:, 1:]) / 2
        catch = self.series.catch.to_numpy()
        if "catch_factor" in sample:
            catch = catch * sample["catch_factor"][:, :years]
        harvest = catch / mean_biomass
        h_msy = self.curve.harvest_msy(r, p)
        h_target = harvest_target(self.curve, r, p, self.options.marginal_yield)
        b_msy = k * self.curve.equilibrium(h_msy, r, p)
        return sample | {
            "fitted": sample["fitted"][:, : len(self.series.index)],
            "residual": sample["residual"][:, : len(self.series.index)],
            "shortfall": sample["shortfall"][:, :years],
            "biomass": biomass,
            "mean_biomass": mean_biomass,
            "harvest": harvest,
            "depletion": biomass / k[:, None],
            "b_over_bmsy": biomass / b_msy[:, None],
            "h_over_hmsy": harvest / h_msy[:, None],
            "msy": h_msy * b_msy,
            "b_msy": b_msy,
            "h_msy": h_msy,
            "h_target": h_target,
            "b_target": k * self.curve.equilibrium(h_target, r, p),
            "quota_target": h_target * mean_biomass[:, -1],
            "quota_msy": h_msy * mean_biomass[:, -1],
            "replacement_yield": self.surplus(sample, self.recent(biomass)),
        }

    def recent(self, biomass: np.ndarray) -> np.ndarray:
        """The last biomasses that a lag can reach, the latest first; always at least two."""
        latest = biomass.shape[1] - 1
        years_back = np.arange(int(self.options.lag) + 2)
        return biomass[:, np.maximum(latest - years_back, 0)]

    def surplus(self, sample: Quantities, recent: np.ndarray) -> np.ndarray:
        """The coming year's production, G(B[t − L])."""
        b = np.maximum(lagged(list(recent.T), self.options.lag) / sample["K"], EXHAUSTED)
        return sample["K"] * self.curve.surplus(b, sample["r"], sample["shape"])


def replicate(stock: ProductionStock, replicates: int, random: np.random.Generator) -> Replicates:
    """Bootstrap refits; or, with process error, posterior draws of the parameters and the path.

    A bootstrap with process error would take the real catches from stocks that never gave them.
    A replicate that the catches exhaust counts as failed.
    """
    fit, problem = stock.fit, stock.fit.problem
    if stock.options.state_space:
        noise = {
            name: random.normal(size=(replicates, len(problem.data[name])))
            for name in ("noise", "catch_noise")
        }
        size = "K" if stock.options.has_weak_prior("K") else None
        drawn = sample_posterior(fit, noise, random, size)
    else:
        drawn = bootstrap(fit, {"index": simulate_indices(stock, replicates, random)}, random)
    return drawn.failing((drawn.every["shortfall"] * problem.data["assessed"]).any(axis=1))


def simulate_indices(
    stock: ProductionStock, replicates: int, random: np.random.Generator
) -> np.ndarray:
    """Indices that the fitted model could have given, with σ corrected for its parameters.

    ln U′ = ln Û + N(0, se² + extra²), or √U′ = √Û + N(0, σ²Û/C) (Andrew 1986, eqs 7.8 and 7.9).
    """
    values, data = stock.fit.values, stock.fit.problem.data
    fitted = values["fitted"]
    sigma = np.array([values[f"sigma{i}"] for i in range(fitted.shape[1])])
    errors = random.normal(size=(replicates, *fitted.shape)) / np.sqrt(stock.degrees_of_freedom)
    if stock.options.likelihood == "sqrt":
        ratio = (1 + errors * sigma / np.sqrt(data["fleet_catch"])) ** 2
    else:
        ratio = np.exp(errors * np.sqrt(sigma**2 + data["excess_variance"]))
    return np.where(data["used"], fitted * ratio, 1)
