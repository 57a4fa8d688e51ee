"""What the SST step and `compute_sst_indices` return."""

from dataclasses import dataclass, field

import pandas as pd
import xarray as xr

from fleetenv.results import UNSAVED, Result


@dataclass(frozen=True, kw_only=True, eq=False)
class SstOverview(Result):
    """SST over the fished squares, or over the whole box where there are no records.

    Attributes
    ----------
    monthly
        By `year` and `month`: the mean `sst` and `sst_anomaly` (°C), and the `days` with data.
    nearest_squares
        `lat` and `lon` of the fished squares that have no sea cell, and take the nearest.
    product, files
        The title that the SST files give themselves, and how many were read.
    resolution
        The height and width of the product's cells, in degrees; 0 for points.
    box
        The `south`, `north`, `west` and `east` limits of the cells read, in degrees.
    months
        The number of months with SST.
    mean
        The mean of the calendar months' means, in °C.
    max_distance_km
        How far a square with no sea cell may be from the cell that it takes.
    over_fished_squares
        True if the means are over the fished squares, and false if over the whole box.
    climatology, by_latitude, square_height
        For the figures: SST by calendar month and cell, the anomaly by month and row of squares,
        and the height of a row in degrees.
    """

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


@dataclass(frozen=True, kw_only=True, eq=False)
class SstIndices(Result):
    """One value a year for each index of the sea surface.

    Attributes
    ----------
    indices
        By `name` and `year` (in which the season ends): the season's mean `value`, in the index's
        unit, and its `anomaly`, the departure from the mean of the years, signed so that negative
        means cool. Both are empty if the season is not complete. `at_edge` is true if an isotherm
        lay beyond its area in some month, and was put at the edge.
    definitions
        For each index asked for: its `name`, `kind`, `place`, `season` and `unit`, and in
        `left_out` the reason if the SST cannot give it.
    """

    indices: pd.DataFrame
    definitions: pd.DataFrame
