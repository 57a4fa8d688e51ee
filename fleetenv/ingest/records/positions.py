"""Each row's position, from its degrees, minutes and hemisphere, or from the code of a square."""

import numpy as np
import pandas as pd

from fleetenv.ingest.cells.angles import hemisphere_signs
from fleetenv.ingest.records.columns import TypedColumns, require
from fleetenv.ingest.tables.table import RawTable
from fleetenv.spatial.codes import squares_of
from fleetenv.spatial.grid import wrap_longitude

CODE_SYSTEMS = {"csquare": "csquare", "rectangle": "ices", "cwp": "cwp"}
"""The columns that name a square, finest first, and the system of each."""


def positions(typed: TypedColumns, table: RawTable) -> pd.DataFrame:
    """Each row's `lat` and `lon`, both emptied and the row flagged where they are impossible.

    A row with no position but the code of a square is placed at that square's centre.
    """
    known, codes = typed.known, [name for name in CODE_SYSTEMS if name in typed.known]
    if "lat" in known or "lon" in known:
        require(["lat", "lon"], typed, table)
        lat, lon = _whole_angle("lat", typed, table), _whole_angle("lon", typed, table)
        given = known.lat.notna() | known.lon.notna() | typed.unreadable.lat | typed.unreadable.lon
    elif codes:
        lat = lon = pd.Series(np.nan, known.index)
        given = lat.notna()
    else:
        return pd.DataFrame(index=known.index)
    for name in codes:
        coded = ~given & known[name].notna()
        if coded.any():
            centres = squares_of(known[name], CODE_SYSTEMS[name]).set_axis(known.index)
            lat, lon = lat.mask(coded, centres.lat), lon.mask(coded, centres.lon)
            given |= coded
            note_squares(table, typed.headers[name], centres.height[coded], centres.width[coded])
    possible = lat.between(-90, 90) & lon.between(-180, 360) & ((lat != 0) | (lon != 0))
    if not possible.all():
        lat, lon = lat.where(possible), lon.where(possible)
    columns = {"lat": lat, "lon": wrap_longitude(lon), "flag_bad_position": given & ~possible}
    return pd.DataFrame(columns, copy=False)


def note_squares(table: RawTable, header: str, height: pd.Series, width: pd.Series) -> None:
    """Say that rows stand for squares with sides of some degrees, which the grid should match."""
    if height.notna().any():
        sides = [f"{60 * side.max():g}" for side in (height, width)]
        minutes = sides[0] if sides[0] == sides[1] else f"[{', '.join(sides)}]"
        table.note(
            f"rows were placed at the centres of the squares in {header}. Map them with "
            f"minutes = {minutes}, or a multiple, under [grid].",
            topic=("squares", header),
        )


def _whole_angle(axis: str, typed: TypedColumns, table: RawTable) -> pd.Series:
    """Degrees, with the minutes and the hemisphere that are given apart from them."""
    known, angle = typed.known, typed.known[axis]
    if f"{axis}_minutes" in known:
        has_decimals = (angle % 1 > 0).mean() > 0.5
        if has_decimals:
            header = typed.headers[f"{axis}_minutes"]
            table.note(f"{header} was not added to {axis}, which has decimals.")
        else:
            minutes = known[f"{axis}_minutes"]
            minutes = minutes.where((minutes >= 0) & (minutes < 60) & (angle % 1 == 0))
            angle = np.copysign(angle.abs() + minutes / 60, angle)
    if f"{axis}_hemisphere" in known:
        letters = known[f"{axis}_hemisphere"]
        signs = hemisphere_signs(letters, axis)
        contradicted = (signs > 0) & (angle < 0)
        angle = angle.mask(letters.notna(), angle.abs() * signs).mask(contradicted)
    positive, negative = ("N", "S") if axis == "lat" else ("E", "W")
    # A longitude over 180 is counted eastward from 0 to 360, and has lost no sign.
    if positive in typed.hemisphere:
        angle = angle.mask(angle <= 180, angle.abs())
    elif negative in typed.hemisphere:
        angle = angle.mask(angle <= 180, -angle.abs())
    return angle
