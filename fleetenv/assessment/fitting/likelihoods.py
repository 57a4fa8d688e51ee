"""Parts of a likelihood that several models share, in JAX."""

import jax
import jax.numpy as jnp
from jax.typing import ArrayLike

INDEX_SD_PRIOR = (0.2, 1.0)
"""The median and log sd of an index's error, where the stock also varies at random. Without it, a
fit can take one index as exact and all of its noise as change in the stock."""


def normal_nll(residual: ArrayLike, variance: ArrayLike, used: ArrayLike = True) -> jax.Array:
    """Σ ½ ln(2πv) + e²/2v over the elements used. The others must still be finite."""
    return jnp.sum(jnp.where(used, jnp.log(2 * jnp.pi * variance) + residual**2 / variance, 0)) / 2


def keep_above(value: jax.Array, minimum: jax.Array | float) -> tuple[jax.Array, jax.Array]:
    """The value, bent smoothly to stay positive once under `minimum`, and its shortfall.

    Below the minimum it is minimum / (2 − value/minimum), as ADMB's posfun. The model should
    penalise the shortfall.
    """
    shortfall = jnp.maximum(minimum - value, 0)
    return jnp.where(shortfall > 0, minimum / (1 + shortfall / minimum), value), shortfall
