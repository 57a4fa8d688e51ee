"""Named runs under other assumptions, beside the base run."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

import pandas as pd

from fleetenv.assessment.effort_risk.options import RiskOptions
from fleetenv.assessment.two_period.result import EffortAdvice
from fleetenv.errors import InputError
from fleetenv.progress import track

Advice = TypeVar("Advice", bound=EffortAdvice)
Options = TypeVar("Options", bound=RiskOptions)

_COMPARED = [
    "spawning_biomass",
    "depletion",
    "risk_at_current",
    "depletion_at_current",
    "max_yield",
    "effort_at_max_yield",
    "risk_at_max_yield",
]


def with_sensitivities(
    run: Callable[[Options], Advice], options: Options, parameters: Sequence[str]
) -> Advice:
    """The base run, with each other run's figures and risks. All are fitted and judged alike."""
    variants = options.variants()
    runs = {"base": (base := run(options))}
    if not variants:
        return base
    for name in track(variants, "Sensitivity runs"):
        try:
            runs[name] = run(variants[name])
        except InputError as error:
            raise InputError(f"Sensitivity '{name}': {error}") from error
    doubts = {name: result.withheld or result.proviso for name, result in runs.items()}
    table = pd.DataFrame(
        {"run": name, **{key: getattr(result, key) for key in (*parameters, *_COMPARED)}}
        for name, result in runs.items()
    ).assign(caution=pd.Series(list(doubts.values()), dtype="str"))
    risks = {name: result.risk for name, result in runs.items() if result.risk is not None}
    curves = pd.concat(risks, names=["run"]).reset_index("run") if risks else None
    said = [f"Sensitivity '{name}': {doubts[name]}" for name in variants if doubts[name]]
    return replace(
        base, sensitivities=table, sensitivity_risk=curves, warnings=(*base.warnings, *said)
    )
