"""The best fit of the two-period model, and its replicates.

With steady recruitment the threshold gives the likelihood several modes, so that fit starts from a
scan of R.
"""

from dataclasses import dataclass

import numpy as np

from fleetenv.assessment.fitting.fit import Fit, fit_model
from fleetenv.assessment.fitting.likelihoods import INDEX_SD_PRIOR
from fleetenv.assessment.fitting.parameters import Parameter, constrain, unpack
from fleetenv.assessment.fitting.posterior import CHAINS, sample_posterior
from fleetenv.assessment.fitting.problem import Problem
from fleetenv.assessment.fitting.uncertainty import Replicates, bootstrap
from fleetenv.assessment.two_period.model import LEAST_VARIANCE, model_data, two_period
from fleetenv.assessment.two_period.options import TwoPeriodOptions
from fleetenv.assessment.two_period.series import TwoPeriodSeries
from fleetenv.assessment.two_period.state_space import variable_recruitment
from fleetenv.errors import InputError

ESTIMABLE = {
    "loss_rate": (1, 0.05, 10),
    "threshold": (0.25, 0.01, 0.95),
    "initial_depletion": (0.8, 0.05, 2),
    "cpue_exponent": (1, 0.05, 5),
    "disturbance_exponent": (1, 0.05, 20),
}
"""The start, lower bound and upper bound of each setting that may be "estimate"."""
_R_OVER_LARGEST_CATCH = 1e-2, 100
_RECRUITMENT_SD_PRIOR = (0.3, 1.0)
"""Few indices seldom tell the two errors apart, so a vague prior spans 0.04 to 2."""
_CATCH_PRIORS = {"catch_link": (0.5, 1.0), "effort_growth": (1.0, 0.1), "effort_sd": (0.2, 1.0)}
"""The link is 0 under a fixed quota, and 1 under a limit on effort."""
_LEVEL_SD = 10
"""So wide that it matters only in a peel that leaves an index with no value."""
_FURTHER_SCANS = 8
_SCAN_POINTS = 320


@dataclass(frozen=True, eq=False)
class TwoPeriodStock:
    """A fit, with the data and settings behind it."""

    fit: Fit
    series: TwoPeriodSeries
    options: TwoPeriodOptions

    @property
    def estimated(self) -> list[str]:
        """The estimated parameters of the stock, which its data must determine."""
        return [name for name in self.fit.problem.space.labels if name in ("R", *ESTIMABLE)]

    @property
    def weighted(self) -> list[str]:
        """The indices that have weight in the fit."""
        return [name for name, index in self.options.indices.items() if index.weight > 0]

    @property
    def years_with_data(self) -> np.ndarray:
        """The years in which an index with weight has a value."""
        return self.series.index[self.weighted].dropna(how="all").index.to_numpy()


def fit_stock(series: TwoPeriodSeries, options: TwoPeriodOptions) -> TwoPeriodStock:
    """The best fit. Refuse one that the catches exhaust, however large R may be."""
    fit = (_fit_variable if options.state_space else _fit_steady)(series, options)
    exhausted = fit.values["shortfall"] > 0
    if exhausted.any() and fit.vector[0] >= fit.problem.space.upper[0]:
        raise InputError(
            f"Even with R at its upper bound the catches exhaust the stock in "
            f"{series.years[exhausted.argmax()]}. Check that catch, and the bounds and other "
            "settings."
        )
    return TwoPeriodStock(fit, series, options)


def _fit_variable(series: TwoPeriodSeries, options: TwoPeriodOptions) -> Fit:
    """Fit with variable recruitment, from several sizes of stock."""
    level = np.exp(np.log(series.index).mean().to_numpy())
    fitted = np.array([index.weight > 0 for index in options.indices.values()])

    def by_index(name: str, prior: tuple, lower: float) -> Parameter:
        """Equal bounds hold the values of an index that has no weight."""
        start = np.broadcast_to(prior[0], fitted.shape)
        bounds = np.where(fitted, lower, start), np.where(fitted, np.inf, start)
        return Parameter(name, start, *bounds, prior=prior, may_rest="lower" if lower else None)

    parameters = [
        *_parameters(series, options),
        by_index("level", (level, _LEVEL_SD), 0),
        by_index("sigma", INDEX_SD_PRIOR, LEAST_VARIANCE**0.5),
    ]
    data = model_data(series, options)
    problem = Problem(
        variable_recruitment, parameters, data, CHAINS, hessian_batch_size=2, differenced=True
    )
    largest_catch = series.catch.sum(axis=(1, 2)).max()
    return fit_model(problem, [{"R": largest_catch * m} for m in (1.5, 2.5, 4, 8)], jitters=0)


def _fit_steady(series: TwoPeriodSeries, options: TwoPeriodOptions) -> Fit:
    """Fit from every mode of a scan of R; from several scans, if more than R is estimated."""
    problem = Problem(two_period, _parameters(series, options), model_data(series, options))
    space = problem.space
    scan_from = [space.vector({})]
    if len(space.labels) > 1:
        jittered = space.jitter(_FURTHER_SCANS, 0.6, np.random.default_rng(options.seed))
        scan_from += [*jittered, space.lower, space.upper]
    scans = [scan_recruitment(problem, vector) for vector in scan_from]
    modes = np.vstack([scan.vectors[scan.is_mode] for scan in scans])
    return fit_model(problem, [unpack(space.layout, mode) for mode in modes], jitters=0)


