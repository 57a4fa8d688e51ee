"""Cells to numbers and text. A cell that cannot be read becomes missing, and is told apart."""

import numpy as np
import pandas as pd
import pyarrow as pa

MISSING = ("na", "n/a", "#n/a", "nan", "null", "none", "-", ".", "?")
_NUMBER = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
# `007` and the ICES rectangle `44E3` are names, though both would parse as numbers.
_CODE = r"0[0-9]+|[0-9]{2}[Ee][0-9]"


def is_empty(cells: pd.Series) -> pd.Series:
    """True where a cell meant for a number or a date says that there is none."""
    if cells.dtype != "str":
        return cells.isna()
    return cells.isna() | cells.str.lower().isin(MISSING)


def numbers(cells: pd.Series, decimal_comma: bool = False) -> pd.Series:
    """The cells as floats: NaN where empty or unreadable."""
    if cells.dtype.kind in "biuf":
        values = cells.astype(float)
    else:
        written = cells.astype("str")
        if decimal_comma:
            written = written.str.replace(",", ".")
        try:
            values = _cast(written)
        except pa.ArrowInvalid:
            values = _cast(written.where(written.str.fullmatch(_NUMBER)))
    return values.where(np.isfinite(values))


def unreadable(cells: pd.Series, values: pd.Series) -> pd.Series:
    """True where a cell holds something, but it gave no value."""
    lost = values.isna() & cells.notna()
    lost[lost] = ~is_empty(cells[lost])
    return lost


def text(cells: pd.Series) -> pd.Series:
    """The cells as text. A whole number stored as a float loses its `.0`."""
    if cells.dtype.kind == "f" and (cells.dropna() % 1 == 0).all():
        cells = cells.astype("Int64")
    return cells.astype("str")


def inferred(cells: pd.Series, decimal_comma: bool = False) -> pd.Series:
    """A column of unknown meaning: numbers if every cell is plainly one, else as it is."""
    if cells.dtype != "str":
        return cells
    distinct = pd.Series(cells.dropna().unique(), dtype="str")
    values = numbers(distinct, decimal_comma)
    all_numbers = values.notna().any() and not unreadable(distinct, values).any()
    if all_numbers and not distinct.str.fullmatch(_CODE).any():
        return numbers(cells, decimal_comma)
    return cells


def _cast(written: pd.Series) -> pd.Series:
    floats = pa.array(written).cast(pa.float64())
    return pd.Series(floats.to_numpy(zero_copy_only=False), index=written.index)
