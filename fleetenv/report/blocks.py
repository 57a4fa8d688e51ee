"""What a section of the report is made of. All text is plain: the page escapes it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fleetenv.text import number, plain_name

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Block:
    """A piece of a section, set by the template in `templates/blocks/` that has its name."""


@dataclass(frozen=True)
class Heading(Block):
    """A heading within a section."""

    text: str


@dataclass(frozen=True)
class Paragraph(Block):
    """A few sentences."""

    text: str


@dataclass(frozen=True)
class Picture(Block):
    """A figure. It is drawn once, shown in the page and saved as `<name>.png` and any `also`."""

    name: str
    caption: str
    draw: Callable[[], "Figure"]
    also: Sequence[str] = ()


@dataclass(frozen=True)
class Table(Block):
    """A table. `headers` picks the columns and names them; `formats` overrides how they look."""

    caption: str
    frame: pd.DataFrame
    headers: Mapping[str, str]
    formats: Mapping[str, str | Callable[[Any], str]] = field(default_factory=dict)

    def is_numeric(self, column: str) -> bool:
        """True for a column that is set flush right."""
        return self.frame[column].dtype.kind in "iuf" and column != "year"

    def rows(self) -> list[list[str]]:
        """Every cell as text."""
        columns = [[self._cell(name, value) for value in self.frame[name]] for name in self.headers]
        return [list(row) for row in zip(*columns, strict=True)]

    def _cell(self, column: str, value: Any) -> str:
        if pd.isna(value):
            return "–"
        text = self._formatted(column, value)
        return f"−{text[1:]}" if self.is_numeric(column) and text.startswith("-") else text

    def _formatted(self, column: str, value: Any) -> str:
        if style := self.formats.get(column):
            return format(value, style) if isinstance(style, str) else style(value)
        if isinstance(value, bool | np.bool_):
            return "yes" if value else "no"
        if not self.is_numeric(column):
            return str(value)
        return number(value) if isinstance(value, float) else f"{value:,}"


@dataclass(frozen=True)
class Section:
    """One step's part of the report. `finding` is its result in a sentence or two.

    The finding also opens the report, and is printed at the end of a run.
    """

    title: str
    finding: str
    blocks: Sequence[Block] = ()

    @property
    def pictures(self) -> dict[str, Picture]:
        """The figures by name. The first is the main one."""
        return {block.name: block for block in self.blocks if isinstance(block, Picture)}

    def about(self, stock: str | None) -> "Section":
        """The section with its finding led by a stock's name, if one is given."""
        return replace(self, finding=f"{stock}. {self.finding}") if stock else self


def account_table(filters: pd.DataFrame) -> Table:
    """What each filter and rule removed from the records that an analysis was given."""
    headers = {"stage": "Filter or reason", "removed": "Removed", "left": "Left"}
    return Table("Records used, after each filter and rule in turn.", filters, headers)


def status_mark(status: str) -> str:
    """How a checklist shows that a check was passed, flagged or not assessed."""
    marks = {"passed": "✓ passed", "flagged": "▲ FLAGGED", "not assessed": "○ not assessed"}
    return marks[status].replace(" ", "\N{NO-BREAK SPACE}")


def under_headings(parts: Mapping[str, Iterable[Block]]) -> list[Block]:
    """Each part that has any blocks, after its heading if that is not empty."""
    blocks: list[Block] = []
    for heading, part in parts.items():
        found = list(part)
        if found and heading:
            blocks.append(Heading(heading))
        blocks += found
    return blocks


def joined(title: str, sections: Mapping[str, Section]) -> Section:
    """Sections of one kind, by name, as one. Each keeps its figures under names of its own."""
    blocks: list[Block] = []
    for position, (name, section) in enumerate(sections.items(), start=1):
        blocks += [Heading(name), Paragraph(section.finding)]
        for block in section.blocks:
            if isinstance(block, Picture):
                block = replace(block, name=f"{position}_{plain_name(name)}_{block.name}")
            elif isinstance(block, Heading):
                block = Heading(f"{name}: {block.text[0].lower()}{block.text[1:]}")
            blocks.append(block)
    return Section(title, " ".join(f"{name}: {s.finding}" for name, s in sections.items()), blocks)
