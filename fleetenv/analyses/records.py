"""The records that an analysis works on, with an account of every one left out."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd

from fleetenv.errors import InputError, suggest
from fleetenv.filters import (
    Exclusions,
    Filter,
    Rules,
    first_reason,
    parse_filters,
    unmatched_warnings,
)
from fleetenv.fishing_year import YEAR_START, FishingYear
from fleetenv.ingest.cells import values
from fleetenv.ingest.cells.dates import dates
from fleetenv.ingest.cells.spellings import total_among
from fleetenv.ingest.cells.units import rates_only
from fleetenv.ingest.events.rule import SERIAL, identifying, one_row_an_event
from fleetenv.ingest.records.derived import Derivation, Recipe
from fleetenv.ingest.records.seasons import far_years
from fleetenv.partitions import Parts, split
from fleetenv.spatial.grid import Grid
from fleetenv.store.reading import Store
from fleetenv.text import count, listing, percent, plain_name, year_spans

if TYPE_CHECKING:
    import dask.dataframe as dd

Records: TypeAlias = "Store | pd.DataFrame | dd.DataFrame"
"""A store, or a pandas or Dask DataFrame with the logbook's columns."""

ALWAYS_NUMBERS = ("year", "effort", "catch", "lat", "lon")
SST_COLUMNS = ("sst", "sst_anomaly")
SST_HINT = "It needs positions, months, and an [sst] section or, in Python, `fleetenv.add_sst`."
FAR_DATE = "flag_far_date"
_DETAIL = {
    **dict.fromkeys(["date", "week"], ("days", "date")),
    "month": ("months", "date or month"),
    "quarter": ("quarters", "date, month or quarter"),
    **dict.fromkeys(["lat", "lon", "square"], ("positions", "lat and lon")),
}
"""For each column of time or place: what it stands for, and the columns that give it."""


