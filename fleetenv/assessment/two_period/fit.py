"""The best fit of the two-period model, and its bootstrap replicates."""

from dataclasses import dataclass

import numpy as np

from fleetenv.assessment.fitting.fit import Fit, fit_model
from fleetenv.assessment.fitting.parameters import Parameter, constrain, unpack
from fleetenv.assessment.fitting.problem import Problem
from fleetenv.assessment.fitting.uncertainty import Replicates, bootstrap
from fleetenv.assessment.two_period.model import two_period
from fleetenv.assessment.two_period.options import IndexOptions, TwoPeriodOptions
from fleetenv.assessment.two_period.scan import scan_recruitment
from fleetenv.assessment.two_period.series import Series
from fleetenv.errors import InputError

SEARCHED = {  # the start and bounds of each setting that may be "estimate"
    "loss_rate": (1, 0.05, 10),
    "threshold": (0.25, 0.01, 0.95),
    "initial_depletion": (0.8, 0.05, 2),
    "cpue_exponent": (1, 0.05, 5),
    "disturbance_exponent": (1, 0.05, 20),
}
_R_OVER_LARGEST_CATCH = 1e-2, 100
_FURTHER_SCANS = 8


@dataclass(frozen=True, eq=False)
class Stock:
    """A fit, with the data and settings behind it."""

    fit: Fit
    series: Series
    options: TwoPeriodOptions


def fit_stock(series: Series, options: TwoPeriodOptions) -> Stock:
    """Fit from every mode of a scan of R; from several scans, if more than R is estimated."""
    problem = Problem(two_period, _parameters(series, options), _data(series, options))
    space, random = problem.space, np.random.default_rng(options.seed)
    others = [*space.jitter(_FURTHER_SCANS, 0.6, random), space.lower, space.upper]
    others = others if len(space.labels) > 1 else []
    scans = [scan_recruitment(problem, vector) for vector in (space.vector({}), *others)]
    modes = np.vstack([scan.vectors[scan.is_mode] for scan in scans])
    fit = fit_model(problem, [unpack(space.layout, mode) for mode in modes], jitters=0)
    if (short := fit.values["shortfall"] > 0).any() and fit.vector[0] >= space.upper[0]:
        raise InputError(
            f"Even with R at its upper bound the catches exhaust the stock in "
            f"{series.years[short.argmax()]}. Check that catch, and the bounds and other settings."
        )
    return Stock(fit, series, options)


def replicate(stock: Stock, random: np.random.Generator) -> Replicates:
    """Refits to fitted index × e^N(0, σ²) (eq. 6.27), each from its own best mode.

    A replicate that the catches exhaust counts as failed.
    """
    fit, values, data = stock.fit, stock.fit.values, stock.fit.problem.data
    errors = random.normal(size=(stock.options.replicates, *values["fitted"].shape))
    log_index = np.log(values["fitted"]) + errors * values["sigma"]
    scan = scan_recruitment(fit.problem, fit.vector)
    starts = scan.best_for(log_index, data["used"], data["weight"])
    drawn = bootstrap(fit, {"log_index": log_index}, random, starts)
    supported = ~drawn.every["shortfall"].any(axis=1)
    return Replicates(drawn.every, drawn.converged & supported, drawn.on_bound)


def _parameters(series: Series, options: TwoPeriodOptions) -> list[Parameter]:
    largest = series.catch.sum(axis=(1, 2)).max()
    lower, upper = largest * np.array(_R_OVER_LARGEST_CATCH)
    parameters = [Parameter("R", largest, lower, upper)]
    for name, search in SEARCHED.items():
        given = getattr(options, name)
        free = given == "estimate"
        parameters.append(Parameter(name, *search) if free else Parameter(name, given, fixed=True))
    return constrain(parameters, options)


def _data(series: Series, options: TwoPeriodOptions) -> dict[str, np.ndarray]:
    indices = options.indices.values()
    hyperstable = [series.fleet_of.get(name) == series.managed for name in series.names]
    if options.cpue_exponent != 1 and not any(hyperstable):
        fleet = series.fleets[series.managed]
        raise InputError(f'cpue_exponent applies to no index. Give one fleet = "{fleet}".')
    return {
        "catch": series.catch.sum(axis=2),
        "disturbing": series.catch[:, 1, series.managed] * options.disturbance,
        "first_share": np.array(options.first_period_months / 12),
        "log_index": np.log(series.index.fillna(1).to_numpy()),
        "used": series.index.notna().to_numpy(),
        "assessed": np.ones(len(series.years), bool),
        "sees": np.transpose([_sees(index, options) for index in indices]),
        "hyperstable": np.array(hyperstable),
        "weight": np.array([index.weight for index in indices], float),
    }


def _sees(index: IndexOptions, options: TwoPeriodOptions) -> list[float]:
    """An index's biomass, as weights on J, A, the recruits and next J (eqs 6.17 to 6.21)."""
    if index.period is None:
        return [0.0, 1, index.recruited or 0, 0]
    return [0, 0.5, 0.5, 0.5] if options.place_of(index.period) else [0.5, 0.5, 0, 0]
