"""Cells to latitudes and longitudes, in the ways that skippers and plotters write them."""

import math
import re

import numpy as np
import pandas as pd

from fleetenv.ingest.cells import values

# O is ouest and oeste; L is leste.
_SIGNS = {"lat": {"N": 1, "S": -1}, "lon": {"E": 1, "L": 1, "W": -1, "O": -1}}
_DEGREE_DIGITS = {"lat": 2, "lon": 3}
_PART = r"([0-9]{1,7}(?:\.[0-9]*)?|\.[0-9]+)"
_ANGLE = re.compile(
    rf"([+-]?) ?{_PART}(?:(?: ?[°º˚:-] ?| ){_PART}(?:(?: ?['′´:-] ?| ){_PART})?)?"
    r"(?: ?[°º˚'′´\"″”]{1,2})?"
)
_LONGEST = 40


def angles(cells: pd.Series, axis: str) -> pd.Series:
    """Degrees north (`lat`) or east (`lon`): NaN where empty or unreadable."""
    if cells.dtype.kind in "iuf":
        return values.numbers(cells)

    def parse(written: pd.Series) -> pd.Series:
        # No angle reaches a thousand, so a comma can only be a decimal mark.
        written = values.in_ascii(written).str.replace(",", ".").str.upper().str.strip()
        plain = written.str.fullmatch(values.NUMBER)
        others = [_angle(cell, axis) for cell in written[~plain]]
        degrees = values.numbers(written.where(plain))
        return degrees.where(plain, pd.Series(others, written.index[~plain], float))

    return values.by_distinct(cells.astype("str"), parse)


def from_ddmm(packed: pd.Series) -> pd.Series:
    """Degrees from numbers such as −4030.5, which is −40° 30.5′: NaN if the minutes reach 60."""
    degrees, minutes = np.divmod(packed.abs(), 100)
    return np.copysign(degrees + minutes / 60, packed).where(minutes < 60)


def ddmm_angles(cells: pd.Series, axis: str) -> pd.Series:
    """As `angles`, but one number, with or without a letter, is degrees and minutes in one."""
    if cells.dtype.kind in "iuf":
        return from_ddmm(values.numbers(cells))

    def parse(written: pd.Series) -> pd.Series:
        tidy = values.in_ascii(written).str.replace(",", ".").str.upper().str.strip()
        parts = tidy.str.extract(rf"^([A-Z]?) ?([+-]?){_PART} ?([A-Z]?)$")
        sign = angles(parts[0] + parts[1] + "1" + parts[3], axis)
        packed = sign * from_ddmm(parts[2].astype(float))
        return packed.where(parts[2].notna(), angles(written, axis))

    return values.by_distinct(cells.astype("str"), parse)


def dotted_angles(cells: pd.Series, axis: str) -> pd.Series:
    """As `angles`, but the digits after the point of one number are minutes: 40.30 is 40° 30′."""
    degrees = angles(cells, axis)
    is_one_number = cells.astype("str").str.count(r"[0-9]+(?:[.,][0-9]+)?") == 1
    return degrees.mask(is_one_number, from_ddmm((100 * degrees).round(6)))


def has_letter(cells: pd.Series, axis: str) -> pd.Series:
    """True where an angle is written with the letter of its hemisphere."""
    if cells.dtype.kind in "iuf":
        return pd.Series(False, cells.index)
    letter = f"(?i)[{''.join(_SIGNS[axis])}]"
    return cells.astype("str").str.contains(letter)


def hemisphere_signs(cells: pd.Series, axis: str) -> pd.Series:
    """1 or -1 from a column of letters or words, such as `S` or `West`: NaN for any other."""
    return cells.astype("str").str[0].str.upper().map(_SIGNS[axis]).astype(float)


def _angle(cell: str, axis: str) -> float:
    if len(cell) > _LONGEST:
        return math.nan
    letters = re.findall(r"[A-Z]", cell)
    if len(letters) > 1 or not set(letters) <= set(_SIGNS[axis]):
        return math.nan
    # A letter may stand for the degree sign, as in 23S30; brackets or a last minus negate.
    bare = " ".join(re.sub(r"[A-Z]", " ", cell).split())
    bare = re.sub(r"^\((.*)\)$|^([0-9.]+)-$", r"-\1\2", bare)
    digits = _DEGREE_DIGITS[axis]
    packed = re.fullmatch(rf"([0-9]{{{digits}}})([0-9]{{2}}(?:\.[0-9]+)?)", bare)
    if letters and packed:  # 2330S is 23° 30′ S
        bare = " ".join(packed.groups())
    if not (match := _ANGLE.fullmatch(bare)):
        return math.nan
    sign, *parts = match.groups()
    parts = [part for part in parts if part]
    by_letter = _SIGNS[axis][letters[0]] if letters else None
    by_sign = {"+": 1, "-": -1}.get(sign)
    contradictory = by_letter is not None and by_sign is not None and by_letter != by_sign
    decimals_too_early = any("." in part for part in parts[:-1])
    if contradictory or decimals_too_early or any(float(part) >= 60 for part in parts[1:]):
        return math.nan
    return (by_letter or by_sign or 1) * sum(float(p) / 60**i for i, p in enumerate(parts))
