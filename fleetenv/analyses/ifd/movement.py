"""Freedom of movement: where each port's vessels fished, and how much of the ground was used."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fleetenv.analyses.confidential import Rule
from fleetenv.analyses.ifd.days import POOLED, per_year
from fleetenv.analyses.sums import Sums
from fleetenv.errors import InputError
from fleetenv.spatial.box import main_ground
from fleetenv.spatial.grid import Grid
from fleetenv.spatial.regions import latitude_band
from fleetenv.spatial.seabed import depth_at

if TYPE_CHECKING:
    import xarray as xr


def days_by_latitude(days: pd.DataFrame, min_vessels: int) -> pd.DataFrame:
    """Days fished by port and 1° band. A day spent in two bands is shared by the time in each."""
    share = days.time / days.groupby(["vessel", "date"]).time.transform("sum")
    band = latitude_band(days.lat).astype(int)
    keys = {"year": days.calendar_year, "port": days.port, "latitude": band}
    sums = Sums.of(keys, {"effort": share}, pd.Categorical(days.vessel))
    rule = Rule(sums.table, sums.vessels, min_vessels)
    counted = rule.release(("year", "port", "latitude"), [("port", "latitude")])
    yearly, pooled = (rule.tabulate(keys, rows, ["effort"]) for keys, rows in counted.items())
    table = pd.concat([yearly.astype({"year": "str"}), pooled.assign(year=POOLED)])
    return table.rename(columns={"effort": "days"}).reset_index(drop=True)


def coverage(
    days: pd.DataFrame,
    grid: Grid,
    depths: tuple[float, float] | None,
    bathymetry: "xr.DataArray | None",
) -> pd.DataFrame:
    """The share of the main ground's fishable squares that was fished, by year."""
    fishable = _fishable(days, grid, depths, bathymetry)
    used = days[["calendar_year", "lat", "lon"]].drop_duplicates().merge(fishable)
    used = used.rename(columns={"calendar_year": "year"})
    years = np.unique(days.calendar_year)
    table = per_year(used, lambda rows: {"squares": rows.groupby(["lat", "lon"]).ngroups}, years)
    return table.assign(fishable=len(fishable), share=table.squares / len(fishable))


def _fishable(
    days: pd.DataFrame,
    grid: Grid,
    depths: tuple[float, float] | None,
    bathymetry: "xr.DataArray | None",
) -> pd.DataFrame:
    """Squares within the depths, by the bathymetry at their centres; without one, those fished."""
    squares = days.groupby(["lat", "lon"], as_index=False)[
        ["depth_sum", "soundings", "records"]
    ].sum()
    ground = main_ground(squares.lat, squares.lon, squares.records)
    squares = squares[ground.holds(squares.lat, squares.lon)]
    if depths is None:
        return squares[["lat", "lon"]]
    if bathymetry is None:
        depth = squares.depth_sum / squares.soundings
    else:
        up, across = grid.lat_minutes / 60, grid.lon_minutes / 60
        lats = np.arange(ground.south, ground.north + up / 2, up)
        lons = np.arange(ground.west, ground.east + across / 2, across)
        lat, lon = grid.centres(*(axis.ravel() for axis in np.meshgrid(lats, lons)))
        squares, depth = pd.DataFrame({"lat": lat, "lon": lon}), depth_at(bathymetry, lat, lon)
    if not (within := (depth >= depths[0]) & (depth <= depths[1])).any():
        raise InputError(
            f"No square is known to be {depths[0]:g} to {depths[1]:g} m deep. Correct "
            "fishable_depth, or give a bathymetry or a depth column."
        )
    return squares.loc[within, ["lat", "lon"]]
