"""Logbook files to screened records."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from operator import itemgetter

import pandas as pd

from fleetenv.errors import InputError, check_choice, suggest
from fleetenv.filters import Filter, Rules, parse_filters, unmatched_warnings
from fleetenv.ingest import values
from fleetenv.ingest.columns import Typed, read_columns, require
from fleetenv.ingest.derived import Derivation
from fleetenv.ingest.files import Paths, find_files, short_names
from fleetenv.ingest.flags import count_flags, flag_records, flag_warnings
from fleetenv.ingest.logbook_schema import FLAGS, LOGBOOK
from fleetenv.ingest.schema import Layout
from fleetenv.ingest.screening import Screened, calendar, positions
from fleetenv.ingest.table import Table, read_table
from fleetenv.progress import track
from fleetenv.results import Result
from fleetenv.spatial.grid import Grid
from fleetenv.spatial.regions import Regions
from fleetenv.text import count, listing

OUR_NAMES = {*LOGBOOK, "file", "line", "square", *(f"flag_{name}" for name in FLAGS)}
NO_CATCH = 'no catch (if empty means none caught, set empty_catch = "zero")'


@dataclass(frozen=True, kw_only=True, eq=False)
class Logbook(Result):
    """The records kept, the rows rejected, and counts by file and by flag."""

    records: pd.DataFrame
    rejected: pd.DataFrame
    files: pd.DataFrame
    flags: pd.DataFrame
    units: dict[str, str]


def read_logbook(
    files: Paths,
    *,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    date_order: str | None = None,
    empty_catch: str = "missing",
    keep: Rules | None = None,
    drop: Rules | None = None,
    drop_flags: Sequence[str] = (),
    minutes: float | Sequence[float] = 20,
    areas: Regions | None = None,
    tonnage_step: float = 100,
) -> Logbook:
    """Read and screen logbook files. The arguments are the `[logbook]` and `[grid]` settings."""
    layout = Layout(columns or {}, units or {}, date_order)
    layout.check(LOGBOOK)
    check_choice("rule for an empty catch", empty_catch, ["missing", "zero"])
    for flag in drop_flags:
        check_choice("flag", flag, FLAGS)
    filters = parse_filters(keep, drop)
    names = short_names(find_files(files))
    read = [
        _read_file(read_table(path, names[path]), layout, empty_catch)
        for path in track(names, "Reading the logbook")
    ]
    stored_units = _common_units(read)
    usable = _joined(read)
    _refuse_if_empty(usable)
    records = Derivation(Grid.of(minutes), areas, tonnage_step).extend(usable.kept)
    flagged = replace(usable, kept=flag_records(records, stored_units["effort"]))
    screened = _filtered(flagged, filters, drop_flags)
    flags = count_flags(screened.kept)
    warnings = [
        *_assumed_unit_warnings(read, stored_units),
        *usable.warnings(),
        *(w for rule in filters for w in unmatched_warnings(rule, rule.found(flagged.kept))),
        *flag_warnings(flags),
    ]
    return Logbook(
        records=screened.kept.reset_index(drop=True),
        rejected=screened.rejected.sort_values(["file", "line"], ignore_index=True),
        files=_count_by_file(read, screened),
        flags=flags,
        units=stored_units,
        warnings=tuple(warnings),
    )


@dataclass(frozen=True)
class _File:
    name: str
    rows: int
    screened: Screened
    units: dict[str, str]
    assumed: list[str]
    decimal_comma: bool


def _read_file(table: Table, layout: Layout, empty_catch: str) -> _File:
    typed = read_columns(table, LOGBOOK, layout)
    when, where = calendar(typed, table), positions(typed, table)
    require(["effort", "catch"], typed, table)
    rest = typed.known.drop(columns=[*when, *where, "day"], errors="ignore")
    if empty_catch == "zero":
        rest["catch"] = rest.catch.fillna(0)
    carried = typed.others.rename(columns={name: f"{name}_in_file" for name in OUR_NAMES})
    rows = pd.concat([when, rest, where, carried, _cell_flags(typed, when)], axis=1)
    screened = Screened.start(rows, table).reject(
        {
            "no date, or one that cannot be read": lambda rows: rows.year.isna(),
            "effort is not a number": lambda _: typed.unreadable.effort,
            "no effort": lambda rows: rows.effort.isna(),
            "effort is zero or negative": lambda rows: rows.effort <= 0,
            "catch is not a number": lambda _: typed.unreadable.catch,
            NO_CATCH: lambda rows: rows.catch.isna(),
            "catch is negative": lambda rows: rows.catch < 0,
        }
    )
    rows_read = len(table.cells) + len(table.broken)
    return _File(table.name, rows_read, screened, typed.units, typed.assumed, table.decimal_comma)


def _cell_flags(typed: Typed, when: pd.DataFrame) -> pd.DataFrame:
    conflict = pd.Series(False, when.index)
    for part in {"year", "month", "day"} & set(typed.known) if "date" in typed.known else ():
        stated = typed.known[part]
        conflict |= stated.notna() & (stated != getattr(when.date.dt, part))
    optional = typed.unreadable.drop(columns=["lat", "lon"], errors="ignore")
    return pd.DataFrame({"flag_bad_value": optional.any(axis=1), "flag_date_conflict": conflict})


def _common_units(read: list[_File]) -> dict[str, str]:
    first_with: dict[str, _File] = {}
    for file in read:
        for name, unit in file.units.items():
            if (other := first_with.setdefault(name, file)).units[name] != unit:
                raise InputError(
                    f"{other.name} has {name} in {other.units[name]} and {file.name} in {unit}, "
                    "which cannot be converted. Put them in separate projects."
                )
    return {name: file.units[name] for name, file in first_with.items()}


def _joined(read: list[_File]) -> Screened:
    """All files as one table. A carried column has one type, decided from all of its cells."""
    records = pd.concat([file.screened.kept for file in read], ignore_index=True)
    for name in records.columns.difference(list(OUR_NAMES)):
        cells = values.text(records[name]) if records[name].dtype == object else records[name]
        records[name] = values.inferred(cells, any(file.decimal_comma for file in read))
    rejected = pd.concat([file.screened.rejected for file in read], ignore_index=True)
    return Screened(records.astype({"year": int, "month": int}), rejected)


def _filtered(screened: Screened, filters: list[Filter], drop_flags: Sequence[str]) -> Screened:
    for rule in filters:
        if rule.column not in screened.kept:
            hint = suggest(rule.column, screened.kept.columns)
            raise InputError(f"The filter '{rule}' names a column that the logbook lacks. {hint}")
    by_flag = {f"flagged {flag}": itemgetter(f"flag_{flag}") for flag in drop_flags}
    screened = screened.reject({f"filter: {rule}": rule.removes for rule in filters}).reject(
        by_flag
    )
    _refuse_if_empty(screened)
    return screened


def _refuse_if_empty(screened: Screened) -> None:
    if screened.kept.empty:
        raise InputError(
            f"No logbook row is left. {' '.join(screened.warnings())} "
            "Check the columns and the filters."
        )


def _assumed_unit_warnings(read: list[_File], units: dict[str, str]) -> list[str]:
    assumed = [name for name in ("effort", "catch") if any(name in f.assumed for f in read)]
    if not assumed:
        return []
    taken = listing(f"{name} as {units[name]}" for name in assumed)
    return [f"{count(len(assumed), 'unit')} assumed: {taken}. State them under units."]


def _count_by_file(read: list[_File], screened: Screened) -> pd.DataFrame:
    counts = pd.DataFrame({"file": [f.name for f in read], "read": [f.rows for f in read]})
    for name, rows in (("kept", screened.kept), ("rejected", screened.rejected)):
        counts[name] = rows.file.value_counts().reindex(counts.file, fill_value=0).to_numpy()
    return counts
