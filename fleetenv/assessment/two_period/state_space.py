"""The two-period model with recruitment that varies from year to year.

Each year's recruits are those of `model`, times exp(ε − σ²/2), with ε ~ N(0, σ²). A year then has
two unknowns, ln J and ε, which are both written as standard normal deviates z. An iterated
extended Kalman filter integrates them out (Bell and Cathey 1993). Biomass is in shares of K.

Under a limit on effort, a strong year class gives a large catch in the same period. A fit that
took that catch as given would find that catches do little harm, and so make the stock too large.
So the second period's catch is an observation too, with effort that wanders as in SPiCT (Pedersen
and Berg 2017). With B the stock that it is taken from, and t from Student's distribution:

    Δ ln C₂ = catch_link × Δ ln B + ln effort_growth + t √(effort_sd² + 0.05²)
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax.scipy import stats

from fleetenv.assessment.fitting.likelihoods import keep_above
from fleetenv.assessment.fitting.problem import Arrays, Outcome
from fleetenv.assessment.two_period.model import (
    EXHAUSTED,
    LEAST_VARIANCE,
    collapse_penalty,
    pristine,
    share_recruited,
    survival,
)

_ITERATIONS = 6
_TAILS = 4
"""Student's degrees of freedom: few, so that a closure or a new fleet is not read as recruits."""
_LEAST_EFFORT_SD = 0.05
"""Without it, a run of equal catches would fit infinitely well."""
_BEND_WIDTH = 0.1
"""Of the corner at the threshold. The filter uses the curve's slope, which must not jump."""


class _Year(NamedTuple):
    """One year's data. `precision` is each index's weight over σ², and 0 where it has no value.

    `catch_change` is Δ ln C₂, and counts only where `has_change`.
    """

    catch: jax.Array
    catch_change: jax.Array
    has_change: jax.Array
    disturbing_before: jax.Array
    second_catch_before: jax.Array
    log_relative: jax.Array
    precision: jax.Array


class _Filtered(NamedTuple):
    """A year, given the indices so far: ln J's prior, z's posterior, and next J to first order."""

    mean: jax.Array
    sd: jax.Array
    z: jax.Array
    covariance: jax.Array
    log_end: jax.Array
    slope: jax.Array


def variable_recruitment(values: Arrays, data: Arrays) -> Outcome:
    """The likelihood of the data, with the path that is most likely or, given `noise`, drawn.

    An index is `level` × (X/K)^γ e^η, with η ~ N(0, `sigma`²).
    """
    k, spread = pristine(values), values["recruitment_sd"]
    effort_sd = jnp.hypot(values["effort_sd"], _LEAST_EFFORT_SD)
    exponent = jnp.where(data["hyperstable"], values["cpue_exponent"], 1)
    first_survival, second_survival = survival(values, data["first_share"])

    def stages(log_spawning: jax.Array, deviate: jax.Array, year: _Year) -> tuple[jax.Array, ...]:
        """J, A, Rᵧ and next J; and the shortfall and the F of the year before."""
        spawning = jnp.exp(log_spawning)
        disturbed = year.disturbing_before / (spawning + year.second_catch_before)
        share = share_recruited(values, spawning, disturbed, _BEND_WIDTH)
        recruits = values["R"] / k * share * jnp.exp(spread * deviate - spread**2 / 2)
        left, short = keep_above(spawning * first_survival - year.catch[0], EXHAUSTED)
        end, shorter = keep_above(left * second_survival + recruits - year.catch[1], EXHAUSTED)
        return jnp.stack([spawning, left, recruits, end]), short + shorter, disturbed

    def log_measured(biomass: jax.Array) -> jax.Array:
        return exponent * jnp.log((biomass[..., None] * data["stage_weights"]).sum(-2))

    def filter_year(prior: tuple[jax.Array, jax.Array], year: _Year) -> tuple[tuple, tuple]:
        mean, sd = prior

        def predict(z: jax.Array) -> tuple[jax.Array, tuple]:
            """ln of what each index measures; the catch's expected change; and ln next J."""
            biomass, shortfall, _ = stages(mean + sd * z[0], z[1], year)
            spawning, end = biomass[0], biomass[-1]
            growth = jnp.log((end + year.catch[1]) / (spawning + year.second_catch_before))
            change = values["catch_link"] * growth + jnp.log(values["effort_growth"])
            logs = jnp.append(log_measured(biomass), jnp.stack([change, jnp.log(end)]))
            return logs, (logs, shortfall)

        def gauss_newton(z: jax.Array, _: None) -> tuple[jax.Array, tuple]:
            slopes, (logs, shortfall) = jax.jacfwd(predict, has_aux=True)(z)
            error = jnp.append(year.log_relative, year.catch_change) - logs[:-1]
            design = slopes[:-1]
            # The precision of a normal error that pulls as hard as Student's does here.
            of_change = (_TAILS + 1) / (_TAILS * effort_sd**2 + error[-1] ** 2)
            weighted = design * jnp.append(year.precision, year.has_change * of_change)[:, None]
            information = jnp.eye(2) + (weighted[:, :, None] * design[:, None, :]).sum(0)
            covariance, determinant = _inverse(information)
            step = _times(covariance, (weighted * error[:, None]).sum(0) - z)
            left = error - _times(design, step)
            of_catch = -stats.t.logpdf(left[-1], _TAILS, scale=effort_sd) * year.has_change
            misfit = jnp.append(year.precision * left[:-1] ** 2 / 2, of_catch)
            surprise = (((z + step) ** 2).sum() + jnp.log(determinant)) / 2
            filtered = _Filtered(mean, sd, z, covariance, logs[-1], slopes[-1])
            return z + step, (filtered, misfit, surprise, shortfall)

        # A checkpoint makes the gradient quicker to compile.
        _, iterations = jax.lax.scan(jax.checkpoint(gauss_newton), jnp.zeros(2), length=_ITERATIONS)
        last = jax.tree.map(lambda each: each[-1], iterations)
        filtered = last[0]
        variance = (filtered.slope * _times(filtered.covariance, filtered.slope)).sum()
        return (filtered.log_end, jnp.sqrt(variance)), last

    weight = data["used"] * data["weight"]
    second = data["catch"][:, 1]
    before = jnp.append(0, second[:-1])
    # After the last index, nothing would tell more effort from more fish.
    has_later_index = jnp.cumsum(weight.sum(1)[::-1])[::-1] > 0
    has_change = (second > 0) & (before > 0) & has_later_index
    years = _Year(
        catch=data["catch"] / k,
        catch_change=jnp.log(jnp.where(has_change, second, 1) / jnp.where(has_change, before, 1)),
        has_change=has_change,
        disturbing_before=jnp.append(0, data["disturbing"][:-1]) / k,
        second_catch_before=before / k,
        log_relative=data["log_index"] - jnp.log(values["level"]),
        precision=weight / values["sigma"] ** 2,
    )
    # The first J varies as that of an unfished stock does.
    first = (
        jnp.log(values["initial_depletion"]),
        spread * jnp.sqrt(jnp.tanh(values["loss_rate"] / 2)),
    )
    _, (filtered, misfit, surprise, shortfall) = jax.lax.scan(filter_year, first, years)

    by_index = (misfit[:, :-1] + weight * jnp.log(2 * jnp.pi * values["sigma"] ** 2) / 2).sum(0)
    nll = {f"index{i}": part for i, part in enumerate(by_index)}
    nll["catch"] = misfit[:, -1].sum()
    nll["recruitment"] = surprise.sum()
    nll["collapse"] = collapse_penalty(shortfall / EXHAUSTED, data)

    log_spawning, deviates = _smooth(filtered, data["noise"])
    biomass, _, disturbed = jax.vmap(stages)(log_spawning, deviates, years)
    biomass = biomass.at[:-1, -1].set(biomass[1:, 0])
    measured = log_measured(biomass)
    log_level, sigma = _index_parameters(values, data["log_index"] - measured, data)
    derived = {
        "spawning": k * biomass[:, 0],
        "before_recruits": k * biomass[:, 1],
        "recruits": k * biomass[:, 2],
        "end": k * biomass[:, 3],
        "disturbed": disturbed,
        "shortfall": shortfall / EXHAUSTED,
        "q": jnp.exp(log_level) / k**exponent,
        "sigma": sigma,
        "fitted": jnp.exp(log_level + measured),
        "K": k,
        "depletion": biomass[:, 0],
    }
    return Outcome(nll, derived)


