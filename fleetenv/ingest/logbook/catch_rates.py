"""A column of catch rates, in a logbook that lacks its catch, its effort or both.

Where the file has one of the two, the other follows. Where it has neither, each record gets an
effort of 1 and the rate as its catch. The units then say so, "records" and such as "kg/h", so that
no sum of these stand-ins can be taken for a catch or an effort.
"""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from fleetenv.errors import InputError
from fleetenv.ingest.cells import values
from fleetenv.ingest.cells.units import PER_RECORD, Unit, find_rate_unit, find_unit, rate_label
from fleetenv.ingest.events.headers import HAUL, hinted
from fleetenv.ingest.events.rule import groups, identifying
from fleetenv.ingest.logbook.schema import LOGBOOK
from fleetenv.ingest.records.columns import TypedColumns, match_headers, read_columns, stated_unit
from fleetenv.ingest.records.schema import Layout, Schema
from fleetenv.ingest.tables.table import RawTable
from fleetenv.text import plain_name

_PARTS = ("catch", "effort")
_MOST_HAULS = 8


def read_with_rates(table: RawTable, schema: Schema, layout: Layout) -> TypedColumns:
    """As `read_columns`. Beside both catch and effort, a rate is only carried along."""
    headers = match_headers(table.cells.columns, schema, layout.columns, table.name)
    if "cpue" in headers and "catch" in schema and not set(_PARTS) <= set(headers):
        return _from_rates(read_columns(table, schema, layout), table)
    if "cpue" in layout.columns:
        table.note(f"'{headers['cpue']}' was not used, since the file gives the catch itself.")
    columns = {name: header for name, header in layout.columns.items() if name != "cpue"}
    without_rate = {name: column for name, column in schema.items() if name != "cpue"}
    return read_columns(table, without_rate, replace(layout, columns=columns))


def _from_rates(typed: TypedColumns, table: RawTable) -> TypedColumns:
    known, lost, header = typed.known, typed.unreadable, typed.headers["cpue"]
    catch_unit, effort_unit, assumed = _units_of_rate(typed, table)
    rate = known.cpue * (catch_unit.factor / effort_unit.factor)
    units = {"catch": catch_unit.stored, "effort": effort_unit.stored}
    units["cpue"] = rate_label(units)
    headers, others = typed.headers | {"catch": header}, typed.others
    if "effort" in known:
        found = {"catch": rate * known.effort}
    elif "catch" in known and not table.once("zero rates", lambda: _has_zeros(table, header)):
        found, headers = (
            {"effort": _one_for_a_haul(known.catch / rate, typed, table)},
            typed.headers,
        )
    else:
        if "catch" in known:
            others = others.assign(catch=known.catch)
            table.note(
                f"'{header}' has zeros, from which no effort follows. To keep those rows, the "
                f"rates were used alone, without '{typed.headers['catch']}'."
            )
        found = {"catch": rate, "effort": 1.0}
        units |= {"catch": units["cpue"], "effort": PER_RECORD}
        assumed = ["cpue"] if assumed else []
    unreadable = dict.fromkeys(found, lost.cpue) | ({"effort": False} if len(found) > 1 else {})
    return replace(
        typed,
        known=known.assign(cpue=rate, **found),
        unreadable=lost.assign(**unreadable),
        others=others,
        units=typed.units | units,
        assumed=[name for name in typed.assumed if name not in _PARTS] + assumed,
        headers=headers,
    )


def _one_for_a_haul(effort: pd.Series, typed: TypedColumns, table: RawTable) -> pd.Series:
    """Rounding gives each of a haul's rows another catch / rate. They take the most exact one."""
    rows = pd.concat([typed.known, typed.others.filter(hinted(typed.others, HAUL))], axis=1)
    if not {"species", *hinted(rows, HAUL)} & set(rows):
        return effort
    haul = groups(rows, [*identifying(rows.columns), "day", *hinted(rows, HAUL)])
    error = sum(_rounding(table.numbers(typed.headers[name])) for name in ("catch", "cpue"))
    by_error = pd.DataFrame({"effort": effort, "error": error, "haul": haul}).sort_values("error")
    for _ in range(_MOST_HAULS):  # hauls with no number are told apart by their efforts
        best = by_error.groupby("haul").transform("first")
        agrees = (by_error.effort / best.effort - 1).abs() <= by_error.error + best.error
        effort = best.effort[agrees].combine_first(effort)
        by_error = by_error[~agrees]
    return effort


def _rounding(written: pd.Series) -> pd.Series:
    """The most by which each number may be off, as a share of it: half of the last decimal."""
    known = written.dropna()
    places = next((n for n in range(9) if np.allclose(known, known.round(n), 1e-12, 0)), 9)
    return 0.5 * 10.0**-places / written.abs()


def _units_of_rate(typed: TypedColumns, table: RawTable) -> tuple[Unit, Unit, list[str]]:
    """The rate's units of catch and of effort, and which of the two nothing stated."""
    layout, header = typed.layout, typed.headers["cpue"]
    in_header = _in_header(f"{header} {table.units.get(header, '')}")
    stated = find_rate_unit(layout.units["cpue"], "cpue") if "cpue" in layout.units else in_header
    if in_header and stated != in_header:
        raise InputError(
            f"{table.name}: the header '{header}' and units.cpue = \"{layout.units['cpue']}\" give "
            "different units. Correct one of them."
        )
    units, assumed = [], []
    for name, of_rate in zip(_PARTS, stated or (None, None), strict=True):
        usual = next(iter(LOGBOOK[name].quantity.values()))
        if name in typed.headers:
            own = stated_unit(table, typed.headers[name], name, LOGBOOK[name], layout)
            # Beside minutes, a rate may well be by the hour; and beside hooks, by the thousand.
            is_plain = (own or usual).factor == 1 and typed.units[name] != "hooks"
            fits = of_rate.stored == typed.units[name] if of_rate else is_plain
            if not fits:
                raise InputError(
                    f"{table.name}: '{header}' cannot be combined with '{typed.headers[name]}' "
                    f"until their units are known to agree. Give both, as in units = "
                    f'{{ {name} = "{"t" if name == "catch" else "min"}", cpue = "kg/h" }}.'
                )
        elif name in layout.units:
            own = find_unit(layout.units[name], LOGBOOK[name].quantity, name)
        else:
            own = None
        units.append(of_rate or own or usual)
        if own is None and (of_rate is None or name in typed.headers):
            assumed.append(name)
    return units[0], units[1], assumed


def _in_header(header: str) -> tuple[Unit, Unit] | None:
    """The unit with which a header ends, as in `CPUE (kg/h)` or `cpue_t_per_day`."""
    words = plain_name(re.sub(r"\s*/\s*", " per ", header))
    if ending := re.search(r"([^_]+)_per_(.+)", words):
        with suppress(InputError):
            return find_rate_unit(ending[0], "cpue")
    return None


def _has_zeros(table: RawTable, header: str) -> bool:
    return any((values.numbers(part[header]) == 0).any() for part in table.scan([header]))
