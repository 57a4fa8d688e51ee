"""What was made of the rows: "N rows, M events", with the key."""

from collections.abc import Collection
from dataclasses import dataclass

from fleetenv.ingest.events.rule import COPY, EventRule
from fleetenv.text import count, listing

_EFFORT = {
    "event": "Effort is repeated on an event's rows, and counts once.",
    "species": "Effort is repeated beside each species, and counts once.",
    "row": "Each row has its own effort.",
}
_CATCH = {
    "event": " So does each species' catch.",
    "total": " So does the catch, which is the total of all species.",
    "row": "",
}


@dataclass(frozen=True)
class Events:
    """The rows that were kept, and the hauls, sets, tows or trips that they make.

    Attributes
    ----------
    rows, events
        How many there are of each.
    key
        The columns in which an event's rows agree. Empty if every row is an event.
    effort_per, catch_per
        The reading, as the settings of these names would give it.
    effort
        The total, with each event counted once.
    """

    rows: int
    events: int
    key: tuple[str, ...]
    effort_per: str
    catch_per: str
    effort: float

    @classmethod
    def of(
        cls, rule: EventRule, columns: Collection[str], rows: int, events: int, effort: float
    ) -> "Events":
        """The account of some rows that were read by a rule."""
        key = rule.key or tuple(name for name in rule.columns(columns) if name != COPY)
        implied = {"year", "quarter", "month"} if "date" in key and not rule.key else set()
        usual = "event" if "haul" in key else "species"
        return cls(
            rows=rows,
            events=events,
            key=tuple(name for name in key if name not in implied) if rule.joins_rows else (),
            effort_per=(rule.effort_per or usual) if rule.joins_rows else "row",
            catch_per=rule.catch_per,
            effort=effort,
        )

    @property
    def sentence(self) -> str:
        """`12 rows, 3 events, by vessel, date and haul`, and how their amounts were counted."""
        counted = f"{count(self.rows, 'row')}, {count(self.events, 'event')}"
        if not self.key:
            return f"{counted}: each row is one."
        how = _EFFORT[self.effort_per] + _CATCH[self.catch_per] if self.rows > self.events else ""
        return f"{counted}, by {listing(self.key, most=20)}. {how}".strip()