@dataclass(frozen=True)
class RecordSource:
    """Records of any kind behind one face: the columns that they have or can derive."""

    frame: Any
    grid: Grid = field(default_factory=Grid)
    units: Mapping[str, str] = field(default_factory=lambda: {"catch": "kg", "effort": "h"})
    supplied: Mapping[str, Recipe] = field(default_factory=dict)
    whole_hauls: bool = False
    """True if no haul's rows are split between partitions."""
    warnings: tuple[str, ...] = ()
    """What every selection of these records is to say."""
    lettered: Mapping[str, Collection[str]] = field(default_factory=dict)
    """By axis, the files whose positions all state their hemisphere."""

    @classmethod
    def of(cls, records: Records, minutes: Any = None) -> "RecordSource":
        """`minutes` sets the grid; otherwise it is the store's, or the default."""
        if isinstance(records, Store):
            supplied = _sst_recipes(records)
            source = cls(records.records, records.grid, records.units, supplied, whole_hauls=True)
            source = replace(source, lettered=records.layer("logbook").details.get("lettered", {}))
        elif isinstance(records, RecordSource):
            source = records
        elif hasattr(records, "columns"):
            # `read_logbook` leaves these with its records.
            about = records.attrs if isinstance(records, pd.DataFrame) else {}
            source = cls(records)
            if "lettered" in about:
                source = replace(source, units=about["units"], lettered=about["lettered"])
        else:
            raise InputError(f"Records must be a DataFrame or a store, not {type(records)}.")
        return source if minutes is None else replace(source, grid=Grid.of(minutes))

    def require_totals(self, analysis: str) -> None:
        """Refuse records that have only catch rates, for an analysis that adds up effort."""
        if rates_only(self.units):
            raise InputError(
                f"{analysis} needs effort, and the records have only catch rates "
                f"({self.units['catch']}). Add a column of effort to the logbook."
            )

    @property
    def columns(self) -> list[str]:
        """Every column that can be selected."""
        return [*self._headers, *self._recipes]

    @property
    def derived(self) -> list[str]:
        """The columns that are made from others."""
        return list(self._recipes)

    def select(
        self,
        columns: Iterable[str],
        keep: Rules | None = None,
        drop: Rules | None = None,
        species: Collection[str] = (),
    ) -> "Selection":
        """Some columns of the records that pass the filters, one record to a haul.

        Where a haul has a row for each species its effort counts once, and its catch is that of
        the `species` named, or else of all.
        """
        columns = list(columns)
        if not species and len(self.species) < 2 and SERIAL not in self._headers:
            return self._without_far_dates(columns, keep, drop)
        if absent := [name for name in species if name not in self.species]:
            hint = suggest(absent[0], self.species) if self.species else "Name the species column."
            raise InputError(f"No record is of the species '{absent[0]}'. {hint}")
        if "catch" in columns and not species:
            self._refuse_total_of_species(parse_filters(keep, drop))
        key = (*identifying(self._headers), SERIAL, "species", "effort", "catch")
        wanted = [*columns, *(name for name in key if name in self.columns)]
        rows = self._without_far_dates(wanted, keep, drop)
        merged = partial(one_row_an_event, species=species)
        reason = (
            "rows of further species in the same haul" if self.species else "further rows of a haul"
        )
        if not self.whole_hauls:
            return rows.replaced_by(merged(rows.frame()), reason)
        parts = rows.parts.map(merged).persist()
        return replace(rows.noting(reason, rows.size - parts.total(len)), parts=parts)

    @cached_property
    def fishing_year(self) -> FishingYear:
        """What the records' `year` stands for."""
        if YEAR_START not in self._headers:
            return FishingYear()
        return FishingYear.of_records(self.frame[["year", YEAR_START]].head(1))

    @property
    def year_columns(self) -> list[str]:
        """The columns, beside `year` and `month`, from which `calendar_years` works."""
        if YEAR_START not in self._headers:
            return []
        return [name for name in ("date", YEAR_START) if name in self._headers]

    def has(self, column: str) -> bool:
        """Whether any record has a value in a column, its own or derived."""
        if column not in self.columns:
            return False
        return bool(self._parts([column]).total(lambda part: part[column].count()))

    def require(self, columns: Iterable[str], purpose: str) -> None:
        """Refuse records that lack the days, months or positions that some `purpose` needs."""
        for name in columns:
            if name in _DETAIL and not self.has(name):
                raise InputError(f"{purpose} needs {_DETAIL[name][0]}. {hint_for(name, ())}")

    @cached_property
    def species(self) -> list[str]:
        """The species that the records name."""
        if "species" not in self._headers:
            return []
        parts = split(self.frame[[self._headers["species"]]])
        return sorted(
            set(parts.total(lambda p: [*values.text(p.iloc[:, 0].dropna().drop_duplicates())]))
        )

    @cached_property
    def species_caught(self) -> list[str]:
        """Those of the species that have a catch. The reader sets the others' to zero if asked."""
        if len(self.species) < 2:
            return self.species
        parts = self.select_rows(["species", "catch"]).parts
        return sorted(
            set(
                parts.total(
                    lambda p: [*values.text(p.species[p.catch > 0].dropna().drop_duplicates())]
                )
            )
        )

    def select_rows(
        self, columns: Iterable[str], keep: Rules | None = None, drop: Rules | None = None
    ) -> "Selection":
        """Some columns of the rows that pass the filters, as they were recorded."""
        filters = parse_filters(keep, drop)
        wanted = list(dict.fromkeys([*columns, *(rule.column for rule in filters)]))
        for name in wanted:
            if name not in self.columns:
                hint = hint_for(name, self.columns)
                raise InputError(f"The records have no column '{name}'. {hint}")
        selection = _filtered(self._parts(wanted), filters)
        return replace(selection, warnings=(*self.warnings, *selection.warnings))

    def _refuse_total_of_species(self, filters: list[Filter]) -> None:
        if not total_among(self.species) or any(rule.column == "species" for rule in filters):
            return
        if total := total_among(self.species_caught):
            raise InputError(
                f"'{total}' is among the species, so their sum would count the catch twice. Name "
                f'those that you want, as in species = "{total}", or drop it under [logbook].'
            )

    def _without_far_dates(
        self, columns: list[str], keep: Rules | None, drop: Rules | None
    ) -> "Selection":
        rows = self.select_rows(columns, keep, drop)
        if "year" not in columns or not (far := self._far_years):
            return rows
        reason = f"a date far from all the others ({year_spans(far)})"
        return rows.exclude({reason: lambda part: part.year.isin(far)})

    @cached_property
    def _far_years(self) -> list[int]:
        """As the reader flagged them; or, if it did not, as it would have."""
        if FAR_DATE in self._headers:
            flagged = self._parts(["year", FAR_DATE])
            return sorted(set(flagged.total(lambda p: [*p.year[p[FAR_DATE].eq(True)].unique()])))
        rows = self._parts(["year"]).total(lambda part: Counter(part.year.value_counts().to_dict()))
        return far_years(pd.Series(rows, dtype=float))

    def _parts(self, wanted: list[str]) -> Parts[pd.DataFrame]:
        recipes = {name: recipe for name, recipe in self._recipes.items() if name in wanted}
        needed = {*wanted, *(name for r in recipes.values() for name in r.needs)} - set(recipes)
        headers = {self._headers[name]: name for name in sorted(needed)}
        return split(self.frame[list(headers)]).map(partial(_prepared, headers, recipes, wanted))

    @cached_property
    def _headers(self) -> dict[str, Any]:
        exact = {header: header for header in self.frame.columns if header == plain_name(header)}
        return {plain_name(header): header for header in self.frame.columns} | exact

    @property
    def _recipes(self) -> dict[str, Recipe]:
        usable = {
            name: recipe
            for name, recipe in self.supplied.items()
            if name not in self._headers and set(recipe.needs) <= set(self._headers)
        }
        return Derivation(self.grid).recipes(self._headers) | usable


