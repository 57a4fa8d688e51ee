"""The question that stops a run where rows can be read in two ways."""

import json
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fleetenv.errors import Answer, Question
from fleetenv.ingest.events.evidence import other_columns
from fleetenv.ingest.events.rows import Rows
from fleetenv.ingest.events.rule import EventRule, groups, is_first, numbered
from fleetenv.text import count, listing, number

SHOWN_ROWS, SHOWN_COLUMNS = 4, 4


def ask(
    rows: Rows, doubt: str, readings: Sequence[EventRule], about: str, tolerance: float = 0
) -> None:
    """Raise a question `about` effort or catch, unless the two readings give the same totals."""
    one, other = readings
    if not rows.differ(one, other, tolerance):
        return
    _, example = max(rows.total(partial(_example, one, other)), key=lambda found: found[0])
    answers = [Answer(_settings(rule, about), _outcome(rows, rule)) for rule in readings]
    lines = [
        f"{example.file.iloc[0]}, lines {listing(example.line)}: these rows {doubt}.",
        *_shown(example, one),
        "Say which is meant:",
        *(f"  {_written(answer.settings)} gives {answer.outcome}" for answer in answers),
    ]
    if about != "catch" and not (one.key or other.key):
        lines.append('If a column tells the events apart, name it instead: event = ["date", "…"].')
    raise Question("\n".join(lines), answers)


def _settings(rule: EventRule, about: str) -> dict[str, Any]:
    if about == "catch":
        return {"catch_per": rule.catch_per}
    key = {"event": list(rule.key)} if about == "key" and rule.key else {}
    return key | {"effort_per": rule.effort_per}


def _written(settings: dict[str, Any]) -> str:
    return " with ".join(f"{k} = {json.dumps(v, ensure_ascii=False)}" for k, v in settings.items())


def _outcome(rows: Rows, rule: EventRule) -> str:
    total = rows.by_year(rule).sum()
    return (
        f"{count(int(total.events), 'event')}, {number(total.effort)} {rows.units['effort']} and "
        f"a catch of {number(total.catch)} {rows.units['catch']}"
    )


def _example(
    one: EventRule, other: EventRule, rows: pd.DataFrame
) -> list[tuple[int, pd.DataFrame]]:
    """How many rows the rules read differently, and a few such rows of one event."""
    a, b = one.join(rows), other.join(rows)
    whole = min(one.pieces(rows), other.pieces(rows), a.event, b.event, key=np.max)
    amounts = pd.DataFrame(
        {
            "effort": a.effort.iloc[:, 0] * is_first(a.event)
            - b.effort.iloc[:, 0] * is_first(b.event),
            "catch": a.catch - b.catch,
        }
    )
    differs = (amounts.abs() > 1e-12).any(axis=1).to_numpy()
    row = differs.argmax()
    together = whole == whole[row]
    if "species" in rows:
        of_species = together & (numbered(rows.species) == numbered(rows.species)[row])
        together = of_species if of_species.sum() > 1 else together
    return [(int(differs.sum()), rows[together].head(SHOWN_ROWS))]


def _shown(example: pd.DataFrame, rule: EventRule) -> list[str]:
    """The columns in which the rows differ, and their amounts. Vessels and places stay unsaid."""
    offered = ["date", "haul", *rule.further, *other_columns(rule, example.columns)]
    differing = [name for name in offered if groups(example, [name]).any()]
    names = [*differing[:SHOWN_COLUMNS], "species", rule.effort[0], "catch"]
    table = example.set_index("line").filter(names)
    return [
        f"  line {line}: " + ", ".join(f"{name} {_cell(value)}" for name, value in row.items())
        for line, row in table.astype(object).iterrows()
    ]


def _cell(value: Any) -> str:
    if pd.isna(value):
        return "empty"
    if isinstance(value, pd.Timestamp):
        return f"{value:%Y-%m-%d}"
    return f"{value:g}" if isinstance(value, float) else str(value)
