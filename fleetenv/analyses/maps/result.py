"""The atlas's tables."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import pandas as pd

from fleetenv.analyses.maps.gis import as_grid, as_polygons
from fleetenv.errors import check_choice
from fleetenv.fishing_year import FishingYear
from fleetenv.ingest.cells.units import rate_label
from fleetenv.results import UNSAVED, Result
from fleetenv.spatial.box import Box
from fleetenv.spatial.grid import Grid
from fleetenv.spatial.regions import Regions

if TYPE_CHECKING:
    import geopandas as gpd
    import xarray as xr


@dataclass(frozen=True, kw_only=True, eq=False)
class EffortMaps(Result):
    """Effort and catch by square, and summaries by year.

    A square's `lat` and `lon` are its centre. A row that is `suppressed` is withheld, and has no
    figures. One that is `partial` leaves out some withheld fishing, so its sums are too low.

    Attributes
    ----------
    effort
        By year and square: `effort` and `catch` in `units`, `vessels`, `cpue` (catch over effort)
        and, if fishing power was given, `standard_effort`.
    effort_all_years
        The same by square, over all years.
    views
        The same for each entry of `by`, under its tuple of columns.
    change, periods
        By square, each variable `_before` and `_after`, and its `_change`; and the years of the
        two periods, in words. Effort and catch are yearly means.
    by_region, by_depth, by_latitude
        The sums by year and class, with the `share` of the year's effort. `latitude` is the
        southern edge of a 1° band.
    spread
        By year: the sums, the centre of effort in degrees, and the `squares` fished. `area_km2` is
        the sea in those, and `area_90_km2` that in the squares that hold 90% of the effort.
    filters
        The records that each filter and rule removed.
    min_vessels
        The fewest vessels that a published figure describes.
    share_withheld
        The share of the effort that `effort` withholds, from 0 to 1.
    withheld
        The effort and catch that `effort` withholds; None if even they are of too few vessels.
    share_left_out
        By table, the share of the effort that none of its figures counts.
    units
        The units of `effort` and of `catch`.
    fishing_year
        The day on which each `year` starts.
    grid, extent, regions, bathymetry
        The squares' size, the area drawn, and the polygons and depths that were given.
    """

    effort: pd.DataFrame
    effort_all_years: pd.DataFrame
    views: dict[tuple[str, ...], pd.DataFrame] = field(metadata=UNSAVED)
    change: pd.DataFrame | None = None
    by_region: pd.DataFrame | None = None
    by_depth: pd.DataFrame | None = None
    by_latitude: pd.DataFrame
    spread: pd.DataFrame
    filters: pd.DataFrame
    min_vessels: int
    share_withheld: float
    share_left_out: dict[str, float] = field(default_factory=dict)
    withheld: dict[str, float] | None = None
    periods: tuple[str, ...] | None = None
    units: dict[str, str]
    grid: Grid = field(metadata=UNSAVED)
    fishing_year: FishingYear = field(default_factory=FishingYear, metadata=UNSAVED)
    extent: Box = field(metadata=UNSAVED)
    regions: Regions = field(metadata=UNSAVED)
    bathymetry: "xr.DataArray | None" = field(metadata=UNSAVED)

    @property
    def labels(self) -> dict[str, str]:
        """Each variable that can be mapped, with its name and unit."""
        effort, catch = self.units["effort"], self.units["catch"]
        labels = {
            "effort": f"Effort ({effort})",
            "standard_effort": f"Standardised effort ({effort})",
            "catch": f"Catch ({catch})",
            "cpue": f"CPUE ({rate_label(self.units)})",
            "vessels": "Vessels",
        }
        if self.effort.vessels.isna().all():
            del labels["vessels"]
        return {name: label for name, label in labels.items() if name in self.effort}

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables by name, with each view as `effort_by_<columns>`."""
        views = {f"effort_by_{'_'.join(by)}": table for by, table in self.views.items()}
        return super().tables() | views

    def square_tables(self) -> list[str]:
        """The names of the tables that are by square."""
        return [name for name, table in self.tables().items() if "lon" in table]

    def to_geopandas(self, table: str = "effort") -> "gpd.GeoDataFrame":
        """A table of squares as polygons in WGS 84."""
        check_choice("table of squares", table, self.square_tables())
        return as_polygons(self.tables()[table], self.grid)

    def to_xarray(self) -> "xr.Dataset":
        """`effort` as a CF grid: zero where there is no record, and NaN where withheld."""
        return as_grid(
            self.effort, self.grid, self.extent, self.labels, self.units, self.fishing_year
        )
