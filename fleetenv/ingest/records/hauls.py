"""Logbooks with one row for each species in a haul, and the haul's effort repeated on each."""

from collections.abc import Collection

import pandas as pd

from fleetenv.ingest.cells import values

_HAUL_KEY = ("vessel", "trip", "date", "year", "month", "haul", "gear", "lat", "lon", "effort")


def haul_key(columns: Collection[str]) -> list[str]:
    """Those of the columns on which all rows of one haul agree."""
    return [name for name in _HAUL_KEY if name in columns]


def haul_numbers(rows: pd.DataFrame) -> pd.Series:
    """A number for each row's haul.

    With no `haul` to tell them apart, a species that comes twice is taken to be in two hauls.
    """
    key = [rows[name] for name in haul_key(rows.columns)]
    repeat = rows.groupby([*key, rows.species], dropna=False).cumcount()
    if "haul" in rows:
        repeat = repeat.where(rows.haul.isna(), 0)
    return rows.groupby([*key, repeat], dropna=False, sort=False).ngroup()


def one_row_a_haul(rows: pd.DataFrame, species: Collection[str] = ()) -> pd.DataFrame:
    """Each haul once, with its catch of some species (zero if it had none), or of all."""
    haul = haul_numbers(rows)
    catch = rows.catch
    if species:
        # A catch of no named species may have been of these, so it is unknown and not zero.
        unnamed = rows.species.isna() & (catch > 0)
        catch = catch.where(values.text(rows.species).isin(species), 0).mask(unnamed)
    total = catch.groupby(haul).transform("sum", skipna=False)
    return rows.assign(catch=total)[~haul.duplicated()].drop(columns="species")
