"""`[cpue]`: the standardised index."""

from typing import TYPE_CHECKING, Any

from pydantic import Field, model_validator

from fleetenv.analyses.cpue.options import CpueOptions
from fleetenv.errors import InputError
from fleetenv.project.settings import File
from fleetenv.project.step import Context, Output, Step

if TYPE_CHECKING:
    from fleetenv.analyses.cpue.result import CpueIndex
    from fleetenv.analyses.records import Source
    from fleetenv.report.blocks import Section


class SeriesSettings(CpueOptions):
    """One index."""

    diagnostics: bool = Field(True, description="Run the diagnostics and the checklist.")
    truth: File | None = Field(None, description="The true index of simulated data: year, index.")


class CpueSettings(SeriesSettings):
    """CPUE standardisation."""

    series: dict[str, SeriesSettings] = Field(
        {}, description="Several indices by name, each with the settings in which it differs."
    )

    @model_validator(mode="before")
    @classmethod
    def _inherited(cls, given: Any) -> Any:
        """A series has the section's settings, with its own filters added to the section's."""
        if not isinstance(given, dict) or not isinstance(given.get("series"), dict):
            return given
        common = {key: value for key, value in given.items() if key != "series"}
        series = {}
        for name, own in given["series"].items():
            if not isinstance(own, dict):
                raise InputError(f"series.{name} must be a section, headed [cpue.series.{name}].")
            both = [
                k
                for k in ("keep", "drop")
                if all(isinstance(t.get(k), dict) for t in (common, own))
            ]
            series[name] = common | own | {key: common[key] | own[key] for key in both}
        return {"series": series}


def uses(settings: CpueSettings) -> list[str]:
    columns = {
        name for each in [settings, *settings.series.values()] for name in each.named_columns
    }
    return ["sst"] if columns & {"sst", "sst_anomaly"} else []


def run(context: Context[CpueSettings]) -> Output:
    from fleetenv.analyses.cpue.result import CpueSeries
    from fleetenv.analyses.records import Source
    from fleetenv.report.blocks import joined

    source = Source.of(context.store())
    if not context.settings.series:
        return Output(*_one_series(source, context.settings))
    results, sections = {}, {}
    for name, settings in context.settings.series.items():
        try:
            results[name], sections[name] = _one_series(source, settings)
        except InputError as error:
            raise InputError(f"Series {name}: {error}") from error
    warnings = tuple(f"{name}: {w}" for name, cpue in results.items() for w in cpue.warnings)
    return Output(CpueSeries(series=results, warnings=warnings), joined(STEP.title, sections))


def _one_series(source: "Source", settings: SeriesSettings) -> tuple["CpueIndex", "Section"]:
    from fleetenv.analyses.cpue.standardise import standardise
    from fleetenv.ingest.yearly import read_yearly
    from fleetenv.report.sections.cpue import cpue_section

    truth = read_yearly(settings.truth, ["index"]) if settings.truth else None
    cpue = standardise(source, settings)
    return cpue, cpue_section(cpue, truth)


STEP: Step = Step("cpue", "Standardised CPUE", 100, CpueSettings, run, lambda _: ["logbook"], uses)
