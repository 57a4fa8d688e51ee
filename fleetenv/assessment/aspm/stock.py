"""The search for the best fit, and the reference points and status that follow from it."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fleetenv.assessment.aspm.arrays import AgedPopulation, AspmOutput, as_output
from fleetenv.assessment.aspm.equilibrium import SteadyFishery
from fleetenv.assessment.aspm.setup import AspmSetup
from fleetenv.assessment.fitting.fit import SAME_OBJECTIVE, Fit, fit_model
from fleetenv.assessment.fitting.newton import Minima
from fleetenv.assessment.fitting.problem import Quantities
from fleetenv.ingest.series.catch import TONNES

REFERENCE_POINTS = ["K", "msy", "b_msy", "f_msy"]
YEARLY = ["ssb", "depletion", "b_over_bmsy", "recruits", "harvest", "f_over_fmsy"]
NEGLIGIBLE = 1e-9
"""A catch under this share of the stock, or of the largest catch, counts as none."""


class AspmStatus(NamedTuple):
    """`REFERENCE_POINTS` by species, then `YEARLY` by year and species. `case` may come first."""

    K: np.ndarray
    msy: np.ndarray
    b_msy: np.ndarray
    f_msy: np.ndarray
    ssb: np.ndarray
    depletion: np.ndarray
    b_over_bmsy: np.ndarray
    recruits: np.ndarray
    """In millions."""
    harvest: np.ndarray
    """The fished proportion of the most fished age."""
    f_over_fmsy: np.ndarray

    def latest(self, name: str, species: int) -> float:
        """A reference point, or a quantity in the last year, of a status with no `case` axis."""
        values = getattr(self, name)
        return values[species] if name in REFERENCE_POINTS else values[-1, species]


@dataclass(frozen=True, eq=False)
class AspmStock:
    """A model and its best fit. A `sample` is what `fitting` gives for several cases at once."""

    setup: AspmSetup
    fit: Fit

    @cached_property
    def output(self) -> AspmOutput[np.ndarray]:
        """What the model derives at the best fit."""
        return as_output(self.fit.values)

    @property
    def population(self) -> AgedPopulation[np.ndarray]:
        return self.output.population

    @cached_property
    def best(self) -> AspmStatus:
        """The status at the best fit, with no `case` axis."""
        return AspmStatus._make(cases[0] for cases in self.status(self.fit.sample))

    def status(self, sample: Quantities) -> AspmStatus:
        """The reference points and the status of each case."""
        population = as_output(sample).population
        f_msy, b_msy, msy = self.steady_fishery(sample).msy()
        ssb, harvest = population.ssb, population.fished.max(axis=-1)
        return AspmStatus(
            K=population.K,
            msy=msy,
            b_msy=b_msy,
            f_msy=f_msy,
            ssb=ssb,
            depletion=ssb / population.K[:, None],
            b_over_bmsy=ssb / b_msy[:, None],
            # Tonnes divided by grams are millions of fish.
            recruits=population.numbers[..., 0] * TONNES[self.setup.unit],
            harvest=harvest,
            f_over_fmsy=harvest / f_msy[:, None],
        )

    def replacement_yield(self) -> np.ndarray:
        """By year and species, the catch that would have left the spawning biomass unchanged.

        Next year's spawning biomass falls in a straight line with F, so two points give the F.
        The result is negative where the stock would have fallen with no catch at all.
        """
        population = self.population
        most_fished = population.fished.max(axis=-1, keepdims=True)
        was_fished = (population.taken > NEGLIGIBLE * population.K)[..., None]
        own_pattern = population.fished / np.where(was_fished, most_fished, 1)
        last = self.steady_fishery(self.fit.sample)
        pattern = np.where(was_fished, own_pattern, last.pattern)
        each_year = replace(last, m=population.m, pattern=pattern)
        unfished, all_fished = (
            each_year.spawning_biomass(each_year.survivors(population.numbers, np.array(f)))
            for f in (0.0, 1.0)
        )
        f = (unfished - population.ssb) / (unfished - all_fished)
        return f * each_year.available_biomass(population.numbers)

    def steady_fishery(self, sample: Quantities) -> SteadyFishery:
        """With the last year's M, and the ages that each species' last catch was taken from."""
        was_fished = self.population.taken > NEGLIGIBLE * self.population.K
        years_since_fished = np.flip(was_fished, axis=0).argmax(axis=0)
        last_fished = len(was_fished) - 1 - years_since_fished
        population, species = as_output(sample).population, np.arange(len(last_fished))
        fished = population.fished[:, last_fished, species]
        return SteadyFishery(
            self.setup.biology,
            population.alpha,
            population.beta,
            m=population.m[:, -1],
            pattern=fished / fished.max(axis=-1, keepdims=True),
        )


def fit_stock(setup: AspmSetup, base: AspmStock | None = None) -> AspmStock:
    """Fit from a stock large enough for its catches, and from starts scattered about that.

    A variant of a `base` takes that one's optimum in place of the scattered starts. Fitted
    catches are many, so they are freed only once each start has found its optimum.
    """
    start, options = first_guess(setup), setup.options
    problem = setup.problem(start, hold_catch=True)
    if base is None:
        fit = fit_model(problem, jitters=options.jitters, seed=options.seed)
    else:
        fit = fit_model(problem, [{}, _start_from_base(base, setup, start)], jitters=0)
    if setup.catches.fitted:
        fit = _with_catches_freed(setup, fit)
    return AspmStock(setup, fit)


def first_guess(setup: AspmSetup) -> np.ndarray:
    """Raise each K until its stock never falls under a third of it; then solve for each q."""
    problem, named = setup.problem(hold_catch=True), setup.named
    start = np.clip(np.asarray(named.start), named.lower, named.upper)
    for _ in range(20):
        _, sample = problem.evaluate(problem.cases(problem.space.vector({"named": start})))
        output = as_output({name: cases[0] for name, cases in sample.items()})
        population = output.population
        depleted = 3 * population.ssb.min(axis=0) < population.K
        too_small = depleted | population.shortfall.any(axis=(0, 2))
        if not too_small.any():
            break
        start[setup.data.stock.k_place[too_small]] *= 1.4
    log_errors = np.log(setup.indices.index / output.indices.fitted)
    error_of_q = log_errors.mean().groupby(setup.data.indices.q_place).mean()
    start[error_of_q.index] *= np.exp(error_of_q.to_numpy())
    return start


def _start_from_base(base: AspmStock, setup: AspmSetup, usual: np.ndarray) -> dict[str, np.ndarray]:
    """The base's estimates of the parameters that both models have, and else the usual start."""
    estimates = dict(zip(base.setup.named.labels, base.fit.values["named"], strict=True))
    pairs = zip(setup.named.labels, usual, strict=True)
    start = {"named": np.array([estimates.get(name, value) for name, value in pairs])}
    if np.array_equal(base.setup.has_residual, setup.has_residual):
        start["residuals"] = base.fit.values["residuals"]
    return start


def _with_catches_freed(setup: AspmSetup, held: Fit) -> Fit:
    """Carry each distinct optimum on with the catches free. Starts that had met stay together."""
    objective = held.minima.objective
    best_first = np.argsort(objective)
    is_distinct = np.diff(objective[best_first], prepend=-np.inf) > SAME_OBJECTIVE
    distinct = held.minima.vectors[best_first[is_distinct]]
    _, optima = held.problem.evaluate(held.problem.cases(distinct))
    starts = [
        {"named": named, "residuals": residuals}
        for named, residuals in zip(optima["named"], optima["residuals"], strict=True)
    ]
    freed = fit_model(setup.problem(), starts, jitters=0)
    # A row for each original start again, so that the starts that agree can be counted.
    optimum_of_start = np.cumsum(is_distinct) - 1
    minima = Minima(*(getattr(freed.minima, f.name)[optimum_of_start] for f in fields(Minima)))
    return Fit(freed.problem, minima, int(np.argmax(optimum_of_start == freed.best)))
