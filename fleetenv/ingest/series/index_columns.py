"""Which columns of a table hold its indices, their names and their errors."""

import re
from dataclasses import replace
from typing import NoReturn

import pandas as pd

from fleetenv.errors import InputError
from fleetenv.ingest.cells import values
from fleetenv.ingest.records.schema import Column, Schema
from fleetenv.ingest.series import labels
from fleetenv.ingest.series.given import GivenTable
from fleetenv.ingest.series.headers import (
    CATCH_NAMES,
    EFFORT,
    YEAR,
    each_word,
    find_columns,
    spelling,
    without_unit,
    words_of,
)
from fleetenv.ingest.series.index_errors import ERRORS
from fleetenv.ingest.series.input_table import (
    stated_words,
)
from fleetenv.ingest.series.wide import OTHER_QUANTITIES, check_none_is_mortality, value_columns
from fleetenv.text import listing, plain_name

INDEX = Column(
    spellings=each_word(
        "cpue biomass_t lpue indice indices cpua cpue_index biomass_index abundance_index "
        "standardised_cpue standardized_cpue biomass biomasse biomasa biomassa abundance "
        "abondance abundancia density est estimate obs value"
    )
)
_SERIES = Column("text", each_word("name survey fleet index_name serie source campana"))
SCHEMA = {
    "series": Column("text"),
    "year": YEAR,
    "index": INDEX,
    **ERRORS,
    "timing": Column(),
    "effort": EFFORT,
    "units": Column("text"),
}
_NO_INDEX = OTHER_QUANTITIES | {"catch", *CATCH_NAMES, "discards", "n", "nominal", "raw", "fitted"}
_KINDS = {"cpue", "lpue", "survey", "catchability", "index"}
_REWORKED = set(each_word("predicted smooth smoothed scaled rescaled"))
_MAY_BE_NOMINAL = ("cpue", "lpue", "obs")
_MEANS = {"mean", "average"}
_MODELLED = "stand|stdz|stdzd|glm|glmm|gam"
_STANDARDISED = re.compile(
    r"(^|_)(standardi[sz]ee?d?|e?standarizad[ao]|padronizad[ao]"
    rf"|(std|{_MODELLED})_?[cl]pue|[cl]pue_?({_MODELLED}))(_|$)"
)


def with_rows_chosen(table: GivenTable) -> GivenTable:
    """The rows that are by year alone, with the column that tells their series apart."""
    return _with_series_chosen(_without_ages(_with_index_a_value(table)))


def _with_index_a_value(table: GivenTable) -> GivenTable:
    """`index` is what pandas calls its row numbers, and Stock Synthesis the number of a fleet."""
    header = next((h for h in table.cells if plain_name(h) == "index"), None)
    if header is None or "index" in table.columns:
        return table
    rest = replace(table, cells=table.cells.drop(columns=header))
    numbers, named = values.numbers(table.cells[header]), spelling(rest.cells, "index", INDEX)
    are_few = (numbers % 1 == 0).all() and numbers.nunique() <= len(numbers) / 2
    if "obs" in map(plain_name, named) and are_few and "series" not in table.cells:
        table.note(f"'{header}' numbers the fleets, and 'obs' has their values.")
        cells = rest.cells.assign(series="fleet_" + values.text(table.cells[header]))
        return replace(table, cells=cells)
    if not labels.are_serial_numbers(numbers):
        return table
    if not (named or (numbers.min() <= 1 and _candidates(rest))):
        return table
    table.note(f"'{header}' only numbers the rows, and was not used.")
    return rest


def _without_ages(table: GivenTable) -> GivenTable:
    """A Lowestoft tuning file may hold indices at age beside those of biomass."""
    if "age" not in table.cells or table.cells.age.nunique() < 2:
        return table
    years = spelling(table.cells.columns, "year", YEAR)[:1]
    if years and not table.cells.duplicated(years).any():
        return table  # such as each year's mean age
    at_age = table.cells.age.notna()
    if at_age.all():
        raise InputError(
            f"{table.name} has an index for each age, and one value for each year is needed. Sum "
            "it over the ages, each times its mass."
        )
    names = table.cells.get("series", pd.Series("some rows", at_age.index))[at_age].unique()
    table.note(f"{listing(names)} went unused, since they are indices at age.")
    return replace(table, cells=table.cells[~at_age].drop(columns="age"))


def _with_series_chosen(table: GivenTable) -> GivenTable:
    """Where years repeat, a column such as `name` or `survey` tells the indices apart."""
    headers = list(table.cells)
    years = spelling(headers, "year", YEAR)[:1]
    if "series" in map(plain_name, [*headers, *table.columns]) or not years:
        return table
    for header in spelling(headers, "series", _SERIES):
        names = values.text(table.cells[header]).dropna().unique()
        if table.cells[years[0]].is_unique:
            if 1 < len(names) <= len(table.cells) / 2:
                table.note(
                    f"{listing(names)} were joined as one index. If their scales may differ, head "
                    f"the column '{header}' as 'series'."
                )
        elif not table.cells.duplicated([*years, header]).any():
            return replace(table, columns={"series": header, **table.columns})
    return table


