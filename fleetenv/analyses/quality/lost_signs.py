"""Positions whose sign looks lost: on land as they stand, or a mirror image of the main ground."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from fleetenv.analyses.quality.counting import RowCounts, as_frame, count_rows
from fleetenv.spatial.coast import on_land
from fleetenv.text import count, listing

CELLS_PER_DEGREE = 4
CLEAR_DEGREES = 1.5
"""A ground that comes nearer than this to the equator, 0° or 180° may truly lie on both sides."""
_LETTERS = {("lat", 1): "N", ("lat", -1): "S", ("lon", 1): "E", ("lon", -1): "W"}
_MOST_CELLS = 200


class _LostSign(NamedTuple):
    file: str
    records: int
    evidence: str
    hemisphere: str


def count_cells(part: pd.DataFrame) -> RowCounts:
    """Rows by file and small cell, and by whether they were flagged as on land."""
    if "lat" not in part:
        return Counter()
    lat, lon = (np.floor(part[axis] * CELLS_PER_DEGREE) for axis in ("lat", "lon"))
    return count_rows(file=part.file, lat=lat, lon=lon, ashore=part.get("flag_on_land", False))


def lost_signs(counted: RowCounts, lettered: Mapping[str, Collection[str]]) -> pd.DataFrame:
    """For each file: the rows that look misplaced, the evidence, and the hemisphere that fits.

    `lettered` has, by axis, the files that state each hemisphere, and so have lost no sign.
    """
    cells = as_frame(counted, ["file", "lat", "lon", "ashore"])
    cells[["lat", "lon"]] = (cells[["lat", "lon"]].astype(float) + 0.5) / CELLS_PER_DEGREE
    found: list[_LostSign] = []
    for file, cells_of_file in cells.groupby("file"):
        open_axes = [axis for axis in ("lat", "lon") if file not in lettered.get(axis, ())]
        found += _inland(str(file), cells_of_file, open_axes)
    cells = cells[~cells.file.isin([sign.file for sign in found])]
    if len(cells):
        for axis in ("lat", "lon"):
            found += [s for s in _mirrored(cells, axis) if s.file not in lettered.get(axis, ())]
    return pd.DataFrame(found, columns=_LostSign._fields)


def sign_warnings(signs: pd.DataFrame) -> list[str]:
    """A sentence for each kind of evidence."""
    return [
        f"{count(rows.records.sum(), 'position')} in {listing(rows.file, most=3)} may have lost "
        f"a sign: {evidence}. If so, set hemisphere to {letters}."
        for (evidence, letters), rows in signs.groupby(["evidence", "hemisphere"], sort=False)
    ]


def _inland(file: str, cells: pd.DataFrame, axes: list[str]) -> Iterator[_LostSign]:
    """A file that is mostly on land, and mostly at sea once a sign is put back."""
    total = int(cells.records.sum())
    if cells.records[cells.ashore].sum() < total / 2:
        return
    cells = cells.nlargest(_MOST_CELLS, "records")
    fitting = []
    negative = [_LETTERS[axis, -1] for axis in axes]
    for letters in dict.fromkeys([*negative, "".join(negative)] if negative else []):
        lat = -cells.lat.abs() if "S" in letters else cells.lat
        lon = -cells.lon.abs() if "W" in letters else cells.lon
        if np.average(on_land(lat, lon), weights=cells.records) < 0.25:
            fitting.append(letters)
    if fitting:
        yield _LostSign(file, total, "most are on land, and would be at sea", " or ".join(fitting))


def _mirrored(cells: pd.DataFrame, axis: str) -> Iterator[_LostSign]:
    """Rows that would lie on the main ground if their latitude or longitude changed its sign."""
    sign = 1 if np.average(cells[axis] > 0, weights=cells.records) > 0.5 else -1
    ground, others = cells[cells[axis] * sign > 0], cells[cells[axis] * sign < 0]
    near, far = np.quantile(
        ground[axis].abs(), [0.02, 0.98], weights=ground.records, method="inverted_cdf"
    )
    if near < CLEAR_DEGREES or far > 180 - CLEAR_DEGREES:
        return
    mirrored = others.copy()
    mirrored[axis] = -mirrored[axis]
    mirrored = mirrored[mirrored[axis].abs() >= near - CLEAR_DEGREES / 2]
    fits = _degree_squares(mirrored).isin(_degree_squares(ground))
    line = "the equator" if axis == "lat" else "0° of longitude"
    evidence = f"they mirror the main ground across {line}"
    for file, records in mirrored[fits].groupby("file").records.sum().items():
        yield _LostSign(str(file), records, evidence, _LETTERS[axis, sign])


def _degree_squares(cells: pd.DataFrame) -> pd.Series:
    """A number for each cell's 1° square."""
    return np.floor(cells.lat) * 1000 + np.floor(cells.lon)
