"""Cells to numbers and text. A cell that cannot be read becomes missing, and is told apart."""

from collections.abc import Callable, Collection
from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow as pa

UNKNOWN = ("?", "#n/a", "#n/d", "nd", "n/d", "n.d.", "s/d", "unknown", "missing", "inconnu")
"""Spellings of missing that cannot mean "none"."""
MISSING = (
    *("na", "n/a", "n.a.", "<na>", "nan", "nat", "null", "\\n", "none"),
    *("-", "--", "–", "—", ".", "..", "...", *UNKNOWN),
)
NO_NAME = ("NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NULL", "null", "\\N", "-", "?")
"""What programs and people write where a vessel, haul or species is not known."""
NUMBER = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
TWO_READINGS = r"[+−-]?[1-9][0-9]{0,2}[.,][0-9]{3}-?"

_LEAD = r"[+-]?[1-9][0-9]{0,2}"
_SPACED = rf"{_LEAD}(?:[ '][0-9]{{3}})+(?:[.,][0-9]*)?"
_GROUPED = {
    ".": rf"{_LEAD}(?:\.[0-9]{{3}})+(?:,[0-9]*)?",
    ",": rf"{_LEAD}(?:,[0-9]{{3}})+(?:\.[0-9]*)?",
}
_CLOCK = r"^([0-9]{1,4}) ?[:hH] ?([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]+)?)| ?(?:m|mn|min))?$"
# `007` and the ICES rectangle `44E3` are names, though both would parse as numbers; and a float
# cannot hold sixteen digits.
_CODE = r"0[0-9]+|[0-9]{2}[Ee][0-9]{1,2}|[0-9]{16,}"
_TO_ASCII = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {
    ord(typeset): ord(plain) for typeset, plain in zip("−–’\u2009\xa0\u202f", "--'   ", strict=True)
}


def is_empty(cells: pd.Series) -> pd.Series:
    """True where a cell meant for a number or a date says that there is none."""
    if cells.dtype != "str":
        return cells.isna()
    return cells.isna() | cells.str.lower().isin(MISSING)


def without(cells: pd.Series, codes: Collection[str]) -> pd.Series:
    """The cells, emptied where they hold one of a user's codes for missing: -9 is -9.00 too."""
    if cells.dtype != "str" and cells.dtype.kind != "f":
        return cells
    as_numbers = numbers(pd.Series(list(codes), dtype="str")).dropna()
    coded = numbers(cells).isin(as_numbers) if len(as_numbers) else False
    return cells.mask(coded | cells.isin(codes))


def numbers(cells: pd.Series, decimal_comma: bool = False) -> pd.Series:
    """The cells as floats: NaN where empty or unreadable.

    `12,5`, `1,234.5` and `1 234` have only one reading. `decimal_comma` settles 1.234 and 1,234.
    """
    if cells.dtype.kind in "mM":
        return pd.Series(np.nan, cells.index)
    if cells.dtype.kind in "biuf":
        values = cells.astype(float)
    else:
        values = _lenient(cells.astype("str"), decimal_comma)
    infinite = np.isinf(values)
    return values.mask(infinite) if infinite.any() else values


def clock_hours(cells: pd.Series) -> pd.Series:
    """Durations such as `3:30`, `03:30:00` and `3h30` in hours: NaN for any other cell."""
    if cells.dtype.kind == "m":
        return cells.dt.total_seconds() / 3600

    def hours(written: pd.Series) -> pd.Series:
        parts = written.str.extract(_CLOCK).astype(float)
        return parts[0] + parts[1] / 60 + parts[2].fillna(0) / 3600

    return by_distinct(cells.astype("str"), hours)


def has_two_readings(cells: pd.Series) -> pd.Series:
    """True for cells such as 1.234, which may have three decimals or a thousands separator."""
    if cells.dtype != "str":
        return pd.Series(False, cells.index)
    return cells.str.fullmatch(TWO_READINGS)


def decimal_marks(cells: pd.Series) -> set[str]:
    """The decimal marks that some cell proves."""
    if cells.dtype != "str":
        return set()
    written = _tidied(pd.Series(cells.dropna().unique(), dtype="str"))
    written = written[~written.str.fullmatch(TWO_READINGS)]
    return {
        mark
        for mark, other in ((".", ","), (",", "."))
        if written.str.fullmatch(rf"[+-]?[0-9]*[{mark}][0-9]+|{_GROUPED[other]}").any()
    }


def unreadable(cells: pd.Series, values: pd.Series) -> pd.Series:
    """True where a cell holds something, but it gave no value."""
    lost = values.isna()
    if not lost.any():
        return lost
    lost &= cells.notna()
    lost[lost] = ~is_empty(cells[lost])
    return lost


def text(cells: pd.Series) -> pd.Series:
    """The cells as text. A whole number stored as a float loses its `.0`."""
    if cells.dtype.kind != "f":
        return cells.astype("str")
    return by_distinct(cells, lambda some: some.astype("str").str.removesuffix(".0"))


def all_numbers(cells: pd.Series) -> bool:
    """Whether text of unknown meaning holds plain numbers and missing values, and nothing else."""
    distinct = pd.Series(cells.dropna().unique(), dtype="str")
    if distinct.str.fullmatch(_CODE).any():
        return False
    return not unreadable(distinct, numbers(distinct)).any()


def inferred(cells: pd.Series, decimal_comma: bool = False) -> pd.Series:
    """A column of unknown meaning: numbers if every cell is plainly one, else as it is."""
    if cells.dtype != "str" or not all_numbers(cells):
        return cells
    values = numbers(cells, decimal_comma)
    return values if values.notna().any() else cells


def by_distinct(cells: pd.Series, parse: Callable[[pd.Series], pd.Series]) -> pd.Series:
    """Parse each distinct cell once."""
    codes, distinct = pd.factorize(cells)
    parsed = parse(pd.Series(distinct, dtype=cells.dtype))
    return pd.Series(parsed.array.take(codes, allow_fill=True), cells.index)


def in_ascii(written: pd.Series) -> pd.Series:
    """Text with typeset minus signs, thin spaces and full-width digits as on a keyboard."""
    plain = written.str.isascii()
    if plain.all():
        return written
    return written.where(plain, written[~plain].str.translate(_TO_ASCII))


def _lenient(written: pd.Series, decimal_comma: bool) -> pd.Series:
    if not decimal_comma:
        with suppress(pa.ArrowInvalid):
            return _cast(written)

    def parse(distinct: pd.Series) -> pd.Series:
        distinct = _tidied(distinct)
        certain = ~distinct.str.fullmatch(TWO_READINGS)
        thousands_separator = "." if decimal_comma else ","
        for separator, form in _GROUPED.items():
            grouped = distinct.str.fullmatch(form) & (certain | (separator == thousands_separator))
            distinct = distinct.mask(grouped, distinct.str.replace(separator, ""))
        distinct = distinct.str.replace(",", ".")
        return _cast(distinct.where(distinct.str.fullmatch(NUMBER)))

    return by_distinct(written, parse)


def _tidied(written: pd.Series) -> pd.Series:
    """Numbers with the sign in front, and no spaces between thousands."""
    written = in_ascii(written).str.strip().str.replace(r"^([0-9][0-9., ]*)-$", r"-\1", regex=True)
    spaced = written.str.fullmatch(_SPACED)
    return written.mask(spaced, written.str.replace(r"[ ']", "", regex=True))


def _cast(written: pd.Series) -> pd.Series:
    floats = pa.array(written).cast(pa.float64())
    return pd.Series(floats.to_numpy(zero_copy_only=False), index=written.index)
