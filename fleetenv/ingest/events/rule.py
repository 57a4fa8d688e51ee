"""Joining rows into events, so that each effort and each catch counts once."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fleetenv.ingest.cells import values
from fleetenv.ingest.events.options import CatchPer, EffortPer

SERIAL = "event_serial"
"""The column of a logbook's records that is the same on all the rows of one event."""
COPY = "copy_in_file"
"""A working column that sets apart the rows which an earlier file has too."""

_SCOPE = ("survey", "vessel", "year", "trip", "stratum", COPY)
_PLACE = ("gear", "lat", "lon", "depth", "area")
_MOMENT = ("quarter", "month", "date", "start", "end", "haul")
# People often write these on the first of an event's rows alone.
_ALWAYS_WRITTEN = {"survey", "vessel", "year", "trip", "month", "date", "haul", "gear", COPY}
_ALWAYS_WRITTEN |= {"lat", "lon", "effort"}


def identifying(columns: Collection[str]) -> tuple[str, ...]:
    """Those of the columns in which the rows of one event agree. A position outranks an area."""
    present = [name for name in (*_SCOPE, *_MOMENT, *_PLACE) if name in columns]
    return tuple(name for name in present if name != "area" or "lat" not in present)


def numbered(*columns: Any) -> np.ndarray:
    """0, 1, 2… for each combination of values, in the order in which they first come."""
    number = np.zeros(len(columns[0]), int)
    for column in columns:
        codes, distinct = pd.factorize(column, use_na_sentinel=False)
        number, _ = pd.factorize(number * len(distinct) + codes)
    return number


def groups(rows: pd.DataFrame, names: Iterable[str], within: Any = None) -> np.ndarray:
    """A number for each set of rows that agree in some columns.

    An empty cell, such as a depth left off a haul's second row, does not set a row apart.
    """
    present = [name for name in dict.fromkeys(names) if name in rows]
    always = [_as_compared(rows[name]) for name in present if name in _ALWAYS_WRITTEN]
    number = numbered(np.zeros(len(rows), int) if within is None else within, *always)
    for name in present:
        if name not in _ALWAYS_WRITTEN:
            cells = rows[name]
            filled = cells.fillna(cells.groupby(number).transform("first"))
            number = numbered(number, filled)
    return number


def _as_compared(cells: pd.Series) -> pd.Series:
    """Haul `01` is haul `1`, and trip `t7` is `T7`."""
    if cells.name not in ("haul", "trip") or cells.dtype != "str":
        return cells
    return cells.str.lower().str.lstrip("0")


def is_first(number: np.ndarray) -> np.ndarray:
    """True for the first row that has each number."""
    return ~pd.Series(number).duplicated().to_numpy()


def is_earliest(number: np.ndarray, rows: pd.DataFrame) -> np.ndarray:
    """True for the first row of each number in time, so that the order of rows dates no trip."""
    first = is_first(number)
    times = [rows[name] for name in ("date", "quarter", "month") if name in rows]
    if first.all() or not times:
        return first
    order = np.lexsort(times[::-1])
    first[order] = is_first(number[order])
    return first


def species_of(rows: pd.DataFrame) -> np.ndarray:
    """A number for each row's species."""
    return numbered(rows.species) if "species" in rows else np.zeros(len(rows), int)


@dataclass(frozen=True)
class JoinedRows:
    """Each row's `event`, the event's `effort`, and the row's part of the event's `catch`."""

    event: np.ndarray
    effort: pd.DataFrame
    catch: np.ndarray


