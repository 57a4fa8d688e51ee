"""The model's named parameters. All are positive, and they lie in one vector."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from fleetenv.assessment.aspm.arrays import NormalPriorArrays
from fleetenv.assessment.aspm.options import AspmModelOptions
from fleetenv.assessment.fitting.options import Constraints, Prior
from fleetenv.assessment.fitting.parameters import Joined, Parameter, constrain
from fleetenv.errors import check_choice


class ParameterRegister:
    """Parameters named from parts, as `age50_trawl_1974`. The first parts name a whole group."""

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
        """The place of a parameter, which is made if it is new. Empty parts are left out.

        With `may_rest`, an estimate on the lower bound is valid, and not a fault.
        """
        key = tuple(part for part in parts if part)
        if key not in self.parameters:
            self.parameters[key] = Parameter(
                "_".join(key),
                start,
                lower,
                upper,
                fixed=fixed,
                may_rest="lower" if may_rest else None,
            )
        return list(self.parameters).index(key)

    def members(self, name: str) -> list[str]:
        """The parameters that a name stands for."""
        known = dict.fromkeys(group for key in self.parameters for group in _groups(key))
        check_choice("parameter of this model", name, known)
        return [each.name for key, each in self.parameters.items() if name in _groups(key)]

    def constrained(self) -> list[Parameter]:
        """Each parameter with what the settings say of it. The longest name for it prevails.

        One name that is both fixed and given bounds or a prior is refused by `constrain`.
        """
        options = self.options
        for name in (*options.fixed, *options.bounds, *options.priors, *options.estimate):
            self.members(name)  # refuses an unknown name
        parameters, fixed, bounds, priors = [], {}, {}, {}
        for key, parameter in self.parameters.items():
            in_fixed = _longest_name(key, options.fixed)
            in_bounds = _longest_name(key, options.bounds)
            in_priors = _longest_name(key, options.priors)
            freed_by = _longest_name(key, [*options.bounds, *options.priors, *options.estimate])
            parameters.append(replace(parameter, fixed=False) if freed_by else parameter)

            shortest_to_apply = 1
            if in_fixed and len(in_fixed) >= len(freed_by):
                fixed[parameter.name] = options.fixed[in_fixed]
                shortest_to_apply = len(in_fixed)
            if len(in_bounds) >= shortest_to_apply:
                bounds[parameter.name] = options.bounds[in_bounds]
            if len(in_priors) >= shortest_to_apply:
                # A normal prior stands here as a lognormal one, until `joined` separates them.
                given = options.priors[in_priors]
                centre = given.median or given.mean
                priors[parameter.name] = Prior(median=centre, sd_log=given.sd_log or 1)
        return constrain(parameters, Constraints(fixed=fixed, bounds=bounds, priors=priors))

    def joined(self) -> tuple[Joined, NormalPriorArrays]:
        """The vector, and its normal priors. A parameter with a prior starts at its centre."""
        parameters = self.constrained()
        mean, precision = np.zeros(len(parameters)), np.zeros(len(parameters))
        for place, key in enumerate(self.parameters):
            parameter = parameters[place]
            if parameter.prior is None:
                continue
            centre, _ = parameter.prior
            parameters[place] = replace(parameter, start=centre)
            given = self.options.priors[_longest_name(key, self.options.priors)]
            if given.sd is not None:
                mean[place], precision[place] = given.mean, given.sd**-2
                parameters[place] = replace(parameters[place], prior=None)
        return Joined.of("named", parameters), NormalPriorArrays(mean, precision)


def _groups(key: tuple[str, ...]) -> list[str]:
    """Every name that covers a parameter: `age50`, `age50_trawl`, `age50_trawl_1974`."""
    return ["_".join(key[: parts + 1]) for parts in range(len(key))]


def _longest_name(key: tuple[str, ...], names: Iterable[str]) -> str:
    """The longest of the names that covers a parameter; empty if none does."""
    return max(set(_groups(key)) & set(names), key=len, default="")
