"""`[two_period]`: the two-period model of a short-lived stock, and the risk of each effort."""

from typing import TYPE_CHECKING

from pydantic import Field

from fleetenv.assessment.two_period.options import TwoPeriodIndex, TwoPeriodOptions
from fleetenv.errors import InputError
from fleetenv.steps.files import File
from fleetenv.steps.indices import IndexSource, load_indices, steps_behind, table_file
from fleetenv.steps.step import Context, Output, Step
from fleetenv.text import listing

if TYPE_CHECKING:
    import pandas as pd


class TwoPeriodIndexSettings(TwoPeriodIndex):
    """An index, and what it measures."""

    source: IndexSource = Field(
        description="`cpue`, `cpue:NAME`, `catchability`, `survey`, or a file of year and index."
    )


class TwoPeriodSettings(TwoPeriodOptions):
    """The two-period model of a short-lived stock."""

    catch: File = Field(description="The whole catch: year, period, fleet, catch.")
    indices: dict[str, TwoPeriodIndexSettings] = Field(  # type: ignore[assignment]
        description="The indices, by name."
    )
    stock: str | None = Field(None, description="The stock's name, for the report.")
    truth: File | None = Field(
        None, description="The truth of simulated data: year, spawning_biomass."
    )


def needs(settings: TwoPeriodSettings) -> list[str]:
    return steps_behind(index.source for index in settings.indices.values())


def run(context: Context[TwoPeriodSettings]) -> Output:
    from fleetenv.assessment.two_period.assess import fit_two_period
    from fleetenv.assessment.two_period.report import two_period_section
    from fleetenv.ingest.series.yearly import read_yearly

    settings = context.settings
    indices = {}
    for name, index in settings.indices.items():
        indices[name] = index.arguments("source")
        indices[name]["source"] = _one_index(context, index)
    truth = read_yearly(settings.truth, ["spawning_biomass"]) if settings.truth else None
    arguments = settings.arguments("catch", "indices", "stock", "truth")
    result = fit_two_period(table_file(context, settings.catch), indices, **arguments)
    return Output(result, two_period_section(result, truth).about(settings.stock))


def _one_index(context: Context, index: TwoPeriodIndexSettings) -> "pd.DataFrame":
    found = load_indices(context, [index.source])
    if len(found) > 1:
        choices = listing(name.replace("_", ":", 1) for name in found)
        raise InputError(f"'{index.source}' has several series. As source, choose from {choices}.")
    return next(iter(found.values()))


STEP: Step = Step("two_period", "Two-period model", 350, TwoPeriodSettings, run, needs)
