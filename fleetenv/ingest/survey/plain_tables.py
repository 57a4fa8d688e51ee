"""Surveys in plain tables: a row for each tow, a row for each species, or hauls and catches."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path

import pandas as pd

from fleetenv.errors import InputError
from fleetenv.fishing_year import YEAR_START
from fleetenv.ingest.events.siblings import refuse_continued_rows, with_place_of_haul
from fleetenv.ingest.records.columns import (
    TypedColumns,
    match_headers,
    require,
    spells,
    with_constants,
)
from fleetenv.ingest.records.positions import positions
from fleetenv.ingest.records.schema import Layout
from fleetenv.ingest.records.screening import NO_CATCH, Screened
from fleetenv.ingest.records.timing import calendar, with_times
from fleetenv.ingest.survey.density import read_survey_columns, with_density_as_catch
from fleetenv.ingest.survey.hauls import FILE_AND_LINE, Hauls, first_fault, stacked
from fleetenv.ingest.survey.options import SurveyOptions
from fleetenv.ingest.survey.schema import AREA_PARTS, FLAGS, SURVEY
from fleetenv.ingest.survey.tows import from_one_table, from_two_tables, with_one_spelling
from fleetenv.ingest.tables.table import RawTable, merged_notes, read_tables
from fleetenv.text import listing, plain_name

_ADDED_COLUMNS = (*FILE_AND_LINE, "square", "density", "fault", "tow", YEAR_START)
OUR_NAMES = {*SURVEY, *_ADDED_COLUMNS, *(f"flag_{name}" for name in FLAGS)}
JOIN_KEY = ("survey", "vessel", "year", "quarter", "month", "day", "date", "haul")


@dataclass(frozen=True)
class _TypedTable:
    table: RawTable
    typed: TypedColumns


def read_plain_tables(
    files: Mapping[Path, str], catches: Mapping[Path, str], settings: SurveyOptions
) -> Hauls:
    """Hauls from `files`, with their catch from the same rows or else from `catches`."""
    layout = settings.as_layout()
    of_hauls = _tables(files, layout, AREA_PARTS if catches else [*AREA_PARTS, "density"])
    of_catches = _tables(catches, layout, ["catch", "density"])
    if in_both := {table.name for table in of_hauls} & {table.name for table in of_catches}:
        raise InputError(
            f"{min(in_both)} is under both files and catches. For one table, use files alone."
        )
    read = _typed(of_hauls + of_catches, layout, split=bool(catches))
    read = [_with_times(file, settings) for file in read]
    for file in read if catches and not settings.event else ():
        require(["haul"], file.typed, file.table)
    if catches:
        read = _dated_alike(read)
    haul_files, catch_files = read[: len(of_hauls)], read[len(of_hauls) :]
    by_density = _by_density(catch_files or haul_files)
    rows = stacked(_haul_rows(file, settings, not catches, by_density) for file in haul_files)
    catch_unit = _catch_unit(catch_files or haul_files)
    if catches:
        caught = stacked(_catch_rows(file, settings) for file in catch_files)
        (rows, caught), spellings = with_one_spelling([rows, caught], settings.keep_apart)
        key = [name for name in JOIN_KEY if all(name in file.typed.known for file in read)]
        hauls = from_two_tables(rows, caught, key, settings, catch_unit)
    else:
        (rows,), spellings = with_one_spelling([rows], settings.keep_apart)
        hauls = from_one_table(rows, settings, catch_unit)
    notes = [(file.table.name, note) for file in read for note in file.table.notes]
    if files.keys() & catches.keys():  # the sheet that one reading passed over, the other took
        notes = [(name, note) for name, note in notes if not note.endswith("went unread.")]
    return replace(
        hauls,
        catch_unit=catch_unit,
        spellings=spellings,
        has_catch=all("catch" in file.typed.headers for file in catch_files or haul_files),
        assumed=frozenset(name for file in read for name in file.typed.assumed),
        warnings=(*merged_notes(notes), *spellings.warnings, *hauls.warnings),
    )


def _tables(files: Mapping[Path, str], layout: Layout, sought: Sequence[str]) -> list[RawTable]:
    """Of a workbook's sheets, the one that has any of some columns is taken."""

    def suits(headers: list[str]) -> bool:
        plain = set(map(plain_name, headers))
        return any(
            plain_name(layout.columns.get(name, name)) in plain
            or any(spells(header, name, SURVEY[name]) for header in plain)
            for name in sought
        )

    return [t for path, name in files.items() for t in read_tables(path, name, layout, suits)]


def _typed(tables: list[RawTable], layout: Layout, split: bool) -> list[_TypedTable]:
    """Hauls and catches share one `columns` setting, so each takes the headers that it has."""
    if not split:
        return [_typed_table(table, layout) for table in tables]
    headers = {header for table in tables for header in table.cells.columns}
    for name, header in layout.columns.items():
        # This refuses a header that no table has.
        match_headers(headers, {}, {name: header}, listing(table.name for table in tables))
    files = []
    for table in tables:
        own = set(map(plain_name, table.cells.columns))
        columns = {name: h for name, h in layout.columns.items() if plain_name(h) in {*own, ""}}
        files.append(_typed_table(table, replace(layout, columns=columns)))
    return files


