"""The Poisson-link delta model (Thorson 2018), in which exposure enters both parts.

With exposure E, a record meets m = E exp(η₁) groups on average, each of mean size exp(η₂). It is
above zero with probability p = 1 − exp(−m), and its mean is then exp(η₂) m / p. So the overall mean
is E exp(η₁ + η₂).

Given η₁, the sizes are an ordinary model with the exposure m / p, whose log has the slope
g = 1 − m / (exp(m) − 1) in η₁. That slope is all that ties the two parts together.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.linalg import LinAlgError
from scipy.special import exprel

from fleetenv.glm.estimate import estimate
from fleetenv.glm.fit import (
    MAX_HALVINGS,
    ConvergenceError,
    GlmFit,
    Observed,
    deviance_and_pearson,
    rows_for,
    summed_derivatives,
)
from fleetenv.glm.formula import format_terms
from fleetenv.glm.likelihood import likelihood
from fleetenv.glm.model import GlmModel
from fleetenv.glm.sample import Chunk, EncodedSample

MAX_STEPS = 100
# The fit ends when a step would gain less than this in ln L.
GAIN_TOLERANCE = 1e-9
LONGEST_STEP = 2.0


@dataclass(frozen=True, eq=False)
class _EncounterFit(GlmFit):
    """A fit of η₁, with the information on it that the sizes add."""

    from_sizes: np.ndarray

    @cached_property
    def information(self) -> np.ndarray:
        return super().information + self.from_sizes


def groups_in_a_catch(encounters: GlmModel, chunk: Chunk) -> np.ndarray:
    """m / p: the mean number of groups in each record, given that it has any."""
    return 1 / exprel(-_groups_met(encounters, chunk))


def sample_of_sizes(encounters: GlmModel) -> EncodedSample:
    """The records above zero, with m / p as their exposure."""
    sample = encounters.observed.sample.above_zero
    chunks = sample.chunks.map(lambda c: replace(c, exposure=groups_in_a_catch(encounters, c)))
    return replace(sample, chunks=chunks.persist())


def fit_together(encounters: GlmModel, sizes: GlmModel) -> tuple[GlmModel, GlmModel]:
    """Both parts at their joint maximum, by Fisher scoring in β₁ with β₂ profiled out.

    With random terms, η₁ stays as the zeros alone give it. That is consistent, and loses little.
    """
    sizes = _refitted(sizes, encounters)
    if encounters.is_mixed or sizes.is_mixed:
        return encounters, sizes
    for _ in range(MAX_STEPS):
        dispersion = likelihood(sizes).dispersion
        encounters, score = _with_information(encounters, sizes, dispersion)
        try:
            step = encounters.fit.rank.solve(encounters.fit.information, score)
        except LinAlgError:
            break
        if step @ score < GAIN_TOLERANCE:
            return encounters, sizes
        step *= min(1, LONGEST_STEP / np.abs(step).max())
        before = _objective(encounters, sizes, dispersion)
        for _ in range(MAX_HALVINGS):
            moved = _at(encounters, encounters.fit.beta + step)
            resized = _refitted(sizes, moved)
            if _objective(moved, resized, dispersion) <= before + 1e-12 * abs(before):
                break
            step /= 2
        encounters, sizes = moved, resized
    raise ConvergenceError(
        f"The Poisson-link fit of {format_terms(sizes.terms)} did not converge. Use fewer terms, "
        "or the tweedie family."
    )


def through_sizes(encounters: GlmModel, sizes: GlmModel, gradients: np.ndarray) -> np.ndarray:
    """What gradients G in β₂ add to those in β₁, since β₂ follows β₁: −G V₂ X₂′ g X₁ / φ.

    With this added, the errors of the two parts are independent.
    """
    pull = sizes.fit.times_covariance(gradients) / max(sizes.fit.dispersion, 1e-300)

    def crossed(chunk: Chunk) -> sparse.csr_array:
        tied = _rows(encounters, chunk) * chunk.weighted(_slope(encounters, chunk))[:, None]
        return sparse.csr_array(_rows(sizes, chunk).T @ tied)

    return -pull @ encounters.observed.sample.above_zero.chunks.total(crossed)


def _with_information(
    encounters: GlmModel, sizes: GlmModel, dispersion: float
) -> tuple[GlmModel, np.ndarray]:
    """The encounters with the information of the joint likelihood; and its score."""
    fit, family = encounters.fit, sizes.fit.family

    def sums(chunk: Chunk) -> tuple[np.ndarray, ...]:
        rate, weight = family.observe(chunk.response, groups_in_a_catch(encounters, chunk))
        size_rows = _rows(sizes, chunk)
        score = family.derivatives(rate, chunk.weighted(weight), size_rows @ sizes.fit.beta).score
        tied = _rows(encounters, chunk) * _slope(encounters, chunk)[:, None]
        weighted = tied * chunk.weighted(weight)[:, None]
        return tied.T @ score, (tied.T @ weighted).toarray(), (size_rows.T @ weighted).toarray()

    size_score, own, crossed = encounters.observed.sample.above_zero.chunks.total(sums)
    added = (own - crossed.T @ sizes.fit.inverse_information @ crossed) / dispersion
    rows = rows_for(fit.observed, fit.design)
    _, score, _ = summed_derivatives(fit.family, fit.design, rows, fit.beta)
    informed = _EncounterFit(
        fit.observed, fit.design, fit.rank, fit.beta, fit.deviance, fit.pearson, added
    )
    return replace(encounters, fit=informed), score + size_score / dispersion


def _at(encounters: GlmModel, beta: np.ndarray) -> GlmModel:
    fit = encounters.fit
    rows = rows_for(fit.observed, fit.design)
    deviance, pearson = deviance_and_pearson(fit.family, fit.design, rows, beta)
    return replace(encounters, fit=replace(fit, beta=beta, deviance=deviance, pearson=pearson))


def _refitted(sizes: GlmModel, encounters: GlmModel) -> GlmModel:
    observed = Observed(sample_of_sizes(encounters), sizes.fit.family)
    return estimate(observed, sizes.terms, sizes, keep_variances=True)


def _objective(encounters: GlmModel, sizes: GlmModel, dispersion: float) -> float:
    first, second = (m.fit.deviance + m.design.roughness(m.fit.beta) for m in (encounters, sizes))
    return first + second / dispersion


def _groups_met(encounters: GlmModel, chunk: Chunk) -> np.ndarray:
    design = encounters.design
    eta = design.predictor(design.points(chunk.group, chunk.covariates), encounters.fit.beta)
    return chunk.exposure * np.exp(np.minimum(eta, 300))


def _slope(encounters: GlmModel, chunk: Chunk) -> np.ndarray:
    return 1 - 1 / exprel(_groups_met(encounters, chunk))


def _rows(part: GlmModel, chunk: Chunk) -> sparse.csr_array:
    return part.design.matrix(part.design.points(chunk.group, chunk.covariates))
