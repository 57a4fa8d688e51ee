"""ICCAT's Task 2 catch and effort (T2CE): the whole database, or the purse seine by school."""

import pandas as pd

from fleetenv.ingest.cells import values
from fleetenv.ingest.logbook.standards.standard import Standard, StandardColumns, Translation
from fleetenv.ingest.logbook.standards.tuna import (
    catch_in,
    note_lost_catches,
    note_partial_totals,
    one_effort,
    periods,
)
from fleetenv.ingest.records.positions import note_squares
from fleetenv.text import plain_name

# Successful days and sets are left out: they count no fishing that caught nothing.
_EFFORT = {
    "no_hooks": "hooks",
    "no_sets": "sets",
    "d_fish": "days",
    "fish_hour": "h",
    "d_at_sea": "days at sea",
    "hours_sea": "hours at sea",
    "hours_std": "standard hours",
    "no_trips": "trips",
    "no_boats": "boats",
    "no_lines": "lines",
    "no_nets": "nets",
    "no_poles": "poles",
    "no_traps": "traps",
    "km_sets": "km",
    "line_days": "line-days",
    "n_pole_d": "pole-days",
    "trap_d": "trap-days",
}
_MONTHS_OF_PERIOD = {
    **{month: (month, month) for month in range(1, 13)},
    **{13 + quarter: (3 * quarter + 1, 3 * quarter + 3) for quarter in range(4)},
    17: (1, 12),
    18: (1, 6),
    19: (7, 12),
}


def _translate(fields: StandardColumns) -> Translation:
    kinds = {f"eff{n}": f"eff{n}type" for n in range(1, 6)}
    columns = {"year": fields.first("yearc", "year"), "gear": "geargrpcode"}
    return (
        Translation(columns, computed=_place(fields))
        | periods(fields, ["timeperiodid"], _span)
        | one_effort(fields, kinds, _EFFORT)
        | _catch(fields)
    )


def _span(codes: pd.DataFrame) -> pd.DataFrame:
    spans = pd.DataFrame.from_dict(_MONTHS_OF_PERIOD, "index", float, ["first", "last"])
    return spans.reindex(codes.timeperiodid).set_axis(codes.index)


def _place(fields: StandardColumns) -> dict[str, pd.Series]:
    """A square, such as 5x10 (latitude first), is given by its corner nearest to 0°, 0°."""
    kind, quadrant = fields.text("squaretypecode").str.lower(), fields.numbers("quadid")
    sides = kind.str.extract(r"^([0-9]+)x([0-9]+)$").astype(float)
    note_squares(fields.table, fields.headers["squaretypecode"], sides[0], sides[1])
    height, width = (sides[n].mask(kind == "latlon", 0) for n in (0, 1))
    north, east = quadrant.map({1: 1, 2: -1, 3: -1, 4: 1}), quadrant.map({1: 1, 2: 1, 3: -1, 4: -1})
    return {
        "lat": north * (fields.numbers("lat").abs() + height / 2),
        "lon": east * (fields.numbers("lon").abs() + width / 2),
    }


def _catch(fields: StandardColumns) -> Translation:
    """Numbers and weights have a row each. The table by school has only kg."""
    if "catchunit" not in fields.headers:
        return catch_in(fields, "kg", fields.species(r"([a-z]{3})f[ds]"))
    code, unit = ("nr", "numbers") if fields.asked_unit("catch") == "numbers" else ("kg", "kg")
    reported = fields.text(fields.first("dsettypeid", "dsettype")).str.lower()
    not_reported = reported.str.fullmatch("[-.][-.w]" if code == "nr" else "[-.n][-.]")
    other = (fields.text("catchunit").str.lower() != code) | not_reported
    wide = fields.species(r"(?!lat|lon)([a-z]{3}|osmt|otun|osks)")
    return (
        catch_in(fields, unit, wide)
        | Translation(unusable={f"the catch is not in {unit}": other})
        | _only_in_other_unit(fields, code, list(wide))
    )


def _only_in_other_unit(fields: StandardColumns, code: str, species: list[str]) -> Translation:
    """A zero is no zero if the stratum's other row has that species."""
    if "strataid" not in fields.headers or not species:
        return Translation()
    key = [name for name in ("dsetid", "strataid") if name in fields.headers]

    def strata(cells: pd.DataFrame) -> pd.Series:
        return pd.util.hash_pandas_object(cells[key].apply(values.text), index=False)

    def caught_in_other_unit() -> pd.DataFrame:
        found = []
        for cells in fields.parts(*key, "catchunit", *species):
            is_other = values.text(cells.catchunit).str.lower() != code
            caught = cells[species].apply(values.numbers) > 0
            found.append(caught[is_other].groupby(strata(cells)[is_other]).any())
        return pd.concat(found).groupby(level=0).any()

    own = strata(pd.DataFrame({name: fields.cells(name) for name in key}))
    in_other = fields.table.once("other unit", caught_in_other_unit).reindex(own, fill_value=False)
    has = pd.DataFrame({name: fields.numbers(name) > 0 for name in species})
    unknown = in_other.set_axis(own.index) & ~has
    named = list(map(plain_name, fields.reading.species)) or fields.picked
    wanted = [name for name in species if name in named]
    out = unknown[wanted].any(axis=1) | (unknown.any(axis=1) & ~has.any(axis=1) & (not wanted))
    unit, other = ("numbers", "kg") if code == "nr" else ("kg", "numbers")
    is_read = fields.text("catchunit").str.lower() == code
    if wanted:
        note_lost_catches(fields, out & is_read, other)
    else:
        note_partial_totals(fields, unknown[is_read & ~out], unit, other)
    return Translation(
        unusable={f"the catch is given only in {other} (units.catch chooses the unit)": out},
        unknown=dict(unknown.items()),
    )


ICCAT = Standard(
    "ICCAT catch and effort",
    "yearc? timeperiodid squaretypecode quadid eff1type catchunit|[a-z]{3}f[ds]",
    _translate,
    by_square=True,
)
