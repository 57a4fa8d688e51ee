"""What the SST of a project looks like, and how well it covers the fishery."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import shapely
import xarray as xr

from fleetenv.ingest.sst.conventions import PLAUSIBLE
from fleetenv.results import UNSAVED, Result
from fleetenv.spatial.box import Box, main_ground
from fleetenv.spatial.coast import land
from fleetenv.spatial.grid import Grid
from fleetenv.text import count, listing, percent


@dataclass(frozen=True, kw_only=True, eq=False)
class SstOverview(Result):
    """SST over the fished squares, or over the whole box where there are no records."""

    monthly: pd.DataFrame
    nearest_squares: pd.DataFrame
    product: str
    files: int
    resolution: tuple[float, float]
    box: dict[str, float]
    months: int
    mean: float
    max_distance_km: float
    over_fished_squares: bool
    climatology: xr.DataArray = field(metadata=UNSAVED)
    by_latitude: xr.DataArray = field(metadata=UNSAVED)
    square_height: float = field(metadata=UNSAVED)


def describe_sst(
    source: xr.Dataset,
    squares: xr.Dataset,
    records: xr.DataArray | None,
    grid: Grid,
) -> SstOverview:
    """`records` counts the logbook's records and the survey's tows by month and square."""
    fished = squares.sst.notnull().any("time")
    over_fished = records is not None and bool((fished & (records.sum("time") > 0)).any())
    if records is not None and over_fished:
        fished &= records.sum("time") > 0
    weights = fished * np.cos(np.radians(squares.lat))
    means = squares[["sst", "sst_anomaly"]].weighted(weights).mean(["lat", "lon"])
    days = source.days.where(source.days.any("time")).mean(["lat", "lon"])
    monthly = pd.DataFrame(
        {"year": source.time.dt.year, "month": source.time.dt.month, **means, "days": days}
    )
    flagged = squares.sst_nearest.to_series()
    dy, dx = source.attrs["lat_resolution"], source.attrs["lon_resolution"]
    y, x = source.lat.to_numpy(), source.lon.to_numpy()
    box = Box(max(y[0] - dy / 2, -90), min(y[-1] + dy / 2, 90), x[0] - dx / 2, x[-1] + dx / 2)
    ground = main_ground(
        *(axis.to_numpy()[fished] for axis in xr.broadcast(fished.lat, fished.lon))
    )
    rows = slice(ground.south, ground.north)
    return SstOverview(
        monthly=monthly,
        nearest_squares=flagged[flagged > 0].reset_index()[["lat", "lon"]],
        product=source.attrs["title"],
        files=source.attrs["files"],
        resolution=(dy, dx),
        box={name: float(limit) for name, limit in vars(box).items()},
        months=int(monthly.sst.count()),
        mean=float(monthly.groupby("month").sst.mean().mean()),
        max_distance_km=squares.sst_nearest.attrs["max_distance_km"],
        over_fished_squares=over_fished,
        climatology=source.sst.groupby("time.month").mean(),
        by_latitude=squares.sst_anomaly.where(fished).mean("lon").sel(lat=rows),
        square_height=grid.lat_minutes / 60,
        warnings=(
            *source.attrs["warnings"],
            *_source_warnings(source, box),
            *(() if records is None else _cover_warnings(squares, records)),
        ),
    )


def _source_warnings(source: xr.Dataset, box: Box) -> list[str]:
    warnings = []
    empty = source.time[source.sst.isnull().all(["lat", "lon"])].dt.strftime("%Y-%m").to_numpy()
    if len(empty):
        warnings.append(
            f"No SST for {count(len(empty), 'month')} with fewer than "
            f"{source.attrs['min_days']} days of data: {listing(empty)}."
        )
    if impossible := int(source.impossible.sum()):
        warnings.append(
            f"{count(impossible, 'value')} outside {PLAUSIBLE[0]:g} to {PLAUSIBLE[1]:g} °C left "
            "out. The files may use a fill value that they do not declare."
        )
    if _land_is_filled(source, box):
        warnings.append(
            "The SST has values far inland, so the product fills its land and those values reach "
            "the coastal squares. Set `mask` to its land mask."
        )
    return warnings


def _land_is_filled(source: xr.Dataset, box: Box) -> bool:
    if not source.days.any("time").all():
        return False
    cell = max(source.attrs["lat_resolution"], source.attrs["lon_resolution"])
    inland = land(box.widened(2 * cell + 1, 2 * cell + 1)).buffer(-1.5 * cell - 0.1)
    return bool(shapely.contains_xy(inland, *np.meshgrid(source.lon, source.lat)).any())


def _cover_warnings(squares: xr.Dataset, records: xr.DataArray) -> list[str]:
    total, reach = int(records.sum()), squares.sst_nearest.attrs["max_distance_km"]
    covered = squares.sst.notnull()
    placed = records.where(covered.any("time"), 0)
    undated = placed.where(~covered.reindex(time=records.time, fill_value=False), 0)
    causes = {
        f"lie over {reach:g} km from any SST cell, and have no SST": total - int(placed.sum()),
        "fall in months with no SST": int(undated.sum()),
        f"lie in squares with no sea cell, which take the nearest within {reach:g} km "
        "(nearest_squares.csv)": int((records * squares.sst_nearest).sum()),
    }
    return [
        f"Of the records with a position, {number:,} ({percent(number / total)}) {cause}."
        for cause, number in causes.items()
        if number
    ]
