"""`[cpue]`: the standardised index."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field, model_validator

from fleetenv.analyses.cpue.options import CpueOptions, FieldOptions
from fleetenv.errors import InputError
from fleetenv.steps.files import Bathymetry, File, Polygons
from fleetenv.steps.indices import table_file
from fleetenv.steps.seabed import bathymetry_under
from fleetenv.steps.step import Context, Output, Step

if TYPE_CHECKING:
    from collections.abc import Callable, Mapping

    from fleetenv.analyses.cpue.result import CpueIndex
    from fleetenv.report.blocks import Section

RECORD_SETTINGS = ("keep", "drop", "species", "data", "aggregate", "core", "targeting")
REPORT_SETTINGS = ("diagnostics", "truth")


class FieldSettings(FieldOptions):
    """The fields, and the domain of their index: by default the squares ever fished."""

    polygon: Polygons | None = Field(None, description="Sum over the squares centred in these.")
    bathymetry: Bathymetry = Field(None, description="Depths for the domain, if not the project's.")


class SeriesSettings(CpueOptions):
    """One index."""

    field: FieldSettings = Field(
        {}, validate_default=True, description="Settings for `field` terms."
    )
    prediction_grid: File | None = Field(
        None,
        description="A table of cells to sum over, which gives the total: lat, lon, area_km2, the "
        "density terms, and perhaps year.",
    )
    diagnostics: bool = Field(True, description="Run the diagnostics and the checklist.")
    truth: File | None = Field(None, description="The true index of simulated data: year, index.")


class CpueSettings(SeriesSettings):
    """CPUE standardisation."""

    series: dict[str, SeriesSettings] = Field(
        {}, description="Several indices by name, each with the settings in which it differs."
    )
    compare: dict[Annotated[str, Field(pattern=r"^[a-z][a-z0-9_]*$")], SeriesSettings] = Field(
        {}, description="Other models of the same records, by name, to set beside the index."
    )

    @property
    def models(self) -> list[SeriesSettings]:
        """Every model to be fitted."""
        if self.series:
            return list(self.series.values())
        return [self, *self.compare.values()]

    @model_validator(mode="before")
    @classmethod
    def _inherited(cls, given: Any) -> Any:
        """A series has all of the section's settings; a compared model, those of the records."""
        if not isinstance(given, dict):
            return given
        if "series" in given and "compare" in given:
            raise InputError("compare is for a single index. Make each model a series instead.")
        if isinstance(given.get("series"), dict):
            return {"series": _with_common(given, "series", list(given))}
        if isinstance(given.get("compare"), dict):
            shared = [*RECORD_SETTINGS, *REPORT_SETTINGS]
            return given | {"compare": _with_common(given, "compare", shared)}
        return given


def _with_common(given: dict[str, Any], key: str, shared: list[str]) -> dict[str, Any]:
    """Each named section, with the shared settings as defaults. Filters merge by column."""
    common = {name: given[name] for name in shared if name in given and name != key}
    sections = {}
    for name, own in given[key].items():
        if not isinstance(own, dict):
            raise InputError(f"{key}.{name} must be a section, headed [cpue.{key}.{name}].")
        sections[name] = common | own
        for rules in ("keep", "drop"):
            if isinstance(common.get(rules), dict) and isinstance(own.get(rules), dict):
                sections[name][rules] = common[rules] | own[rules]
    return sections


def needs(settings: CpueSettings) -> list[str]:
    return sorted({model.data for model in settings.models})


def uses(settings: CpueSettings) -> list[str]:
    columns = {name for model in settings.models for name in model.named_columns}
    return ["sst"] if columns & {"sst", "sst_anomaly"} else []


def run(context: Context[CpueSettings]) -> Output:
    from fleetenv.analyses.cpue.report import brief_section, cpue_section
    from fleetenv.analyses.cpue.result import CpueCompared, CpueSeries
    from fleetenv.report.blocks import joined

    settings = context.settings
    if settings.series:
        results, sections, warnings = _fit_each(context, settings.series, cpue_section)
        return Output(CpueSeries(series=results, warnings=warnings), joined(STEP.title, sections))
    results, sections, warnings = _fit_each(context, settings.compare, brief_section)
    cpue, section = _fit_one(context, settings, cpue_section, results)
    if not results:
        return Output(cpue, section)
    others = joined("", {f"For comparison, {name}": part for name, part in sections.items()})
    result = CpueCompared(main=cpue, compared=results, warnings=(*cpue.warnings, *warnings))
    return Output(result, replace(section, blocks=[*section.blocks, *others.blocks]))


def _fit_each(
    context: Context, models: "Mapping[str, SeriesSettings]", write: "Callable[..., Section]"
) -> tuple[dict[str, "CpueIndex"], dict[str, "Section"], tuple[str, ...]]:
    results, sections = {}, {}
    for name, settings in models.items():
        try:
            results[name], sections[name] = _fit_one(context, settings, write, {})
        except InputError as error:
            raise InputError(f"{name}: {error}") from error
    warnings = [f"{name}: {text}" for name, cpue in results.items() for text in cpue.warnings]
    return results, sections, tuple(warnings)


def _fit_one(
    context: Context,
    settings: SeriesSettings,
    write: "Callable[..., Section]",
    compared: "Mapping[str, CpueIndex]",
) -> tuple["CpueIndex", "Section"]:
    from fleetenv.analyses.cpue.standardise import standardise
    from fleetenv.ingest.series.yearly import read_yearly

    store, field = context.store(), settings.field
    truth = read_yearly(settings.truth, ["index"]) if settings.truth else None
    read: dict[str, Any] = {}
    if settings.has_field:
        read["bathymetry"] = bathymetry_under(store, field.bathymetry, settings.data)
    if field.polygon:
        from fleetenv.ingest.polygons import read_polygons

        read["polygon"] = read_polygons(field.polygon.file, field.polygon.name)
    options = settings.model_copy(update={"field": field.model_copy(update=read)})
    if settings.prediction_grid:
        cells = table_file(context, settings.prediction_grid)
        options = options.model_copy(update={"prediction_grid": cells})
    cpue = standardise(store, options, compared)
    return cpue, write(cpue, truth)


STEP: Step = Step("cpue", "Standardised CPUE", 100, CpueSettings, run, needs, uses)
