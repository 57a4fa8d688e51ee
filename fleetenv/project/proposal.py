"""A section of a project file as `fleetenv init` proposes it, with its doubts and open choices.

Settings go by dotted keys, such as `columns.date`, so that any answer can stand on any line.
"""

import json
import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from fleetenv.errors import Answer
from fleetenv.steps.open_choices import MARK, OPEN
from fleetenv.text import listing

LOGBOOK_FILE, SURVEY_FILE, CATCH_FILE = "Logbook", "Survey", "Survey catches"
SST_FILE, OTHER_FILE = "SST", "Not recognised"


class Entry(NamedTuple):
    """A setting's value, and any reason to check it. One that is not `active` is commented out."""

    value: Any
    doubt: str = ""
    active: bool = True


@dataclass
class OpenChoice:
    """A doubt that changes the numbers, with its answers. The likeliest is first.

    A value of `...` in an answer is a blank, which only the user can fill.
    """

    question: str
    answers: list[Answer]

    @property
    def keys(self) -> list[str]:
        """The settings that any answer gives."""
        return list(dict.fromkeys(key for answer in self.answers for key in answer.settings))

    def explained(self, *, with_rows: bool) -> Iterator[str]:
        """The question, any rows that it quotes, and each answer with what follows from it."""
        first, *rows = f"{MARK}: {self.question}".splitlines()
        yield from textwrap.wrap(first, 96, break_on_hyphens=False)
        yield from rows if with_rows else ()
        for number, (settings, outcome) in enumerate(self.answers):
            *lines, last = (f"  {key} = {quoted(value)}" for key, value in settings.items())
            if number and any(len(answer.settings) > 1 for answer in self.answers):
                yield "or"
            yield from [*lines, f"{last}  # {_one_line(outcome)}" if outcome else last]


@dataclass
class Proposal:
    """How some files of one kind are to be read. `remarks` and `totals` are shown, not written.

    `catches` are a survey's tables of catches, and `layout` its published layout, if any.
    """

    kind: str
    files: list[Path]
    settings: dict[str, Entry] = field(default_factory=dict)
    choices: list[OpenChoice] = field(default_factory=list)
    catches: list[Path] = field(default_factory=list)
    layout: str = ""
    remarks: list[str] = field(default_factory=list)
    totals: list[str] = field(default_factory=list)

    def ask(self, choice: OpenChoice) -> None:
        """Leave some settings to the user."""
        if choice not in self.choices:
            self.choices.append(choice)
        for key in choice.keys:
            self.settings.pop(key, None)

    def reading(self, choice: OpenChoice | None = None, answer: int = 0) -> dict[str, Any]:
        """The settings in force, with one answer to one choice and the first to every other."""
        chosen = {key: entry.value for key, entry in self.settings.items() if entry.active}
        for open_choice in self.choices:
            chosen |= open_choice.answers[answer if open_choice is choice else 0].settings
        return nested({key: 1 if value is ... else value for key, value in chosen.items()})

    @property
    def has_blank(self) -> bool:
        """Whether `reading` has a 1 in place of a value that only the user knows."""
        return any(... in choice.answers[0].settings.values() for choice in self.choices)

    def doubts(self) -> int:
        """The number of lines to check, apart from the open choices."""
        return sum(bool(entry.doubt) for entry in self.settings.values())

    def written(self) -> Iterator[str]:
        """The lines that follow the section's heading and its files."""
        for key in sorted(self.settings, key=lambda key: key.rpartition(".")[0]):
            value, doubt, active = self.settings[key]
            unused = "" if active else "  # the file says so itself"
            comment = f"  # {MARK}: {_one_line(doubt)}" if doubt else unused
            yield f"{'' if active else '# '}{key} = {quoted(value)}{comment}"
        for choice in self.choices:
            # The project file is copied into the report, so no record is quoted in it.
            yield from ["", *(f"# {line}" for line in choice.explained(with_rows=False))]
            yield f'{choice.keys[0]} = "{OPEN}"  # replace this line with one answer'

    def shown(self) -> Iterator[str]:
        """What was found, for the terminal."""
        yield f"{self.kind}: {listing((p.name for p in (*self.files, *self.catches)), most=4)}"
        columns, units = self._table("columns"), self._table("units")
        for name in columns | units:
            column, unit = columns.get(name, Entry("its values")), units.get(name)
            text = f"  {name:<10} {column.value or 'none'}" + (f" in {unit.value}" if unit else "")
            doubts = [column.doubt, unit and unit.doubt and f"the unit ({unit.doubt})"]
            yield f"{text:<38}  {MARK}: {'; '.join(filter(None, doubts))}" if any(doubts) else text
        for key, entry in self.settings.items():
            if entry.doubt and not key.startswith(("columns.", "units.")):
                yield f"  {MARK} {key} = {quoted(entry.value)}: {entry.doubt}"
        yield from (f"  {remark}" for remark in self.remarks)
        for choice in self.choices:
            yield from (f"  {line}" for line in choice.explained(with_rows=True))
        yield from (f"  {line}" for line in self.totals)

    def _table(self, name: str) -> dict[str, Entry]:
        within = (key for key in self.settings if key.startswith(f"{name}."))
        return {key.removeprefix(f"{name}."): self.settings[key] for key in within}


def quoted(value: object) -> str:
    """A value as TOML. JSON's strings, numbers and lists are TOML too."""
    if isinstance(value, Mapping):
        return f"{{ {', '.join(f'{quoted(key)} = {quoted(v)}' for key, v in value.items())} }}"
    return "…" if value is ... else json.dumps(value, ensure_ascii=False)


def dotted(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Settings with a key such as `columns.date` for each entry of a table."""
    flat: dict[str, Any] = {}
    for key, value in settings.items():
        is_table = isinstance(value, Mapping)
        flat |= {f"{key}.{name}": v for name, v in value.items()} if is_table else {key: value}
    return flat


def nested(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The reverse of `dotted`."""
    tables: dict[str, Any] = {}
    for key, value in settings.items():
        table, _, name = key.rpartition(".")
        (tables.setdefault(table, {}) if table else tables)[name] = value
    return tables


def _one_line(text: str) -> str:
    return " ".join(text.split())