@dataclass(frozen=True)
class Selection:
    """Records in parts. `account` has each stage's name, and the records it removed and left."""

    parts: Parts[pd.DataFrame]
    account: tuple[tuple[str, int, int], ...]
    warnings: tuple[str, ...] = ()

    @property
    def size(self) -> int:
        """The number of records left."""
        return self.account[-1][2]

    def exclude(self, exclusions: Exclusions, *, warn: bool = True) -> "Selection":
        """Remove records, counting each under the first reason that applies.

        With `warn`, only the reasons that removed something are listed, each with a warning.
        """
        if not exclusions:
            return self
        reasons = partial(first_reason, exclusions=exclusions)
        removed = self.parts.total(
            lambda part: np.bincount(reasons(part), None, len(exclusions) + 1)
        )
        selection = self
        for reason, number in zip(exclusions, removed[1:].tolist(), strict=True):
            if not warn:
                selection = selection.noting(reason, number)
            elif number:
                share = percent(number / self.size)
                warning = f"{count(number, 'record')} ({share}) left out: {reason}."
                selection = selection.noting(reason, number, warning)
        if selection.size == self.size:
            return selection
        return replace(selection, parts=self.parts.map(lambda part: part[reasons(part) == 0]))

    def noting(self, reason: str, removed: int, *warnings: str) -> "Selection":
        """Enter a removal in the account. It is an error to leave no record."""
        account = (*self.account, (reason, removed, self.size - removed))
        if removed == self.size:
            stages = listing(f"'{stage}' removed {n:,}" for stage, n, _ in account[1:] if n)
            raise InputError(
                f"No record is left of {account[0][2]:,}: {stages}. "
                + " ".join(self.warnings or ["Check the filters and the columns that they name."])
            )
        return replace(self, account=account, warnings=(*self.warnings, *warnings))

    def replaced_by(self, records: pd.DataFrame, reason: str) -> "Selection":
        """The selection with its records merged or thinned into these."""
        return replace(self.noting(reason, self.size - len(records)), parts=split(records))

    def account_table(self) -> pd.DataFrame:
        """The account as a table: stage, removed, left."""
        return pd.DataFrame(self.account, columns=["stage", "removed", "left"])

    def frame(self) -> pd.DataFrame:
        """All of the records in memory."""
        return pd.concat(self.parts.each(lambda part: part), ignore_index=True)


