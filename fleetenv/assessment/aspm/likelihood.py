"""The negative log-likelihood. Equation numbers are those of Rademeyer and Butterworth (2004).

It departs from the paper in two general ways. Each q and σ is a parameter, so that it can be fixed
or given a prior; left free, it reaches the paper's closed form (eq. 23, 24 and 31). And the terms
for data keep their constant, ½ ln 2π.
"""

import jax
import jax.numpy as jnp
import numpy as np

from fleetenv.assessment.aspm.arrays import (
    ABSENT,
    AgedPopulation,
    AspmArrays,
    AspmOutput,
    CatchArrays,
    CompositionArrays,
    FittedCompositions,
    FittedIndices,
    IndexArrays,
    ModelArray,
    NamedValues,
    NormalPriorArrays,
    RecruitmentArrays,
    RemovalArrays,
    ViewArrays,
    as_arrays,
    as_parameters,
    flatten,
)
from fleetenv.assessment.aspm.dynamics import (
    TINY,
    biomass_seen,
    catch_at_age,
    numbers_seen,
    run_population,
)
from fleetenv.assessment.fitting.likelihoods import normal_nll
from fleetenv.assessment.fitting.problem import Arrays, Outcome

_FACTORS = ("width", "free_selectivity", "q", "q_change", "q_ratio")
_SHORTFALL_WEIGHT = 1000.0
_normal_nll_by_series = jax.vmap(normal_nll, in_axes=1)


def age_structured(values: Arrays, flat_data: Arrays) -> Outcome:
    """The whole model, as `fitting` calls it: the objective by part, and all that it derives."""
    parameters, data = as_parameters(values), as_arrays(flat_data)
    named = _look_up(parameters.named, data)
    catch = _component_catch(parameters.catch, data.removals)
    population = run_population(named, parameters.residuals, catch, data)
    seen = numbers_seen(population, data.views)
    indices = _fit_indices(named, biomass_seen(seen, data.views), catch, data)
    nll = {
        "indices": indices.nll.sum(),
        "recruitment": _recruitment_nll(parameters.residuals, data.recruitment),
        "normal_priors": _normal_prior_nll(parameters.named, data.priors),
        "penalty": _shortfall_penalty(population.shortfall, data.assessed),
    }
    compositions = None
    if data.compositions is not None:
        fitted = _predicted_proportions(population, seen, data.views, data.compositions)
        compositions = _fit_compositions(named, fitted, data.compositions, data.assessed)
        nll["compositions"] = compositions.nll.sum()
    if data.catches is not None:
        nll["catches"] = _catch_nll(catch, data.catches, data.assessed)
        nll["theta"] = _theta_nll(population.f, data.catches, data.assessed)
    return Outcome(nll, flatten(AspmOutput(population, indices, compositions)))


def _look_up(vector: ModelArray, data: AspmArrays) -> NamedValues[jax.Array]:
    """Look up every named parameter in their vector."""
    no_places = np.zeros(0, int)
    places = NamedValues(
        K=data.stock.k_place,
        steepness=data.stock.steepness_place,
        m_level=data.mortality.level_place,
        m_beta=data.mortality.beta_place,
        age50=data.selectivity.age50_place,
        slope=data.selectivity.slope_place,
        index_sd=data.indices.sd_place,
        composition_sd=no_places if data.compositions is None else data.compositions.sd_place,
        width=data.selectivity.width_place,
        free_selectivity=data.selectivity.free_place,
        q=data.indices.q_place,
        q_change=data.indices.q_change_place,
        q_ratio=data.indices.lambda_place,
    )
    # One product looks them all up, and gives 0 for an absent one.
    all_places = jnp.concatenate([each.ravel() for each in places])
    found = jax.nn.one_hot(all_places, len(vector)) @ vector
    parts = jnp.split(found, np.cumsum([each.size for each in places])[:-1])
    values = {}
    for name, own_places, part in zip(NamedValues._fields, places, parts, strict=True):
        values[name] = part.reshape(own_places.shape)
        if name in _FACTORS:
            values[name] += jnp.where(own_places == ABSENT, 1, 0)
    return NamedValues(**values)


def _component_catch(multipliers: ModelArray, removals: RemovalArrays) -> jax.Array:
    """C by year and component.

    The paper estimates F and θ, and the catches follow (eq. 9 to 11). Here the search moves the
    catches, and F follows. The optimum is the same, and is far easier to find.
    """
    with_zero = jnp.append(multipliers, 0.0)  # `ABSENT`, which is −1, picks this last element
    return with_zero[removals.multiplier_place] * removals.guess


