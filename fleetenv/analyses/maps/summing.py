"""Records summed, part by part, by year, square and every class that the tables need."""

from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fleetenv.analyses.cpue.power import POWER, power_columns, with_standard_effort
from fleetenv.analyses.maps.options import MapOptions
from fleetenv.analyses.records import UNUSABLE, RecordSource, Selection
from fleetenv.analyses.sums import Sums
from fleetenv.errors import InputError
from fleetenv.spatial.grid import wrap_longitude
from fleetenv.spatial.regions import Regions, latitude_band, region_of
from fleetenv.spatial.seabed import depth_at

if TYPE_CHECKING:
    import xarray as xr

SQUARE = ("lat", "lon")
NO_POSITION = {"no position": lambda part: part.lat.isna() | part.lon.isna()}
# The summaries' classes, under names that no column of a logbook can have.
REGION, DEPTH, LATITUDE, PERIOD = "_region", "_depth", "_latitude", "_period"
UNKNOWN, OUTSIDE = "unknown", "outside"


@dataclass(frozen=True)
class EffortSummer:
    """How records are classed and summed."""

    source: RecordSource
    options: MapOptions
    power: pd.DataFrame | None
    regions: Regions | None
    bathymetry: "xr.DataArray | None"

    def select(self) -> Selection:
        """The usable records that have a position."""
        if not set(SQUARE) <= set(self.source.columns):
            raise InputError("Maps need positions. Name the lat and lon columns, or remove [maps].")
        options = self.options
        known = [name for name in ("vessel", "depth", "area") if name in self.source.columns]
        columns = ["year", "effort", "catch", *SQUARE, *known, *options.divisions]
        if self.power is not None:
            columns += power_columns(self.power)
        selection = self.source.select(columns, options.keep, options.drop, options.species)
        return selection.exclude({**UNUSABLE, **NO_POSITION})

    def sums(self, selection: Selection) -> Sums:
        """One row for each year, square and class, and the vessels behind it.

        `north` and `east` are effort times its distance in degrees from the square's centre.
        """
        sums = Sums.over(selection.parts, partial(self._sum_part, self._fleet(selection)))
        rows = sums.table
        rows[LATITUDE] = latitude_band(rows.lat).astype(int)
        if DEPTH in rows:
            rows[DEPTH] = pd.Categorical.from_codes(rows[DEPTH], self._depth_labels, ordered=True)
        if self.options.change:
            within = [rows.year.between(first, last) for first, last in self.options.change]
            rows[PERIOD] = np.select(within, [1, 2], default=0)
        return sums

    def _fleet(self, selection: Selection) -> pd.Index:
        """Every vessel that the records name."""
        if "vessel" not in self.source.columns:
            return pd.Index([])
        names = selection.parts.total(lambda part: list(part.vessel.dropna().unique()))
        return pd.Index(names).unique()

    @property
    def _depth_labels(self) -> list[str]:
        edges = (0, *self.options.depth_bands)
        return [
            *(f"{a:g}–{b:g} m" for a, b in pairwise(edges)),
            f"{edges[-1]:g} m or more",
            UNKNOWN,
        ]

    def _sum_part(self, fleet: pd.Index, part: pd.DataFrame) -> Sums:
        lat, lon = self.source.grid.centres(part.lat, part.lon)
        keys = {name: part[name] for name in self.options.divisions}
        keys |= {"year": part.year.astype(int), "lat": lat, "lon": lon}
        codes = fleet.get_indexer(part.vessel) if len(fleet) else np.full(len(part), -1)
        sums = {
            "effort": part.effort,
            "catch": part.catch,
            "records": 1,
            "unnamed": (codes < 0).astype(int),
            "north": part.effort * (part.lat - lat),
            "east": part.effort * wrap_longitude(part.lon - lon),
        }
        if self.power is not None:
            power = with_standard_effort(part, self.power)[POWER]
            sums["standard_effort"] = part.effort * power.fillna(1)
            sums["effort_of_no_power"] = part.effort * power.isna()
        return Sums.of(keys | self._classes(part), sums, pd.Categorical.from_codes(codes, fleet))

    def _classes(self, part: pd.DataFrame) -> dict[str, object]:
        classes: dict[str, object] = {}
        if self.regions:
            classes[REGION] = _regions_holding(part.lat, part.lon, self.regions)
        elif "area" in part and not pd.api.types.is_numeric_dtype(part.area):
            classes[REGION] = part.area.astype("str").fillna(OUTSIDE)
        if "depth" in part or self.bathymetry is not None:
            classes[DEPTH] = self._depth_band(part)
        return classes

    def _depth_band(self, part: pd.DataFrame) -> np.ndarray:
        """Each record's place in `_depth_labels`, by its own depth or else the bathymetry's."""
        if "depth" in part:
            recorded = pd.to_numeric(part.depth, errors="coerce")
            depth = recorded.to_numpy(float, copy=True, na_value=np.nan)
        else:
            depth = np.full(len(part), np.nan)
        lacking = ~(depth > 0)
        if self.bathymetry is not None and lacking.any():
            depth[lacking] = depth_at(self.bathymetry, part.lat[lacking], part.lon[lacking])
        band = np.searchsorted(self.options.depth_bands, depth, side="right")
        return np.where(depth > 0, band, self._depth_labels.index(UNKNOWN))


def _regions_holding(lat: pd.Series, lon: pd.Series, regions: Regions) -> pd.Categorical:
    """Each position's region. An overlap is a class of its own: `EEZ + closed area`."""
    codes, labels = np.zeros(len(lat), int), [OUTSIDE]
    for name, shape in regions.items():
        inside = region_of(lat, lon, {name: shape}).notna()
        # The part of each earlier class that lies in this region becomes a new class.
        new_codes, earlier_codes = pd.factorize(codes[inside])
        codes[inside] = len(labels) + new_codes
        labels += [name if code == 0 else f"{labels[code]} + {name}" for code in earlier_codes]
    return pd.Categorical(labels).take(codes)