def hint_for(absent: str, columns: Iterable[str]) -> str:
    """What to do about a column that the records lack."""
    if absent in SST_COLUMNS:
        return SST_HINT
    if absent not in _DETAIL:
        return suggest(absent, columns)
    what, source = _DETAIL[absent]
    return (
        f"The records have no {what}. If the file has them, name its {source} under columns; "
        "if not, leave out what needs them."
    )


def missing(*columns: str) -> Exclusions:
    """Exclusions for the records that have no value in some columns."""
    return {f"no {name}": partial(_is_missing, name) for name in columns}


UNUSABLE: Exclusions = {
    "no year": lambda part: _is_missing("year", part),
    "no effort, or none above zero": lambda p: _is_missing("effort", p) | (p.effort <= 0),
    "no catch, or a negative one": lambda p: _is_missing("catch", p) | (p.catch < 0),
}
"""What ingest rejects, for records that did not come through it."""


def _sst_recipes(store: Store) -> dict[str, Recipe]:
    names = SST_COLUMNS if "sst" in store.manifest.layers else ()
    needs = ("year", "month", "lat", "lon", *RecordSource(store.records).year_columns)
    return {name: Recipe(needs, partial(_stored_sst, store, name)) for name in names}


def _stored_sst(store: Store, name: str, part: pd.DataFrame) -> np.ndarray:
    from fleetenv.analyses.sst.squares import at_records

    field = store.gridded("sst", "cube")[name].compute(scheduler="synchronous")
    return at_records(field, store.grid, part)


def _is_missing(name: str, part: pd.DataFrame) -> pd.Series:
    return ~np.isfinite(part[name]) if part[name].dtype == float else part[name].isna()


def _filtered(parts: Parts[pd.DataFrame], filters: list[Filter]) -> Selection:
    size, found = parts.total(lambda part: (len(part), tuple([*f.found(part)] for f in filters)))
    if not size:
        raise InputError("There are no records.")
    warnings = [w for pair in zip(filters, found, strict=True) for w in unmatched_warnings(*pair)]
    everything = Selection(parts, (("all records", 0, size),), tuple(warnings))
    return everything.exclude({str(rule): rule.removes for rule in filters}, warn=False)


def _prepared(
    headers: dict[Any, str], recipes: dict[str, Recipe], wanted: list[str], part: pd.DataFrame
) -> pd.DataFrame:
    part = part.rename(columns=headers)
    for name, cells in part.items():
        if name == "date":
            part[name] = dates(cells.reset_index(drop=True), "The records").to_numpy()
        elif name in ALWAYS_NUMBERS and not _is_plain_number(cells):
            part[name] = _numbers(cells)
        elif cells.dtype == object:
            part[name] = cells.astype("str")
    return part.assign(**{name: recipe.make for name, recipe in recipes.items()})[wanted]


def _is_plain_number(cells: pd.Series) -> bool:
    return isinstance(cells.dtype, np.dtype) and cells.dtype.kind in "iuf"


def _numbers(cells: pd.Series) -> pd.Series:
    if isinstance(cells.dtype, pd.CategoricalDtype):
        levels = _numbers(cells.cat.categories.to_series(name=cells.name))
        return pd.Series(np.append(levels, np.nan)[cells.array.codes], cells.index)
    numbers = values.numbers(cells)
    if (lost := values.unreadable(cells.astype("str"), numbers)).any():
        raise InputError(f"{cells.name} must hold numbers, but has '{cells[lost].iloc[0]}'.")
    return numbers
