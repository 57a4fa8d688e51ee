"""One way in to every fit: fixed or mixed, with the family's shape given or estimated."""

from typing import TYPE_CHECKING

from fleetenv.glm.cells import Observed
from fleetenv.glm.formula import Terms
from fleetenv.glm.model import GlmModel, fit_model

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
        from fleetenv.glm.mixed import fit_mixed

        return fit_mixed(observed, terms, start, shape, held)
    model = fit_model(observed, terms, None if held or (start and start.is_mixed) else start)
    return shape.profiled(model) if shape else model
