"""The way in to every fit, fixed or mixed; and fits of several sets of terms, to compare them."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fleetenv.errors import InputError
from fleetenv.glm.fit import Observed
from fleetenv.glm.formula import Term, Terms, format_terms, variables_of
from fleetenv.glm.model import GlmModel, fit_model
from fleetenv.progress import track

if TYPE_CHECKING:
    from fleetenv.glm.likelihood import ShapeParameter

# These margins leave a tie to the candidate listed first, not to rounding.
AIC_MARGIN = 1e-6
R2_MARGIN = 1e-10


def estimate(
    observed: Observed,
    terms: Terms,
    start: GlmModel | None = None,
    shape: "ShapeParameter | None" = None,
    keep_variances: bool = False,
) -> GlmModel:
    """Fit an intercept and some terms, and any `shape` with them.

    `start` is a model of the same sample to start from. With `keep_variances` it gives the
    variances of the random terms and the smoothness of the smooths, and may be of other records.
    """
    smoothness = start.design.smoothness if start is not None else {}
    if keep_variances or not any(v.function == "s" for v in variables_of(terms)):
        return _at_smoothness(observed, terms, start, smoothness, shape, keep_variances)
    from fleetenv.glm.smoothness import with_best_smoothness

    def refit(model: GlmModel, smoothness: Mapping[Term, float]) -> GlmModel:
        keep = model.is_mixed
        return _at_smoothness(model.observed, model.terms, model, smoothness, keep_variances=keep)

    # The smoothness and the other variances hardly depend on each other, so they take turns.
    fixed = tuple(term for term in terms if not term.random)
    model = with_best_smoothness(_at_smoothness(observed, fixed, start, smoothness), refit)
    if fixed != terms:
        model = _at_smoothness(observed, terms, start, model.design.smoothness, shape)
        model = with_best_smoothness(model, refit)
        observed = model.observed
    if fixed != terms or shape:
        model = _at_smoothness(observed, terms, model, model.design.smoothness, shape)
    return model if model.is_mixed else with_best_smoothness(model, refit)


def _at_smoothness(
    observed: Observed,
    terms: Terms,
    start: GlmModel | None,
    smoothness: Mapping[Term, float],
    shape: "ShapeParameter | None" = None,
    keep_variances: bool = False,
) -> GlmModel:
    if any(term.random for term in terms):
        from fleetenv.glm.mixed.fit import fit_mixed

        return fit_mixed(observed, terms, start, smoothness, shape, keep_variances)
    if keep_variances or (start is not None and start.is_mixed):
        start = None
    model = fit_model(observed, terms, start, smoothness)
    return shape.profiled(model) if shape else model


@dataclass(frozen=True)
class ForwardSelection:
    """The model chosen, and a row for the starting model and for every candidate at every step."""

    model: GlmModel
    trials: pd.DataFrame


@dataclass
class _Trial:
    """A row of `ForwardSelection.trials`. `note` says why a candidate could not be fitted."""

    step: int
    term: str
    r2: float = np.nan
    gain: float = np.nan
    parameters: float = np.nan
    aic: float = np.nan
    taken: bool = False
    note: str = ""


def select_forward(
    model: GlmModel, candidates: Terms, criterion: str, min_gain: float
) -> ForwardSelection:
    """Add the best candidate until none gains `min_gain` in R² (or, under `aic`, lowers the AIC).

    An interaction is offered once the terms below it are in. Every model is fitted to the same
    records; a candidate that cannot be fitted is noted and passed over.
    """
    by_aic = criterion == "aic"
    current = _trial(0, format_terms(model.terms), model, 0.0, by_aic)
    current.taken = True
    trials = [current]
    failed: set[Term] = set()
    while offered := [term for term in _offered(candidates, model.terms) if term not in failed]:
        step, best_model, best = current.step + 1, model, None
        for term in track(offered, "Selecting terms"):
            try:
                larger = estimate(model.observed, (*model.terms, term), model)
            except InputError as error:
                trials.append(_Trial(step, str(term), note=str(error)))
                failed.add(term)
                continue
            trial = _trial(step, str(term), larger, current.r2, by_aic)
            trials.append(trial)
            worthwhile = _beats(trial, current, by_aic) if by_aic else trial.gain >= min_gain
            if worthwhile and (best is None or _beats(trial, best, by_aic)):
                best_model, best = larger, trial
        if best is None:
            break
        best.taken = True
        model, current = best_model, best
    return ForwardSelection(model, pd.DataFrame(trials))


def anova(model: GlmModel) -> pd.DataFrame:
    """Type II analysis of deviance: each term after all the others that do not contain it.

    Partial η² = ΔD / (ΔD + D), with D the full model's deviance. For the lognormal, deviances are
    sums of squares.
    """
    fitted = {frozenset(model.terms): (model.fit.deviance, model.parameters)}

    def deviance_and_parameters(terms: Terms) -> np.ndarray:
        if frozenset(terms) not in fitted:
            smaller = fit_model(model.observed, terms, smoothness=model.design.smoothness)
            fitted[frozenset(terms)] = smaller.fit.deviance, smaller.parameters
        return np.array(fitted[frozenset(terms)])

    rows = []
    for term in track(model.terms, "Analysis of deviance"):
        others = tuple(other for other in model.terms if other != term and not other.contains(term))
        change, df = deviance_and_parameters((*others, term)) - deviance_and_parameters(others)
        rows.append((str(term), int(df), max(-change, 0) if df else 0.0))
    table = pd.DataFrame(rows, columns=["term", "df", "deviance"])
    table["partial_eta2"] = table.deviance / (table.deviance + model.fit.deviance)
    table.loc[len(table)] = "residual", model.fit.residual_df, model.fit.deviance, np.nan
    return table


def _offered(candidates: Terms, present: Terms) -> list[Term]:
    """The candidates that are not yet in the model, though all the terms within them are."""
    return [t for t in candidates if t not in present and _terms_within(t) <= set(present)]


def _terms_within(term: Term) -> set[Term]:
    if term.random:
        return set()
    sizes = range(1, len(term.variables))
    return {Term(some) for size in sizes for some in combinations(term.variables, size)}


def _trial(step: int, term: str, model: GlmModel, r2_before: float, with_aic: bool) -> _Trial:
    aic = np.nan
    if with_aic:
        from fleetenv.glm.likelihood import likelihood

        aic = likelihood(model).aic
    return _Trial(step, term, model.r2, model.r2 - r2_before, model.parameters, aic)


def _beats(trial: _Trial, other: _Trial, by_aic: bool) -> bool:
    if by_aic:
        return trial.aic < other.aic - AIC_MARGIN
    return trial.r2 > other.r2 + R2_MARGIN
