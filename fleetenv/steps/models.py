"""An earlier assessment step's result, for the steps that build on it."""

from functools import partial
from typing import TYPE_CHECKING

from fleetenv.steps.step import Context

if TYPE_CHECKING:
    from fleetenv.assessment.model_output import ModelOutput


def load_model(context: Context, step: str) -> "ModelOutput":
    """The saved figures and tables of a model's step."""
    from fleetenv.assessment.model_output import ModelOutput

    summary = context.summary(step)
    return ModelOutput.saved(step, summary["settings"], summary, partial(context.table, step))
