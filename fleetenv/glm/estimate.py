"""One way in to every fit: fixed or mixed, with the family's shape given or estimated."""

from typing import TYPE_CHECKING

from fleetenv.glm.cells import Observed
from fleetenv.glm.formula import Terms
from fleetenv.glm.model import Model, fit_model

if TYPE_CHECKING:
    from fleetenv.glm.likelihood import Shape


def estimate(
    observed: Observed,
    terms: Terms,
    start: Model | None = None,
    shape: "Shape | None" = None,
    held: bool = False,
) -> Model:
    """Fit an intercept and some terms, and any `shape` with them.

    `start` is a model of the same sample to set out from. With `held` its variances are kept.
    """
    if any(term.random for term in terms):
        from fleetenv.glm.mixed import fit_mixed

        return fit_mixed(observed, terms, start, shape, held)
    model = fit_model(observed, terms, None if held or (start and start.is_mixed) else start)
    return shape.profiled(model) if shape else model
