"""The dynamics and the likelihood, in JAX. Equations are Rademeyer and Butterworth's (2004).

Axes: y year, s species, a age, v view (the fleets' components, c, come first), i index,
j composition, k curve or period, b class of age or length.
"""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from fleetenv.assessment.aspm.options import MOST_FISHED
from fleetenv.assessment.fitting.likelihoods import keep_above, normal_nll
from fleetenv.assessment.fitting.problem import Arrays, Outcome

PENALTY = 1000.0
TINY = 1e-12
# These keep the arithmetic finite in a stock that its catches have exhausted.
_SPARED, _LARGEST_F = (1 - MOST_FISHED) / 2, 1000
# An absent parameter is 0 among the terms, and 1 among the factors.
_TERMS = ("K", "steepness", "m_level", "m_beta", "age50", "slope", "index_sd", "composition_sd")
_FACTORS = ("width", "free", "q", "q_change", "lambda")


def _look_up(vector: Any, data: Arrays) -> dict[str, Any]:
    """The named parameters, from the places that the data give: one product serves them all."""
    names = [name for name in (*_TERMS, *_FACTORS) if name in data]
    places = jnp.concatenate([data[name].ravel() for name in names])
    found = jax.nn.one_hot(places, len(vector)) @ vector
    parts = jnp.split(found, np.cumsum([data[name].size for name in names])[:-1])
    return {
        name: part.reshape(data[name].shape) + (data[name] < 0) * (name in _FACTORS)
        for name, part in zip(names, parts, strict=True)
    }


def per_recruit(survival: Any) -> Any:
    """Equilibrium numbers at age for each recruit, with a plus group; in NumPy or JAX."""
    xp, ages = survival.__array_namespace__(), np.arange(survival.shape[-1])
    reaching = xp.exp(xp.log(survival) @ (1.0 * (ages[:, None] < ages)))
    return reaching / (1 - survival * (ages == ages[-1]))


def a_year_older(survivors: Any) -> Any:
    """Equations 2 and 3. Age 0 is left empty."""
    ages = np.arange(survivors.shape[-1])
    return survivors @ (1.0 * (np.minimum(ages + 1, ages[-1])[:, None] == ages))


def beverton_holt(k: Any, steepness: Any, recruits: Any) -> tuple[Any, Any]:
    """α and β of R = α B / (β + B), which gives R₁ at K and h R₁ at 0.2 K (eq. 6 and 7)."""
    return 4 * steepness * recruits / (5 * steepness - 1), k * (1 - steepness) / (5 * steepness - 1)


def age_structured(values: Arrays, data: Arrays) -> Outcome:
    """The whole model. Compositions and fitted catches have a part only if the data have them.

    The search moves each component's catch, and F follows from it. That gives the optimum of a
    search over F and θ, on a far better conditioned surface. It moves them as plain multiples of
    a guess, since in logs a well-known combined catch would make a narrow, curved valley.
    """
    named = _look_up(values["named"], data)
    catch = jnp.append(0.0, values["catch"])[data["catch_place"]] * data["catch_guess"]
    residuals = data["residual_years"] @ values["residuals"]
    stock = _history(named, catch, residuals, data)
    seen, mass = _seen(stock, data)
    fitted = _indices(named, mass, catch, data)
    assessed = data["assessed"][:, None]
    variance = data["index_se"] ** 2 + named["index_sd"] ** 2
    by_series = jax.vmap(normal_nll, 1)
    misfit = data["log_index"] - fitted
    indices = data["index_weight"] * by_series(misfit, variance, data["index_used"] & assessed)
    nll = {
        "indices": indices.sum(),
        "recruitment": _recruitment_nll(values["residuals"], data),
        "normal_priors": data["normal_precision"]
        @ (values["named"] - data["normal_mean"]) ** 2
        / 2,
        "penalty": PENALTY * jnp.sum(assessed[..., None] * jnp.log1p(stock["shortfall"]) ** 2),
    }
    derived = {"fitted": jnp.exp(fitted), "index_variance": variance, "index_nll": indices}
    if "proportions" in data:
        expected, sd = _proportions(stock, seen, data), named["composition_sd"]
        used = (data["proportions"] > 0) & assessed[..., None]
        p = jnp.where(used, data["proportions"], 1)
        parts = by_series(jnp.log(p / expected), sd[:, None] ** 2 / p, used)
        parts *= data["composition_weight"]
        nll["compositions"] = parts.sum()
        derived |= {"expected": expected, "composition_nll": parts}
    if "catch_cover" in data:
        nll |= _catch_nll(catch, stock["f"], data)
    return Outcome(nll, derived | stock | {"residual": residuals, "component_catch": catch})


def _selectivity(named: Arrays, data: Arrays) -> Any:
    """Equations 37 to 39, by year, view and age. `width` runs from 50% to 95%."""
    ages, width = np.arange(data["free"].shape[1]), named["width"][:, None]
    logistic = jax.nn.sigmoid(np.log(19) * (ages - named["age50"][:, None]) / width)
    rising = jnp.where(data["age50"][:, None] >= 0, logistic, 1)
    rest = named["free"] * jnp.exp(-named["slope"][:, None] * data["ages_sloping"])
    return data["blend"] @ (rising * rest * data["ages_selected"])


