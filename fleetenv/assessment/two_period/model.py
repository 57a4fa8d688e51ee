"""The equations of the two-period model, and its likelihood (Roel 1998, chapters 6 and 7).

J is the spawning biomass at the start of a year, and A what is left when the first period ends.
That period is a share t of the year. C₁ and C₂ are the catches of the two periods.

    K      = R / (1 − e^−g)                         (6.26)
    A      = J e^−gt − C₁                           (6.15)
    Rᵧ     = R min(1, J/τK) (1 − F^N)               (6.2, and chapter 7)
    next J = A e^−g(1−t) + Rᵧ − C₂                  (6.14)

F is the share of the stock that disturbing gear took in the second period of the year before.
In the code, J is `spawning`, A `before_recruits`, Rᵧ `recruits`, next J `end` and F `disturbed`.
"""

from collections.abc import Mapping
from typing import TypeVar

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd

from fleetenv.assessment.fitting.likelihoods import keep_above, normal_nll
from fleetenv.assessment.fitting.problem import Arrays, Outcome
from fleetenv.assessment.two_period.options import TwoPeriodIndex, TwoPeriodOptions
from fleetenv.assessment.two_period.series import FEWEST_VALUES, TwoPeriodSeries
from fleetenv.errors import InputError

# Fits use JAX and projections use NumPy. Functions of this type serve both.
_Array = TypeVar("_Array", np.ndarray, jax.Array)

LEAST_VARIANCE = 0.01**2
_STAGES = ("spawning", "before_recruits", "recruits", "end")
_BEND_WIDTH = 1e-3
"""Of the corner at the threshold. An optimum on a sharp corner would have no gradient."""
EXHAUSTED = 1e-3
"""The share of K under which a stock counts as exhausted."""


def two_period(values: Arrays, data: Arrays) -> Outcome:
    """The likelihood of the indices, for the parameters' `values` and the `model_data`.

    An index is q X^γ e^ε, with X the biomass that it measures and ε ~ N(0, σ²). Its q and σ have
    closed forms: ln q = mean ln(index / X^γ), and σ² = mean ε² (eqs 6.16 to 6.25).
    """
    path = _stock_path(values, data)
    stages = jnp.stack([path[name] for name in _STAGES], axis=1)
    exponent = jnp.where(data["hyperstable"], values["cpue_exponent"], 1)
    log_measured = exponent * jnp.log(stages @ data["stage_weights"])

    used = data["used"]
    n = jnp.maximum(used.sum(0), 1)
    log_q = ((data["log_index"] - log_measured) * used).sum(0) / n
    error = data["log_index"] - log_measured - log_q
    variance = jnp.maximum((error**2 * used).sum(0) / n, LEAST_VARIANCE)
    counted = used & (n >= FEWEST_VALUES)  # a peel may leave an index too few values
    by_index = jax.vmap(normal_nll, (1, 0, 1))(error, variance, counted)

    nll = {f"index{i}": part for i, part in enumerate(data["weight"] * by_index)}
    nll["collapse"] = collapse_penalty(path["shortfall"], data)
    fitted = {
        "q": jnp.exp(log_q),
        "sigma": jnp.sqrt(variance),
        "fitted": jnp.exp(log_measured + log_q),
    }
    k = pristine(values)
    return Outcome(nll, path | fitted | {"K": k, "depletion": path["spawning"] / k})


def collapse_penalty(shortfall: jax.Array, data: Arrays) -> jax.Array:
    """Leads the search away from an R that is too small to support the catches."""
    return 100 * jnp.log1p((shortfall * data["assessed"]).sum() ** 2)


def _stock_path(values: Arrays, data: Arrays) -> dict[str, jax.Array]:
    """The stock in every year (eqs 6.14 and 6.15), and by how much it fell short of the catches.

    The loop works in shares of K, and holds as little as it can, since it is slow to compile.
    """
    k = pristine(values)
    first_survival, second_survival = survival(values, data["first_share"])
    full_recruitment = values["R"] / k

    def one_year(
        state: tuple[jax.Array, ...], catches: tuple[jax.Array, ...]
    ) -> tuple[tuple[jax.Array, ...], tuple[jax.Array, ...]]:
        spawning, disturbed = state
        first_catch, second_catch, disturbing_catch = catches
        recruits = full_recruitment * share_recruited(values, spawning, disturbed)
        before_recruits = spawning * first_survival - first_catch
        end = before_recruits * second_survival + recruits - second_catch
        next_spawning = jnp.maximum(end, EXHAUSTED)
        next_disturbed = disturbing_catch / (next_spawning + second_catch)
        this_year = spawning, disturbed, recruits, before_recruits, end
        return (next_spawning, next_disturbed), this_year

    start: tuple[jax.Array, ...] = values["initial_depletion"], jnp.zeros(())
    catches = jnp.vstack([data["catch"].T, data["disturbing"]]) / k
    _, years = jax.lax.scan(one_year, start, tuple(catches))
    spawning, disturbed, recruits, before_recruits, end = years
    (before_recruits, end), shortfall = keep_above(jnp.stack([before_recruits, end]), EXHAUSTED)
    return {
        "spawning": k * spawning,
        "before_recruits": k * before_recruits,
        "recruits": k * recruits,
        "end": k * end,
        "disturbed": disturbed,
        "shortfall": shortfall.sum(0) / EXHAUSTED,
    }


