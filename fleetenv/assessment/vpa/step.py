"""`[vpa]`: virtual population analysis."""

from typing import Annotated, Any

from pydantic import Field, PlainValidator, ValidationInfo

from fleetenv.assessment.vpa.options import VpaOptions
from fleetenv.steps.files import File, one_file
from fleetenv.steps.indices import IndexSources, load_indices, steps_behind, table_file
from fleetenv.steps.step import Context, Output, Step

TABLES = ("catch_at_age", "at_age", "catch", "effort")


def _one_or_each(given: Any, info: ValidationInfo) -> Any:
    if isinstance(given, dict):
        return {name: one_file(file, info) for name, file in given.items()}
    return one_file(given, info)


class VpaSettings(VpaOptions):
    """Virtual population analysis."""

    catch_at_age: File = Field(
        description="year, age and numbers or proportion; or year and a column for each age."
    )
    at_age: Annotated[Any, PlainValidator(_one_or_each)] = Field(
        None,
        description="A file of age and any of mass, stock_mass, maturity, m and selectivity; or a "
        "file for each, by those names.",
    )
    catch: File | None = Field(None, description="Total catch, to raise proportions: year, catch.")
    effort: File | None = Field(None, description="Effort to tune to: year, effort.")
    indices: IndexSources = Field(
        (),
        description="Indices to tune to: `cpue`, `catchability`, `survey`, or files of year and "
        "index, with age if they are at age.",
    )
    stock: str | None = Field(None, description="The stock's name, for the report.")
    truth: File | None = Field(
        None, description="For simulated data: year, and any columns of stock.csv."
    )


def run(context: Context[VpaSettings]) -> Output:
    from fleetenv.assessment.vpa.analysis import run_vpa
    from fleetenv.assessment.vpa.report import vpa_section
    from fleetenv.ingest.series.yearly import read_yearly

    settings = context.settings
    tables: dict[str, Any] = {}
    for name in TABLES:
        if isinstance(given := getattr(settings, name), dict):
            tables[name] = {key: table_file(context, path) for key, path in given.items()}
        elif given:
            tables[name] = table_file(context, given)
    arguments = settings.arguments(*TABLES, "indices", "stock", "truth")
    vpa = run_vpa(**tables, indices=load_indices(context, settings.indices), **arguments)
    truth = read_yearly(settings.truth, []) if settings.truth else None
    return Output(vpa, vpa_section(vpa, truth).about(settings.stock))


STEP = Step(
    "vpa", "Virtual population analysis", 330, VpaSettings, run, lambda s: steps_behind(s.indices)
)
