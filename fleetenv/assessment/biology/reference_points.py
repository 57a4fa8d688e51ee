"""Current F against the per-recruit reference points (Butterworth and others 1989, ch. VI)."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from fleetenv.assessment.biology.estimators.estimate import Estimate
from fleetenv.assessment.biology.estimators.ogives import Logistic
from fleetenv.assessment.biology.estimators.per_recruit import PerRecruit
from fleetenv.assessment.biology.estimators.regression import LengthWeight
from fleetenv.assessment.biology.findings import BiologyFindings
from fleetenv.assessment.biology.result import Growth
from fleetenv.text import percent

_M_STEP = 0.1
_USUAL_M = (0.2, 1.0)
"""Outside this range, M is varied by a fifth of itself in place of the step."""
_MOST_UNSEEN = 0.2
"""The share of unfished biomass that may be older than any fish sampled, without a warning."""


def mass_at_age(
    growth: Growth, weight: LengthWeight | None, oldest: float, found: BiologyFindings
) -> Callable[[np.ndarray], np.ndarray]:
    """Mean mass as a function of age. `oldest` is the greatest age sampled."""
    found.set(mass_unit="g" if weight else "relative")
    if weight is None:
        found.warnings.append(
            "There are no masses, so mass was taken as length cubed, and is relative to that at "
            "the oldest age sampled. Add a mass column, or set length_weight."
        )
        weight = LengthWeight(a=Estimate(float(growth.size(oldest)) ** -3), b=Estimate(3))
    return lambda age: growth.mean_of(weight.mass, age)


def per_recruit_model(
    mass: Callable[[np.ndarray], np.ndarray],
    m: float,
    selection: Logistic,
    maturity: Logistic | None,
    shape: str,
) -> PerRecruit:
    """With knife edges at the 50% points of selection and maturity, or with their whole curves."""
    model = PerRecruit(mass, m, selection.x50.value, maturity.x50.value if maturity else None)
    if shape == "knife-edge":
        return model
    maturity_delta = maturity.delta.value if maturity else 0
    return replace(model, capture_delta=selection.delta.value, maturity_delta=maturity_delta)


def record_reference_points(
    base: PerRecruit,
    z: Estimate | None,
    oldest: float,
    percents: tuple[int, ...],
    found: BiologyFindings,
) -> None:
    """The reference points and curves, and how they change with M and the age at first capture."""
    measured_z = z.value if z else np.nan
    cases = {name: _points(model, measured_z, percents) for name, model in _cases(base).items()}
    points = cases["base"]

    # The curves go well past current fishing and F0.1, where those are known.
    ends = [2 * points["f"], 3 * points["f_01"], 2 * base.m]
    f = np.linspace(0, max(end for end in ends if np.isfinite(end)), 61)
    capture_ages = np.linspace(0, max(oldest / 2, 1.5 * base.capture_age), 21)
    found.set(
        f_max=points["f_max"],
        f_01=points["f_01"],
        spawner_ratio=points["spawner_ratio"],
        f_percent={share: points[f"f_{share}_percent"] for share in percents},
        reference_points=pd.DataFrame({"case": name, **row} for name, row in cases.items()),
        per_recruit=base.curve(f),
        isopleths=base.isopleths(f[::2], capture_ages),
    )
    if z and z.value > base.m:
        # The upper limit of F leaves the fewest spawners.
        f_limits = np.maximum([z.upper - base.m, z.lower - base.m], 0)
        lower, upper = base.curve(f_limits).spawner_ratio
        found.set(spawner_ratio_lower=lower, spawner_ratio_upper=upper)

    if base.maturity_age is None:
        found.warnings.append(
            "No spawner biomass per recruit. Add a mature column, or maturity_age."
        )
    unseen = _unfished_biomass(base, from_age=oldest + 1) / _unfished_biomass(base, from_age=0)
    if unseen > _MOST_UNSEEN:
        found.warnings.append(
            f"{percent(unseen)} of an unfished stock's biomass would be older than any fish "
            f"sampled (age {oldest:g}), so the reference points lean on growth that was not seen."
        )


def _cases(base: PerRecruit) -> dict[str, PerRecruit]:
    step = _M_STEP if _USUAL_M[0] <= base.m <= _USUAL_M[1] else base.m / 5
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
    """A row of `reference_points`. Z is what was measured, so another M means another F."""
    points = {"m": model.m, "capture_age": model.capture_age}
    now = model.curve(z - model.m).iloc[0] if z > model.m else None
    for name in ("f", "yield_mass", "spawner_ratio"):
        points[name] = np.nan if now is None else float(now[name])
    points["f_max"] = model.f_max
    points["f_01"] = model.f_01
    for share in percents:
        points[f"f_{share}_percent"] = model.f_percent(share)
    return points


def _unfished_biomass(model: PerRecruit, from_age: float) -> float:
    """Per recruit. It is the spawner biomass of fish that mature at that age."""
    unfished = PerRecruit(model.mass, model.m, capture_age=0, maturity_age=from_age).curve(0)
    return unfished.spawners[0]
