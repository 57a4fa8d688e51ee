"""The tuna commissions' public catch and effort: a row for each square and month."""

from collections.abc import Mapping

import pandas as pd

from fleetenv.ingest.cells.angles import angles
from fleetenv.ingest.logbook.standards.standard import Standard, StandardColumns, Translation
from fleetenv.ingest.records.positions import note_squares
from fleetenv.spatial.codes import squares_of
from fleetenv.text import plain_name

_NOT_MONTHLY = "the row is not for a single month"
_ICCAT_EFFORT = {"no_hooks": "hooks", "no_sets": "sets", "d_fish": "days", "fish_hour": "h"}
_IOTC_EFFORT = {"hooks": "hooks", "sets": "sets", "fdays": "days", "fhours": "h"}


def _wcpfc(fields: StandardColumns) -> Translation:
    """Positions are south-west corners."""
    lat, lon = fields.first("lat_short", "lat5"), fields.first("lon_short", "lon5")
    side = fields.table.once("side", lambda: _side(fields, lat, lon))
    _note_side(fields, lat, side)
    effort = fields.first("days", "hhooks")
    wide, unit, unusable = _weight_or_number(fields, r"([a-z]{3})_c(?:_.+)?", r"([a-z]{3})_n")
    zeros = pd.concat(map(fields.numbers, [effort, *wide]), axis=1).eq(0).all(axis=1)
    return Translation(
        {"year": "yy", "month": "mm", "lat": lat, "lon": lon, "effort": effort},
        {"effort": "days" if effort == "days" else "100 hooks", "catch": unit},
        {n: angles(fields.cells(n), axis) + side / 2 for n, axis in ((lat, "lat"), (lon, "lon"))},
        wide,
        unusable | {"all zeros: the WCPFC withholds squares with under three vessels": zeros},
    )


def _iattc(fields: StandardColumns) -> Translation:
    """Positions are centres."""
    lat, effort = fields.first("latc1", "latc5"), fields.first("numsets", "hooks")
    _note_side(fields, lat, int(lat[-1]))
    weights = r"([a-z]{3})mt" if effort == "hooks" else r"([a-z]{3})"
    wide, unit, unusable = _weight_or_number(fields, weights, r"([a-z]{3})n")
    return Translation(
        {"lat": lat, "lon": f"lonc{lat[-1]}", "effort": effort},
        {"effort": "hooks" if effort == "hooks" else "sets", "catch": unit},
        wide=wide,
        unusable=unusable,
    )


def _iccat(fields: StandardColumns) -> Translation:
    """Positions are the unsigned corner nearest 0°, 0°. Numbers and weights have a row each."""
    sides = fields.text("squaretypecode").str.extract(r"^([0-9]+)x([0-9]+)$").astype(float)
    side, quadrant = sides[0].where(sides[0] == sides[1]), fields.numbers("quadid")
    note_squares(fields.table, fields.headers["squaretypecode"], side, side)
    north, east = quadrant.map({1: 1, 2: -1, 3: -1, 4: 1}), quadrant.map({1: 1, 2: 1, 3: -1, 4: -1})
    kinds = {"eff1": "eff1type", "eff2": "eff2type"}
    effort, unit, unusable = _one_effort(fields, kinds, _ICCAT_EFFORT)
    code, catch = ("nr", "numbers") if fields.asked_unit("catch") == "numbers" else ("kg", "kg")
    return Translation(
        {"year": "yearc", "month": "timeperiodid", "gear": "geargrpcode", "effort": "eff1"},
        {"effort": unit, "catch": catch},
        {
            "eff1": effort,
            "lat": north * (fields.numbers("lat") + side / 2),
            "lon": east * (fields.numbers("lon") + side / 2),
        },
        fields.species(r"(?!lat|lon)([a-z]{3})"),
        {
            _NOT_MONTHLY: fields.numbers("timeperiodid") > 12,
            **unusable,
            f"the catch is not in {catch}": fields.text("catchunit").str.lower() != code,
        },
    )


