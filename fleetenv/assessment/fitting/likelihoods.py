"""Pieces of likelihood that models share, in JAX."""

from typing import Any

import jax.numpy as jnp


def normal_nll(residual: Any, variance: Any, used: Any = True) -> Any:
    """Σ ½ ln(2πv) + e²/2v over the elements used. The others must still be finite."""
    return jnp.sum(jnp.where(used, jnp.log(2 * jnp.pi * variance) + residual**2 / variance, 0)) / 2


def keep_above(value: Any, floor: Any) -> tuple[Any, Any]:
    """The value, bent smoothly to stay positive once under `floor`, and its shortfall.

    Below the floor it is floor / (2 − value/floor), as ADMB's posfun. Penalise the shortfall.
    """
    shortfall = jnp.maximum(floor - value, 0)
    return jnp.where(shortfall > 0, floor / (1 + shortfall / floor), value), shortfall
