"""Choosing the rule that the rows bear out, or asking where two would do.

The plain rule stands unless the rows speak against it. `evidence` defines the words used here.
"""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial

from fleetenv.errors import InputError, suggest
from fleetenv.ingest.events import headers
from fleetenv.ingest.events.evidence import Counts, gather, leg_counts, other_columns, trip_column
from fleetenv.ingest.events.options import EventOptions
from fleetenv.ingest.events.question import ask
from fleetenv.ingest.events.rows import Rows, a_days_effort
from fleetenv.ingest.events.rule import COPY, EventRule, identifying
from fleetenv.ingest.records.columns import spells
from fleetenv.ingest.records.schema import Schema
from fleetenv.text import plain_name

NEARLY_ALL, MOST = 0.95, 0.8
FEW = 0.02
"""The share of a year's rows under which twins are slips of the pen, and not a layout."""
FEW_COPIES = 0.1
"""The share of all rows under which copies are only flagged as repeats."""
ENOUGH = 5
"""The count beyond chance that settles a matter with no question."""


def plain_rule(
    start: EventRule,
    options: EventOptions,
    columns: list[str],
    named: Mapping[str, str],
    schema: Schema,
) -> EventRule:
    """The rule that the settings give, before the rows are looked at."""
    key = event_key(options, columns, named, schema)
    names = (*headers.hinted(columns, f"{headers.TRIP} {headers.HAUL}"), *headers.moments(columns))
    further = tuple(name for name in names if name not in identifying(columns))
    effort_per = options.effort_per
    if effort_per is None and not key and options.catch_per in ("event", "total"):
        effort_per = "event"
    return replace(
        start,
        key=key,
        further=further,
        effort_per=effort_per,
        catch_per=options.catch_per or "row",
    )


def choose(
    plain: EventRule, counts: Counts, rows: Rows, options: EventOptions, drops_repeats: bool
) -> EventRule:
    """The rule for some rows, given their counts under the plain rule."""
    rule = plain
    if not plain.key and (hidden := _hidden_key(plain, counts, rows.columns)):
        longer = replace(plain, further=(*plain.further, *hidden))
        recounted = rows.total(partial(gather, longer, a_days_effort(rows.units)))
        if _unequal_efforts(recounted) <= FEW * _unequal_efforts(counts):
            rule, counts = longer, recounted
    case = _Case(counts, rows, drops_repeats)
    if plain.key and plain.effort_per is None:
        rule = case.effort_under_key(rule)
    elif plain.effort_per is None:
        case.check_trips(rule)
        case.check_days(rule)
        case.check_rival_keys(rule, case.may_name_events)
        rule = case.effort_of_twins(rule)
        case.check_rival_keys(rule, case.parts_the_twins)
    if options.catch_per is None:
        rule = case.catch_of_twins(rule)
    if options.catch_per in (None, "event"):
        rule = case.catch_of_species(rule)
    return rule


def event_key(
    options: EventOptions, columns: list[str], named: Mapping[str, str], schema: Schema
) -> tuple[str, ...]:
    """The columns that `event` means. `named` has the header that the user gave for each."""
    by_header = {plain_name(header): name for name, header in named.items()}
    key = []
    for written in options.event:
        plain = plain_name(written)
        usual = (name for name, column in schema.items() if spells(plain, name, column))
        meanings = [by_header.get(plain), plain, f"{plain}_in_file", *usual]
        meanings += ["date"] if "day" in meanings else []
        found = next((name for name in meanings if name in columns), None)
        if found is None:
            hint = suggest(written, (name for name in columns if not name.startswith("flag_")))
            raise InputError(f"event names '{written}', which is not a column of the rows. {hint}")
        key.append(found)
    return tuple(dict.fromkeys(key))


def _unequal_efforts(counts: Counts) -> int:
    return counts["alike"] - counts["same_effort"]


def _hidden_key(rule: EventRule, counts: Counts, columns: list[str]) -> list[str]:
    """The columns that change where the effort does, and stay the same where it does."""
    found = []
    for name in other_columns(rule, columns):
        left = counts["alike", name] - counts["same_effort", name]
        explained = _unequal_efforts(counts) - left
        parted = counts["same_effort"] - counts["same_effort", name]
        holds_rows_together = counts["same_effort", name] >= max(counts["same_effort"] / 2, 1)
        if (
            counts["varies_in_a_species", name]
            and holds_rows_together
            and explained >= max(2, parted / 4)
        ):
            found.append(name)
    return found


def _beyond_chance(found: int, by_chance: int, possible: int) -> bool:
    """At least halfway from chance to certainty, and by more than luck."""
    excess, room = found - by_chance, possible - by_chance
    if found >= NEARLY_ALL * possible:
        return excess >= max(3, 0.1 * possible)
    return excess >= max(room / 2, 4 * (by_chance + 1) ** 0.5)


