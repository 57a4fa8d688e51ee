"""The settings that define survey strata."""

from itertools import pairwise
from pathlib import Path
from typing import Self

from pydantic import Field, PositiveFloat, model_validator

from fleetenv.errors import InputError
from fleetenv.ingest.cells.units import AREA, find_unit
from fleetenv.settings import Filtered, Names

# Each source of strata, with the other settings that it can take.
SOURCES = {
    "areas": {"name", "unit"},
    "polygons": {"name"},
    "cells": {"name", "unit", "columns", "keep", "drop"},
    "bathymetry": {"depths", "latitudes", "longitudes"},
}


class StrataReading(Filtered):
    """Survey strata, from one of `areas`, `polygons`, `cells` and `bathymetry`."""

    areas: dict[str, PositiveFloat] | None = Field(
        None, description="The area of each stratum that a column of the tows names."
    )
    polygons: Path | None = Field(None, description="A file of polygons that geopandas reads.")
    cells: Path | None = Field(None, description="A table of cells: lat, lon, area and stratum.")
    bathymetry: Path | None = Field(None, description="A netCDF grid of depth or height.")
    name: Names = Field(
        (), description="The column that names a stratum; for cells, it may be several together."
    )
    unit: str | None = Field(None, description="The unit of the areas; by default km².")
    columns: dict[str, str] = Field({}, description="The headers of the cells' lat, lon and area.")
    depths: tuple[float, ...] = Field((), description="The limits of the depth bands, in metres.")
    latitudes: tuple[float, ...] = Field((), description="The limits of the latitude bands.")
    longitudes: tuple[float, ...] = Field((), description="[west, east] of the survey's ground.")

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        given = {name for name in type(self).model_fields if getattr(self, name)}
        sources = given & set(SOURCES)
        if len(sources) != 1:
            raise InputError("strata come from one of areas, polygons, cells and bathymetry.")
        source = sources.pop()
        if unused := given - {source} - SOURCES[source]:
            raise InputError(f"{min(unused)} has no use with {source}. Remove it.")
        if len(self.name) > 1 and source != "cells":
            raise InputError(f"name must be one column with {source}.")
        if self.unit:
            find_unit(self.unit, AREA, "area")
        if self.bathymetry:
            self._check_bands()
        return self

    def _check_bands(self) -> None:
        for name, low, high in (("depths", 0, 11_000), ("latitudes", -90, 90)):
            limits = sorted(getattr(self, name))
            if len(limits) < 2 or any(a == b for a, b in pairwise(limits)):
                raise InputError(f"bathymetry needs {name}: two or more different limits.")
            if limits[0] < low or limits[-1] > high:
                raise InputError(f"{name} must lie between {low} and {high:,}.")
        if len(self.longitudes) != 2 or self.longitudes[0] == self.longitudes[1]:
            raise InputError(
                "bathymetry needs longitudes = [west, east], or the bands would take in every "
                "coast in the file."
            )
