"""Doubtful logbook rows. They are marked in `flag_<name>` columns and kept."""

import numpy as np
import pandas as pd

from fleetenv.ingest.logbook_schema import FLAGS
from fleetenv.ingest.screening import first_place
from fleetenv.spatial.box import main_ground
from fleetenv.spatial.coast import on_land
from fleetenv.text import count

OUTLIER_RANGES = 3


def flag_records(records: pd.DataFrame, effort_unit: str) -> pd.DataFrame:
    """The records with a column for every flag, found by comparing rows with each other."""
    found = {
        "repeated": _repeated(records),
        "outlier": _far_out(records.catch / records.effort) | _far_out(records.effort),
    }
    if effort_unit == "h" and "vessel" in records:
        found["over_24h"] = _over_24_hours(records)
    if "lat" in records and (placed := records.lat.notna()).any():
        ground = main_ground(records.lat[placed], records.lon[placed])
        found["far_position"] = placed & ~ground.holds(records.lat, records.lon)
        found["on_land"] = on_land(records.lat, records.lon)
    unset = pd.Series(False, records.index)
    earlier = {name: records.get(f"flag_{name}", unset).eq(True) for name in FLAGS}
    return records.assign(**{f"flag_{name}": flag for name, flag in (earlier | found).items()})


def count_flags(records: pd.DataFrame) -> pd.DataFrame:
    """For each flag that was raised: its meaning, its number of records and the first of them."""
    flagged = {name: records.loc[records[f"flag_{name}"], ["file", "line"]] for name in FLAGS}
    rows = [(n, FLAGS[n], len(r), first_place(r)) for n, r in flagged.items() if len(r)]
    return pd.DataFrame(rows, columns=["flag", "meaning", "records", "first"])


def flag_warnings(flags: pd.DataFrame) -> list[str]:
    """One sentence for each flag that was raised."""
    return [
        f"{count(row.records, 'row')} flagged {row.flag} and kept: {row.meaning} "
        f"(first: {row.first})."
        for row in flags.itertuples()
    ]


def _repeated(records: pd.DataFrame) -> pd.Series:
    repeated = records.drop(columns=["file", "line"]).duplicated()
    if set(key := ["vessel", "date", "haul"]) <= set(records):
        species = ["species"] * ("species" in records)
        repeated |= records.duplicated(key + species) & records[key].notna().all(axis=1)
    return repeated


def _over_24_hours(records: pd.DataFrame) -> pd.Series:
    # Rows for different species repeat one haul's effort, so each species is summed alone.
    species = [records.species.fillna("")] if "species" in records else []
    return (
        records.effort.groupby([records.vessel, records.date, *species]).transform("sum") > 24.001
    )


def _far_out(values: pd.Series) -> pd.Series:
    """Over three interquartile ranges beyond the quartiles (Tukey's "far out"), on a log scale."""
    logs = np.log(values.where(values > 0))
    low, high = logs.quantile([0.25, 0.75])
    # Where nearly all values are equal, the range alone would flag every other value.
    reach = OUTLIER_RANGES * max(high - low, np.log(2))
    return (logs < low - reach) | (logs > high + reach)
