"""A section of a project file as `fleetenv init` proposes it, with its doubts."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from fleetenv.text import listing

MARK = "CHECK"


class Entry(NamedTuple):
    """A setting's value, and any reason to check it. One that is not `active` is commented out."""

    value: Any
    doubt: str = ""
    active: bool = True


@dataclass
class Proposal:
    """How some files of one kind are to be read. `remarks` are shown, and not written."""

    kind: str
    files: list[Path]
    settings: dict[str, Entry] = field(default_factory=dict)
    columns: dict[str, Entry] = field(default_factory=dict)
    units: dict[str, Entry] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)

    def reading(self) -> dict[str, Any]:
        """The settings that are in force."""
        tables = {"columns": _active(self.columns), "units": _active(self.units)}
        return _active(self.settings) | tables

    def doubts(self) -> int:
        """The number of lines to check."""
        tables = (self.settings, self.columns, self.units)
        return sum(bool(entry.doubt) for table in tables for entry in table.values())

    def written(self, section: str) -> Iterator[str]:
        """The lines that follow the section's heading and its files."""
        yield from _lines(self.settings)
        if self.columns:
            yield from ["", f"[{section}.columns]  # fleetenv's name = your header"]
            yield from _lines(self.columns)
        if self.units:
            yield from ["", f"[{section}.units]", *_lines(self.units)]

    def shown(self) -> Iterator[str]:
        """What was found, for the terminal."""
        yield f"{self.kind}: {listing((path.name for path in self.files), most=4)}"
        for name in {**self.columns, **self.units}:
            column, unit = self.columns.get(name, Entry("its columns")), self.units.get(name)
            text = f"  {name:<11}{column.value or '?'}" + (f" in {unit.value}" if unit else "")
            doubts = [column.doubt, unit and unit.doubt and f"the unit ({unit.doubt})"]
            yield f"{text:<38}  {MARK}: {'; '.join(filter(None, doubts))}" if any(doubts) else text
        for name, entry in self.settings.items():
            if entry.doubt:
                yield f"  {MARK} {name} = {quoted(entry.value)}: {entry.doubt}"
        yield from (f"  {remark}" for remark in self.remarks)


def quoted(value: object) -> str:
    """JSON strings and lists of them are TOML too."""
    return json.dumps(value, ensure_ascii=False)


def _active(table: dict[str, Entry]) -> dict[str, Any]:
    return {name: entry.value for name, entry in table.items() if entry.active}


def _lines(table: dict[str, Entry]) -> Iterator[str]:
    for name, (value, doubt, active) in table.items():
        unused = "" if active else "  # the file says so itself"
        comment = f"  # {MARK}: {' '.join(doubt.split())}" if doubt else unused
        yield f"{'' if active else '# '}{name} = {quoted(value)}{comment}"
