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


def recruits(values: Arrays, depletion: Any, disturbed: Any) -> Any:
    """The share of R that arrives, min(1, J/τK) (1 − F^N).

    F is the share of the stock that disturbing gear took the year before.
    """
    xp, x = depletion.__array_namespace__(), depletion / values["threshold"]
    level = 2 * x / (1 + x + xp.sqrt((1 - x) ** 2 + _ROUNDING**2 * x))
    lost = xp.exp(values["disturbance_exponent"] * xp.log(disturbed + (disturbed == 0)))
    return level * (1 - lost * (disturbed > 0))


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
    """A = J e^−gt − C₁, and next J = A e^−g(1−t) + recruits − C₂ (eqs 6.14 and 6.15).

    The loop works in shares of K, and holds as little as it can, since it is slow to compile.
    """
    k, (early, late) = pristine(values), survival(values, data["first_share"])
    full = values["R"] / k

    def year(state: tuple[Any, Any], catches: Any) -> tuple[Any, Any]:
        (spawning, disturbed), (first, second, disturbing) = state, catches
        arriving = full * recruits(values, spawning, disturbed)
        before = spawning * early - first
        left = before * late + arriving - second
        end = jnp.maximum(left, _FLOOR)
        return (end, disturbing / (end + second)), (spawning, disturbed, arriving, before, left)

    start = values["initial_depletion"], jnp.zeros(())
    catches = jnp.vstack([data["catch"].T, data["disturbing"]]) / k
    spawning, disturbed, arriving, *unbounded = jax.lax.scan(year, start, tuple(catches))[1]
    (before, end), lacking = keep_above(jnp.stack(unbounded), _FLOOR)
    shares = {"spawning": spawning, "before": before, "recruits": arriving, "end": end}
    path = {name: k * share for name, share in shares.items()}
    return path | {"disturbed": disturbed, "shortfall": lacking.sum(0) / _FLOOR}
