"""Each row's position, from its degrees, minutes and hemisphere, or from the code of a square."""

import numpy as np
import pandas as pd

from fleetenv.errors import Answer, InputError, Question
from fleetenv.ingest.cells.angles import from_ddmm, has_letter, hemisphere_signs
from fleetenv.ingest.records.columns import TypedColumns, require
from fleetenv.ingest.tables.table import RawTable
from fleetenv.spatial.codes import squares_of
from fleetenv.spatial.grid import wrap_longitude

CODE_SYSTEMS = {"csquare": "csquare", "rectangle": "ices", "cwp": "cwp"}
"""The columns that name a square, finest first, and the system of each."""
FEWEST_DECIMALS = 20
"""With so many different decimals, it is no chance that none is over .60."""


def positions(typed: TypedColumns, table: RawTable) -> pd.DataFrame:
    """Each row's `lat` and `lon`, both emptied and the row flagged where they are impossible.

    A row that gives a square, by its corner or by its code, is placed at that square's centre.
    """
    known, codes = typed.known, [name for name in CODE_SYSTEMS if name in typed.known]
    if "lat" in known or "lon" in known:
        require(["lat", "lon"], typed, table)
        if typed.layout.position_format is None:
            table.once("position format", lambda: _ask_if_packed(typed, table))
        lat, lon = _whole_angle("lat", typed, table), _whole_angle("lon", typed, table)
        if typed.layout.corner:
            lat, lon = _centres(lat, lon, typed, table)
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


def axes_with_letters(typed: TypedColumns, table: RawTable) -> list[str]:
    """The axes on which no position can have lost a sign, since each states its hemisphere."""
    return [
        axis
        for axis in ("lat", "lon")
        if axis not in typed.known
        or (_lettered(axis, typed, table) | typed.known[axis].isna()).all()
    ]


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


def _ask_if_packed(typed: TypedColumns, table: RawTable) -> None:
    """4030.5 is no latitude, but it may be 40° 30.5′ or 40.305°."""
    for axis, limit in (("lat", 90), ("lon", 360)):
        written = typed.known[axis]
        beyond = written[written.abs() > limit]
        packed = beyond[from_ddmm(beyond).abs() <= limit]
        if len(packed) > 0.9 * len(beyond) and len(packed) > written.count() / 2:
            line, value = packed.index[0], packed.iloc[0]
            degrees, minutes = divmod(abs(value), 100)
            raise InputError(
                f"{table.name}, line {line}: {typed.headers[axis]} has {value:g}, which is not in "
                f'degrees. If it means {degrees:g}° {minutes:g}′, set position_format = "ddmm". '
                'To leave such positions empty, set it to "degrees".'
            )
    axes = [typed.known[axis].abs().dropna().drop_duplicates() for axis in ("lat", "lon")]
    if all(map(_lacks_high_decimals, axes)) and any(map(_jumps_at_sixty, axes)):
        raise Question(
            f"{table.name}: the decimals of {typed.headers['lat']} and {typed.headers['lon']} stop "
            'at .59, so they may be minutes. If 40.30 means 40° 30′, set position_format = "dd.mm".'
            ' If it does not, set it to "degrees".',
            [Answer({"position_format": form}, "") for form in ("dd.mm", "degrees")],
        )


def _lacks_high_decimals(angles: pd.Series) -> bool:
    return bool(((angles % 1).round(6) > 0.6).mean() < 0.01)  # a few may be slips


def _jumps_at_sixty(angles: pd.Series) -> bool:
    """Whether many distinct angles run up to one degree's .59, and go on from the next's .00."""
    degrees, decimals = np.divmod(angles, 1)
    goes_on = degrees[decimals < 0.1].isin(degrees[decimals > 0.5] + 1).any()
    return bool(goes_on and decimals.round(6).nunique() >= FEWEST_DECIMALS)


def _centres(
    lat: pd.Series, lon: pd.Series, typed: TypedColumns, table: RawTable
) -> tuple[pd.Series, pd.Series]:
    """The centres of the squares of which these are a corner."""
    corner, sides = typed.layout.corner or "", typed.layout.corner_minutes
    height, width = sides[0] / 60, sides[-1] / 60
    note_squares(table, typed.headers["lat"], pd.Series([height]), pd.Series([width]))
    if corner == "nearest-zero":
        return lat + np.copysign(height / 2, lat), lon + np.copysign(width / 2, lon)
    north, east = (1 if side in corner else -1 for side in "SW")
    lon = lon.mask(lon.between(-180, 360), wrap_longitude(lon + east * width / 2))
    return lat + north * height / 2, lon


def _lettered(axis: str, typed: TypedColumns, table: RawTable) -> pd.Series:
    """The rows that state their hemisphere: in the angle, in a column, or by their layout."""
    lettered = has_letter(table.cells[typed.headers[axis]], axis) | typed.layout.signed
    if f"{axis}_hemisphere" in typed.known:
        lettered |= typed.known[f"{axis}_hemisphere"].notna()
    return lettered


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
        in_angle = has_letter(table.cells[typed.headers[axis]], axis)
        contradicted = (signs * angle < 0) & ((signs > 0) | in_angle)
        angle = angle.mask(letters.notna(), angle.abs() * signs).mask(contradicted)
    positive, negative = ("N", "S") if axis == "lat" else ("E", "W")
    if not {positive, negative} & set(typed.layout.hemisphere):
        return angle
    # A longitude over 180 is counted eastward from 0 to 360, and has lost no sign.
    unsigned = (angle <= 180) & ~_lettered(axis, typed, table)
    return angle.mask(unsigned, angle.abs() * (1 if positive in typed.layout.hemisphere else -1))