def _parameters(series: TwoPeriodSeries, options: TwoPeriodOptions) -> list[Parameter]:
    """R is the first, so ln R is the first element of every search vector."""
    largest_catch = series.catch.sum(axis=(1, 2)).max()
    lower, upper = largest_catch * np.array(_R_OVER_LARGEST_CATCH)
    parameters = [Parameter("R", largest_catch, lower, upper)]
    for name, (start, lower, upper) in ESTIMABLE.items():
        given = getattr(options, name)
        if given == "estimate":
            parameters.append(Parameter(name, start, lower, upper))
        else:
            parameters.append(Parameter(name, given, fixed=True))
    if options.state_space and options.recruitment_sd is None:
        prior = _RECRUITMENT_SD_PRIOR
        parameters.append(Parameter("recruitment_sd", prior[0], 0.001, 2, prior=prior))
    else:
        parameters.append(Parameter("recruitment_sd", options.recruitment_sd or 0, fixed=True))
    if options.state_space:
        for name, prior in _CATCH_PRIORS.items():
            parameters.append(Parameter(name, prior[0], 1e-4, 100, prior=prior))
    return constrain(parameters, options)


def replicate(stock: TwoPeriodStock, random: np.random.Generator) -> Replicates:
    """Posterior draws of the parameters and the path; or, with steady recruitment, a bootstrap.

    A replicate that the catches exhaust counts as failed.
    """
    options = stock.options
    if options.state_space:
        noise = random.normal(size=(options.replicates, len(stock.series.years), 2))
        size = None if "R" in options.priors else "R"
        drawn = sample_posterior(stock.fit, {"noise": noise}, random, size)
    else:
        drawn = _bootstrap(stock, random)
    return drawn.failing(drawn.every["shortfall"].sum(axis=1) > 0)


def _bootstrap(stock: TwoPeriodStock, random: np.random.Generator) -> Replicates:
    """Refits to fitted index × e^N(0, σ²) (Roel 1998, eq. 6.27), each from its own best mode."""
    fit = stock.fit
    fitted, data = fit.values["fitted"], fit.problem.data
    errors = random.normal(size=(stock.options.replicates, *fitted.shape))
    log_index = np.log(fitted) + errors * fit.values["sigma"]
    scan = scan_recruitment(fit.problem, fit.vector)
    starts = scan.best_for(log_index, data["used"], data["weight"])
    return bootstrap(fit, {"log_index": log_index}, random, starts)


@dataclass(frozen=True, eq=False)
class RecruitmentScan:
    """Search vectors that differ only in ln R; and the likelihood and fitted indices of each."""

    vectors: np.ndarray
    nll: dict[str, np.ndarray]
    fitted: np.ndarray

    @property
    def objective(self) -> np.ndarray:
        return np.sum(list(self.nll.values()), axis=0)

    @property
    def is_mode(self) -> np.ndarray:
        """True for each vector that fits better than its neighbours."""
        objective = self.objective
        before = np.append(np.inf, objective[:-1])
        after = np.append(objective[1:], np.inf)
        return (objective < before) & (objective <= after)

    def best_for(self, log_indices: np.ndarray, used: np.ndarray, weight: np.ndarray) -> np.ndarray:
        """The best vector for each replicate's indices.

        The stock's path does not depend on the indices, so the model need not be run again. With q
        and σ at their closed forms, an index adds (n/2) ln var(ln observed − ln fitted).
        """
        objective = self.nll["collapse"] + self.nll.get("priors", 0)
        for i, years in enumerate(used.T):
            n = years.sum()
            observed = log_indices[:, years, i]  # a row for each replicate
            fitted = np.log(self.fitted[:, years, i])  # a row for each vector
            covariance = (observed - observed.mean(1)[:, None]) @ fitted.T / n
            variance = observed.var(1)[:, None] - 2 * covariance + fitted.var(1)
            objective = objective + weight[i] * n / 2 * np.log(variance + LEAST_VARIANCE)
        return self.vectors[objective.argmin(1)]


def scan_recruitment(problem: Problem, vector: np.ndarray) -> RecruitmentScan:
    """The likelihood from the least R that supports the catches to R's upper bound.

    The other parameters stay as in `vector`. The points are closest near the least R, where the
    likelihood changes fastest.
    """
    least, most = _least_log_r(problem, vector), problem.space.upper[0]
    log_r = least + (most - least) * np.geomspace(1e-5, 1, _SCAN_POINTS)
    vectors = _with_log_r(vector, log_r)
    nll, derived = problem.evaluate(problem.cases(vectors))
    return RecruitmentScan(vectors, nll, derived["fitted"])


def _least_log_r(problem: Problem, vector: np.ndarray) -> float:
    """The least ln R that supports the catches, from four grids, each within a step of the last."""
    low, high = problem.space.lower[0], problem.space.upper[0]
    for _ in range(4):
        grid = np.linspace(low, high, problem.batch_size)
        nll, _derived = problem.evaluate(problem.cases(_with_log_r(vector, grid)))
        too_small = (nll["collapse"] > 0).sum()
        first_enough = min(too_small, len(grid) - 1)
        low, high = grid[max(first_enough - 1, 0)], grid[first_enough]
    return float(high)


def _with_log_r(vector: np.ndarray, log_r: np.ndarray) -> np.ndarray:
    vectors = np.tile(vector, (len(log_r), 1))
    vectors[:, 0] = log_r
    return vectors