@dataclass(frozen=True)
class _Case:
    """The evidence on one logbook or survey. Each method gives a rule, or raises a question."""

    counts: Counts
    rows: Rows
    drops_repeats: bool

    def effort_under_key(self, rule: EventRule) -> EventRule:
        """The user has said what an event is. Is its effort repeated, or in parts?"""
        counts = self.counts
        repeated = replace(rule, effort_per="event")
        in_parts = replace(rule, effort_per="species" if rule.by_species else "row")
        if counts["same_effort"] < NEARLY_ALL * counts["alike"]:
            if self._twins_are_a_layout():
                doubt = "are one event with one effort, but other events have several efforts"
                ask(self.rows, doubt, [repeated, in_parts], "effort")
            return in_parts
        if counts["same_moment"] < counts["same_effort"]:
            doubt = "are one event with the same effort, at different times or places"
            ask(self.rows, doubt, [repeated, in_parts], "effort")
        return repeated

    def check_trips(self, rule: EventRule) -> None:
        """A trip's time at sea may stand on the row of each of its days or areas."""
        counts, trip = self.counts, trip_column(self.rows.columns)
        equal, legs = counts["equal_legs"], counts["legs"]
        if (
            trip
            and equal >= MOST * legs
            and _beyond_chance(equal, counts["equal_legs_by_chance"], legs)
        ):
            whole = replace(rule, key=(trip,), effort_per="event")
            doubt = "are one trip with the same effort, at different times or places"
            ask(self.rows, doubt, [whole, self._apart(rule)], "key")

    def check_days(self, rule: EventRule) -> None:
        """Hauls with one effort, and more than their day can hold, may have a day's or trip's."""
        counts = self.counts
        equal, legs = counts["equal_overfull_legs"], counts["overfull_legs"]
        if equal < max(MOST * legs, ENOUGH, FEW * counts["rows"]):
            return
        # Nets and pots soak side by side, so hours that are the same every day prove nothing.
        shown = _beyond_chance(equal, counts["equal_overfull_legs_by_chance"], legs)
        if not (shown or self.rows.units["effort"] == "days"):
            return
        key, span = "date", "day"
        for trip in headers.hinted(self.rows.columns, headers.TRIP)[:1]:
            of_trips = self.rows.total(partial(leg_counts, rule, trip, "legs"))
            if of_trips["equal_legs"] >= NEARLY_ALL * of_trips["legs"] and shown:
                key, span = trip, "trip"
        whole = replace(rule, key=(key,), effort_per="event")
        doubt = f"are one {span} with the same effort, which adds up to more than a day can hold"
        ask(self.rows, doubt, [whole, self._apart(rule)], "key")

    def check_rival_keys(self, rule: EventRule, is_rival: Callable[[EventRule, str], bool]) -> None:
        """Another column may tell apart events that the plain rule would join."""
        if not rule.by_species or rule.effort_per:
            return
        for name in other_columns(rule, self.rows.columns):
            if self.counts["varies", name] and is_rival(rule, name):
                key = tuple(_shortest(rule.columns(self.rows.columns)))
                readings = [replace(rule, key=k, effort_per="event") for k in ((*key, name), key)]
                plain = replace(rule, further=(*rule.further, name))
                if self.rows.differ(rule, plain):
                    doubt = f"may be one event or several: they differ in {name}"
                    ask(self.rows, doubt, readings, "key")

    def effort_of_twins(self, rule: EventRule) -> EventRule:
        """Rows of one species with the same effort are parts of one event, or several events."""
        counts = self.counts
        numbered = counts["numbered_twins"] >= NEARLY_ALL * counts["twins"]
        one_event = replace(rule, effort_per="event")
        if numbered and rule.by_species:
            if _unequal_efforts(counts) > FEW_COPIES * counts["further"] > 0 and not rule.is_survey:
                doubt = "have one haul number and one effort, but other such rows have several"
                if counts["twins"] > counts["equal_twins"]:
                    ask(self.rows, doubt, [one_event, self._apart(rule)], "effort", FEW)
            in_parts = counts["twins"] - counts["equal_twins"] >= max(2, FEW * counts["rows"])
            return one_event if in_parts and counts["numbered_twins"] == counts["twins"] else rule
        if not self._twins_are_a_layout():
            return rule
        shown = _beyond_chance(counts["twins"], counts["twins_by_chance"], counts["further"])
        named = counts["named_twins"] >= NEARLY_ALL * counts["twins"]
        all_twins = counts["twins"] >= NEARLY_ALL * counts["further"]
        one_catch = counts["copies"] >= (1 - FEW) * counts["caught_twins"]
        repeats_all = named and one_catch and self._catch_is_repeated()
        if all_twins and ((numbered and shown) or repeats_all):
            return one_event
        doubt = "may be one event or several: they have the same effort"
        ask(self.rows, doubt, [one_event, self._apart(rule)], "effort")
        return rule

    def catch_of_twins(self, rule: EventRule) -> EventRule:
        """Where one species has several rows in an event, its catch is in parts or repeated."""
        counts, once = self.counts, replace(rule, catch_per="event")
        copies, twins = counts["copies"], counts["caught_twins"]
        if not (copies and rule.joins_rows):
            return rule
        if self._catch_is_repeated() or (self.drops_repeats and copies >= MOST * twins):
            return once if self.rows.differ(rule, once) else rule
        all_ones = (
            counts["copies_by_chance"] >= max(MOST * copies, ENOUGH)
            and self.rows.units["catch"] == "numbers"
        )
        if not all_ones and (
            copies >= MOST * twins
            or any(
                _beyond_chance(of["copies"], of["copies_by_chance"], of["caught_twins"])
                for of in self._in_all_and_by_year()
            )
        ):
            doubt = "are one event, and give the same catch of one species"
            ask(self.rows, doubt, [once, rule], "catch", FEW)
        return rule

    def catch_of_species(self, rule: EventRule) -> EventRule:
        """The same catch beside every species is the total of them all, or was shared equally."""
        counts, total = self.counts, replace(rule, catch_per="total")
        equal, further = counts["equal_species"], counts["further_species"]
        excess = equal - counts["equal_species_by_chance"]
        if equal < MOST * further or excess < max(ENOUGH, equal / 2):
            return rule
        if rule.catch_per == "event":
            return total
        doubt = "are one event, and give the same catch for each species"
        ask(self.rows, doubt, [total, rule], "catch")
        return rule

    def _twins_are_a_layout(self) -> bool:
        """True if, in some year, twins are too many to be slips and too regular to be chance."""
        counts = self.counts
        if self._catch_is_repeated():
            return True
        copies_are_few = counts["equal_twins"] < max(FEW_COPIES * counts["rows"], ENOUGH)
        parts = headers.hinted(self.rows.columns, headers.PART)
        by_part = any(
            counts["varies", name] and counts["twins", name] < NEARLY_ALL * counts["twins"]
            for name in parts
        )
        for of in self._in_all_and_by_year():
            twins = of["twins"] - (of["equal_twins"] if copies_are_few else 0)
            if twins < max(2, FEW * of["rows"]):
                continue
            all_twins = of["twins"] >= NEARLY_ALL * of["further"]
            if (
                _beyond_chance(of["twins"], of["twins_by_chance"], of["further"])
                or (all_twins and of["named_twins"] >= MOST * of["twins"])
                or of["overfull_twins"] >= of["twins"] / 2
                or (by_part and (all_twins or of["twins"] > 1.1 * of["twins_by_chance"]))
            ):
                return True
        return False

    def _in_all_and_by_year(self) -> Iterator[dict[str, int]]:
        """A logbook's layout may change from one year to the next."""
        counts = self.counts
        yield {name: counts[name] for name in _BY_YEAR}
        for year in (key[1] for key in counts if isinstance(key, tuple) and key[0] == "rows"):
            yield {name: counts[name, year] for name in _BY_YEAR}

    def _catch_is_repeated(self) -> bool:
        counts = self.counts
        copies = counts["copies"]
        return (
            copies >= max(MOST * counts["caught_twins"], FEW_COPIES * counts["rows"] / 2)
            and counts["equal_twins"] >= FEW_COPIES * counts["rows"]
            and copies - counts["copies_by_chance"] >= max(ENOUGH, copies / 2)
        )

    def parts_the_twins(self, rule: EventRule, name: str) -> bool:
        """True if a species comes again only with another value, which other species share."""
        counts = self.counts
        unnumbered = counts["twins"] - counts["numbered_twins"]
        return (
            unnumbered >= max(2, FEW * counts["rows"])
            and counts["twins", name] <= FEW * unnumbered
            and counts["spans_species", name] >= (counts["same_effort"] - counts["twins"]) / 2
        )

    def may_name_events(self, rule: EventRule, name: str) -> bool:
        """True for a column of nets, or one whose values each belong to one set of alike rows."""
        counts = self.counts
        if headers.hinted([name], headers.NET):
            return True
        if counts["is_number", name] or not counts["varies_in_a_species", name]:
            return False
        never_recurs = counts["recurs", name] <= FEW * counts["rows"]
        if never_recurs and counts["spans_species", name] >= max(counts["same_effort"] / 10, 2):
            return not headers.hinted([name], headers.PART)
        # With only a date to go by, equal efforts that are no more than chance prove nothing.
        known = {*rule.further, *self.rows.columns} & {"vessel", "trip", "haul", "lat"}
        return not (known or rule.further) and bool(counts["is_text", name]) and never_recurs

    def _apart(self, rule: EventRule) -> EventRule:
        return replace(rule, effort_per="species" if rule.by_species else "row")


_BY_YEAR = (
    "rows", "further", "twins", "twins_by_chance", "named_twins", "equal_twins", "overfull_twins",
    "caught_twins", "copies", "copies_by_chance",
)  # fmt: skip


def _shortest(key: Collection[str]) -> list[str]:
    """Without the columns that go without saying in `event`."""
    implied = {"vessel", "year", COPY}
    implied |= {"month", "quarter"} if "date" in key else set()
    return [name for name in key if name not in implied] or ["year"]
