"""One way in to every fit: fixed or mixed, with the family's shape given or estimated."""

from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fleetenv.errors import InputError
from fleetenv.glm.fit import Observed
from fleetenv.glm.formula import Term, Terms, format_terms
from fleetenv.glm.model import GlmModel, fit_model
from fleetenv.progress import track

if TYPE_CHECKING:
    from fleetenv.glm.likelihood import ShapeParameter


def estimate(
    observed: Observed,
    terms: Terms,
    start: GlmModel | None = None,
    shape: "ShapeParameter | None" = None,
    held: bool = False,
) -> GlmModel:
    """Fit an intercept and some terms, and any `shape` with them.

    `start` is a model of the same sample to set out from. With `held` its variances are kept.
    """
    if any(term.random for term in terms):
        from fleetenv.glm.mixed.fit import fit_mixed

        return fit_mixed(observed, terms, start, shape, held)
    model = fit_model(observed, terms, None if held or (start and start.is_mixed) else start)
    return shape.profiled(model) if shape else model


TRIAL = ["step", "term", "r2", "gain", "parameters", "aic", "taken", "note"]


@dataclass(frozen=True)
class ForwardSelection:
    """The model chosen, and a row for the starting model and for every candidate at every step."""

    model: GlmModel
    trials: pd.DataFrame


def select_forward(
    model: GlmModel, candidates: Terms, criterion: str, min_gain: float
) -> ForwardSelection:
    """Add the best candidate until none gains `min_gain` in R² (or, under `aic`, lowers the AIC).

    An interaction is offered once the terms below it are in. Every model is fitted to the same
    records; a candidate that cannot be fitted is noted and passed over.
    """
    by_aic = criterion == "aic"
    rows = [_trial(0, format_terms(model.terms), model, 0.0, by_aic) | {"taken": True}]
    current, failed = rows[0], set()
    while offered := [t for t in _offered(candidates, model.terms) if t not in failed]:
        step, best, choice = current["step"] + 1, model, None
        for term in track(offered, "Selecting terms"):
            try:
                larger = estimate(model.observed, (*model.terms, term), model)
            except InputError as error:
                rows.append({"step": step, "term": str(term), "taken": False, "note": str(error)})
                failed.add(term)
                continue
            rows.append(row := _trial(step, str(term), larger, current["r2"], by_aic))
            worthwhile = row["aic"] < current["aic"] - 1e-6 if by_aic else row["gain"] >= min_gain
            if worthwhile and (choice is None or _beats(row, choice, by_aic)):
                best, choice = larger, row
        if choice is None:
            break
        choice["taken"] = True
        model, current = best, choice
    return ForwardSelection(model, pd.DataFrame(rows, columns=TRIAL))


def anova(model: GlmModel) -> pd.DataFrame:
    """Type II analysis of deviance: each term after all the others that do not contain it.

    Partial η² = ΔD / (ΔD + D), with D the full model's deviance. For the lognormal, deviances are
    sums of squares.
    """
    fitted = {frozenset(model.terms): (model.fit.deviance, model.parameters)}

    def measures(terms: Terms) -> np.ndarray:
        if frozenset(terms) not in fitted:
            smaller = fit_model(model.observed, terms)
            fitted[frozenset(terms)] = smaller.fit.deviance, smaller.parameters
        return np.array(fitted[frozenset(terms)])

    rows = []
    for term in track(model.terms, "Analysis of deviance"):
        others = tuple(other for other in model.terms if other != term and not other.contains(term))
        change, df = measures((*others, term)) - measures(others)
        rows.append((str(term), int(df), max(-change, 0) if df else 0.0))
    table = pd.DataFrame(rows, columns=["term", "df", "deviance"])
    table["partial_eta2"] = table.deviance / (table.deviance + model.fit.deviance)
    table.loc[len(table)] = "residual", model.fit.residual_df, model.fit.deviance, np.nan
    return table


def _offered(candidates: Terms, present: Terms) -> list[Term]:
    def lower_terms(term: Term) -> list[Term]:
        sizes = range(1, 1 if term.random else len(term.variables))
        return [Term(some) for size in sizes for some in combinations(term.variables, size)]

    return [t for t in candidates if t not in present and set(lower_terms(t)) <= set(present)]


def _trial(step: int, term: str, model: GlmModel, r2_before: float, with_aic: bool) -> dict:
    aic = np.nan
    if with_aic:
        from fleetenv.glm.likelihood import likelihood

        aic = likelihood(model).aic
    fit = {"r2": model.r2, "gain": model.r2 - r2_before, "parameters": model.parameters, "aic": aic}
    return {"step": step, "term": term, **fit, "taken": False, "note": ""}


def _beats(row: dict, other: dict, by_aic: bool) -> bool:
    """The margin leaves a tie to the candidate listed first, not to rounding."""
    return row["aic"] < other["aic"] - 1e-6 if by_aic else row["r2"] > other["r2"] + 1e-10
