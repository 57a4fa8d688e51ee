"""Doubtful logbook rows. They are marked in `flag_<name>` columns and kept."""

from collections import Counter
from collections.abc import Collection

import numpy as np
import pandas as pd

from fleetenv.ingest.logbook.outlier_limits import Norms, fine_cells
from fleetenv.ingest.logbook.schema import FLAGS
from fleetenv.spatial.coast import on_land

_PLACE = ["file", "line"]


def flag_records(
    records: pd.DataFrame, norms: Norms, repeated: np.ndarray, hours: np.ndarray | None
) -> pd.DataFrame:
    """The records with a column for every flag. `hours` counts each haul's effort once."""
    rate, effort = (records.catch / records.effort).to_numpy(), records.effort.to_numpy()
    found = {
        "repeated": repeated,
        "outlier": _beyond(rate, *norms.rate) | _beyond(effort, *norms.effort),
    }
    if hours is not None and "vessel" in records:
        found["over_24h"] = _over_24_hours(records, hours)
    if norms.ground:
        lat, lon = records.lat.to_numpy(), records.lon.to_numpy()
        found["far_position"] = ~np.isnan(lat) & ~norms.ground.holds(lat, lon)
        if len(norms.ashore) and (coastal := np.isin(fine_cells(lat, lon), norms.ashore)).any():
            found["on_land"] = np.zeros(len(records), bool)
            found["on_land"][coastal] = on_land(lat[coastal], lon[coastal])
    flags = {name: found.get(name, records.get(f"flag_{name}", False)) for name in FLAGS}
    return records.assign(**{f"flag_{name}": flag for name, flag in flags.items()})


def find_repeats(
    records: pd.DataFrame, in_every_file: Collection[str]
) -> tuple[np.ndarray, Counter[tuple[str, str]]]:
    """The rows that repeat an earlier one, and how many each file shares with each earlier file.

    Rows of different files are compared on the columns that every file has.
    """
    repeated = np.zeros(len(records), bool)
    common = [name for name in records if name in in_every_file and name not in _PLACE]
    alike = records.iloc[positions := np.flatnonzero(_could_repeat(records[common]))]
    first = alike.groupby(common, dropna=False).file.transform("first")
    shared = alike.file != first
    repeated[positions] = shared | alike.drop(columns=_PLACE).duplicated()
    if set(key := ["vessel", "date", "haul"]) <= set(records):
        species = ["species"] * ("species" in records)
        repeated |= (
            records.duplicated(key + species) & records[key].notna().all(axis=1)
        ).to_numpy()
    return repeated, Counter(zip(alike.file[shared], first[shared], strict=True))


def _could_repeat(records: pd.DataFrame) -> np.ndarray:
    """Equal rows have equal blends of their numbers, so few rows need comparing in full."""
    blend = np.maximum(records.date.to_numpy().view(int), 0) / 1e6
    for power, name in enumerate(["effort", "catch", "lat", "lon"], start=1):
        if name in records:
            blend += np.pi**power * np.fmax(records[name].to_numpy(), -360)
    ordered = np.sort(blend)
    return pd.Series(blend).isin(ordered[1:][ordered[1:] == ordered[:-1]]).to_numpy()


def _over_24_hours(records: pd.DataFrame, hours: np.ndarray) -> np.ndarray:
    vessel, date = records.vessel.array.codes, records.date.to_numpy()
    known = (vessel >= 0) & ~np.isnat(date)
    vessel_day, _ = pd.factorize(np.where(known, date.view(int) * 2**24 + vessel, -1))
    return known & (np.bincount(vessel_day, hours)[vessel_day] > 24.001)


def _beyond(values: np.ndarray, low: float, high: float) -> np.ndarray:
    return (values > high) | ((values < low) & (values > 0))
