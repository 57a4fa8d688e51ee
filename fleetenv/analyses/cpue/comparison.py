"""Comparing models of the same records.

Families are compared by AIC, the δ of ln(CPUE + δ) by the shape of the residuals, and a model with
random terms against the plain GLM by cross-validation.
"""

from dataclasses import asdict, dataclass, replace

import numpy as np
import pandas as pd

from fleetenv.analyses.cpue.model import (
    COUNT_FAMILIES,
    ChosenModel,
    CpueModel,
    fit_family,
    fit_part,
    refit_without_empty_levels,
    usable_records,
)
from fleetenv.analyses.cpue.options import CpueOptions
from fleetenv.analyses.cpue.preparation import PreparedRecords
from fleetenv.errors import InputError
from fleetenv.glm.design import ESTIMABLE_TOLERANCE, distinct_rows
from fleetenv.glm.families import Lognormal
from fleetenv.glm.fit import GlmCells, GlmFit, Observed
from fleetenv.glm.formula import Term, Terms
from fleetenv.glm.model import GlmModel
from fleetenv.glm.sample import EncodedSample
from fleetenv.partitions import Parts
from fleetenv.progress import track
from fleetenv.text import count, listing, number, percent

SHIFT_FRACTIONS = (0.05, 0.01, 0.005)
FOLDS = 5
PLAIN_GLM = "plain GLM"


@dataclass(frozen=True)
class CatchLikelihood:
    """The log-likelihood of the catch over all parts, the parameters estimated, and the AIC."""

    log_likelihood: float
    parameters: int
    aic: float


def fit_best_family(
    prepared: PreparedRecords, options: CpueOptions, catch_unit: str
) -> ChosenModel:
    """Of the families that suit the records, the one with the lowest AIC of the catch itself."""
    sample, selection = usable_records(prepared, "auto")
    families, because = _suitable_families(sample, catch_unit)
    models, rows = {}, []
    for family in track(families, "Comparing families"):
        try:
            models[family] = fit_family(family, sample, prepared.terms, options)
            scores = asdict(catch_likelihood(models[family], options))
            rows.append({"family": family, **scores, "note": ""})
        except InputError as error:
            rows.append({"family": family, "aic": np.nan, "note": str(error)})
    if not models:
        raise InputError(f"No family could be fitted. {rows[0]['note']}")
    table = pd.DataFrame(rows).sort_values("aic", kind="stable", ignore_index=True)
    table.insert(table.columns.get_loc("aic") + 1, "delta_aic", table.aic - table.aic.min())
    best = table.family[0]
    margins = []
    for row in table[1:].itertuples():
        if row.family in models:
            margins.append(f"{number(row.delta_aic)} below {row.family}")
        else:
            margins.append(f"{row.family} did not fit")
    reason = (
        f"{because}, so {listing(families)} were compared by the AIC of the catch on the same "
        f"{count(sample.size, 'record')}; {best} has the lowest ({'; '.join(margins)})."
    )
    rivals = {family: model for family, model in models.items() if family != best}
    chosen = ChosenModel(models[best], selection, table, reason, rivals)
    return refit_without_empty_levels(chosen, options)


def catch_likelihood(model: CpueModel, options: CpueOptions) -> CatchLikelihood:
    """AIC = 2 (k − ln L), where k counts any dispersion, Tweedie power or θ that was estimated."""
    from fleetenv.glm.likelihood import likelihood

    parts = [likelihood(part) for part in model.parts.values()]
    value = sum(part.value for part in parts)
    parameters = sum(part.parameters for part in parts)
    if model.family == "negbin" or (model.family == "tweedie" and options.power is None):
        parameters += 1
    return CatchLikelihood(value, parameters, aic=2 * (parameters - value))


def _suitable_families(sample: EncodedSample, catch_unit: str) -> tuple[list[str], str]:
    """The families to compare, and why those.

    A probability cannot be weighed against a density, so counts are compared only with counts.
    """
    if catch_unit == "numbers":
        catches, _ = sample.response_counts
        if not (catches % 1).any():
            return list(COUNT_FAMILIES), "The catches are counts"
    if sample.zeros:
        because = f"{percent(sample.zeros / sample.size).capitalize()} of the records are zeros"
        return ["tweedie", "delta-lognormal", "delta-gamma"], because
    return ["lognormal", "gamma"], "No catch is zero"