def _history(named: Arrays, catch: Any, residuals: Any, data: Arrays) -> dict[str, Any]:
    """Equations 1 to 9, from the unfished state. `after` is the start of the following year."""
    level, beta = (data["m_blend"] @ named[name] for name in ("m_level", "m_beta"))
    m = level[..., None] * data["m_schedule"] + beta[..., None] * data["m_decline"]
    selectivity, half_year = _selectivity(named, data), jnp.exp(-m / 2)
    of_species = data["of_species"][: catch.shape[1]]
    spawning, k = data["maturity"] * data["weight_start"], named["K"]
    unfished = per_recruit(half_year[0] ** 2)
    recruits = k / (unfished * spawning).sum(-1)
    alpha, beta = beverton_holt(k, named["steepness"], recruits)
    age_0 = np.arange(m.shape[-1]) == 0

    def year(older: Any, given: Any) -> tuple[Any, Any]:
        taken, selected, half, luck = given
        ssb = (older * spawning).sum(-1)
        numbers = older + (alpha * ssb / (beta + ssb) * luck)[:, None] * age_0
        alive = numbers * half
        available = ((of_species @ (alive * data["weight_mid"])) * selected).sum(-1)
        f = taken / jnp.maximum(available, taken / _LARGEST_F + TINY)
        left, shortfall = keep_above(1 - _SPARED - of_species.T @ (f[:, None] * selected), _SPARED)
        left += _SPARED
        return a_year_older(alive * left * half), (numbers, f, 1 - left, shortfall)

    luck = jnp.exp(residuals - data["bias"][:, None])
    yearly = catch, selectivity[:, : len(of_species)], half_year, luck
    first = recruits[:, None] * unfished * ~age_0
    after, (numbers, f, fished, shortfall) = jax.lax.scan(year, first, yearly)
    return {
        "numbers": numbers,
        "after": after,
        "ssb": (numbers * spawning).sum(-1),
        "f": f,
        "fished": fished,
        "shortfall": shortfall,
        "taken": (numbers * half_year * fished * data["weight_mid"]).sum(-1),
        "selectivity": selectivity,
        "m": m,
        "K": k,
        "alpha": alpha,
        "beta": beta,
    }


def _seen(stock: Arrays, data: Arrays) -> tuple[Any, Any]:
    """Numbers and biomass in each view: S N e^(−M t) (1 − t Σ S F), eq. 12–14 at t = 0 or ½."""
    times = data["times"][:, None, None]
    numbers, m, fished = (stock[name][:, None] for name in ("numbers", "m", "fished"))
    present = numbers * jnp.exp(-m * times) * (1 - times * fished)
    seen = jnp.einsum("vts,ytsa->yva", data["of_time_and_species"], present) * stock["selectivity"]
    return seen, jnp.maximum((seen * data["view_weight"]).sum(-1), TINY)


def _indices(named: Arrays, mass: Any, catch: Any, data: Arrays) -> Any:
    """ln q B for a survey; for CPUE, ln Σ C / Σ E with E = C / (q λ B) (eq. 15–21)."""
    fleets, sums = catch.shape[1], data["index_sums"]
    per_effort = (sums / named["lambda"])[:, :fleets]
    catch = catch + TINY
    effort = (catch / mass[:, :fleets]) @ per_effort.T + ~data["index_commercial"]
    biomass = jnp.where(
        data["index_commercial"], catch @ sums[:, :fleets].T / effort, mass @ sums.T
    )
    return jnp.log(biomass * named["q"] * named["q_change"])


def _proportions(stock: Arrays, seen: Any, data: Arrays) -> Any:
    """Equations 30, 32 and 33, through each series' key."""
    fleets = stock["f"].shape[1]
    alive = data["of_species"][:fleets] @ (stock["numbers"] * jnp.exp(-stock["m"] / 2))
    caught = alive * stock["selectivity"][:, :fleets] * stock["f"][..., None]
    sampled = jnp.concatenate([caught, seen[:, fleets:]], axis=1)
    sums = data["composition_sums"][..., None] * data["of_species"]
    at_age = jnp.einsum("jvs,yva->yjsa", sums, sampled)
    classes = jnp.einsum("yjsa,jsab->yjb", at_age, data["composition_key"])
    return classes / jnp.maximum(classes.sum(-1, keepdims=True), TINY) + TINY


def _recruitment_nll(residuals: Any, data: Arrays) -> Any:
    """Equation 34, with the first residual's own term, which the paper omits."""
    return jnp.sum((data["whitening"] @ residuals) ** 2) / 2


def _catch_nll(catch: Any, f: Any, data: Arrays) -> dict[str, Any]:
    """Equations 26 and 28, and 35 for the steps of ln θ = ln F − ln F of the reference."""
    assessed = data["assessed"][:, None]
    misfit = data["log_catch"] - jnp.log(catch @ data["catch_cover"].T + TINY)
    steps = jnp.diff(jnp.log(f + TINY) @ data["theta_contrast"].T, axis=0)
    return {
        "catches": normal_nll(misfit, data["catch_sd"] ** 2, data["catch_used"] & assessed),
        "theta": normal_nll(steps, data["theta_sd"] ** 2, data["theta_used"] & assessed[1:]),
    }
