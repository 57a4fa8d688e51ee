"""Positions whose sign looks lost: on land as they stand, or a mirror image of the main ground."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd

from fleetenv.analyses.quality.counting import as_frame, counts
from fleetenv.spatial.coast import on_land
from fleetenv.text import count, listing

CELLS_PER_DEGREE = 4
CLEAR_DEGREES = 1.5
"""A ground that comes nearer than this to the equator, 0° or 180° may truly lie on both sides."""
_LETTERS = {("lat", 1): "N", ("lat", -1): "S", ("lon", 1): "E", ("lon", -1): "W"}
_MOST_CELLS = 200


def count_cells(part: pd.DataFrame) -> Counter[tuple]:
    """Rows by file and small cell, and by whether they were flagged as on land."""
    if "lat" not in part:
        return Counter()
    lat, lon = (np.floor(part[axis] * CELLS_PER_DEGREE) for axis in ("lat", "lon"))
    return counts(file=part.file, lat=lat, lon=lon, ashore=part.get("flag_on_land", False))


def lost_signs(counted: Counter[tuple]) -> pd.DataFrame:
    """For each file: the rows that look misplaced, the evidence, and the hemisphere that fits."""
    cells = as_frame(counted, ["file", "lat", "lon", "ashore"])
    cells[["lat", "lon"]] = (cells[["lat", "lon"]].astype(float) + 0.5) / CELLS_PER_DEGREE
    rows = [found for file, own in cells.groupby("file") for found in _inland(str(file), own)]
    cells = cells[~cells.file.isin([file for file, *_ in rows])]
    rows += [found for axis in ("lat", "lon") if len(cells) for found in _mirrored(cells, axis)]
    return pd.DataFrame(rows, columns=["file", "records", "evidence", "hemisphere"])


def sign_warnings(signs: pd.DataFrame) -> list[str]:
    """A sentence for each kind of evidence."""
    return [
        f"{count(rows.records.sum(), 'position')} in {listing(rows.file, most=3)} may have lost "
        f"a sign: {evidence}. If so, set hemisphere to {letters}."
        for (evidence, letters), rows in signs.groupby(["evidence", "hemisphere"], sort=False)
    ]


def _inland(file: str, cells: pd.DataFrame) -> Iterator[tuple[str, int, str, str]]:
    """A file that is mostly on land, and mostly at sea once a sign is put back."""
    total = int(cells.records.sum())
    if cells.records[cells.ashore].sum() < total / 2:
        return
    cells = cells.nlargest(_MOST_CELLS, "records")
    fitting = []
    for letters in ("S", "W", "SW"):
        lat = -cells.lat.abs() if "S" in letters else cells.lat
        lon = -cells.lon.abs() if "W" in letters else cells.lon
        if np.average(on_land(lat, lon), weights=cells.records) < 0.25:
            fitting.append(letters)
    if fitting:
        yield file, total, "most are on land, and would be at sea", " or ".join(fitting)


def _mirrored(cells: pd.DataFrame, axis: str) -> Iterator[tuple[str, int, str, str]]:
    sign = 1 if np.average(cells[axis] > 0, weights=cells.records) > 0.5 else -1
    ground, others = cells[cells[axis] * sign > 0], cells[cells[axis] * sign < 0]
    near, far = np.quantile(
        ground[axis].abs(), [0.02, 0.98], weights=ground.records, method="inverted_cdf"
    )
    if near < CLEAR_DEGREES or far > 180 - CLEAR_DEGREES:
        return
    turned = others.assign(**{axis: -others[axis]})
    turned = turned[turned[axis].abs() >= near - CLEAR_DEGREES / 2]
    fits = _degree_squares(turned).isin(_degree_squares(ground))
    line = "the equator" if axis == "lat" else "0° of longitude"
    for file, records in turned[fits].groupby("file").records.sum().items():
        yield str(file), records, f"they mirror the main ground across {line}", _LETTERS[axis, sign]


def _degree_squares(cells: pd.DataFrame) -> pd.Series:
    return np.floor(cells.lat) * 1000 + np.floor(cells.lon)
