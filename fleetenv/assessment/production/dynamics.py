"""The observation-error model: the catches alone move the stock along its production curve."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp

from fleetenv.assessment.fitting.likelihoods import keep_above, normal_nll
from fleetenv.assessment.fitting.problem import Arrays, Outcome
from fleetenv.assessment.production.model import ProductionCurve

EXHAUSTED = 1e-3
"""The share of K below which the stock counts as gone."""
_COLLAPSE_WEIGHT = 1e5


def lagged(recent: Sequence[Any], lag: float) -> Any:
    """B[t − L] from B[t], B[t − 1], …, by linear interpolation (Andrew 1986, eq. 10.1)."""
    whole, part = int(lag), lag % 1
    return (1 - part) * recent[whole] + part * recent[whole + 1] if part else recent[whole]


def by_index(values: Arrays, name: str, data: Arrays) -> jax.Array:
    return jnp.stack([values[f"{name}{i}"] for i in range(data["index"].shape[1])])


def seen_biomass(biomass: jax.Array, data: Arrays) -> jax.Array:
    """For each year and index, the biomass at its timing τ: (1 − τ) B[t] + τ B[t + 1]."""
    return (1 - data["timing"]) * biomass[:-1, None] + data["timing"] * biomass[1:, None]


def log_variance(values: Arrays, data: Arrays) -> jax.Array:
    """se² + extra². The parameter σ is the root of its mean over the years."""
    return by_index(values, "sigma", data) ** 2 + data["excess_variance"]


def collapse_penalty(shortfall: jax.Array, data: Arrays) -> jax.Array:
    return _COLLAPSE_WEIGHT * jnp.sum(data["assessed"] * shortfall**2)


@dataclass(frozen=True)
class ObservationError:
    """B[t + 1] = B[t] + G(B[t − L]) − C[t], and Û = q B (Andrew 1986, eqs 5.1 to 5.9).

    The residual is ln U − ln Û with variance se² + extra², or √E (√U − √Û) with variance σ².
    """

    curve: ProductionCurve
    lag: float
    likelihood: str

    def __call__(self, values: Arrays, data: Arrays) -> Outcome:
        def year(recent: tuple, catch: jax.Array) -> tuple[tuple, tuple]:
            surplus = self.curve.surplus(lagged(recent, self.lag), values["r"], values["shape"])
            after, shortfall = keep_above(recent[0] + surplus - catch, EXHAUSTED)
            return (after, *recent[:-1]), (after, shortfall)

        first = values["initial_depletion"]
        before = (first,) * (1 + int(-(-self.lag // 1)))
        _, (later, shortfall) = jax.lax.scan(year, before, data["catch"] / values["K"])
        biomass = values["K"] * jnp.append(first, later)
        index, fitted = data["index"], by_index(values, "q", data) * seen_biomass(biomass, data)
        if self.likelihood == "sqrt":
            residual = jnp.sqrt(data["fleet_catch"]) * (1 - jnp.sqrt(fitted / index))
            variance = by_index(values, "sigma", data) ** 2
        else:
            residual, variance = jnp.log(index / fitted), log_variance(values, data)
        nll = {
            f"index{i}": normal_nll(residual[:, i], variance[..., i], data["used"][:, i])
            for i in range(index.shape[1])
        }
        derived = {
            "biomass": biomass,
            "fitted": fitted,
            "residual": residual / jnp.sqrt(variance),
            "shortfall": shortfall,
        }
        return Outcome(nll | {"collapse": collapse_penalty(shortfall, data)}, derived)
