"""`[monthly_model]`: the monthly model of a short-lived stock, with its closed seasons."""

from typing import Annotated, Any

from pydantic import Field, PlainValidator, ValidationInfo

from fleetenv.assessment.monthly_model.options import MonthlyOptions
from fleetenv.steps.files import File, one_file
from fleetenv.steps.indices import table_file
from fleetenv.steps.step import Context, Output, Step

FROM_STEP = "catchability"


def _source(given: object, info: ValidationInfo) -> object:
    return given if given == FROM_STEP else one_file(given, info)


class MonthlySettings(MonthlyOptions):
    """The monthly model of a short-lived stock."""

    catch: File = Field(description="The whole catch: year, month, catch; and cpue or effort.")
    cpue: Annotated[Any, PlainValidator(_source)] = Field(
        None, description="`catchability`, or a file of year, month and cpue; if not in catch."
    )
    stock: str | None = Field(None, description="The stock's name, for the report.")
    truth: File | None = Field(None, description="The truth of simulated data: year, depletion.")


def needs(settings: MonthlySettings) -> list[str]:
    return [FROM_STEP] if settings.cpue == FROM_STEP else []


def run(context: Context[MonthlySettings]) -> Output:
    from fleetenv.assessment.monthly_model.assess import fit_monthly_model
    from fleetenv.assessment.monthly_model.report import monthly_section
    from fleetenv.ingest.series.yearly import read_yearly

    settings = context.settings
    if settings.cpue == FROM_STEP:
        cpue = context.table(FROM_STEP, "monthly")[["year", "month", "cpue"]]
        cpue["year"] = context.fishing_year.calendar_year(cpue.year, cpue.month)
    elif settings.cpue:
        cpue = table_file(context, settings.cpue)
    else:
        cpue = None
    truth = read_yearly(settings.truth, ["depletion"]) if settings.truth else None
    arguments = settings.arguments("catch", "cpue", "stock", "truth")
    result = fit_monthly_model(table_file(context, settings.catch), cpue, **arguments)
    return Output(result, monthly_section(result, truth).about(settings.stock))


STEP: Step = Step("monthly_model", "Monthly model", 360, MonthlySettings, run, needs)
