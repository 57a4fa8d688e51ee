"""What the SST of a project looks like, and how well it covers the fishery."""

from dataclasses import asdict

import numpy as np
import pandas as pd
import shapely
import xarray as xr

from fleetenv.analyses.sst.result import SstOverview
from fleetenv.ingest.sst.conventions import PLAUSIBLE
from fleetenv.spatial.box import Box, main_ground
from fleetenv.spatial.coast import land
from fleetenv.spatial.grid import Grid
from fleetenv.text import count, listing, percent


def describe_sst(
    source: xr.Dataset,
    squares: xr.Dataset,
    records: xr.DataArray | None,
    grid: Grid,
) -> SstOverview:
    """`records` counts the logbook's records and the survey's tows by month and square."""
    averaged = squares.sst.notnull().any("time")
    over_fished = False
    if records is not None:
        fished = averaged & (records.sum("time") > 0)
        if fished.any():
            averaged, over_fished = fished, True
    monthly = _monthly_means(source, squares, averaged)
    takes_nearest = squares.sst_nearest.to_series()
    box = _box_of_cells(source)
    lat, lon = xr.broadcast(averaged.lat, averaged.lon)
    ground = main_ground(lat.to_numpy()[averaged], lon.to_numpy()[averaged])
    by_latitude = squares.sst_anomaly.where(averaged).mean("lon")

    warnings = [*source.attrs["warnings"], *_source_warnings(source, box)]
    if records is not None:
        warnings += _cover_warnings(squares, records)
    return SstOverview(
        monthly=monthly,
        nearest_squares=takes_nearest[takes_nearest > 0].reset_index()[["lat", "lon"]],
        product=source.attrs["title"],
        files=source.attrs["files"],
        resolution=(source.attrs["lat_resolution"], source.attrs["lon_resolution"]),
        box={name: float(limit) for name, limit in asdict(box).items()},
        months=int(monthly.sst.count()),
        mean=float(monthly.groupby("month").sst.mean().mean()),
        max_distance_km=squares.sst_nearest.attrs["max_distance_km"],
        over_fished_squares=over_fished,
        climatology=source.sst.groupby("time.month").mean(),
        by_latitude=by_latitude.sel(lat=slice(ground.south, ground.north)),
        square_height=grid.lat_minutes / 60,
        warnings=tuple(warnings),
    )


def _monthly_means(source: xr.Dataset, squares: xr.Dataset, averaged: xr.DataArray) -> pd.DataFrame:
    """Over the squares in which `averaged` is true, each weighted by its area."""
    weights = averaged * np.cos(np.radians(squares.lat))
    means = squares[["sst", "sst_anomaly"]].weighted(weights).mean(["lat", "lon"])
    days_at_sea = source.days.where(source.days.any("time"))
    return pd.DataFrame(
        {
            "year": source.time.dt.year,
            "month": source.time.dt.month,
            "sst": means.sst,
            "sst_anomaly": means.sst_anomaly,
            "days": days_at_sea.mean(["lat", "lon"]),
        }
    )


def _box_of_cells(source: xr.Dataset) -> Box:
    half_height, half_width = source.attrs["lat_resolution"] / 2, source.attrs["lon_resolution"] / 2
    lat, lon = source.lat.to_numpy(), source.lon.to_numpy()
    south, north = max(lat[0] - half_height, -90), min(lat[-1] + half_height, 90)
    return Box(south, north, lon[0] - half_width, lon[-1] + half_width)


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
    """True if every cell has SST, though some lie well inside the coast."""
    if not source.days.any("time").all():
        return False
    cell = max(source.attrs["lat_resolution"], source.attrs["lon_resolution"])
    inland = land(box.widened(2 * cell + 1, 2 * cell + 1)).buffer(-1.5 * cell - 0.1)
    return bool(shapely.contains_xy(inland, *np.meshgrid(source.lon, source.lat)).any())


def _cover_warnings(squares: xr.Dataset, records: xr.DataArray) -> list[str]:
    total, max_km = int(records.sum()), squares.sst_nearest.attrs["max_distance_km"]
    has_sst = squares.sst.notnull()
    in_sst_squares = records.where(has_sst.any("time"), 0)
    in_gaps = in_sst_squares.where(~has_sst.reindex(time=records.time, fill_value=False), 0)
    too_far = total - int(in_sst_squares.sum())
    causes = {
        f"lie over {max_km:g} km from any SST cell, and have no SST": too_far,
        "fall in months with no SST": int(in_gaps.sum()),
        f"lie in squares with no sea cell, which take the nearest within {max_km:g} km "
        "(nearest_squares.csv)": int((records * squares.sst_nearest).sum()),
    }
    return [
        f"Of the records with a position, {number:,} ({percent(number / total)}) {cause}."
        for cause, number in causes.items()
        if number
    ]
