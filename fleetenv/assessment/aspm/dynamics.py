"""The population, year by year. Equation numbers are those of Rademeyer and Butterworth (2004).

N is numbers, M natural mortality, S selectivity, F the fished proportion of a fully selected age,
and w the weight of a fish. Regions are not separate stocks: they differ only in S and F.
`arrays.py` gives the axes of every array.
"""

from typing import NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np

from fleetenv.assessment.aspm.arrays import (
    ABSENT,
    AgedPopulation,
    AspmArrays,
    ModelArray,
    MortalityArrays,
    NamedValues,
    SelectivityArrays,
    StockArrays,
    ViewArrays,
)
from fleetenv.assessment.aspm.options import MOST_FISHED
from fleetenv.assessment.fitting.likelihoods import keep_above

# These keep the arithmetic finite in a stock that its catches have exhausted.
TINY = 1e-12
_LARGEST_F = 1000
_ALWAYS_SPARED = (1 - MOST_FISHED) / 2

A = TypeVar("A", np.ndarray, jax.Array)


class _YearInputs(NamedTuple):
    """What one year brings to the stock."""

    catch: jax.Array
    """(component): C."""
    selectivity: jax.Array
    """(component, age): S."""
    half_year_survival: jax.Array
    """(species, age): e^(−M/2)."""
    recruitment_multiplier: jax.Array
    """(species): e^(ς − σ_R²/2)."""


def run_population(
    named: NamedValues[jax.Array], residuals: ModelArray, catch: jax.Array, data: AspmArrays
) -> AgedPopulation[jax.Array]:
    """Carry each species through the years of the catch, from its unfished equilibrium."""
    stock = data.stock
    residual = jnp.matmul(data.recruitment.residual_years, residuals)
    m = natural_mortality(named, data.mortality)
    selectivity = selectivity_at_age(named, data.selectivity)
    half_year_survival = jnp.exp(-m / 2)
    components = catch.shape[1]
    species_of_component = data.views.species[:components]
    mature_weight = stock.maturity * stock.weight_start

    unfished = numbers_per_recruit(half_year_survival[0] ** 2)
    unfished_recruits = named.K / spawning_biomass(unfished, mature_weight)  # eq. 8
    alpha, beta = alpha_and_beta(named.K, named.steepness, unfished_recruits)

    def one_year(
        survivors: jax.Array, year: _YearInputs
    ) -> tuple[jax.Array, tuple[jax.Array, ...]]:
        ssb = spawning_biomass(survivors, mature_weight)
        recruits = beverton_holt(ssb, alpha, beta) * year.recruitment_multiplier  # eq. 4
        numbers = with_recruits(survivors, recruits)
        mid_year = numbers * year.half_year_survival
        f = _fished_proportion(mid_year, year, species_of_component, stock)
        spared, shortfall = _spared_proportion(f, year.selectivity, species_of_component)
        year_end = mid_year * spared * year.half_year_survival
        return a_year_older(year_end), (numbers, f, 1 - spared, shortfall)

    multiplier = jnp.exp(residual - data.recruitment.bias[:, None])
    years = _YearInputs(catch, selectivity[:, :components], half_year_survival, multiplier)
    is_past_age_0 = np.arange(m.shape[-1]) > 0
    first_survivors = unfished_recruits[:, None] * unfished * is_past_age_0
    # `scan` is a loop over the years. It passes the survivors on, and stacks the other results.
    survivors, by_year = jax.lax.scan(one_year, first_survivors, years)
    numbers, f, fished, shortfall = by_year
    return AgedPopulation(
        K=named.K,
        alpha=alpha,
        beta=beta,
        residual=residual,
        m=m,
        selectivity=selectivity,
        numbers=numbers,
        survivors=survivors,
        ssb=spawning_biomass(numbers, mature_weight),
        component_catch=catch,
        f=f,
        fished=fished,
        shortfall=shortfall,
        taken=(numbers * half_year_survival * fished * stock.weight_mid).sum(-1),
    )


def with_recruits(survivors: A, recruits: A) -> A:
    """Equation 1: N[0] = R. The survivors have no fish of age 0."""
    is_age_0 = np.arange(survivors.shape[-1]) == 0
    return survivors + recruits[..., None] * is_age_0


def a_year_older(year_end: A) -> A:
    """Equations 2 and 3, given each age's fish at the year's end, (N e^(−M/2) − Σ C) e^(−M/2).

    N[a + 1] = year_end[a]                      eq. 2
    N[m] = year_end[m − 1] + year_end[m]        eq. 3, for the plus group m
    """
    # A row is this year's age, and has a 1 in the column of next year's. Age 0 is left empty.
    becomes = np.eye(year_end.shape[-1], k=1)  # eq. 2
    becomes[-1, -1] = 1  # eq. 3
    return year_end @ becomes


def beverton_holt(ssb: A, alpha: A, beta: A) -> A:
    """Equation 4 with no residual: R = α B / (β + B)."""
    return alpha * ssb / (beta + ssb)


def spawning_biomass(numbers: A, mature_weight: np.ndarray) -> A:
    """Equation 5: B = Σ f w N from age 1. f is the proportion mature, which is 0 at age 0."""
    return (numbers * mature_weight).sum(-1)