def index_headers(table: GivenTable) -> list[str]:
    """The columns that each hold an index."""
    if "index" in table.columns:
        return [find_columns(table.cells.columns, SCHEMA, table.columns, table.name)["index"]]
    if exact := [header for header in table.cells if plain_name(header) == "index"]:
        return exact
    found = _candidates(table)
    has_shared_error = any(spelling(table.cells, name, kind) for name, kind in ERRORS.items())
    if standardised := [h for h in found if _STANDARDISED.search(plain_name(h))]:
        found = [h for h in found if h in standardised or words_of(h)[0] not in _MAY_BE_NOMINAL]
    if named := spelling(found, "index", INDEX):
        named = _of_one_kind(table, named)
        more = [h for h in found if _KINDS & set(words_of(h)) and not _REWORKED & set(words_of(h))]
        found = [h for h in found if h in named or (h in more and not has_shared_error)]
    elif means := [h for h in found if _MEANS & set(words_of(h))]:
        if len(found) == 2 and len(means) == 1:
            _ask_which(table, found)
        found = [h for h in found if h not in means] or means
    check_none_is_mortality(table, found, "series")
    _check_std(table, found)
    if len(found) > 1 and has_shared_error:
        _ask_which(table, found, f", or name each error as in '{found[0]} cv'")
    return found


def _check_std(table: GivenTable, indices: list[str]) -> None:
    """`cpue_std` is the standardised CPUE to some, and its standard deviation to others."""
    for header in table.cells.columns.drop(list(table.columns.values()), errors="ignore"):
        is_doubtful = re.fullmatch("[cl]pue_std", plain_name(without_unit(header)))
        if is_doubtful and (error := _error_of(header, indices)):
            raise InputError(
                f"{table.name}: is '{header}' the standardised '{error[0]}', or its standard "
                "deviation? Head it 'index' or 'sd'. Or, in a project file, name the index: "
                f'{{ file = "…", columns = {{ index = "{header}" }} }}.'
            )


def _candidates(table: GivenTable) -> list[str]:
    """The columns that are named as an index is, or that hold numbers and are nothing else."""
    headers = list(table.cells)
    named = spelling(headers, "index", INDEX)
    named = [header for header in named if "nominal" not in words_of(header)] or named
    others = [h for n, column in SCHEMA.items() for h in spelling(headers, n, column)]
    found = value_columns(table, [*others, *table.columns.values()], _NO_INDEX - _MEANS, "series")
    found = [header for header in found if not _error_of(header, [*named, *found])]
    return [header for header in headers if header in (*named, *found)]


def _of_one_kind(table: GivenTable, named: list[str]) -> list[str]:
    """`CPUE (trawl)` and `CPUE (line)` are of one kind; `Biomass` and `Abundance` are not."""
    kind = {header: words_of(header.partition("(")[0]) for header in named}
    usual = [h for name in ("index", "cpue") for h in named if kind[h] == [name]]
    usual += [header for header in named if header == "biomass_t"]
    alike = [header for header in named if kind[header] == kind[(usual or named)[0]]]
    if alike != named and not usual:
        _ask_which(table, named)
    return alike


def _ask_which(table: GivenTable, headers: list[str], or_else: str = "") -> NoReturn:
    raise InputError(
        f"{table.name}: {listing(map(repr, headers))} could each be the index. Head that one "
        f"'index'{or_else}."
    )


def error_columns(table: GivenTable, index: str, indices: list[str]) -> dict[str, str]:
    """The header of each kind of error that is named after an index, or is in percent."""
    found = {header: _error_of(header, indices) for header in table.cells}
    own = {error[1]: header for header, error in found.items() if error and error[0] == index}
    return _in_percent(table) | own


def _error_of(header: str, indices: list[str]) -> tuple[str, str] | None:
    """The index and the kind of error in a header such as `trawl_cv` or `SE trawl`."""
    words = words_of(header)
    for index in sorted(indices, key=len, reverse=True):
        own = words_of(without_unit(index))
        rest = [word for word in words if word not in own]
        if rest == ["std"] and _STANDARDISED.match(plain_name(header)):
            continue
        if index != header and len(rest) == len(words) - len(own):
            for kind, column in ERRORS.items():
                if spelling(["_".join(rest)], kind, column):
                    return index, kind
    return None


def _in_percent(table: GivenTable) -> dict[str, str]:
    """A standard error in percent is a CV."""
    if not spelling(table.cells.columns, "cv", ERRORS["cv"]):
        for header in spelling(table.cells.columns, "se", ERRORS["se"]):
            if "percent" in stated_words(table, header, "se", ERRORS["se"]):
                return {"cv": header}
    return {}


def needed_of(table: GivenTable, errors: bool) -> Schema:
    """The schema less what this table can do without, lest a fault there stop the step."""
    headers = table.cells.columns
    direct = {kind: ERRORS[kind] for kind in ("se_log", "cv")}
    given = find_columns(headers, direct, table.columns, table.name).values()
    has_direct = any(table.cells[header].notna().any() for header in given)
    spare = ERRORS.keys() - direct.keys() if has_direct or not errors else set()
    efforts = [*map(plain_name, spelling(headers, "effort", EFFORT))]
    if len(efforts) > 1 and "effort" not in (*efforts, *table.columns):
        spare.add("effort")
    return {name: column for name, column in SCHEMA.items() if name not in spare}
