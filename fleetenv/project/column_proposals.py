"""The columns and units that `init` proposes for a table in no published layout."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from fleetenv.errors import Answer
from fleetenv.ingest.cells import values
from fleetenv.ingest.cells.vocabulary import VALIDITY
from fleetenv.ingest.logbook.schema import LOGBOOK
from fleetenv.ingest.records.catch_guessing import guess_catch
from fleetenv.ingest.records.columns import header_unit
from fleetenv.ingest.records.guessing import (
    ColumnGuess,
    doubt_about,
    false_friends,
    guess_columns,
    guess_corner_minutes,
    guess_hemisphere,
)
from fleetenv.ingest.records.header_fit import (
    HeaderFit,
    amounts,
    candidates_in,
    has_words,
    is_ddmm,
    rates_over_time,
    unexplained_amounts,
)
from fleetenv.ingest.records.schema import Schema
from fleetenv.ingest.records.unit_guessing import guess_rate_unit, guess_unit, units_in_cells
from fleetenv.ingest.survey.schema import AREA_PARTS
from fleetenv.ingest.tables.table import RawTable
from fleetenv.project.proposal import Entry, OpenChoice, Proposal
from fleetenv.steps.open_choices import MARK
from fleetenv.text import listing, percent

MOST_ANSWERS = 6
MANY_EMPTY = 0.1
"""With a larger share of empty catches, a logbook's index rests on what they mean."""
_RATES = ("cpue", "density")


def propose_columns(proposal: Proposal, table: RawTable, schema: Schema) -> None:
    """Enter a table's columns, their units and the choices that are left, in a proposal."""
    _Proposer(proposal, table, schema).propose()


def offer_species(proposal: Proposal, names: list[str]) -> None:
    """Say that several species are added up, and how to take one."""
    if len(names) > 1:
        doubt = f"unless some are chosen, the catch is that of {listing(names)} together"
        proposal.settings["species"] = Entry(names[:1], doubt, active=False)


