"""One fitted production model, and the quantities of management that follow from it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleetenv.assessment.fitting.fit import Fit, fit_model
from fleetenv.assessment.fitting.problem import Likelihood, Problem, Quantities
from fleetenv.assessment.production.dynamics import EXHAUSTED, ObservationError, lagged
from fleetenv.assessment.production.model import (
    PellaTomlinson,
    ProductionCurve,
    Shepherd,
    harvest_target,
)
from fleetenv.assessment.production.options import ProductionModelOptions
from fleetenv.assessment.production.parameters import list_parameters, list_starts
from fleetenv.assessment.production.series import ProductionSeries
from fleetenv.assessment.production.state_space import StateSpace
from fleetenv.errors import InputError
from fleetenv.text import number

HEADLINES = ["r", "K", "msy", "depletion", "b_over_bmsy", "h_over_hmsy"]
_FEWEST_YEARS, _YEARS_IN_BLOCK = 32, 16
"""Series are padded to whole blocks, so that those of similar length share compiled code."""


@dataclass(frozen=True, eq=False)
class ProductionStock:
    """The data, the settings and the fit. Its methods take the best fit or replicates alike."""

    series: ProductionSeries
    options: ProductionModelOptions
    curve: ProductionCurve
    fit: Fit

    @cached_property
    def best(self) -> Quantities:
        """The best fit's quantities, as a sample of one."""
        return self.quantities(self.fit.sample)

    @property
    def headlines(self) -> dict[str, float]:
        """The main parameters and the latest status."""
        return {name: float(self.best[name].flat[-1]) for name in HEADLINES}

    @property
    def degrees_of_freedom(self) -> float:
        """The share of the observations that is left once the means' parameters are fitted."""
        space, observations = self.fit.problem.space, self.series.index.count().sum()
        fitted = sum(not (p.prior or p.name.startswith("sigma")) for p in space.free)
        return 1 - fitted / observations

    def quantities(self, sample: Quantities) -> Quantities:
        """The sample without its padding, with reference points, status and quotas added.

        A quota is a harvest fraction times the year before's mean biomass, and the replacement
        yield is G(B) at the start of the coming year (Andrew 1986, eqs 6.10 to 6.15).
        """
        years, (r, p, k) = len(self.series.years), (sample[name] for name in ("r", "shape", "K"))
        biomass = sample["biomass"][:, : years + 1]
        mean_biomass = (biomass[:, :-1] + biomass[:, 1:]) / 2
        harvest = self.series.catch.to_numpy() / mean_biomass
        h_msy = self.curve.harvest_msy(r, p)
        h_target = harvest_target(self.curve, r, p, self.options.marginal_yield)
        b_msy = k * self.curve.equilibrium(h_msy, r, p)
        return sample | {
            **{name: sample[name][:, :years] for name in ("fitted", "residual", "shortfall")},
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
        """The last biomasses that a lag can reach, the latest first."""
        reach = np.arange(int(self.options.lag) + 2)
        return biomass[:, np.maximum(biomass.shape[1] - 1 - reach, 0)]

    def surplus(self, sample: Quantities, recent: np.ndarray) -> np.ndarray:
        """The coming year's production."""
        b = np.maximum(lagged(list(recent.T), self.options.lag) / sample["K"], EXHAUSTED)
        return sample["K"] * self.curve.surplus(b, sample["r"], sample["shape"])


def fit_stock(series: ProductionSeries, options: ProductionModelOptions) -> ProductionStock:
    """Fit from a grid of starts. Refuse a best fit in which the catches exhaust the stock."""
    mortality = options.natural_mortality
    curve: ProductionCurve = Shepherd(mortality) if mortality else PellaTomlinson()
    model: Likelihood = ObservationError(curve, options.lag, options.likelihood)
    batch_size = {}
    if options.process_error:
        model, batch_size = StateSpace(curve), {"batch_size": 100, "hessian_batch_size": 2}
    parameters = list_parameters(series, options)
    problem = Problem(model, parameters, _arrays(series), **batch_size)
    fit = fit_model(problem, list_starts(series, parameters), jitters=0)
    short = fit.values["shortfall"][: len(series.years)] > 0
    if short.any():
        year = series.years[short.argmax()]
        raise InputError(
            f"The catches cannot be supported: the best stock within the settings "
            f"(K = {number(float(fit.values['K']))}, r = {number(float(fit.values['r']))}) is "
            f"exhausted by the catch of {number(series.catch[year])} in {year}. Check that catch "
            "and its unit, and any fixed value, bound or prior on K, r, q or initial_depletion."
        )
    return ProductionStock(series, options, curve, fit)


def _arrays(series: ProductionSeries) -> dict[str, np.ndarray]:
    padding = max(_FEWEST_YEARS - len(series.years), -len(series.years) % _YEARS_IN_BLOCK)
    variance = series.se_log**2
    columns = {
        "catch": series.catch,
        "assessed": series.catch.notna(),
        "used": series.index.notna(),
        "excess_variance": (variance - variance.mean()).fillna(0),
        "timing": series.timing,
    }
    positive = {"index": series.index.fillna(1), "fleet_catch": series.fleet_catch.fillna(1)}
    arrays = {"noise": np.zeros(len(series.years) + padding + 1)}
    for name, column in (columns | positive).items():
        widths = [(0, padding), (0, 0)][: column.ndim]
        arrays[name] = np.pad(column.to_numpy(), widths, constant_values=name in positive)
    return arrays
