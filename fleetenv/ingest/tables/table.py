"""The one table reader: any file in, cells and their line numbers out."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd
import pyarrow as pa

from fleetenv.errors import Answer, InputError, Question
from fleetenv.ingest.cells import values
from fleetenv.ingest.records.schema import Layout
from fleetenv.ingest.tables.formats import HeaderTest, open_sources
from fleetenv.ingest.tables.source import SAMPLE_ROWS, TablePart, TableSource
from fleetenv.ingest.tables.titles_and_footers import FOOTNOTE, TOTALS, footer_lines, unnamed
from fleetenv.text import listing

T = TypeVar("T")

ColumnKinds = Callable[[list[str]], Mapping[str, str]]
"""From a table's headers, those that should hold a `number` or a `date`."""

_ISO_DAY = r"[0-9]{4}-[0-9]{2}-[0-9]{2}([ T][0-9]{2}:[0-9]{2}(:[0-9]{2})?)?"


@dataclass(frozen=True)
class RawTable:
    """A table's cells under its own headers, indexed by line number; or one batch of them.

    Cells are trimmed text, missing where empty, unless the file gave them a type. `broken` has the
    reason for each line that is not a record, `units` what is written below each header, and
    `notes` what the user should know of how the file was read. `larger` is the table of which this
    is a batch.
    """

    name: str
    cells: pd.DataFrame
    broken: dict[int, str] = field(default_factory=dict)
    decimal: str | None = None
    units: Mapping[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    semicolons: bool = False
    larger: "_LargerTable | None" = None

    @property
    def faults(self) -> dict[int, str]:
        """The broken lines, except totals and notes."""
        return {line: why for line, why in self.broken.items() if why not in (TOTALS, FOOTNOTE)}

    @property
    def first_fault(self) -> str | None:
        """`line 7: the reason`, for a reader to which any fault is an error."""
        return next((f"line {line}: {reason}" for line, reason in self.faults.items()), None)

    def scan(self, headers: Collection[str]) -> Iterator[pd.DataFrame]:
        """Some columns of the whole table, of which this may be one batch, a part at a time."""
        if self.larger is None or not set(headers) <= set(self.larger.source.sample):
            return iter([self.cells[list(headers)]])
        return (part.cells[list(headers)] for part in self.larger.parts({}, headers))

    def once(self, question: object, decide: Callable[[], T]) -> T:
        """A decision that has to be the same in every batch."""
        if self.larger is None:
            return decide()
        if question not in self.larger.decided:
            self.larger.decided[question] = decide()
        return self.larger.decided[question]

    def note(self, sentence: str, topic: object = None) -> None:
        """Tell the user something about the file; once, however many batches give cause."""
        first = self.once(topic or sentence, lambda: f"{self.name}: {sentence}")
        if first not in self.notes:
            self.notes.append(first)

    @cached_property
    def sample(self) -> pd.DataFrame:
        """The whole table's first rows."""
        return self.cells[:SAMPLE_ROWS] if self.larger is None else self.larger.source.sample

    @property
    def decimal_comma(self) -> bool:
        """Whether the table as a whole writes 12,5. `numbers` looks at each column too."""
        return self.decimal == "," if self.decimal else self._marks == {","}

    def numbers(self, header: str) -> pd.Series:
        """A column as floats: NaN where empty or unreadable."""
        cells = self.cells[header]
        if (mark := self.decimal_mark(header, cells)) is None:
            line = values.has_two_readings(cells).idxmax()
            raise Question(
                f"{self.name}, line {line}: in {header}, '{cells[line]}' could have decimals or "
                f"thousands. If decimals, write it as '{cells[line]}0'; if thousands, save the "
                'file with no separators. For a logbook or survey, set decimal = "." or ",".',
                [Answer({"decimal": mark}, "") for mark in ".,"],
            )
        return values.numbers(cells, mark == ",")

    def inferred(self, header: str) -> pd.Series:
        """A column of unknown meaning: numbers if every cell is plainly one, else as it is."""
        cells = self.cells[header]
        if cells.dtype != "str" or not values.all_numbers(cells[:SAMPLE_ROWS]):
            return cells
        mark = self.decimal_mark(header, cells)
        return values.inferred(cells, mark == ",") if mark else cells

    def decimal_mark(self, header: str, cells: pd.Series) -> str | None:
        """How to read 1.234 or 1,234: as the column's other cells show, else the table's."""
        if self.decimal:
            return self.decimal
        doubtful = values.has_two_readings(cells)
        if not doubtful.any():
            return "."
        # Arrow has read this column in other batches, and knows only the decimal point.
        typed = self.larger is not None and header in self.larger.types
        if typed and not cells.str.contains(",", regex=False).any():
            return "."
        if len(self._marks) == 1 and values.decimal_marks(cells) <= self._marks:
            return next(iter(self._marks))

        def in_column() -> set[str]:
            return set().union(*(values.decimal_marks(p[header]) for p in self.scan([header])))

        marks = self.once(("marks", header), in_column)
        if typed:
            marks = marks | {"."}
        if not marks:
            marks = self._marks
        if not marks and not self.semicolons and not cells[doubtful].str.contains(",").any():
            return "."
        return next(iter(marks)) if len(marks) == 1 else None

    @cached_property
    def _marks(self) -> set[str]:
        return self.once("marks", lambda: _marks_in(self.sample))


def read_table(
    path: Path, name: str | None = None, layout: Layout | None = None, suits: HeaderTest = bool
) -> RawTable:
    """A file's one table, whole. `name` is what messages call it."""
    first, *others = read_tables(path, name, layout, suits)
    if others:
        names = listing(table.name for table in (first, *others))
        raise InputError(f"There are several tables where one is needed: {names}. Save one alone.")
    return first


def read_tables(
    path: Path, name: str | None = None, layout: Layout | None = None, suits: HeaderTest = bool
) -> list[RawTable]:
    """A file's tables, each whole: those of an archive, or the sheets that the layout picks."""
    batches: dict[str, list[RawTable]] = {}
    for batch in stream_tables(path, name or path.name, layout or Layout(), suits):
        batches.setdefault(batch.name, []).append(batch)
    return [
        replace(
            some[0],
            cells=pd.concat([batch.cells for batch in some]),
            broken={line: why for batch in some for line, why in batch.broken.items()},
            larger=None,
        )
        for some in batches.values()
    ]


def stream_tables(
    path: Path,
    name: str,
    layout: Layout,
    suits: HeaderTest = bool,
    kinds: ColumnKinds = lambda _: {},
    aside: HeaderTest = lambda _: False,
) -> Iterator[RawTable]:
    """A file's tables in batches. Those that are clean give the columns in `kinds` typed.

    Tables that are set `aside` go unread, unless the file has no others.
    """
    with open_sources(path, name, layout, suits, aside) as sources:
        for source in sources:
            types = {} if layout.missing else _clean_types(source, kinds, layout.decimal)
            larger = _LargerTable(source, layout.missing, types)
            rows_so_far = 0
            for part in larger.parts(types, None):
                rows = len(part.cells) + len(part.broken)
                rows_so_far += rows
                if part.last and not rows_so_far:
                    raise InputError(
                        f"{source.name} has a header but no rows. Export it again, or leave it out."
                    )
                alone = part.last and rows == rows_so_far
                yield RawTable(
                    source.name,
                    _without_margins(part.cells) if alone else part.cells,
                    part.broken,
                    layout.decimal,
                    source.units,
                    source.notes,
                    source.semicolons,
                    None if alone and not types else larger,
                )


def merged_notes(notes: Iterable[tuple[str, str]]) -> list[str]:
    """From pairs of a table's name and a note on it. Notes that differ only in that name merge."""
    alike: dict[str, dict[str, str]] = {}
    for name, note in notes:
        alike.setdefault(note.removeprefix(name), {})[name] = note
    merged = []
    for by_name in alike.values():
        first, *others = by_name
        also = f" The same goes for {listing(others, most=3)}." if others else ""
        merged.append(by_name[first] + also)
    return merged


@dataclass(frozen=True)
class _LargerTable:
    """The table of which a batch is a part, and what has been decided about it."""

    source: TableSource
    missing: tuple[str, ...]
    types: Mapping[str, pa.DataType]
    decided: dict[object, Any] = field(default_factory=dict)

    def parts(
        self, types: Mapping[str, pa.DataType], only: Collection[str] | None
    ) -> Iterator[TablePart]:
        for cells, broken, last in self.source.parts(types, only):
            footer = footer_lines(cells) if last else {}
            if footer:
                cells = cells.drop(index=list(footer))
                broken = dict(sorted((broken | footer).items()))
            if self.missing:
                cells = cells.apply(values.without, codes=self.missing)
            yield TablePart(cells, broken, last)


def _marks_in(sample: pd.DataFrame) -> set[str]:
    texts = [cells for _, cells in sample.items() if cells.dtype == "str"]
    return values.decimal_marks(pd.concat(texts)) if texts else set()


def _clean_types(
    source: TableSource, kinds_of: ColumnKinds, decimal: str | None
) -> dict[str, pa.DataType]:
    """The numbers and dates that Arrow may read by itself, to judge by the first rows."""
    sample = source.sample
    kinds = kinds_of(list(sample.columns))
    texts = {header: sample[header].dropna() for header in kinds if sample[header].dtype == "str"}
    if not texts:
        return {}
    marks = {decimal} if decimal else _marks_in(sample)
    decimal_point = marks == {"."} or not (marks or source.semicolons)
    types = {}
    for header, cells in texts.items():
        if kinds[header] == "date":
            if cells.str.fullmatch(_ISO_DAY).all():
                types[header] = pa.timestamp("s")
        elif decimal_point and cells.str.fullmatch(values.NUMBER).all():
            types[header] = pa.float64()
    return types


def _without_margins(cells: pd.DataFrame) -> pd.DataFrame:
    """The cells without the columns that have neither a header nor a value."""
    blank = [h for i, h in enumerate(cells) if h == unnamed(i) and cells[h].isna().all()]
    return cells.drop(columns=blank) if blank else cells