def _iotc(fields: StandardColumns) -> Translation:
    """Positions are CWP codes."""
    effort, unit, unusable = _one_effort(fields, {"effort": "effortunits"}, _IOTC_EFFORT)
    if "catchunits" in fields.headers:
        code, catch = ("NO", "numbers") if fields.asked_unit("catch") == "numbers" else ("MT", "t")
        wide = fields.species(r"([a-z]{3,4})_(?:fs|ls|uncl)")
        other = {f"the catch is not in {catch}": fields.text("catchunits").str.upper() != code}
    else:
        wide, catch, other = _weight_or_number(fields, r"([a-z]{3,4})_mt", r"([a-z]{3,4})_no")
    several_months = fields.numbers("monthstart") != fields.numbers("monthend")
    return Translation(
        {"month": "monthstart", "cwp": "grid"},
        {"effort": unit, "catch": catch},
        {"effort": effort},
        wide,
        {_NOT_MONTHLY: several_months, **unusable, **other},
    )


def _side(fields: StandardColumns, lat: str, lon: str) -> int:
    sides = squares_of(fields.text("cwp_grid"), "cwp").height
    if sides.notna().any():
        return int(sides.max())
    corners = fields.whole(lat, lon)
    degrees = pd.concat([angles(corners[lat], "lat"), angles(corners[lon], "lon")]).dropna()
    return 5 if (degrees % 5 == 0).all() else 1


def _note_side(fields: StandardColumns, name: str, side: int) -> None:
    note_squares(fields.table, fields.headers[name], pd.Series([side]), pd.Series([side]))


def _weight_or_number(
    fields: StandardColumns, weights: str, numbers: str
) -> tuple[dict[str, str], str, dict[str, pd.Series]]:
    """Tonnes, unless numbers are asked for. A row that has only the other is not a zero."""
    by_unit = {"t": fields.species(weights), "numbers": fields.species(numbers)}
    in_numbers = bool(by_unit["numbers"]) and fields.asked_unit("catch") == "numbers"
    unit, other = ("numbers", "t") if in_numbers else ("t", "numbers")
    has = {
        kind: pd.DataFrame({n: fields.numbers(n) > 0 for n in names}, fields.table.cells.index)
        for kind, names in by_unit.items()
    }
    only_other = has[other].any(axis=1) & ~has[unit].any(axis=1)
    return by_unit[unit], unit, {f"the catch is given only in {other}": only_other}


def _one_effort(
    fields: StandardColumns, kinds: Mapping[str, str], units: Mapping[str, str]
) -> tuple[pd.Series, str, dict[str, pd.Series]]:
    """Effort in the unit that is asked for, else in the commonest. `kinds` has each unit column."""
    kinds = {amount: kind for amount, kind in kinds.items() if kind in fields.headers}

    def in_our_words(written: pd.Series) -> pd.Series:
        return written.map({k: units.get(plain_name(k)) for k in written.dropna().unique()})

    def commonest() -> str:
        return next(iter(in_our_words(fields.whole(*kinds.values()).stack()).mode()), "days")

    unit = fields.asked_unit("effort") or fields.table.once("effort unit", commonest)
    amounts = [
        fields.numbers(a).where(in_our_words(fields.text(k)) == unit) for a, k in kinds.items()
    ]
    effort = amounts[0].fillna(amounts[-1])
    return effort, unit, {f"no effort in {unit} (units.effort chooses the kind)": effort.isna()}


TUNA = (
    Standard("WCPFC catch and effort", "yy mm lat(_short|5) lon(_short|5) days|hhooks", _wcpfc),
    Standard("IATTC catch and effort", "year month latc[15] lonc[15] numsets|hooks", _iattc),
    Standard(
        "ICCAT catch and effort",
        "yearc timeperiodid squaretypecode quadid eff1type catchunit",
        _iccat,
    ),
    Standard("IOTC catch and effort", "year monthstart monthend grid effort effortunits", _iotc),
)
