"""`[vpa]`: virtual population analysis."""

from pydantic import Field

from fleetenv.assessment.vpa.options import VpaOptions
from fleetenv.steps.files import File
from fleetenv.steps.indices import IndexSources, load_indices, steps_behind
from fleetenv.steps.step import Context, Output, Step

TABLES = ("catch_at_age", "at_age", "catch", "effort")


class VpaSettings(VpaOptions):
    """Virtual population analysis."""

    catch_at_age: File = Field(
        description="year, age and numbers or proportion; or year and a column for each age."
    )
    at_age: File | None = Field(None, description="age, and any of mass, maturity, m, selectivity.")
    catch: File | None = Field(None, description="Total catch, to raise proportions: year, catch.")
    effort: File | None = Field(None, description="Effort to tune to: year, effort.")
    indices: IndexSources = Field(
        (),
        description="Indices to tune to: `cpue`, `catchability`, `survey`, or files: year, index.",
    )
    stock: str | None = Field(None, description="The stock's name, for the report.")
    truth: File | None = Field(
        None, description="For simulated data: year, and any columns of stock.csv."
    )


def run(context: Context[VpaSettings]) -> Output:
    from fleetenv.assessment.vpa.analysis import run_vpa
    from fleetenv.assessment.vpa.report import vpa_section
    from fleetenv.ingest.series.yearly import read_yearly
    from fleetenv.ingest.tables.table import read_table

    settings = context.settings
    paths = {name: getattr(settings, name) for name in TABLES}
    tables = {name: read_table(path) for name, path in paths.items() if path}
    arguments = settings.arguments(*TABLES, "indices", "stock", "truth")
    vpa = run_vpa(**tables, indices=load_indices(context, settings.indices), **arguments)
    truth = read_yearly(settings.truth, []) if settings.truth else None
    return Output(vpa, vpa_section(vpa, truth).about(settings.stock))


STEP = Step(
    "vpa", "Virtual population analysis", 330, VpaSettings, run, lambda s: steps_behind(s.indices)
)