def pristine(values: Arrays) -> jax.Array:
    """K = R / (1 − e^−g) (eq. 6.26)."""
    return values["R"] / -jnp.expm1(-values["loss_rate"])


def survival(values: Mapping[str, _Array], first_share: _Array | float) -> tuple[_Array, _Array]:
    """e^−gt and e^−g(1−t): the shares that survive the first period and the second."""
    xp = values["R"].__array_namespace__()
    g = values["loss_rate"]
    return xp.exp(-g * first_share), xp.exp(-g * (1 - first_share))


def share_recruited(
    values: Mapping[str, _Array], depletion: _Array, disturbed: _Array, bend: float = _BEND_WIDTH
) -> _Array:
    """The share of R that arrives: min(1, J/τK) (1 − F^N)."""
    xp = depletion.__array_namespace__()
    x = depletion / values["threshold"]
    # This is min(1, x), with its corner rounded.
    from_spawners = 2 * x / (1 + x + xp.sqrt((1 - x) ** 2 + bend**2 * x))
    # F^N has no gradient at F = 0, so there 1 stands in for F, and the loss is then set to 0.
    positive = disturbed + (disturbed == 0)
    lost = xp.exp(values["disturbance_exponent"] * xp.log(positive)) * (disturbed > 0)
    return from_spawners * (1 - lost)


def model_data(series: TwoPeriodSeries, options: TwoPeriodOptions) -> dict[str, np.ndarray]:
    """The arrays that `two_period` takes. A peel masks its last years in `used` and `assessed`."""
    indices = options.indices.values()
    hyperstable = [series.fleet_of.get(name) == series.managed for name in series.names]
    if options.cpue_exponent != 1 and not any(hyperstable):
        fleet = series.managed_fleet
        raise InputError(f'cpue_exponent applies to no index. Give one fleet = "{fleet}".')
    if options.disturbance:
        disturbing_catch = series.catch[:, 1, series.managed]
    else:
        disturbing_catch = np.zeros(len(series.years))
    return {
        "catch": series.catch.sum(axis=2),
        "disturbing": disturbing_catch,
        "first_share": np.array(options.first_period_months / 12),
        "log_index": np.log(series.index.fillna(1).to_numpy()),
        "used": series.index.notna().to_numpy(),
        "noise": np.zeros((len(series.years), 2)),
        "assessed": np.ones(len(series.years), bool),
        "stage_weights": np.transpose([_stage_weights(index, options) for index in indices]),
        "hyperstable": np.array(hyperstable),
        "weight": np.array([index.weight for index in indices], float),
    }


def _stage_weights(index: TwoPeriodIndex, options: TwoPeriodOptions) -> list[float]:
    """The biomass X that an index measures, as weights on the `_STAGES` (eqs 6.17 to 6.21)."""
    if index.period is None:
        return [0.0, 1, index.recruited or 0, 0]  # a survey: A + recruited × Rᵧ
    if options.place_of(index.period) == 0:
        return [0.5, 0.5, 0, 0]  # (J + A)/2
    return [0, 0.5, 0.5, 0.5]  # (A + Rᵧ + next J)/2


def equilibria(recruitment: float, loss_rate: float, threshold: float) -> pd.DataFrame:
    """Catch and biomass under a constant `fishing` qE, up to the peak (Roel 1998, eqs 6.1–6.13).

    These are for the annual model, which has neither periods nor disturbance::

        next B = B e^−g + R − C,    C = qE (B + R + next B)/2

    At equilibrium, B = K (1 − qE/2) / (1 + qE K/R) and C = R (1 − B/K). Yield peaks where B = τK;
    any higher effort drives the stock to zero.
    """
    k = recruitment / -np.expm1(-loss_rate)
    fishing = np.linspace(0, (1 - threshold) / (0.5 + threshold * k / recruitment), 41)
    depletion = (1 - fishing / 2) / (1 + fishing * k / recruitment)
    return pd.DataFrame(
        {
            "fishing": fishing,
            "catch": recruitment * (1 - depletion),
            "biomass": k * depletion,
            "depletion": depletion,
        }
    )