def _typed_table(table: RawTable, layout: Layout) -> _TypedTable:
    table, layout = with_constants(table, SURVEY, layout)
    return _TypedTable(table, with_density_as_catch(read_survey_columns(table, layout), table.name))


def _with_times(file: _TypedTable, settings: SurveyOptions) -> _TypedTable:
    """A tow's start and end give its duration, if nothing else gives the area swept."""
    duration = None if {*AREA_PARTS, "density"} & set(file.typed.known) else "duration"
    return replace(file, typed=with_times(file.typed, file.table, settings, duration))


def _dated_alike(files: list[_TypedTable]) -> list[_TypedTable]:
    """If some tables have a date and the rest its three parts, all can be joined on the parts."""
    parts = ("year", "month", "day")
    lacking = ["date" not in file.typed.known for file in files]
    if not any(lacking) or any(set(parts) - set(f.typed.known) for f in compress(files, lacking)):
        return files

    def with_parts(file: _TypedTable) -> _TypedTable:
        known, unreadable = file.typed.known, file.typed.unreadable
        added = {p: getattr(known.date.dt, p).astype(float) for p in parts if p not in known}
        unreadable = unreadable.assign(**dict.fromkeys(added, False))
        typed = replace(file.typed, known=known.assign(**added), unreadable=unreadable)
        return replace(file, typed=typed)

    return [with_parts(file) for file in files]


def _by_density(files: list[_TypedTable]) -> bool:
    """Whether the files' own density is used. They must agree on that, and on having a catch."""
    by_kind = {
        listing(name for name in ("catch", "density") if name in file.typed.headers): file
        for file in files
    }
    if len(by_kind) > 1 and "" not in by_kind:
        kinds = listing(f"{file.table.name} is read by its {k}" for k, file in by_kind.items())
        raise InputError(f"{kinds}. Give all of the survey's files the same columns.")
    return any("density" in file.typed.known for file in files)


def _haul_rows(
    file: _TypedTable, settings: SurveyOptions, with_catch: bool, by_density: bool
) -> Screened:
    typed, table = file.typed, file.table
    when, where = calendar(typed, table, settings), positions(typed, table)
    if not (by_density or set(AREA_PARTS) & set(typed.known)):
        raise InputError(
            f"{table.name} has no swept_area, distance or duration column. Its headers are "
            f"{listing(table.cells.columns, most=40)}. Say which gives the area swept, as in "
            'columns = { swept_area = "…" }, or which is the density. A table of catches alone '
            "goes under `catches`."
        )
    carried = typed.others.rename(columns={name: f"{name}_in_file" for name in OUR_NAMES})
    rest = typed.known.drop(columns=[*when, *where], errors="ignore")
    optional = typed.unreadable.drop(columns=["lat", "lon"], errors="ignore")
    rows = pd.concat([when, rest, where, carried], axis=1)
    rows["flag_bad_value"] = optional.any(axis=1)
    if with_catch:
        rows = with_place_of_haul(rows.assign(**_catch(file, settings)), table)
        refuse_continued_rows(rows, table)
    else:
        rows = rows.rename(columns={"density": "density_in_file"})
    return Screened.start(rows, table)


def _catch(file: _TypedTable, settings: SurveyOptions) -> dict[str, pd.Series]:
    require(["catch"], file.typed, file.table)
    known = file.typed.known
    if settings.species and "species" not in known:
        raise InputError(
            f"{file.table.name} has no species column to find '{settings.species[0]}' in. Name it, "
            'as in columns = { species = "…" }; add one; or remove the species setting.'
        )
    # A row with neither species nor catch stands for a haul that caught nothing.
    nameless = known.species.isna() if "species" in known else False
    catch = known.catch.mask(known.catch.isna() & (nameless | (settings.empty_catch == "zero")), 0)
    faults = {
        "catch is not a number": file.typed.unreadable.catch,
        NO_CATCH: catch.isna(),
        "catch is negative": catch < 0,
    }
    amounts = {"catch": catch}
    if "density" in known:
        amounts["density"] = known.density.mask(known.density.isna() & (catch == 0), 0)
    return {**amounts, "fault": first_fault(faults)}


def _catch_rows(file: _TypedTable, settings: SurveyOptions) -> Screened:
    carried = file.typed.others.rename(columns={name: f"{name}_in_file" for name in OUR_NAMES})
    rows = pd.concat([file.typed.known, carried], axis=1)
    return Screened.start(rows.assign(**_catch(file, settings)), file.table)


def _catch_unit(files: list[_TypedTable]) -> str:
    by_unit = {file.typed.units["catch"]: file.table.name for file in files}
    if len(by_unit) > 1:
        mixed = listing(f"{name} in {unit}" for unit, name in by_unit.items())
        raise InputError(f"Catch is given by {mixed}, which cannot be added. Use one of them.")
    return next(iter(by_unit))