def _fit_indices(
    named: NamedValues[jax.Array], biomass: jax.Array, catch: jax.Array, data: AspmArrays
) -> FittedIndices[jax.Array]:
    """Equations 15 and 22: ε = ln I − ln Î is normal with variance se² + sd², and Î = q B.

    For a survey, se and sd are the paper's σ and σ_A. For CPUE with no se, sd² is its σ² + σ_A²,
    so σ_A is the lower bound of sd.
    """
    indices = data.indices
    cpue_biomass = _cpue_biomass(named, biomass, catch, indices)
    survey_biomass = biomass @ indices.views.T
    biomass_of_index = jnp.where(indices.is_cpue, cpue_biomass, survey_biomass)
    log_fitted = jnp.log(biomass_of_index * named.q * named.q_change)

    variance = indices.se_log**2 + named.index_sd**2
    used = indices.used & data.assessed[:, None]
    nll = _normal_nll_by_series(indices.log_observed - log_fitted, variance, used)
    return FittedIndices(jnp.exp(log_fitted), variance, indices.weight * nll)


def _cpue_biomass(
    named: NamedValues[jax.Array], biomass: jax.Array, catch: jax.Array, indices: IndexArrays
) -> jax.Array:
    """CPUE over q, by year and index: Σ C / Σ q E over its components (eq. 16 to 21).

    The paper has q E = F / λ. Here q E = C / (λ B), with B from equation 12, which differs by that
    equation's factor 1 − u/2. So one component gives B itself, as in equation 15, and two
    identical species equal one.
    """
    components = catch.shape[1]
    inverse_ratio = (indices.views / named.q_ratio)[:, :components]
    catch = catch + TINY  # a year with no catch still has a CPUE
    effort = (catch / biomass[:, :components]) @ inverse_ratio.T
    effort += jnp.where(indices.is_cpue, 0, 1)  # a survey has none, and 0/0 spoils gradients
    return catch @ indices.views[:, :components].T / effort


def _catch_nll(catch: jax.Array, catches: CatchArrays, assessed: np.ndarray) -> jax.Array:
    """Equations 25 to 28: ε = ln C − ln Ĉ is normal, for single and for combined catches.

    The paper combines only species. Here a record may combine regions too.
    """
    log_fitted = jnp.log(catch @ catches.components.T + TINY)
    used = catches.used & assessed[:, None]
    return normal_nll(catches.log_observed - log_fitted, catches.sd**2, used)


def _predicted_proportions(
    population: AgedPopulation[jax.Array],
    seen: jax.Array,
    views: ViewArrays,
    compositions: CompositionArrays,
) -> jax.Array:
    """p̂ by year, composition and class: of a fleet's catch (eq. 30), or a survey (eq. 32, 33).

    The key pools the minus and plus groups. It also applies ageing error, or turns ages into
    lengths: the paper recommends both, and gives equations for neither.
    """
    components = population.f.shape[1]
    sampled = jnp.concatenate([catch_at_age(population, views), seen[:, components:]], axis=1)
    # y year, v view, s species, a age, j composition, b class
    views_by_species = compositions.views[..., None] * views.species
    at_age = jnp.einsum("jvs,yva->yjsa", views_by_species, sampled)
    in_class = jnp.einsum("yjsa,jsab->yjb", at_age, compositions.key)
    return in_class / jnp.maximum(in_class.sum(-1, keepdims=True), TINY) + TINY


def _fit_compositions(
    named: NamedValues[jax.Array],
    fitted: jax.Array,
    compositions: CompositionArrays,
    assessed: np.ndarray,
) -> FittedCompositions[jax.Array]:
    """Equation 29: Σ [ln(σ / √p) + p (ln p − ln p̂)² / 2σ²]. An observed p of 0 adds nothing."""
    used = (compositions.observed > 0) & assessed[:, None, None]
    p = jnp.where(used, compositions.observed, 1)
    nll = _normal_nll_by_series(jnp.log(p / fitted), named.composition_sd[:, None] ** 2 / p, used)
    return FittedCompositions(fitted, nll * compositions.weight)


def _recruitment_nll(residuals: ModelArray, recruitment: RecruitmentArrays) -> jax.Array:
    """Equation 34: Σ (ς[y] − ρ ς[y − 1])² / (2 σ_R² (1 − ρ²)), without its constant ln σ_R.

    The first residual adds ς² / 2σ_R², which the paper omits.
    """
    standardised = recruitment.whitening @ residuals
    return jnp.sum(standardised**2) / 2


def _theta_nll(f: jax.Array, catches: CatchArrays, assessed: np.ndarray) -> jax.Array:
    """Equations 10, 11 and 35: θ is F over a reference's F, and yearly steps of ln θ are normal.

    The paper names its reference. Here it is the fleet's component that is fished in most years.
    """
    log_theta = jnp.log(f + TINY) @ catches.theta_contrast.T
    used = catches.theta_used & assessed[1:, None]
    return normal_nll(jnp.diff(log_theta, axis=0), catches.theta_sd**2, used)


def _normal_prior_nll(values: ModelArray, priors: NormalPriorArrays) -> jax.Array:
    """Σ (x − mean)² / 2 sd². This is not in the paper."""
    return jnp.dot(priors.precision, (values - priors.mean) ** 2) / 2


def _shortfall_penalty(shortfall: jax.Array, assessed: np.ndarray) -> jax.Array:
    """Steers the search away from a stock too small for its catches. This is not in the paper."""
    return _SHORTFALL_WEIGHT * jnp.sum(assessed[:, None, None] * jnp.log1p(shortfall) ** 2)
