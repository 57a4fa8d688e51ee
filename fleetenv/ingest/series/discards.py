"""A catch by year, parted into its landings and its discards."""

from dataclasses import replace

import pandas as pd

from fleetenv.errors import InputError
from fleetenv.ingest.records.schema import Column
from fleetenv.ingest.series.catch import DISCARDS, TotalCatch, read_total_catch
from fleetenv.ingest.series.given import TableLike
from fleetenv.ingest.series.headers import YEAR, each_word, find_columns
from fleetenv.ingest.series.input_table import arranged
from fleetenv.text import year_spans

_COLUMNS = {
    "catch": Column(spellings=each_word("catches capture captures captura capturas total_catch")),
    "landings": Column(
        spellings=each_word("landed debarquement debarquements desembarque desembarques")
    ),
    "discards": Column(spellings=DISCARDS),
}
_PARTS = ["landings", "discards"]
_ROUNDING = 0.02


def read_with_discards(data: TableLike, name: str) -> tuple[TotalCatch, pd.DataFrame]:
    """The whole catch, and its `landings` and `discards`, which are empty where not known.

    The table has `discards`, and `catch` or `landings`. Each is read as any catch is.
    """
    table = arranged(data, name, {"year": YEAR, **_COLUMNS}, ["year", "catch"])
    headers = find_columns(table.cells.columns, _COLUMNS, {}, table.name)
    if "discards" not in headers or len(headers) < 2:
        if list(headers) == ["landings"]:
            table.note("it has no discards, so its landings were taken for the whole catch.")
        catch = read_total_catch(table, name)
        return catch, pd.DataFrame(index=catch.by_year.index, columns=_PARTS, dtype=float)
    read = {}
    for column, header in headers.items():
        alone = table.cells.drop(columns=[h for h in headers.values() if h != header])
        read[column] = read_total_catch(
            replace(table, cells=alone, columns={"catch": header}), name
        )
    first = next(iter(read.values()))
    labelled = next((part for part in read.values() if part.label()), first)
    parts = pd.DataFrame({column: _in_unit_of(labelled, part) for column, part in read.items()})
    parts = parts.reindex(columns=list(_COLUMNS))
    summed = parts.landings + parts.discards
    differs = (summed - parts.catch).abs() > _ROUNDING * parts.catch
    whole = parts.catch.fillna(summed)
    parts["landings"] = parts.landings.mask(differs).fillna(whole - parts.discards)
    if (too_many := parts.discards > whole).any():
        raise InputError(
            f"{table.name}: the discards are more than the catch in "
            f"{year_spans(parts.index[too_many])}. If it leaves them out, head it 'landings'."
        )
    read_as = first.table
    if differs.any():
        read_as = read_as.noting(
            f"{table.name}: the landings and discards do not add up to the catch in "
            f"{year_spans(parts.index[differs])}. The catch and the discards were used."
        )
    return TotalCatch(read_as, labelled.unit, whole), parts[_PARTS]


def _in_unit_of(labelled: TotalCatch, part: TotalCatch) -> pd.Series:
    """A column that states no unit has that of the first one that does."""
    if part.label() in ("", labelled.label()):
        return part.by_year
    return part.by_year * (part.tonnes() or 1) / (labelled.tonnes() or 1)
