"""The two-period model and its likelihood (Roel 1998, chapters 6 and 7).

J is the spawning biomass at the start of a year, and A what is left when the first period ends.
The functions of `values` take NumPy or JAX arrays, so that fits and projections share them.
"""

from typing import Any

import jax
import jax.numpy as jnp

from fleetenv.assessment.fitting.likelihoods import keep_above, normal_nll
from fleetenv.assessment.fitting.problem import Arrays, Outcome
from fleetenv.assessment.two_period.series import FEWEST_VALUES

LEAST_VARIANCE = 0.01**2
_ROUNDING = 1e-3
"""The width of the bend at the threshold. An optimum on a sharp corner would have no gradient."""
_FLOOR = 1e-3
"""The share of K under which a stock counts as exhausted."""


def pristine(values: Arrays) -> Any:
    """K = R / (1 − e^−g) (eq. 6.26)."""
    return values["R"] / -values["R"].__array_namespace__().expm1(-values["loss_rate"])


def survival(values: Arrays, first_share: Any) -> tuple[Any, Any]:
    """e^−gt over each period, the first being a share of the year."""
    exp, g = values["R"].__array_namespace__().exp, values["loss_rate"]
    return exp(-g * first_share), exp(-g * (1 - first_share))


def recruits(values: Arrays, spawning: Any, disturbed: Any) -> Any:
    """R min(1, J/τK) (1 − F^N), F being the share that disturbing gear took the year before."""
    xp, relative = spawning.__array_namespace__(), spawning / pristine(values) / values["threshold"]
    level = -_ROUNDING * xp.logaddexp(-1 / _ROUNDING, -relative / _ROUNDING)
    lost = xp.where(disturbed > 0, disturbed, 1) ** values["disturbance_exponent"]
    return values["R"] * level * (1 - xp.where(disturbed > 0, lost, 0))


def two_period(values: Arrays, data: Arrays) -> Outcome:
    """Index = q X^γ e^ε, with each index's q and σ at their closed forms (eqs 6.16 to 6.25)."""
    path = _path(values, data)
    stages = jnp.stack([path[name] for name in ("spawning", "before", "recruits", "end")], axis=1)
    exponent = jnp.where(data["hyperstable"], values["cpue_exponent"], 1)
    seen, used = exponent * jnp.log(stages @ data["sees"]), data["used"]
    number = jnp.maximum(used.sum(0), 1)
    log_q = ((data["log_index"] - seen) * used).sum(0) / number
    error = data["log_index"] - seen - log_q
    variance = jnp.maximum((error**2 * used).sum(0) / number, LEAST_VARIANCE)
    parts = jax.vmap(normal_nll, (1, 0, 1))(error, variance, used & (number >= FEWEST_VALUES))
    nll = {f"index{i}": part for i, part in enumerate(data["weight"] * parts)}
    nll["collapse"] = 100 * jnp.log1p((path["shortfall"] * data["assessed"]).sum() ** 2)
    fitted = {"q": jnp.exp(log_q), "sigma": jnp.sqrt(variance), "fitted": jnp.exp(seen + log_q)}
    k = pristine(values)
    return Outcome(nll, path | fitted | {"K": k, "depletion": path["spawning"] / k})


def _path(values: Arrays, data: Arrays) -> dict[str, Any]:
    """A = J e^−gt − C₁, and next J = A e^−g(1−t) + recruits − C₂ (eqs 6.14 and 6.15)."""
    k, (early, late) = pristine(values), survival(values, data["first_share"])

    def year(state: tuple[Any, Any], catches: tuple[Any, Any]) -> tuple[Any, dict[str, Any]]:
        (spawning, disturbed), ((first, second), disturbing) = state, catches
        arriving = recruits(values, spawning, disturbed)
        before, lacking = keep_above(spawning * early - first, _FLOOR * k)
        end, also_lacking = keep_above(before * late + arriving - second, _FLOOR * k)
        row = {"spawning": spawning, "before": before, "recruits": arriving, "end": end}
        row |= {"disturbed": disturbed, "shortfall": (lacking + also_lacking) / (_FLOOR * k)}
        return (end, disturbing / (end + second)), row

    start = values["initial_depletion"] * k, jnp.zeros(())
    return jax.lax.scan(year, start, (data["catch"], data["disturbing"]))[1]
