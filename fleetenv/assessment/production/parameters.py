"""A production model's parameters and starts, scaled to the data so that units do not matter."""

from dataclasses import replace
from itertools import product

import numpy as np

from fleetenv.assessment.fitting.parameters import Parameter, constrain
from fleetenv.assessment.production.model import FOX_SHAPE
from fleetenv.assessment.production.options import ProductionModelOptions
from fleetenv.assessment.production.series import ProductionSeries
from fleetenv.errors import InputError
from fleetenv.text import count, number

PROCESS_PRIOR = (0.07, 1.0)
"""Data seldom tell process from observation error, so a vague prior spans 0.01 to 0.5."""
_FEWEST_YEARS = 3


def list_parameters(series: ProductionSeries, options: ProductionModelOptions) -> list[Parameter]:
    """Every parameter, with the user's fixed values, bounds and priors."""
    parameters = [*_of_the_stock(series, options), *_of_the_indices(series, options)]
    _check_sigmas(parameters, options)
    parameters = constrain(parameters, options)
    _check_enough_data(series, [p for p in parameters if not p.fixed])
    return parameters


def list_starts(series: ProductionSeries, parameters: list[Parameter]) -> list[dict[str, float]]:
    """A grid of r and K, in which every stock is large enough to have given the catches."""
    starts = []
    given = {p.name: p for p in parameters}
    for r, margin in product((0.1, 0.25, 0.5, 1.0), (1.2, 2, 5)):
        r = float(given["r"].start if given["r"].fixed else r)  # type: ignore[arg-type]
        capacity = margin * min(series.catch.sum(), 4 * series.catch.max() / r)
        capacity = max(capacity, margin * 2 * series.catch.max())
        q = {f"q{i}": mean / (0.7 * capacity) for i, mean in enumerate(series.index.mean())}
        starts.append({"r": r, "K": capacity, **q})
    return starts


def _of_the_stock(series: ProductionSeries, options: ProductionModelOptions) -> list[Parameter]:
    catch = series.catch
    parameters = [
        Parameter("K", catch.sum(), catch.max() / 2, 100 * catch.sum()),
        # Beyond 2, yearly steps overshoot K for ever. Shepherd's curve has a limit for large r.
        Parameter("r", 0.3, 0.005, 50, may_rest="upper")
        if options.model == "shepherd"
        else Parameter("r", 0.3, 0.005, 2),
        _estimable(Parameter("initial_depletion", 1, 0.01, 5, fixed=True), options),
    ]
    if shape := {"schaefer": 1, "fox": FOX_SHAPE}.get(options.model):
        parameters.append(Parameter("shape", shape, fixed=True))
    elif options.model == "shepherd":
        parameters.append(_estimable(Parameter("shape", 1, 0.05, 20), options))
    else:
        parameters.append(_estimable(Parameter("shape", 1, 0.01, 20, may_rest="lower"), options))
    if options.process_error:
        parameters.append(Parameter("process_sd", 0.07, 0.001, 1, prior=PROCESS_PRIOR))
    return parameters


def _estimable(parameter: Parameter, options: ProductionModelOptions) -> Parameter:
    setting = getattr(options, parameter.name)
    if isinstance(setting, float):
        return replace(parameter, start=setting, fixed=True)
    if setting == "estimate" or parameter.name in {*options.priors, *options.bounds}:
        return replace(parameter, fixed=False)
    return parameter


def _of_the_indices(series: ProductionSeries, options: ProductionModelOptions) -> list[Parameter]:
    parameters = []
    for i, name in enumerate(series.names):
        if options.likelihood == "sqrt":
            scale = np.sqrt(series.fleet_catch[name].mean())
            start, least = 0.15 * scale, 1e-4 * scale
        else:
            least = np.sqrt((series.se_log[name] ** 2).mean() + options.min_extra_sd**2)
            start = np.hypot(least, 0.3)
        parameters += [
            Parameter(f"q{i}", series.index[name].mean() / series.catch.sum(), title=f"q_{name}"),
            Parameter(f"sigma{i}", start, least, may_rest="lower", title=f"sigma_{name}"),
        ]
    return parameters


def _check_sigmas(parameters: list[Parameter], options: ProductionModelOptions) -> None:
    for parameter in parameters:
        name, least = parameter.title, float(np.max(parameter.lower))
        lowest = options.fixed.get(name) or options.bounds.get(name, [np.inf])[0]
        if name.startswith("sigma_") and lowest < least:
            raise InputError(
                f"{name} includes the index's own standard errors and min_extra_sd, so it cannot "
                f"be under {number(least)}. Raise it, or lower them."
            )


def _check_enough_data(series: ProductionSeries, free: list[Parameter]) -> None:
    unaided = [p.labels[0] for p in free if not p.prior]
    for name, years in series.index.count().items():
        if years < _FEWEST_YEARS and {f"q_{name}", f"sigma_{name}"} <= set(unaided):
            raise InputError(
                f"Index '{name}' has {count(years, 'year')}, too few for its catchability and "
                f"error. Leave it out, or give q_{name} a prior or a fixed value."
            )
    if (observations := series.index.count().sum()) <= len(unaided):
        raise InputError(
            f"The indices have {count(observations, 'value')}, too few for "
            f"{count(len(unaided), 'parameter')}. Add years, or fix parameters or give them priors."
        )
