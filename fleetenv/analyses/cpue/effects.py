"""What each main effect is, and how its mix in each year moved nominal CPUE.

In a model with interactions, these are the effects of the same model without them.
"""

from collections.abc import Collection

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from fleetenv.analyses.cpue.levels import TermLevels
from fleetenv.analyses.cpue.reference import ReferenceGrid
from fleetenv.analyses.cpue.terms import YEAR
from fleetenv.glm.formula import Term
from fleetenv.glm.model import GlmModel


def main_terms(part: GlmModel) -> list[Term]:
    """A part's main effects other than year."""
    return [term for term in part.terms if len(term.variables) == 1 and term != YEAR]


def fitted_records(reference: ReferenceGrid, part: GlmModel, years: Collection[int]) -> np.ndarray:
    """The records in each group that a part was fitted to, in the main body and the given years."""
    in_years = reference.model.sample.groups.year.isin(years).to_numpy()
    return part.fit.observed.sample.counts * (reference.main_effect_records > 0) * in_years


def influence(reference: ReferenceGrid, years: Collection[int]) -> pd.DataFrame:
    """Influence by term and year: exp(δ_y), after Bentley et al. (2012).

    δ_y is the term's mean effect over year y's records less its mean over all records. Above 1,
    that year's mix of the term raised nominal CPUE. In a delta model the influence on presence, at
    the overall share of positive records, multiplies that on size. It is empty for a term that the
    data cannot tell apart from another.
    """
    model, year = reference.model, reference.model.sample.groups.year.array
    logs: dict[Term, np.ndarray] = {}
    for part in model.parts.values():
        if not (terms := main_terms(part)):
            continue
        weight = fitted_records(reference, part, years)
        sums = np.array([part.summed_row(weight * (year == y)) for y in year.categories])
        records = sums[:, :1]
        shift = sums / np.maximum(records, 1) - sums.sum(axis=0) / max(records.sum(), 1)
        for term in terms:
            contrast, mains = shift * part.design.columns_of(term), part.main_effects
            delta = np.where(mains.rank.estimable(contrast), contrast @ mains.beta, np.nan)
            if part is model.presence:
                # A year with no zeros has a presence of 1, whatever its mix.
                delta = model.presence_effect(np.where(records[:, 0] > 0, delta, 0))
            else:
                delta[records[:, 0] == 0] = np.nan
            logs[term] = logs.get(term, 0) + delta
    rows = [
        (str(term), int(y), np.exp(d))
        for term, delta in logs.items()
        for y, d in zip(year.categories, delta, strict=True)
        if y in years
    ]
    return pd.DataFrame(rows, columns=["term", "year", "influence"])


def influence_summary(table: pd.DataFrame) -> pd.DataFrame:
    """Each term's `overall` influence, exp(mean |δ|) − 1, and its `trend`, exp(slope of δ) − 1."""
    terms, years, logs = (
        table.term.to_numpy(),
        table.year.to_numpy(),
        np.log(table.influence.to_numpy(float)),
    )
    rows = []
    for term in dict.fromkeys(terms[np.isfinite(logs)]):
        delta, year = (values[(terms == term) & np.isfinite(logs)] for values in (logs, years))
        rows.append((term, np.expm1(np.abs(delta).mean()), np.expm1(np.polyfit(year, delta, 1)[0])))
    return pd.DataFrame(rows, columns=["term", "overall", "trend"])


def term_effects(
    reference: ReferenceGrid, term: Term, levels: TermLevels, years: Collection[int]
) -> tuple[np.ndarray, np.ndarray]:
    """A main effect at each level, as a log about its mean over the records; and its error."""
    model, log, variance = reference.model, np.zeros(len(levels)), np.zeros(len(levels))
    for part in (part for part in model.parts.values() if term in part.terms):
        weight, mains = fitted_records(reference, part, years), part.main_effects
        rows = part.design.matrix_at(levels.at, (term,))[0].toarray()
        mean_row = part.summed_row(weight) / max(weight.sum(), 1)
        contrast = (rows - mean_row) * part.design.columns_of(term)
        effect = np.where(mains.rank.estimable(contrast), contrast @ mains.beta, np.nan)
        gradient = mains.in_full_model(contrast)
        if part is model.presence:
            effect = np.where(part.offsets(levels.at, (term,)) > 0, np.inf, effect)
            gradient = gradient * (1 - expit(logit(model.share_caught) + effect))[:, None]
            effect = model.presence_effect(effect)
        log += effect
        variance += (part.fit.times_covariance(gradient) * gradient).sum(axis=1)
    return log, np.where(np.isnan(log), np.nan, np.sqrt(np.abs(variance)))
