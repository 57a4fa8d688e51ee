"""`[biology]`: growth, mortality and yield per recruit."""

from pydantic import Field

from fleetenv.assessment.biology.options import BiologyOptions
from fleetenv.steps.files import File
from fleetenv.steps.indices import table_file
from fleetenv.steps.step import Context, Output, Step

TABLES = ("samples", "lengths", "catch_effort", "hooks")


class BiologySettings(BiologyOptions):
    """Growth, mortality and yield per recruit."""

    samples: File | None = Field(
        None, description="Aged fish: age, length, and if known year, mass, mature, numbers."
    )
    lengths: File | None = Field(
        None,
        description="The catch's lengths, if the samples are not random: length, numbers, year.",
    )
    catch_effort: File | None = Field(
        None, description="year, catch, effort, and in a mixed fishery total_catch."
    )
    hooks: File | None = Field(
        None, description="Catches by hook: hook, gape, and if known species, numbers, effort."
    )
    stock: str | None = Field(None, description="The stock's name, for the report.")


def run(context: Context[BiologySettings]) -> Output:
    from fleetenv.assessment.biology.assess import assess_biology
    from fleetenv.assessment.biology.report import biology_section

    settings = context.settings
    paths = {name: getattr(settings, name) for name in TABLES}
    tables = {name: table_file(context, path) for name, path in paths.items() if path}
    biology = assess_biology(**tables, **settings.arguments(*TABLES, "stock"))
    return Output(biology, biology_section(biology).about(settings.stock))


STEP = Step("biology", "Biology and yield per recruit", 335, BiologySettings, run)