@dataclass(frozen=True)
class EventRule:
    """How rows make events.

    Attributes
    ----------
    effort
        The columns of effort: one in a logbook; the swept area or its parts in a survey.
    by_species
        Whether the table has a row for each species.
    is_survey
        If so, a tow is in one place, and no effort is shared among places.
    key
        The user's `event`. Without it, rows must agree in every identifying column.
    further
        Columns that fleetenv does not know, and that tell events apart.
    effort_per, catch_per
        As the settings. With no `effort_per`, a species that comes twice in a numbered haul is
        one catch in two parts; with no haul number, it is in two hauls.
    """

    effort: tuple[str, ...] = ("effort",)
    by_species: bool = False
    is_survey: bool = False
    key: tuple[str, ...] = ()
    further: tuple[str, ...] = ()
    effort_per: EffortPer | None = None
    catch_per: CatchPer = "row"

    @property
    def joins_rows(self) -> bool:
        """False if every row is an event of its own."""
        return self.by_species or bool(self.key) or self.effort_per == "event"

    def columns(self, present: Collection[str]) -> tuple[str, ...]:
        """The columns that set apart the rows that may share one effort, unless `key` says."""
        return tuple(dict.fromkeys([*identifying(present), *self.further, *self.key]))

    def alike(self, rows: pd.DataFrame) -> np.ndarray:
        """A number for each set of rows that may be one event, whatever their effort."""
        if not self.key:
            return groups(rows, self.columns(rows.columns))
        return self._in_one_place(rows) if self.is_survey else groups(rows, [*_SCOPE, *self.key])

    def join(self, rows: pd.DataFrame) -> JoinedRows:
        """The events of some rows, which must hold each event whole."""
        effort = rows[list(self.effort)]
        if not self.joins_rows:
            return JoinedRows(np.arange(len(rows)), effort, rows.catch.to_numpy())
        piece = self.pieces(rows)
        if self.effort_per == "event":
            # A trip that fished in several places stays a record for each, with an equal share.
            event = numbered(piece, self._in_one_place(rows)) if self.key else piece
            places = np.bincount(piece[is_first(event)])[piece]
            effort = effort.div(places, axis=0)
        elif self.key or self.effort_per == "row":
            event = self._in_one_place(rows) if self.key else self.alike(rows)
            once = effort.mul(np.where(is_first(piece), 1, np.nan), axis=0)
            effort = once.groupby(event).transform("sum", min_count=1)
        else:
            event = piece
        return JoinedRows(event, effort, self._catch(rows, piece, event))

    def pieces(self, rows: pd.DataFrame) -> np.ndarray:
        """A number for each effort that counts, on all the rows that repeat it."""
        if self.effort_per == "row":
            return np.arange(len(rows))
        if self.effort_per == "event":
            return groups(rows, self.effort, self.alike(rows))
        same = groups(rows, [*self.columns(rows.columns), *self.effort])
        repeat = pd.Series(same).groupby([same, species_of(rows)]).cumcount().to_numpy()
        if self.effort_per is None and self.by_species and "haul" in rows:
            repeat = np.where(rows.haul.isna(), repeat, 0)
        return numbered(same, repeat)

    def _in_one_place(self, rows: pd.DataFrame) -> np.ndarray:
        place = [name for name in identifying(rows.columns) if name in _PLACE]
        return groups(rows, [*_SCOPE, *self.key, *place])

    def _catch(self, rows: pd.DataFrame, piece: np.ndarray, event: np.ndarray) -> np.ndarray:
        """Different values are different catches, such as those of males and females."""
        catch = rows.catch.to_numpy()
        if self.catch_per == "row":
            return catch
        whole = piece if self.effort_per == "event" else event
        kinds = [species_of(rows)] if self.catch_per == "event" else []
        value = numbered(whole, catch, *kinds)
        counted = is_first(numbered(value, event))
        return np.where(counted, catch / np.bincount(value[counted])[value], 0)


def one_row_an_event(rows: pd.DataFrame, species: Collection[str] = ()) -> pd.DataFrame:
    """Each event once, with its catch of some species (zero if it had none), or of all.

    Records that have no serial number, such as a user's own DataFrame, get the plain rule.
    """
    if SERIAL in rows and rows[SERIAL].notna().all():
        event = groups(rows, [SERIAL, "vessel", "year", "effort"])
    else:
        event = EventRule(by_species=True).pieces(rows)
    catch = rows.catch
    if species:
        # A catch of no named species may have been of these, so it is unknown and not zero.
        unnamed = rows.species.isna() & (catch > 0)
        catch = catch.where(values.text(rows.species).isin(species), 0).mask(unnamed)
    total = catch.groupby(event).transform("sum", skipna=False)
    return rows.assign(catch=total)[is_earliest(event, rows)].drop(
        columns="species", errors="ignore"
    )
