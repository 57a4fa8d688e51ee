"""SST for records that are not in a store."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
import xarray as xr

from fleetenv.analyses.records import RecordSource
from fleetenv.analyses.sst.options import SquareOptions
from fleetenv.analyses.sst.squares import at_records, check_source, squares_of, sst_on_squares
from fleetenv.errors import InputError
from fleetenv.signatures import with_options


@with_options(SquareOptions)
def add_sst(
    records: pd.DataFrame,
    sst: xr.Dataset,
    minutes: float | Sequence[float] | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """The records with the `sst` and `sst_anomaly` of their square and month, NaN where none.

    `sst` is the result of `read_sst`. `sst_nearest` is true where the square has no sea cell and
    takes the nearest. The settings are `baseline` and `max_distance_km`, as in `[sst]`.
    """
    if not isinstance(records, pd.DataFrame) or "lat_resolution" not in getattr(sst, "attrs", ()):
        raise InputError("add_sst takes a pandas DataFrame and the result of `read_sst`.")
    options, source = SquareOptions.checked(settings), RecordSource.of(records, minutes)
    rows = source.select_rows(["year", "month", "lat", "lon"]).frame()
    if (placed := rows.dropna(subset=["lat", "lon"])).empty:
        raise InputError("No record has a position, so none can be given an SST.")
    check_source(sst := sst.compute())
    fished = squares_of(source.grid, placed.lat.to_numpy(), placed.lon.to_numpy())
    squares = sst_on_squares(sst, source.grid, fished, options)
    found = {str(name): at_records(field, source.grid, rows) for name, field in squares.items()}
    return records.assign(**found | {"sst_nearest": found["sst_nearest"] > 0})
