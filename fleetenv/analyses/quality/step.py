"""The data-quality page, made whenever there is a logbook."""

from fleetenv.settings import Settings
from fleetenv.steps.step import Context, Output, Step


def run(context: Context[Settings]) -> Output:
    from fleetenv.analyses.quality.check import check_quality
    from fleetenv.analyses.quality.report import quality_section

    quality = check_quality(context.store())
    return Output(quality, quality_section(quality))


STEP = Step(
    "quality",
    "Data quality",
    980,
    Settings,
    run,
    uses=lambda _: ["logbook"],
    implied=True,
    quotes_files=True,
)
