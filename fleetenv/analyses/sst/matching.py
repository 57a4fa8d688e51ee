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
    """The records with the SST and SST anomaly of their square and month.

    Cells finer than a square are averaged by the area that they share with it, and coarser ones
    are interpolated. The anomaly is SST less its calendar month's mean in that square. Records in
    a store need none of this: the `[sst]` step gives them the same columns.

    Parameters
    ----------
    records
        `lat` and `lon` in decimal degrees, and `year` and `month` or else a `date`.
    sst
        The result of `read_sst`.
    minutes
        The side of a square in minutes of arc, or its height and width; by default 20.

    Returns
    -------
    pandas.DataFrame
        A copy of the records with `sst` and `sst_anomaly` in °C, which are NaN where there is no
        SST, and `sst_nearest`, which is true where the square has no sea cell and takes the
        nearest.

    Examples
    --------
    After `fleetenv demo`, whose data are simulated:

    >>> import fleetenv
    >>> import pandas as pd
    >>> sst = fleetenv.read_sst("fleetenv-demo/data/simulated_sst.nc")
    >>> hauls = pd.DataFrame({"year": 1995, "month": [3, 9], "lat": -23.1, "lon": 13.5})
    >>> hauls = fleetenv.add_sst(hauls, sst)
    >>> hauls[["month", "sst", "sst_anomaly"]].round(1)
       month   sst  sst_anomaly
    0      3  18.8         -0.4
    1      9  14.7         -0.1
    """
    if not isinstance(records, pd.DataFrame) or "lat_resolution" not in getattr(sst, "attrs", ()):
        raise InputError("add_sst takes a pandas DataFrame and the result of `read_sst`.")
    options, source = SquareOptions.checked(settings), RecordSource.of(records, minutes)
    source.require(["month"], "Matching SST")
    rows = source.select_rows(["year", "month", "lat", "lon", *source.year_columns]).frame()
    positions = rows.dropna(subset=["lat", "lon"])
    if positions.empty:
        raise InputError("No record has a position, so none can be given an SST.")
    sst = sst.compute()
    check_source(sst)
    fished = squares_of(source.grid, positions.lat.to_numpy(), positions.lon.to_numpy())
    squares = sst_on_squares(sst, source.grid, fished, options)
    return records.assign(
        sst=at_records(squares.sst, source.grid, rows),
        sst_anomaly=at_records(squares.sst_anomaly, source.grid, rows),
        sst_nearest=at_records(squares.sst_nearest, source.grid, rows) > 0,
    )
