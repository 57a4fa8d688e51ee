"""The report: one HTML file that needs nothing else."""

import re
from base64 import b64encode
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from html import unescape
from importlib import resources
from typing import TYPE_CHECKING

from fleetenv import __version__
from fleetenv.fishing_year import FishingYear
from fleetenv.report.notation import minus_signs

if TYPE_CHECKING:
    from jinja2 import Environment

    from fleetenv.report.blocks import Section

_EXPLORER = '<figure class="explorer"'


@dataclass(frozen=True)
class Chapter:
    """A step's finished part of the page. One that failed has only its `fault`."""

    step: str
    title: str
    finding: str = ""
    warnings: Sequence[str] = ()
    body: str = ""
    fault: str = ""


def render_section(section: "Section", simulated: bool) -> tuple[str, dict[str, bytes]]:
    """A section's HTML, and the files of its figures by name."""
    from fleetenv.progress import track
    from fleetenv.report.style import render

    pictures = list(section.pictures.values())
    files: dict[str, bytes] = {}
    for picture in track(pictures, "Drawing figures"):
        files |= render(picture, simulated)
    images = {p.name: b64encode(files[f"{p.name}.png"]).decode() for p in pictures}
    template = templates().get_template("section.html")
    return template.render(blocks=section.blocks, images=images), files


def render_page(
    name: str,
    simulated: bool,
    chapters: Sequence[Chapter],
    files: Mapping[str, str],
    settings: str,
    fishing_year: FishingYear | None = None,
) -> str:
    """The whole page. `files` has each input's SHA-256; `settings` is the project file's text."""
    template = templates().get_template("page.html")
    anchored = [_with_anchors(chapter) for chapter in chapters]
    return template.render(
        name=name,
        simulated=simulated,
        fishing_year=fishing_year,
        chapters=[chapter for chapter, _ in anchored],
        topics={chapter.step: topics for chapter, topics in anchored},
        plotly=_plotly() if any(_EXPLORER in chapter.body for chapter in chapters) else "",
        files=files,
        settings=settings,
        version=__version__,
        today=date.today(),
    )


def _with_anchors(chapter: Chapter) -> tuple[Chapter, dict[str, str]]:
    """The chapter with an id on each heading, and the headings' text by id."""
    topics: dict[str, str] = {}

    def anchored(heading: re.Match[str]) -> str:
        topics[anchor := f"{chapter.step}-{len(topics) + 1}"] = unescape(heading[1])
        return f'<h3 id="{anchor}">{heading[1]}</h3>'

    return replace(chapter, body=re.sub(r"<h3>([^<]*)</h3>", anchored, chapter.body)), topics


def _plotly() -> str:
    return (resources.files("plotly") / "package_data/plotly.min.js").read_text(encoding="utf-8")


@cache
def templates() -> "Environment":
    """The package's templates, which escape all text."""
    from jinja2 import Environment, PackageLoader, StrictUndefined

    environment = Environment(
        loader=PackageLoader("fleetenv.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["kind"] = lambda block: type(block).__name__.lower()
    environment.filters["minus"] = minus_signs
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment
