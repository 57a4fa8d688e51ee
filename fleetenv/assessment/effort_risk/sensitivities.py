"""Named runs under other assumptions, beside the base run."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import pandas as pd

from fleetenv.assessment.effort_risk.options import RiskOptions
from fleetenv.assessment.effort_risk.result import EffortAdvice
from fleetenv.assessment.fitting.options import in_sensitivity
from fleetenv.progress import track

_Advice = TypeVar("_Advice", bound=EffortAdvice)
_Options = TypeVar("_Options", bound=RiskOptions)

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
    assess: Callable[[_Options], _Advice], options: _Options, parameters: Sequence[str]
) -> _Advice:
    """The base run, with each other run's figures and risks. All are fitted and judged alike.

    `parameters` names the model's own fields that the runs are compared by.
    """
    variants = options.variants()
    base = assess(options)
    if not variants:
        return base

    runs = {"base": base}
    warnings = list(base.warnings)
    for name in track(variants, "Sensitivity runs"):
        with in_sensitivity(name):
            runs[name] = assess(variants[name])
        if caution := _caution(runs[name]):
            warnings.append(f"Sensitivity '{name}': {caution}")
    return replace(
        base,
        sensitivities=_comparison(runs, [*parameters, *_COMPARED]),
        sensitivity_risk=_risk_curves(runs),
        warnings=tuple(warnings),
    )


def _caution(run: EffortAdvice) -> str | None:
    return run.withheld or run.proviso


def _comparison(runs: Mapping[str, EffortAdvice], fields: Sequence[str]) -> pd.DataFrame:
    table = pd.DataFrame({"run": list(runs)})
    for field in fields:
        table[field] = [getattr(run, field) for run in runs.values()]
    table["caution"] = pd.Series([_caution(run) for run in runs.values()], dtype="str")
    return table


def _risk_curves(runs: Mapping[str, EffortAdvice]) -> pd.DataFrame | None:
    risks = {name: run.risk for name, run in runs.items() if run.risk is not None}
    if not risks:
        return None
    return pd.concat(risks, names=["run"]).reset_index("run")
