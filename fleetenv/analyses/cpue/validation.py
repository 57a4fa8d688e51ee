"""A model with random terms against the plain GLM, on records that neither has seen."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fleetenv.analyses.cpue.model import CpueModel, fit_part
from fleetenv.glm.design import ESTIMABLE_TOLERANCE, distinct_rows
from fleetenv.glm.fit import GlmCells
from fleetenv.glm.formula import Term
from fleetenv.glm.model import GlmModel
from fleetenv.partitions import Parts

FOLDS = 5
PLAIN = "plain GLM"


def plain_model(model: CpueModel) -> CpueModel:
    """The same family with main effects for random intercepts and a square effect for fields."""

    def plain(part: GlmModel) -> GlmModel:
        terms = [term for term in part.terms if not term.random]
        single = (t for t in part.terms if t.random == "field" or len(t.variables) == 1)
        return fit_part(part.observed, (*terms, *(Term(term.variables[:1]) for term in single)))

    return replace(model, rate=plain(model.rate), presence=model.presence and plain(model.presence))


def cross_validate(model: CpueModel, plain: CpueModel, place: str) -> pd.DataFrame:
    """Each fold's mean deviance under both models, when whole squares in a year are held out.

    The variances stay those of the full fit. A record counts if both models can predict it.
    """
    sample = model.sample
    block, blocks = distinct_rows(sample.groups[[place, "year"]])
    fold = (np.random.default_rng(0).permutation(len(blocks)) % FOLDS)[block]

    def scores(number: int) -> list[tuple]:
        seen, rows = sample.in_groups(fold != number), []
        pair = model.refitted(seen).parts, plain.refitted(seen).parts
        for name in (name for name in model.parts if all(name in parts for parts in pair)):
            records, *totals = _held_out(model.parts[name], [p[name] for p in pair], fold == number)
            if records:
                rows.append((name, number + 1, int(records), *np.divide(totals, records)))
        return rows

    rows = Parts(range(FOLDS)).total(scores)
    return pd.DataFrame(rows, columns=["part", "fold", "records", "deviance", "plain_deviance"])


def _held_out(full: GlmModel, parts: list[GlmModel], held: np.ndarray) -> np.ndarray:
    family, groups = full.fit.family, full.observed.sample.groups
    finite = held & np.all([part.offsets(groups, part.terms) == 0 for part in parts], axis=0)
    fits = [(part.design, part.fit.beta, part.rank.probe) for part in parts]

    def sums(cells: GlmCells) -> np.ndarray:
        usable, means = finite[cells.group], []
        for design, beta, probe in fits:
            points = design.points(cells.group, cells.covariates)
            usable &= np.abs(design.predictor(points, probe)) < ESTIMABLE_TOLERANCE
            means.append(design.predictor(points, beta))
        rate, weight = cells.rate[usable], cells.weight[usable]
        totals = (family.deviance(rate, weight, family.mean(eta[usable])).sum() for eta in means)
        return np.array([usable.sum(), *totals])

    return full.observed.records.total(sums)
