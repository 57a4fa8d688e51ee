"""The fitted stock, and what follows from its parameters."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from fleetenv.assessment.aspm.equilibrium import SteadyFishery
from fleetenv.assessment.aspm.inputs import TONNES
from fleetenv.assessment.aspm.setup import AspmSetup
from fleetenv.assessment.fitting.fit import SAME_OBJECTIVE, Fit, fit_model
from fleetenv.assessment.fitting.newton import Minima
from fleetenv.assessment.fitting.problem import Quantities

YEARLY = ["ssb", "depletion", "b_over_bmsy", "recruits", "harvest", "f_over_fmsy"]
REFERENCE_POINTS = ["K", "msy", "b_msy", "f_msy"]


@dataclass(frozen=True, eq=False)
class AspmStock:
    """A model and its best fit."""

    setup: AspmSetup
    fit: Fit

    @cached_property
    def best(self) -> dict[str, np.ndarray]:
        """`quantities` of the best fit, with no axis for the case."""
        return {name: rows[0] for name, rows in self.quantities(self.fit.sample).items()}

    def dynamics(self, sample: Quantities) -> SteadyFishery:
        """With the last year's M, and the ages that each species' last catch was taken from."""
        caught = self.fit.values["taken"] > 1e-9 * self.fit.values["K"]
        last = len(caught) - 1 - caught[::-1].argmax(0)
        fished = sample["fished"][:, last, np.arange(len(last))]
        pattern, m = fished / fished.max(-1, keepdims=True), sample["m"][:, -1]
        return SteadyFishery(self.setup.biology, sample["alpha"], sample["beta"], m, pattern)

    def quantities(self, sample: Quantities) -> Quantities:
        """The reference points by species, and the status by year and species.

        `harvest` is the fished proportion of the most fished age, and `recruits` are millions.
        """
        f_msy, b_msy, msy = self.dynamics(sample).msy()
        ssb, harvest = sample["ssb"], sample["fished"].max(-1)
        return {
            "K": sample["K"],
            "msy": msy,
            "b_msy": b_msy,
            "f_msy": f_msy,
            "ssb": ssb,
            "depletion": ssb / sample["K"][:, None],
            "b_over_bmsy": ssb / b_msy[:, None],
            "recruits": sample["numbers"][..., 0] * TONNES[self.setup.unit],
            "harvest": harvest,
            "f_over_fmsy": harvest / f_msy[:, None],
        }


def fit_stock(setup: AspmSetup, base: AspmStock | None = None) -> AspmStock:
    """Fit from a stock large enough for its catches, and from starts scattered about that.

    A variant of a `base` takes that one's optimum in place of the scattered starts. Fitted
    catches are many, so they are freed only once each start has found its optimum.
    """
    start, options = first_guess(setup), setup.options
    problem = setup.problem(start, hold_catch=True)
    if base:
        fit = fit_model(problem, [{}, _carried_over(base, setup, start)], jitters=0)
    else:
        fit = fit_model(problem, jitters=options.jitters, seed=options.seed)
    return AspmStock(setup, _with_catches(setup, fit) if setup.catches.fitted else fit)


def _carried_over(base: AspmStock, setup: AspmSetup, start: np.ndarray) -> dict[str, np.ndarray]:
    found = dict(zip(base.setup.named.labels, base.fit.values["named"], strict=True))
    pairs = zip(setup.named.labels, start, strict=True)
    named = np.array([found.get(name, usual) for name, usual in pairs])
    return (
        {"named": named, "residuals": base.fit.values["residuals"]}
        if np.array_equal(base.setup.data["residual_years"], setup.data["residual_years"])
        else {"named": named}
    )


def first_guess(setup: AspmSetup) -> np.ndarray:
    """Raise each K until its stock never falls under a third of it; then solve for each q."""
    problem, named, data = setup.problem(hold_catch=True), setup.named, setup.data
    start = np.clip(np.asarray(named.start), named.lower, named.upper)
    for _ in range(20):
        sample = problem.evaluate(problem.cases(problem.space.vector({"named": start})))[1]
        small = (3 * sample["ssb"][0].min(0) < sample["K"][0]) | sample["shortfall"][0].any((0, 2))
        if not small.any():
            break
        start[data["K"][small]] *= 1.4
    misfit = np.log(setup.indices.index / sample["fitted"][0])
    by_place = misfit.mean().groupby(data["q"]).mean()
    start[by_place.index] *= np.exp(by_place.to_numpy())
    return start


def _with_catches(setup: AspmSetup, held: Fit) -> Fit:
    """Carry each distinct optimum on with the catches free. Starts that had met stay together."""
    objective = held.minima.objective
    order = np.argsort(objective)
    new = np.diff(objective[order], prepend=-np.inf) > SAME_OBJECTIVE
    _, ends = held.problem.evaluate(held.problem.cases(held.minima.vectors[order[new]]))
    starts = [{name: ends[name][i] for name in ("named", "residuals")} for i in range(new.sum())]
    freed = fit_model(setup.problem(), starts, jitters=0)
    rows = np.cumsum(new) - 1
    minima = Minima(*(getattr(freed.minima, field.name)[rows] for field in fields(Minima)))
    return Fit(freed.problem, minima, int(np.argmax(rows == freed.best)))