def fit_with_constant(prepared: PreparedRecords, options: CpueOptions) -> ChosenModel:
    """Fit ln(CPUE + δ).

    Under `auto`, δ is the share of mean CPUE that leaves residuals nearest to normal (Roel 1998).
    """
    shift, table, reason = options.add_constant, None, None
    if shift == "auto":
        table = _constants_tried(prepared.sample, prepared.terms.rate)
        best = table.loc[nearest_to_normal(table.skewness, table.excess_kurtosis)]
        shift = best.constant
        reason = f"δ is {best.fraction:g} of mean CPUE: its residuals are nearest to normal."
    assert shift is not None
    warning = (
        f"The model is of ln(CPUE + {number(shift)}), and the index depends on that constant. Use "
        "it for continuity with old assessments; tweedie and the delta families need none."
    )
    selection = replace(prepared.selection, warnings=(*prepared.selection.warnings, warning))
    model = fit_family("lognormal", prepared.sample, prepared.terms, options, shift)
    return ChosenModel(model, selection, table, reason)


def nearest_to_normal(skewness: pd.Series, excess_kurtosis: pd.Series) -> int:
    """The row whose residuals have the least |skewness| + |excess kurtosis|."""
    return (skewness.abs() + excess_kurtosis.abs()).idxmin()


def _constants_tried(sample: EncodedSample, terms: Terms) -> pd.DataFrame:
    mean = sample.chunks.total(lambda chunk: (chunk.response / chunk.exposure).sum()) / sample.size
    rows = []
    for fraction in SHIFT_FRACTIONS:
        part = fit_part(Observed(sample, Lognormal(fraction * mean)), terms)
        rows.append((fraction, fraction * mean, *_skewness_and_kurtosis(part.fit)))
    return pd.DataFrame(rows, columns=["fraction", "constant", "skewness", "excess_kurtosis"])


def _skewness_and_kurtosis(fit: GlmFit) -> tuple[float, float]:
    """m₃ / m₂^1.5 and m₄ / m₂² − 3, from the moments of a lognormal fit's residuals."""

    def moments(cells: GlmCells) -> np.ndarray:
        points = fit.design.points(cells.group, cells.covariates)
        residual = cells.rate - fit.design.predictor(points, fit.beta)
        return np.array([(residual**k).sum() for k in (2, 3, 4)])

    m2, m3, m4 = fit.observed.records.total(moments) / fit.observed.sample.size
    return (m3 / m2**1.5, m4 / m2**2 - 3) if m2 > 0 else (0.0, 0.0)


def plain_model(model: CpueModel) -> CpueModel:
    """The same family with main effects for random intercepts and a square effect for fields."""

    def plain(part: GlmModel) -> GlmModel:
        terms = [term for term in part.terms if not term.random]
        for term in part.terms:
            if term.random == "field" or len(term.variables) == 1:
                terms.append(Term(term.variables[:1]))
        return fit_part(part.observed, tuple(terms))

    rate = plain(model.rate)
    presence = None if model.presence is None else plain(model.presence)
    return model.with_parts(rate, presence)


def cross_validate(model: CpueModel, plain: CpueModel, place: str) -> pd.DataFrame:
    """Each fold's mean deviance under both models, when whole squares in a year are held out.

    The variances stay those of the full fit. A record counts if both models can predict it.
    """
    sample = model.sample
    block, blocks = distinct_rows(sample.groups[[place, "year"]])
    fold_of_group = (np.random.default_rng(0).permutation(len(blocks)) % FOLDS)[block]

    def scores(fold: int) -> list[tuple]:
        held_out = fold_of_group == fold
        seen = sample.in_groups(~held_out)
        mixed_parts, plain_parts = model.refitted(seen).parts, plain.refitted(seen).parts
        rows = []
        for name, full in model.parts.items():
            if model.is_linked and full is model.rate:
                continue  # each model has sizes on its own scale
            if name in mixed_parts and name in plain_parts:
                pair = [mixed_parts[name], plain_parts[name]]
                records, *deviances = _held_out_deviances(full, pair, held_out)
                if records:
                    rows.append((name, fold + 1, int(records), *np.divide(deviances, records)))
        return rows

    rows = Parts(range(FOLDS)).total(scores)
    return pd.DataFrame(rows, columns=["part", "fold", "records", "deviance", "plain_deviance"])


def _held_out_deviances(full: GlmModel, parts: list[GlmModel], held: np.ndarray) -> np.ndarray:
    """The number of records held out that every part can predict, then each part's deviance."""
    family, groups = full.fit.family, full.observed.sample.groups
    finite = held & np.all([part.offsets(groups, part.terms) == 0 for part in parts], axis=0)
    fits = [(part.design, part.fit.beta, part.rank.probe) for part in parts]

    def sums(cells: GlmCells) -> np.ndarray:
        usable, predictors = finite[cells.group], []
        for design, beta, probe in fits:
            points = design.points(cells.group, cells.covariates)
            usable &= np.abs(design.predictor(points, probe)) < ESTIMABLE_TOLERANCE
            predictors.append(design.predictor(points, beta))
        rate, weight = cells.rate[usable], cells.weight[usable]
        totals = (
            family.deviance(rate, weight, family.mean(eta[usable])).sum() for eta in predictors
        )
        return np.array([usable.sum(), *totals])

    return full.observed.records.total(sums)
