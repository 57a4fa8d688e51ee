"""A result at the prompt and in a notebook, in the words and figures of its part of the report."""

import shutil
import textwrap
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from fleetenv.errors import InputError, check_choice
from fleetenv.report.page import templates

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fleetenv.report.blocks import Section

Contents = Mapping[str, Sequence[str]]
"""The names of what a result holds, under a label for each kind."""


def as_text(
    title: str, finding: str, warnings: Sequence[str], contents: Contents | None = None
) -> str:
    """Lines that fit the console."""
    width = min(shutil.get_terminal_size().columns, 100)

    def paragraph(mark: str, text: str, indent: int) -> str:
        return textwrap.fill(text, width, initial_indent=mark, subsequent_indent=" " * indent)

    lines = [title, paragraph("  ", finding, 2), *(paragraph("  ! ", w, 4) for w in warnings)]
    for label, names in (contents or {}).items():
        lines.append(paragraph(f"  {label}: ", ", ".join(names), 4))
    return "\n".join(filter(None, lines))


def as_html(title: str, finding: str, warnings: Sequence[str], contents: Contents) -> str:
    """The same for a notebook. Users' text stays text, and is not taken for mathematics."""
    template = templates().get_template("result.html")
    return template.render(title=title, finding=finding, warnings=warnings, contents=contents)


def plot(section: "Section", name: str | None) -> "Figure":
    """One of a section's figures; by default the first."""
    from fleetenv.report.style import draw

    if not (pictures := section.pictures):
        raise InputError(f"This result has nothing to draw. {section.finding}".strip())
    check_choice("figure", name := name or next(iter(pictures)), pictures)
    return draw(pictures[name])
