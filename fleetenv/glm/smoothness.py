"""How much each penalised smooth may bend, estimated from the records."""

from collections.abc import Callable, Mapping

import numpy as np

from fleetenv.glm.fit import GlmFit
from fleetenv.glm.formula import Term
from fleetenv.glm.likelihood import likelihood
from fleetenv.glm.model import GlmModel

MAX_UPDATES = 60
LOG_TOLERANCE = 0.01
LONGEST_STEP = 3.0
# With under this many degrees of freedom in its bends, a smooth is as good as straight.
STRAIGHT = 0.01


def with_best_smoothness(
    model: GlmModel, refit: Callable[[GlmModel, Mapping[Term, float]], GlmModel]
) -> GlmModel:
    """The model at the λ of each smooth that maximises its restricted likelihood.

    The update λ ← φ edf / Σ β², over the penalised columns, is that of Wood and Fasiolo (2017).
    `refit` fits a model again at other values of λ.
    """
    terms = list(model.design.smoothness)
    before, boost = np.zeros(len(terms)), np.ones(len(terms))
    for _ in range(MAX_UPDATES if terms else 0):
        dispersion = likelihood(model).dispersion
        logs = np.array([_log_update(model.fit, term, dispersion) for term in terms])
        if np.abs(logs).max() < LOG_TOLERANCE:
            break
        # Where the likelihood is flat the updates crawl, so they are lengthened until they shrink.
        boost = np.where(logs * before > before**2 / 2, 2 * boost, 1)
        factors = np.exp(np.clip(logs * boost, -LONGEST_STEP, LONGEST_STEP))
        current = model.design.smoothness
        model = refit(model, {t: current[t] * f for t, f in zip(terms, factors, strict=True)})
        before = logs
    return model


def _log_update(fit: GlmFit, term: Term, dispersion: float) -> float:
    edf = fit.bends[term]
    squares = np.square(fit.beta[fit.design.penalised_columns(term)]).sum()
    factor = dispersion * edf / max(squares * fit.design.smoothness[term], 1e-300)
    if edf <= 0 or (edf < STRAIGHT and factor > 1):
        return 0.0
    return float(np.log(factor))
