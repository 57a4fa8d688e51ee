"""The state-space production model, which has process error as well as error in the indices."""

from dataclasses import dataclass
from typing import NamedTuple

import jax
import jax.numpy as jnp

from fleetenv.assessment.fitting.likelihoods import keep_above, normal_nll
from fleetenv.assessment.fitting.problem import Arrays, Outcome
from fleetenv.assessment.production.model import (
    EXHAUSTED,
    ProductionCurve,
    by_index,
    collapse_penalty,
    fitted_indices,
    log_index_variance,
    with_shape,
)


class _State(NamedTuple):
    """The means, variances and covariance of ln(B/K) at the start and end of one year."""

    start: jax.Array
    end: jax.Array
    start_variance: jax.Array
    covariance: jax.Array
    end_variance: jax.Array


class _Observations(NamedTuple):
    """The indices, as measurements of ln(B/K)."""

    log_depletion: jax.Array
    variance: jax.Array
    timing: jax.Array
    used: jax.Array


@dataclass(frozen=True)
class StateSpace:
    """B[t + 1] = (B[t] + G(B[t]) − C[t]) exp(η[t]), with η normal, and lognormal indices.

    An extended Kalman filter on ln B integrates the states out and gives one-step-ahead residuals
    (Harvey 1989, section 3.7). The biomass is the smoothed path where `data["noise"]` is zero,
    and a draw of the path where it is standard normal (Carter and Kohn 1994).

    An error of sd s in ln C adds (s C/B[t + 1])² to the variance of η.
    """

    curve: ProductionCurve

    def __call__(self, values: Arrays, data: Arrays) -> Outcome:
        values, exponent = with_shape(values), data["exponent"]
        q = by_index(values, "q", data)
        process_variance = values["process_sd"] ** 2

        def grow(start: jax.Array, catch: jax.Array) -> tuple[jax.Array, jax.Array]:
            b = jnp.exp(start)
            surplus = self.curve.surplus(b, values["r"], values["shape"])
            after, shortfall = keep_above(b + surplus - catch, EXHAUSTED)
            return jnp.log(after), shortfall

        def from_catch(catch: jax.Array, end: jax.Array) -> jax.Array:
            """The sd that the error in a catch gives to ln B at the end of its year."""
            return data["catch_sd"] * catch * jnp.exp(-end)

        def filter_year(known: tuple, year: tuple) -> tuple[tuple, tuple]:
            """Predict the end of the year, then update with each index in turn."""
            start, variance = known
            catch, observations = year
            # `slope` is d(end)/d(start), by which the filter makes the growth linear.
            (end, shortfall), (slope, _) = jax.jvp(grow, (start, catch), (1.0, 0.0))
            predicted = _State(
                start=start,
                end=end,
                start_variance=variance,
                covariance=slope * variance,
                end_variance=slope**2 * variance + process_variance + from_catch(catch, end) ** 2,
            )
            state, (error, error_variance) = jax.lax.scan(_update, predicted, observations)
            return (state.end, state.end_variance), (state, shortfall, error, error_variance)

        log_depletion = jnp.log(data["index"] / (q * values["K"])) / exponent
        catch = data["catch"] / values["K"]
        observations = _Observations(
            log_depletion,
            log_index_variance(values, data) / exponent**2,
            data["timing"],
            data["used"],
        )
        first = jnp.log(values["initial_depletion"]), process_variance
        _, filtered = jax.lax.scan(filter_year, first, (catch, observations))
        states, shortfall, error, error_variance = filtered
        error, error_variance = error * exponent, error_variance * exponent**2
        nll = {
            f"index{i}": normal_nll(error[:, i], error_variance[:, i], data["used"][:, i])
            for i in range(len(q))
        }
        path = _smooth(states, data["noise"])
        biomass = values["K"] * jnp.exp(path)
        # The catch's standardised error, given the part of each year's change that is unexplained.
        expected, _ = grow(path[:-1], catch)
        sd = from_catch(catch, expected)
        total = process_variance + sd**2
        catch_error = sd * (expected - path[1:]) / total
        catch_error += jnp.sqrt(process_variance / total) * data["catch_noise"]
        derived = {
            "biomass": biomass,
            "shape": values["shape"],
            "catch_factor": jnp.exp(data["catch_sd"] * catch_error),
            "fitted": fitted_indices(values, biomass, data),
            "residual": error / jnp.sqrt(error_variance),
            "shortfall": shortfall,
        }
        nll["collapse"] = collapse_penalty(shortfall, data)
        return Outcome(nll, derived)


def _update(state: _State, observed: _Observations) -> tuple[_State, tuple]:
    """The Kalman update for one index value, with its prediction error and that error's variance.

    The index measures ln((1 − τ) B[t] + τ B[t + 1]), whose slope on ln B[t + 1] is `weight`.
    """
    from_end = observed.timing * jnp.exp(state.end - state.start)
    over_start = 1 - observed.timing + from_end
    error = observed.log_depletion - state.start - jnp.log(over_start)
    weight = from_end / over_start
    # The prediction's covariance with each of the two states.
    with_start = (1 - weight) * state.start_variance + weight * state.covariance
    with_end = (1 - weight) * state.covariance + weight * state.end_variance
    error_variance = (1 - weight) * with_start + weight * with_end + observed.variance
    precision = observed.used / error_variance  # zero leaves the state as it was
    updated = _State(
        start=state.start + precision * with_start * error,
        end=state.end + precision * with_end * error,
        start_variance=state.start_variance - precision * with_start**2,
        covariance=state.covariance - precision * with_start * with_end,
        end_variance=state.end_variance - precision * with_end**2,
    )
    return updated, (error, error_variance)


def _smooth(states: _State, noise: jax.Array) -> jax.Array:
    """ln(B/K) by year, from the last year back: each year's start, given its end."""

    def year_before(end: jax.Array, year: tuple) -> tuple[jax.Array, jax.Array]:
        state, deviate = year
        gain = state.covariance / state.end_variance
        sd = jnp.sqrt(jnp.maximum(state.start_variance - gain * state.covariance, 0))
        start = state.start + gain * (end - state.end) + sd * deviate
        return start, start

    last = states.end[-1] + jnp.sqrt(states.end_variance[-1]) * noise[-1]
    _, starts = jax.lax.scan(year_before, last, (states, noise[:-1]), reverse=True)
    return jnp.append(starts, last)
