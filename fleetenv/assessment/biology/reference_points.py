"""Current fishing against the per-recruit reference points, and how that depends on the inputs."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fleetenv.assessment.biology.estimators.estimate import Estimate
from fleetenv.assessment.biology.estimators.per_recruit import PerRecruit
from fleetenv.assessment.biology.result import Findings
from fleetenv.text import percent

M_STEP, USUAL_M = 0.1, (0.2, 1.0)
"""M is varied by this step, or by a fifth of itself outside this range."""
LARGELY_UNSEEN = 0.2


def compare_with_targets(
    base: PerRecruit, z: Estimate | None, oldest: float, percents: tuple[int, ...], found: Findings
) -> None:
    """Steps 6 to 8 of the checklist (Butterworth and others 1989, ch. VI)."""
    total = z.value if z else np.nan
    cases = [
        {"case": name} | _points(model, total, percents) for name, model in _cases(base).items()
    ]
    points = cases[0]
    reach = max(np.nan_to_num([2 * points["f"], 3 * points["f_01"], 2 * base.m], posinf=0))
    f, ages = np.linspace(0, reach, 61), np.linspace(0, max(oldest / 2, 1.5 * base.capture_age), 21)
    found.fields |= {name: points[name] for name in ("f_max", "f_01", "spawner_ratio")}
    found.fields |= {
        "f_percent": {share: points[f"f_{share}_percent"] for share in percents},
        "reference_points": pd.DataFrame(cases),
        "per_recruit": base.curve(f),
        "isopleths": base.isopleths(f[::2], ages),
    }
    if z and z.value > base.m:
        lower, upper = base.curve(np.maximum([z.upper - base.m, z.lower - base.m], 0)).spawner_ratio
        found.fields |= {"spawner_ratio_lower": lower, "spawner_ratio_upper": upper}
    if base.maturity_age is None:
        found.warnings.append(
            "No spawner biomass per recruit. Add a mature column, or maturity_age."
        )
    if (unseen := _share_older(base, oldest)) > LARGELY_UNSEEN:
        found.warnings.append(
            f"{percent(unseen)} of an unfished stock's biomass would be older than any fish "
            f"sampled (age {oldest:g}), so the reference points lean on growth that was not seen."
        )


def _cases(base: PerRecruit) -> dict[str, PerRecruit]:
    step = M_STEP if USUAL_M[0] <= base.m <= USUAL_M[1] else base.m / 5
    cases = {
        "base": base,
        "lower M": replace(base, m=base.m - step),
        "higher M": replace(base, m=base.m + step),
        "capture earlier": replace(base, capture_age=max(base.capture_age - 1, 0)),
        "capture later": replace(base, capture_age=base.capture_age + 1),
    }
    if base.maturity_age is not None:
        cases["capture at maturity"] = replace(base, capture_age=base.maturity_age)
    return cases


def _points(model: PerRecruit, z: float, percents: tuple[int, ...]) -> dict[str, float]:
    """Z is what was measured, so another M means another F."""
    points = {"m": model.m, "capture_age": model.capture_age}
    if z > model.m:
        now = model.curve(z - model.m).iloc[0]
        points |= now[["f", "yield_mass", "spawner_ratio"]].to_dict()
    else:
        points |= dict.fromkeys(["f", "yield_mass", "spawner_ratio"], np.nan)
    points |= {"f_max": model.f_max, "f_01": model.f_01}
    return points | {f"f_{share}_percent": model.f_percent(share) for share in percents}


def _share_older(model: PerRecruit, age: float) -> float:
    older, every = (
        PerRecruit(model.mass, model.m, 0, first).curve(0).spawners[0] for first in (age + 1, 0)
    )
    return float(older / every)
