"""`[density]`: the survey's index and, where there is a logbook, its comparison with the fleet."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from pydantic import Field, ValidationInfo, field_validator, model_validator

from fleetenv.analyses.density.options import BiomassOptions, ComparisonOptions, checked_regions
from fleetenv.errors import InputError
from fleetenv.ingest.survey.strata_schema import SOURCES, StrataReading
from fleetenv.steps.files import File, Polygons, project_bathymetry
from fleetenv.steps.indices import step_indices
from fleetenv.steps.step import Context, Output, Step

if TYPE_CHECKING:
    import pandas as pd

    from fleetenv.analyses.density.result import DensityComparison
    from fleetenv.analyses.records import RecordSource


class StrataSettings(StrataReading):
    """Survey strata, from one of `areas`, `polygons`, `cells` and `bathymetry`."""

    polygons: File | None = Field(None, description="A file of polygons that geopandas reads.")
    cells: File | None = Field(None, description="A table of cells: lat, lon, area and stratum.")
    bathymetry: File | None = Field(
        None, description="A netCDF grid to cut at `depths`, if not the project's."
    )

    @model_validator(mode="before")
    @classmethod
    def _bands_of_the_projects_depths(cls, given: Any, info: ValidationInfo) -> Any:
        if not isinstance(given, dict) or given.keys() & SOURCES or not project_bathymetry(info):
            return given
        return given | {"bathymetry": project_bathymetry(info)}


class DensitySettings(ComparisonOptions, BiomassOptions):
    """The survey index, and survey against commercial density."""

    strata: StrataSettings | None = Field(
        None, description="The strata, unless the tows have `stratum` and `stratum_area`."
    )

    @field_validator("regions")
    @classmethod
    def _named_regions(cls, given: Any, info: ValidationInfo) -> Any:
        if isinstance(given, str) or (isinstance(given, dict) and "file" in given):
            polygons = {"file": given} if isinstance(given, str) else given
            return Polygons.checked(polygons, **(info.context or {}))
        return checked_regions(given)


def run(context: Context[DensitySettings]) -> Output:
    from fleetenv.analyses.density.biomass import estimate_biomass
    from fleetenv.analyses.density.comparison import split_rules, why_not_comparable
    from fleetenv.analyses.density.report import density_section
    from fleetenv.analyses.density.result import DensityResults
    from fleetenv.analyses.density.tows import tow_source
    from fleetenv.analyses.records import RecordSource
    from fleetenv.ingest.survey.strata import read_strata

    settings, store = context.settings, context.store()
    survey = tow_source(store)
    logbook = RecordSource.of(store) if "logbook" in context.done else None
    arguments = settings.model_dump(include=set(BiomassOptions.model_fields))
    if logbook:
        for rules in ("keep", "drop"):
            _, for_tows = split_rules(arguments[rules], survey, logbook)
            arguments[rules] = for_tows
    elif "logbook" in context.project.sections and (settings.keep or settings.drop):
        raise InputError("keep and drop may be meant for the logbook, which failed. Mend it first.")
    strata = read_strata(**settings.strata.arguments()) if settings.strata else None
    biomass = estimate_biomass(survey, strata, **arguments)
    comparison = None
    if logbook:
        if reason := why_not_comparable(survey, logbook):
            biomass = replace(biomass, warnings=(*biomass.warnings, reason))
        else:
            comparison = _compare(survey, logbook, settings)
    cpue = _modelled_indices(context) if "cpue" in context.done else {}
    section = density_section(biomass, comparison, cpue)
    return Output(DensityResults.of(biomass, comparison), section)


def _modelled_indices(context: Context) -> dict[str, "pd.DataFrame"]:
    """The indices of `[cpue]`, named for the data that they were fitted to."""
    settings = context.summary("cpue")["settings"]
    models = settings["series"] or {"": settings}
    indices = {}
    for key, index in step_indices(context, "cpue").items():
        series = key.partition("_")[2]  # the key is `cpue_NAME`, or `cpue` if there is one series
        model = models[series] if series else next(iter(models.values()))
        kind = "model-based survey index" if model["data"] == "survey" else "standardised CPUE"
        indices[f"{kind} ({series})" if series else kind] = index
    return indices


def _compare(
    survey: "RecordSource", logbook: "RecordSource", settings: DensitySettings
) -> "DensityComparison":
    from fleetenv.analyses.density.comparison import compare_density

    arguments = settings.model_dump(include=set(ComparisonOptions.model_fields))
    if isinstance(settings.regions, Polygons):
        from fleetenv.ingest.polygons import read_polygons

        arguments["regions"] = read_polygons(settings.regions.file, settings.regions.name)
    return compare_density(survey, logbook, **arguments)


STEP = Step(
    "density",
    "Survey density",
    150,
    DensitySettings,
    run,
    needs=lambda _: ["survey"],
    uses=lambda _: ["logbook", "cpue"],
)
