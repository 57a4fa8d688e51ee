"""The model's named parameters. All are positive, and they lie in one vector."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from fleetenv.assessment.aspm.options import AspmModelOptions
from fleetenv.assessment.fitting.options import Constraints, Prior
from fleetenv.assessment.fitting.parameters import Joined, Parameter, constrain
from fleetenv.errors import check_choice

ABSENT = -1
"""The place of a parameter that is absent: a factor of 1, or a term of 0."""


class ParameterRegister:
    """Parameters named from parts, as `age50_trawl_1974`. Its first parts name a whole group."""

    def __init__(self, options: AspmModelOptions) -> None:
        self.options = options
        self.parameters: dict[tuple[str, ...], Parameter] = {}

    def add(
        self,
        *parts: str,
        start: float = 1.0,
        lower: float = 0.0,
        upper: float = np.inf,
        may_rest: bool = False,
        fixed: bool = False,
    ) -> int:
        """The place of a parameter, which is made if it is new."""
        key = tuple(filter(None, parts))
        rests = "lower" if may_rest else None
        made = Parameter("_".join(key), start, lower, upper, fixed=fixed, may_rest=rests)  # type: ignore[arg-type]
        self.parameters.setdefault(key, made)
        return list(self.parameters).index(key)

    def members(self, name: str) -> list[str]:
        """The parameters that a name stands for."""
        groups = {key: _groups(key) for key in self.parameters}
        check_choice("parameter of this model", name, {g: 0 for gs in groups.values() for g in gs})
        return [self.parameters[key].name for key in groups if name in groups[key]]

    def settled(self) -> list[Parameter]:
        """Each parameter with what the settings say of it. The longest name for it prevails."""
        options = self.options
        for name in (*options.fixed, *options.bounds, *options.priors, *options.estimate):
            self.members(name)
        freed, fixed, bounds, priors = [], {}, {}, {}
        for key, parameter in self.parameters.items():
            held = _longest(key, options.fixed)
            limits, prior = _longest(key, options.bounds), _longest(key, options.priors)
            free = max(limits, prior, _longest(key, options.estimate), key=len)
            freed.append(replace(parameter, fixed=False) if free else parameter)
            if held and len(held) >= len(free):
                fixed[parameter.name] = options.fixed[held]
            if limits and len(limits) >= len(held) * (parameter.name in fixed):
                bounds[parameter.name] = options.bounds[limits]
            if prior and len(prior) >= len(held) * (parameter.name in fixed):
                given = options.priors[prior]
                priors[parameter.name] = Prior(
                    median=given.median or given.mean, sd_log=given.sd_log or 1
                )
        return constrain(freed, Constraints(fixed=fixed, bounds=bounds, priors=priors))

    def packed(self) -> tuple[Joined, dict[str, np.ndarray]]:
        """The vector, and the normal priors, which the model adds because the search is in logs."""
        parameters, means, precisions = [], [], []
        for key, parameter in zip(self.parameters, self.settled(), strict=True):
            given = (
                self.options.priors[_longest(key, self.options.priors)] if parameter.prior else None
            )
            means.append((given and given.mean) or 0.0)
            precisions.append(given.sd**-2 if given and given.sd else 0.0)
            if parameter.prior:
                prior = None if precisions[-1] else parameter.prior
                parameter = replace(parameter, start=parameter.prior[0], prior=prior)
            parameters.append(parameter)
        arrays = {"normal_mean": np.array(means), "normal_precision": np.array(precisions)}
        return Joined.of("named", parameters), arrays


def _groups(key: tuple[str, ...]) -> list[str]:
    return ["_".join(key[: parts + 1]) for parts in range(len(key))]


def _longest(key: tuple[str, ...], names: Iterable[str]) -> str:
    return max(set(_groups(key)) & set(names), key=len, default="")
