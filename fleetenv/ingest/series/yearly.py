"""A table with one row for each year, such as the truth of simulated data."""

from collections.abc import Sequence

import pandas as pd

from fleetenv.ingest.records.schema import Column
from fleetenv.ingest.series.given import TableLike
from fleetenv.ingest.series.headers import YEAR
from fleetenv.ingest.series.input_table import read_input_table


def read_yearly(data: TableLike, columns: Sequence[str]) -> pd.DataFrame:
    """All of its columns, which must include `columns`, in order of year."""
    schema = {"year": YEAR, **dict.fromkeys(columns, Column())}
    table = read_input_table(data, "The table", schema, needed=schema)
    return table.by_year().sort_values("year", ignore_index=True)
