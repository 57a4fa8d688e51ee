"""The state-space model: the stock also strays from its production curve."""

from dataclasses import dataclass
from typing import NamedTuple

import jax
import jax.numpy as jnp

from fleetenv.assessment.fitting.likelihoods import keep_above, normal_nll
from fleetenv.assessment.fitting.problem import Arrays, Outcome
from fleetenv.assessment.production.dynamics import (
    EXHAUSTED,
    by_index,
    collapse_penalty,
    log_variance,
    seen_biomass,
)
from fleetenv.assessment.production.model import ProductionCurve


class _Year(NamedTuple):
    """What is known of ln(B/K) at the start and end of one year."""

    start: jax.Array
    end: jax.Array
    start_variance: jax.Array
    covariance: jax.Array
    end_variance: jax.Array


@dataclass(frozen=True)
class StateSpace:
    """B[t + 1] = (B[t] + G(B[t]) − C[t]) exp(η[t]), with η normal, and lognormal indices.

    An extended Kalman filter on ln B integrates the states out and gives one-step-ahead residuals
    (Harvey 1989, section 3.7). The biomass is the smoothed path where `data["noise"]` is zero,
    and a draw of the path where it is standard normal (Carter and Kohn 1994).
    """

    curve: ProductionCurve

    def __call__(self, values: Arrays, data: Arrays) -> Outcome:
        q, process = by_index(values, "q", data), values["process_sd"] ** 2

        def grow(start: jax.Array, catch: jax.Array) -> tuple[jax.Array, jax.Array]:
            b = jnp.exp(start)
            surplus = self.curve.surplus(b, values["r"], values["shape"])
            after, shortfall = keep_above(b + surplus - catch, EXHAUSTED)
            return jnp.log(after), shortfall

        def year(known: tuple, row: tuple) -> tuple[tuple, tuple]:
            (start, variance), (catch, *observations) = known, row
            (end, shortfall), (slope, _) = jax.jvp(grow, (start, catch), (1.0, 0.0))
            state = _Year(start, end, variance, slope * variance, slope**2 * variance + process)
            state, surprises = jax.lax.scan(_observe, state, tuple(observations))
            return (state.end, state.end_variance), (state, shortfall, *surprises)

        seen = jnp.log(data["index"] / (q * values["K"]))
        rows = data["catch"] / values["K"], seen, log_variance(values, data), data["timing"]
        first = jnp.log(values["initial_depletion"]), process
        _, (states, shortfall, error, variance) = jax.lax.scan(year, first, (*rows, data["used"]))
        nll = {
            f"index{i}": normal_nll(error[:, i], variance[:, i], data["used"][:, i])
            for i in range(len(q))
        }
        biomass = values["K"] * jnp.exp(_smooth(states, data["noise"]))
        derived = {
            "biomass": biomass,
            "fitted": q * seen_biomass(biomass, data),
            "residual": error / jnp.sqrt(variance),
            "shortfall": shortfall,
        }
        return Outcome(nll | {"collapse": collapse_penalty(shortfall, data)}, derived)


def _observe(state: _Year, observation: tuple) -> tuple[_Year, tuple]:
    """Learn from one index; also return its prediction error and that error's variance."""
    seen, noise, timing, used = observation
    later = timing * jnp.exp(state.end - state.start)
    total = 1 - timing + later
    error, weight = seen - state.start - jnp.log(total), later / total
    with_start = (1 - weight) * state.start_variance + weight * state.covariance
    with_end = (1 - weight) * state.covariance + weight * state.end_variance
    variance = (1 - weight) * with_start + weight * with_end + noise
    gain = used / variance
    learnt = _Year(
        state.start + gain * with_start * error,
        state.end + gain * with_end * error,
        state.start_variance - gain * with_start**2,
        state.covariance - gain * with_start * with_end,
        state.end_variance - gain * with_end**2,
    )
    return learnt, (error, variance)


def _smooth(states: _Year, noise: jax.Array) -> jax.Array:
    def earlier(end: jax.Array, row: tuple) -> tuple[jax.Array, jax.Array]:
        state, luck = row
        gain = state.covariance / state.end_variance
        sd = jnp.sqrt(jnp.maximum(state.start_variance - gain * state.covariance, 0))
        start = state.start + gain * (end - state.end) + sd * luck
        return start, start

    last = states.end[-1] + jnp.sqrt(states.end_variance[-1]) * noise[-1]
    return jnp.append(jax.lax.scan(earlier, last, (states, noise[:-1]), reverse=True)[1], last)