@dataclass
class _Proposer:
    proposal: Proposal
    table: RawTable
    schema: Schema

    def __post_init__(self) -> None:
        self.candidates = candidates_in(self.table, self.schema)
        self.guesses = _needed(guess_columns(self.table, self.schema, self.candidates))
        self.headers = {name: guess.header for name, guess in self.guesses.items()}
        self.is_logbook = self.schema is LOGBOOK
        self.has_rate = not self.guesses.keys().isdisjoint(_RATES)

    def propose(self) -> None:
        lacks_effort = self.is_logbook and not self.has_rate and self._effort_is_open()
        wide: Collection[str] = ()
        for name in self.schema:
            if name == "catch" and (name in self.guesses or not self.has_rate):
                wide = self._catch()
            elif name in self.guesses and not (name == "effort" and lacks_effort):
                self._column(name, self.guesses[name])
        if lacks_effort:
            self._ask_effort(wide)
        self._mixed_units()
        self._rule_out(wide)
        self._time()
        if "lat" in self.headers:
            self._positions()
        if "catch" in self.headers:
            self._empty_catch()
        if "species" in self.headers:
            names = values.text(self.table.cells[self.headers["species"]])
            offer_species(self.proposal, list(names.value_counts().index))
        self._other_columns(wide)

    def _set(self, key: str, value: Any, doubt: str = "", *, active: bool = True) -> None:
        self.proposal.settings[key] = Entry(value, doubt, active)

    def _ask(self, question: str, answers: list[dict[str, Any]]) -> None:
        offered = [Answer(settings, "") for settings in answers]
        self.proposal.ask(OpenChoice(question, offered))

    def _column(self, name: str, guess: ColumnGuess) -> None:
        if guess.options:
            answers = [self._naming(name, header) for header in guess.options[:MOST_ANSWERS]]
            answers += _another(name, guess.options)
            self._ask(f"Which column is the {name.replace('_', ' ')}?", answers)
            return
        self._set(f"columns.{name}", guess.header, guess.doubt)
        if self.schema[name].quantity:
            self._unit(name, guess.header)
        elif name == "cpue":
            unit = guess_rate_unit(self.table, guess.header)
            self._set(
                "units.cpue", unit or "kg/h", "" if unit else "nothing states it", active=bool(unit)
            )

    def _unit(self, name: str, header: str) -> None:
        unit, doubt, options = guess_unit(self.table, header, name, self.schema[name])
        if options and not (name == "distance" and "swept_area" in self.headers):
            answers = [{f"units.{name}": option} for option in options]
            self._ask(f"What is the unit of {header}? {doubt.capitalize()}.", answers)
        else:
            self._set(f"units.{name}", unit, doubt, active=self._needs_unit(name, header))

    def _needs_unit(self, name: str, header: str) -> bool:
        """Left unset, the header's unit still holds, and an assumed one is still warned of."""
        column = self.schema[name]
        unit, doubt, _ = guess_unit(self.table, header, name, column)
        stated = header_unit(f"{header} {self.table.units.get(header, '')}", column)
        return not stated and not (doubt and unit == next(iter(column.quantity)))

    def _naming(self, name: str, header: str) -> dict[str, Any]:
        """The settings that take a header for a column."""
        settings = {f"columns.{name}": header}
        if self.schema[name].quantity and self._needs_unit(name, header):
            settings[f"units.{name}"] = guess_unit(
                self.table, header, name, self.schema[name]
            ).value
        return settings

    def _spare(self, name: str) -> list[str]:
        """Columns that no header's words point to, but that could be this one."""
        unlikely = [
            c.header for c in self.candidates if (c.name, c.fit) == (name, HeaderFit.UNLIKELY)
        ]
        spare = [*unlikely, *unexplained_amounts(self.table, self.headers.values())]
        if name == "catch":
            spare = [h for h in spare if h not in {c.header for c in self.candidates} - {*unlikely}]
        return list(dict.fromkeys(spare))

    def _catch(self) -> tuple[str, ...]:
        """Propose the catch. Returns the headers of a table with a column for each species."""
        self.headers.pop("catch", None)
        taken = set(self.headers.values())
        candidates = [c for c in self.candidates if c.name == "catch" and c.header not in taken]
        may_be_wide = self.is_logbook and "species" not in self.headers
        readings, settled = guess_catch(self.table, candidates, self.schema["catch"], may_be_wide)
        if not readings:
            if rates := rates_over_time(self.table):
                self._ask_rate_as_catch(rates)
            else:
                self._ask_unnamed_catch(may_be_wide)
            return ()
        first = readings[0]
        if len(first) == 1:
            self.headers["catch"] = first[0]
        rivals = [c.header for c in candidates if c.header not in first]
        if not settled:
            answers = [
                self._naming("catch", some[0]) if len(some) == 1 else {"catch_columns": list(some)}
                for some in readings[:MOST_ANSWERS]
            ]
            self._ask("Which column is the catch?", answers + _another("catch", readings))
        elif len(first) == 1:
            fit = next(c.fit for c in candidates if c.header == first[0])
            self._column("catch", ColumnGuess(first[0], doubt_about(fit, rivals)))
        else:
            self._species_columns(first, rivals)
        return first if len(first) > 1 else ()

    def _species_columns(self, headers: tuple[str, ...], rivals: list[str]) -> None:
        others = f", without {listing(map(repr, rivals))}" if rivals else ""
        self._set("catch_columns", list(headers), f"taken as a column for each species{others}")
        if len({guess_unit(self.table, h, "catch", self.schema["catch"])[0] for h in headers}) > 1:
            self._set("units.catch", "kg", "the columns' units differ", active=False)
        else:
            self._unit("catch", headers[0])

    def _ask_rate_as_catch(self, rates: list[str]) -> None:
        self.headers["catch"] = rates[0]
        answers = [self._naming("catch", header) for header in rates[:MOST_ANSWERS]]
        self._ask(
            f"'{rates[0]}' is a catch for each unit of time. It stands for the catch only if the "
            "swept area is for the same time. If not, add a column of the rate × the duration. "
            "Which column is the catch?",
            [*answers, {"columns.catch": ...}],
        )

    def _ask_unnamed_catch(self, may_be_wide: bool) -> None:
        spare, answers = self._spare("catch"), list[dict[str, Any]]()
        for header in spare[:MOST_ANSWERS]:
            are_whole = (amounts(self.table, header).dropna() % 1 == 0).all()
            units = ["numbers", "kg"] if are_whole and len(spare) < 3 else []
            named = {"columns.catch": header}
            answers += [named | {"units.catch": unit} for unit in units] or [named]
        if may_be_wide and len(spare) > 1:
            answers.append({"catch_columns": spare})
        if spare:
            self.headers["catch"] = spare[0]
        answers += _another("catch", spare)
        self._ask("No header names the catch. Which is it?", answers or [{"columns.catch": ...}])

    def _effort_is_open(self) -> bool:
        if "effort" in self.guesses:
            return len(self.guesses["effort"].options) == 1
        return not {"start", "end"} <= set(self.guesses)

    def _ask_effort(self, wide: Collection[str]) -> None:
        partly = [self.headers["effort"]] if "effort" in self.headers else []
        spare = [header for header in self._spare("effort") if header not in wide]
        answers = [self._naming("effort", header) for header in partly]
        answers += [{"columns.effort": header} for header in spare]
        answers.insert(len(partly), {"constant.effort": 1})
        self._ask(
            "No header plainly names the effort. Is it one of these, or is each record one pot, "
            "set or trip (an effort of 1)?",
            answers[:MOST_ANSWERS] + _another("effort", answers),
        )

    def _mixed_units(self) -> None:
        for name in (name for name in ("catch", "effort") if name in self.headers):
            units = units_in_cells(self.table, name, self.schema[name])
            stated = header_unit(self.headers[name], self.schema[name])
            if len(units) > 1 and not stated and f"units.{name}" not in self._asked():
                self._ask(
                    f"The rows give their {name} in {listing(units)}, and a file is read in one "
                    "unit. Convert the values, or save a file for each unit and run init again. "
                    "Which unit are they all in then?",
                    [{f"units.{name}": ...}],
                )

    def _asked(self) -> set[str]:
        return {key for choice in self.proposal.choices for key in choice.keys}

    def _other_columns(self, wide: Collection[str]) -> None:
        answers = (answer for choice in self.proposal.choices for answer in choice.answers)
        offered = [value for answer in answers for value in answer.settings.values()]
        carried = [
            h for h in self.table.cells if h not in [*self.headers.values(), *wide, *offered]
        ]
        if carried:
            self.proposal.remarks.append(f"Carried along: {listing(carried, most=40)}.")
        for header in carried:
            if has_words(header, VALIDITY) and self.table.cells[header].nunique() > 1:
                self.proposal.remarks.append(
                    f"{MARK}: '{header}' may mark failed hauls. All are used, unless keep or drop "
                    "under an analysis leaves some out."
                )

    def _rule_out(self, wide: Collection[str]) -> None:
        """A header such as `Date` is read as its name says, unless a setting says otherwise."""
        asked = self._asked()
        for name, header in false_friends(self.table, self.schema, self.headers).items():
            if (
                name not in (*_RATES, "catch")
                and header not in wide
                and f"columns.{name}" not in asked
            ):
                self._set(f"columns.{name}", "", f"the values of '{header}' cannot be read as that")

    def _time(self) -> None:
        if self.headers.keys().isdisjoint({"date", "year", "start", "end"}):
            answers = [{"columns.date": ...}, {"columns.year": ...}]
            self._ask("No column looks like a date or a year. Which is?", answers)

    def _positions(self) -> None:
        if letters := guess_hemisphere(self.table, self.headers):
            self._set("hemisphere", letters, "the headers say so; no value has a sign")
        if any(is_ddmm(self.table.cells[self.headers[axis]], axis) for axis in ("lat", "lon")):
            self._set("position_format", "ddmm", "a number such as 4030.5 was taken as 40° 30.5′")
        elif side := guess_corner_minutes(self.table, self.headers):
            doubt = "all positions are whole degrees; if they are corners of squares, say which"
            self._set("corner", "SW", doubt, active=False)
            self._set("corner_minutes", side, "the squares' side, needed with corner", active=False)

    def _empty_catch(self) -> None:
        header = self.headers["catch"]
        empty = values.is_empty(self.table.cells[header])
        if "species" in self.headers:
            nameless = values.is_empty(self.table.cells[self.headers["species"]])
            if not self.is_logbook:  # there, a row with neither is a zero already
                empty &= ~nameless
            elif empty.any() and nameless[empty].all():
                found = f"{percent(empty.mean())} of rows have neither a species nor a catch"
                self._set("empty_catch", "zero", f"{found}, and were taken to have caught none")
                return
        found = f"{percent(empty.mean())} of catches are empty"
        writes_zeros = (amounts(self.table, header) == 0).any()
        if not empty.any():
            self._set("empty_catch", "missing")
        elif writes_zeros or (self.is_logbook and empty.mean() <= MANY_EMPTY):
            self._set("empty_catch", "missing", f'{found}, and are rejected unless this is "zero"')
        else:
            question = f"{found}, and none is 0. Was none caught, or is the catch not known?"
            # A row that names a species is there because some was caught.
            order = ("missing", "zero") if "species" in self.headers else ("zero", "missing")
            self._ask(question, [{"empty_catch": meaning} for meaning in order])


def _another(name: str, possible: Collection[object]) -> list[dict[str, Any]]:
    """A blank answer, where there are more than can be shown."""
    return [{f"columns.{name}": ...}] if len(possible) > MOST_ANSWERS else []


def _needed(guesses: Mapping[str, ColumnGuess]) -> dict[str, ColumnGuess]:
    """Without a catch rate that the catch and the effort would give."""
    has_effort = not guesses.keys().isdisjoint({"effort", *AREA_PARTS})
    unneeded = _RATES if "catch" in guesses and has_effort else ()
    return {name: guess for name, guess in guesses.items() if name not in unneeded}