def alpha_and_beta(k: A, steepness: A, unfished_recruits: A) -> tuple[A, A]:
    """Equations 6 and 7: the curve that gives R₁ recruits at K, and h R₁ at 0.2 K."""
    alpha = 4 * steepness * unfished_recruits / (5 * steepness - 1)
    beta = k * (1 - steepness) / (5 * steepness - 1)
    return alpha, beta


def numbers_per_recruit(survival: A) -> A:
    """The equilibrium numbers in equation 8, for a yearly survival that is e^(−M) if unfished.

    N[a] = exp(Σ ln survival), over the younger ages. The plus group's is divided by 1 − survival.
    R₁ is K divided by their spawning biomass. Equation 8 as printed has lost that division.
    """
    xp = survival.__array_namespace__()  # NumPy or JAX
    ages = np.arange(survival.shape[-1])
    is_younger = np.less.outer(ages, ages).astype(float)
    reaching = xp.exp(xp.log(survival) @ is_younger)
    is_plus_group = ages == ages[-1]
    return reaching / (1 - survival * is_plus_group)


def _fished_proportion(
    mid_year: jax.Array, year: _YearInputs, species_of_component: np.ndarray, stock: StockArrays
) -> jax.Array:
    """Equation 9, solved for each component's F = C / Σ w N e^(−M/2) S."""
    biomass_at_age = species_of_component @ (mid_year * stock.weight_mid)
    available = (biomass_at_age * year.selectivity).sum(-1)
    return year.catch / jnp.maximum(available, year.catch / _LARGEST_F + TINY)


def _spared_proportion(
    f: jax.Array, selectivity: jax.Array, species_of_component: np.ndarray
) -> tuple[jax.Array, jax.Array]:
    """1 − Σ S F by species and age, for equations 2 and 3; and the shortfall of fish.

    The paper sets no limit. Here, once Σ S F passes `MOST_FISHED`, the proportion bends smoothly
    to stay positive, and the likelihood penalises the shortfall.
    """
    fished = species_of_component.T @ (f[:, None] * selectivity)
    rest, shortfall = keep_above(1 - _ALWAYS_SPARED - fished, _ALWAYS_SPARED)
    return rest + _ALWAYS_SPARED, shortfall


def numbers_seen(population: AgedPopulation[jax.Array], views: ViewArrays) -> jax.Array:
    """The fish that each view meets at its time t, by year, view and age: S N e^(−M t) (1 − t u).

    These are the terms of equations 12, 14 and 33 at t = ½, and of 13 and 32 at t = 0. The paper
    has no other times. Its u sums S F over the fleets of the view's own region; ours sums over all
    regions, as equation 2 does.
    """
    t = views.times[:, None, None]
    numbers, m = population.numbers[:, None], population.m[:, None]
    fished = population.fished[:, None]
    present = numbers * jnp.exp(-m * t) * (1 - t * fished)  # year, time, species, age
    return jnp.einsum("vts,ytsa->yva", views.time_and_species, present) * population.selectivity


def biomass_seen(seen: jax.Array, views: ViewArrays) -> jax.Array:
    """Equations 12 to 14, by year and view: a fleet's exploitable biomass, or a survey's."""
    return jnp.maximum((seen * views.weight).sum(-1), TINY)


def catch_at_age(population: AgedPopulation[jax.Array], views: ViewArrays) -> jax.Array:
    """Equation 30, by year, component and age: C = N e^(−M/2) S F."""
    components = population.f.shape[1]
    mid_year = views.species[:components] @ (population.numbers * jnp.exp(-population.m / 2))
    return mid_year * population.selectivity[:, :components] * population.f[..., None]


def natural_mortality(named: NamedValues[jax.Array], data: MortalityArrays) -> jax.Array:
    """Equation 36, by year, species and age: M = α + β / (a + 1), with ages 0 and 1 as age 2.

    A constant M has no β. A given M has none either, and α multiplies it. The paper has no periods.
    """
    level = data.period_shares @ named.m_level
    beta = data.period_shares @ named.m_beta
    return level[..., None] * data.schedule + beta[..., None] * data.decline


def selectivity_at_age(named: NamedValues[jax.Array], data: SelectivityArrays) -> jax.Array:
    """Equations 37 to 39, by year, view and age. A factor that a curve lacks is 1.

    S = a parameter for each young age, and 1 for older ones       eq. 37
    S = 1 / (1 + exp(−(a − age50) / δ)), with δ = width / ln 19    eq. 38
    S → S exp(−slope (a − a_slope)) above a_slope                  eq. 39

    S is 0 below the setting `from_age`, which by default is at age 0 alone, as in equation 38.
    """
    ages = np.arange(data.is_selected.shape[1])
    age50, width, slope = named.age50[:, None], named.width[:, None], named.slope[:, None]
    is_logistic = data.age50_place[:, None] != ABSENT
    logistic = jnp.where(is_logistic, jax.nn.sigmoid(np.log(19) * (ages - age50) / width), 1)
    decline = jnp.exp(-slope * data.years_past_slope)
    curves = logistic * (named.free_selectivity * decline) * data.is_selected
    return data.curve_shares @ curves
