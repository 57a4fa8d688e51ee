"""The project's assessments side by side. It has no section, and runs where there are two."""

from fleetenv.settings import Settings
from fleetenv.steps.models import load_model
from fleetenv.steps.step import Context, Output, Step

MODELS = ("production", "aspm", "vpa", "two_period", "monthly_model")


def run(context: Context[Settings]) -> Output:
    from fleetenv.assessment.comparison.compare import compare_each_stock
    from fleetenv.assessment.comparison.report import comparison_section

    models = {name: load_model(context, name) for name in MODELS if name in context.done}
    comparison = compare_each_stock(models)
    return Output(comparison, comparison_section(comparison))


STEP = Step(
    "comparison",
    "Models side by side",
    370,
    Settings,
    run,
    uses=lambda _: MODELS,
    implied=True,
    compares=True,
)
