"""`[maps]`: where the fleet fished."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from pydantic import BeforeValidator, Field

from fleetenv.analyses.maps.options import MapOptions, PrintOptions
from fleetenv.errors import InputError
from fleetenv.settings import as_list
from fleetenv.steps.files import Bathymetry, Polygons
from fleetenv.steps.indices import fishing_power
from fleetenv.steps.seabed import bathymetry_under
from fleetenv.steps.step import Context, Output, Step

if TYPE_CHECKING:
    import pandas as pd
    import shapely

    from fleetenv.analyses.maps.result import EffortMaps
    from fleetenv.spatial.regions import Regions


class MapsSettings(MapOptions, PrintOptions):
    """Maps and summaries of effort and catch."""

    bathymetry: Bathymetry = Field(None, description="Depths for contours, if not the project's.")
    polygons: Annotated[tuple[Polygons, ...], BeforeValidator(as_list)] = Field(
        (), description="Files of polygons to draw, and to sum effort in."
    )
    standardise: bool = Field(True, description="Map standardised effort too, if there is [cpue].")
    series: str | None = Field(None, description="The CPUE series to take it from, if several.")


def run(context: Context[MapsSettings]) -> Output:
    from fleetenv.analyses.maps.atlas import map_effort
    from fleetenv.analyses.maps.report import maps_section

    settings, store = context.settings, context.store()
    maps = map_effort(
        store,
        power=_power(context),
        regions=_regions(settings),
        bathymetry=bathymetry_under(store, settings.bathymetry),
        **{name: getattr(settings, name) for name in MapOptions.model_fields},
    )
    files: dict[str, Callable[[Path], object]] = {
        "effort.gpkg": partial(_write_geopackage, maps),
        "effort.geojson": lambda path: maps.to_geopandas().to_file(path, RFC7946="YES"),
        "effort.nc": lambda path: maps.to_xarray().to_netcdf(path),
    }
    return Output(maps, maps_section(maps, settings), files)


def _power(context: Context[MapsSettings]) -> "pd.DataFrame | None":
    """If there are several series and none is chosen, effort is not standardised."""
    if "cpue" not in context.done:
        return None
    if context.settings.series is None and len(context.summary("cpue").get("series", ())) > 1:
        return None
    return fishing_power(context, context.settings.series)


def _regions(settings: MapsSettings) -> "Regions":
    from fleetenv.ingest.polygons import read_polygons

    regions: dict[str, shapely.Geometry] = {}
    for polygons in settings.polygons:
        found = read_polygons(polygons.file, polygons.name)
        if repeated := found.keys() & regions.keys():
            raise InputError(
                f"{polygons.file.name} and another file both name '{min(repeated)}'. Rename one."
            )
        regions |= found
    return regions


def _write_geopackage(maps: "EffortMaps", path: Path) -> None:
    for table in maps.square_tables():
        maps.to_geopandas(table).to_file(path, layer=table)


STEP = Step(
    "maps",
    "Fleet effort",
    110,
    MapsSettings,
    run,
    needs=lambda _: ["logbook"],
    uses=lambda settings: ["cpue"] if settings.standardise else [],
)
