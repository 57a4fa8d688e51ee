"""`[survey]`: read survey tows into the store."""

from pydantic import Field

from fleetenv.ingest.survey.options import SurveyOptions
from fleetenv.steps.files import Files
from fleetenv.steps.step import Context, Step


class SurveySettings(SurveyOptions):
    """The research trawls."""

    files: Files = Field(description="Tables of tows, or DATRAS or MEDITS files.")
    catches: Files | None = Field(None, description="Tables of catches, if apart from the tows.")


def run(context: Context[SurveySettings]) -> None:
    from fleetenv.ingest.survey.reading import read_survey
    from fleetenv.store.survey import store_survey

    settings = context.project.with_year(context.settings)
    survey = read_survey(minutes=context.minutes, **settings.arguments())
    with context.write_layer() as writer:
        store_survey(writer, survey)


STEP = Step("survey", "Survey", 910, SurveySettings, run, stores=True)