def _smooth(years: _Filtered, noise: jax.Array) -> tuple[jax.Array, jax.Array]:
    """ln J and the deviate of recruitment, from the last year back (Carter and Kohn 1994)."""

    def year_before(log_end: jax.Array, inputs: tuple) -> tuple[jax.Array, tuple]:
        year, deviates, end_is_known = inputs
        shift = _times(_cholesky(year.covariance), deviates)
        with_end = _times(year.covariance, year.slope)
        gap = log_end - year.log_end - (year.slope * shift).sum()
        z = year.z + shift + end_is_known * gap * with_end / (year.slope * with_end).sum()
        log_spawning = year.mean + year.sd * z[0]
        return log_spawning, (log_spawning, z[1])

    end_is_known = jnp.arange(len(noise)) < len(noise) - 1
    return jax.lax.scan(year_before, jnp.zeros(()), (years, noise, end_is_known), reverse=True)[1]


def _index_parameters(values: Arrays, ratio: jax.Array, data: Arrays) -> tuple[jax.Array, ...]:
    """ln level and σ. An index with no weight takes them from its `ratio` to the path, in logs."""
    used = data["used"]
    n = jnp.maximum(used.sum(0), 1)
    mean = (ratio * used).sum(0) / n
    variance = jnp.maximum(((ratio - mean) ** 2 * used).sum(0) / n, LEAST_VARIANCE)
    fitted = data["weight"] > 0
    log_level = jnp.where(fitted, jnp.log(values["level"]), mean)
    return log_level, jnp.where(fitted, values["sigma"], jnp.sqrt(variance))


# For two by two matrices, these are far quicker than JAX's own.
def _times(matrix: jax.Array, vector: jax.Array) -> jax.Array:
    return (matrix * vector).sum(-1)


def _inverse(symmetric: jax.Array) -> tuple[jax.Array, jax.Array]:
    """The inverse, and the determinant."""
    determinant = symmetric[0, 0] * symmetric[1, 1] - symmetric[0, 1] ** 2
    return (jnp.trace(symmetric) * jnp.eye(2) - symmetric) / determinant, determinant


def _cholesky(symmetric: jax.Array) -> jax.Array:
    first = symmetric[:, 0] / jnp.sqrt(symmetric[0, 0])
    second = jnp.sqrt(jnp.maximum(symmetric[1, 1] - first[1] ** 2, 0))
    return jnp.column_stack([first, jnp.array([0, 1]) * second])
