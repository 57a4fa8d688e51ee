"""The account of every row read, whichever sections brought them in."""

from fleetenv.project.step import Context, Output, Step
from fleetenv.settings import Settings

SOURCES = ("logbook", "survey")


def run(context: Context[Settings]) -> Output:
    from fleetenv.analyses.intake import account_for
    from fleetenv.report.sections.ingest import ingest_section

    intake = account_for(context.store(), [name for name in SOURCES if name in context.done])
    return Output(intake, ingest_section(intake))


STEP = Step("ingest", "Data read", 990, Settings, run, uses=lambda _: SOURCES, implied=True)
