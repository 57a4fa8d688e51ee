"""What yearbooks write in a table of catches in place of a plain number."""

from collections.abc import Collection
from dataclasses import replace

from fleetenv.ingest.cells import values
from fleetenv.ingest.series.given import GivenTable

_STATUS = r"^([\d.,' ]*\d) [EFIP]$"
"""FAO's marks for an estimated, imputed or provisional catch."""
_TRACES = ("+", "0 0")
_NEGLIGIBLE = 0.01


def with_plain_catches(table: GivenTable, keys: Collection[str]) -> GivenTable:
    """`100 F` is 100. A trace, such as `+` or `<0.5`, is 0 if it is too small to matter."""
    cells = table.cells.copy()
    amounts = cells.drop(columns=list(keys), errors="ignore")
    for header, column in amounts.select_dtypes("str").items():
        if (marked := column.str.match(_STATUS)).any():
            table.note(f"'{column[marked].iloc[0]}' in {header} was read without its mark.")
            cells[header] = column.str.replace(_STATUS, r"\1", regex=True)
    numbers = cells[amounts.columns].apply(values.numbers, decimal_comma=table.decimal_comma)
    for header, column in cells[amounts.columns].select_dtypes("str").items():
        bounds = values.numbers(column.str.extract(r"^< ?(.+)", expand=False), table.decimal_comma)
        traces = column.isin(_TRACES) | (bounds <= _NEGLIGIBLE * numbers.max(axis=None))
        if traces.any():
            written = column[traces].iloc[0]
            table.note(f"'{written}' in {header} is a very small catch, and was read as 0.")
            cells[header] = column.mask(traces, "0")
    return replace(table, cells=cells)
