"""The report: one HTML file that needs nothing else."""

from base64 import b64encode
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import TYPE_CHECKING

from fleetenv import __version__

if TYPE_CHECKING:
    from jinja2 import Environment

    from fleetenv.report.blocks import Section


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
    from fleetenv.report.blocks import Picture
    from fleetenv.report.style import render

    pictures = [block for block in section.blocks if isinstance(block, Picture)]
    files: dict[str, bytes] = {}
    for picture in track(pictures, "Drawing figures"):
        files |= render(picture, simulated)
    images = {p.name: b64encode(files[f"{p.name}.png"]).decode() for p in pictures}
    template = _templates().get_template("section.html")
    return template.render(blocks=section.blocks, images=images), files


def render_page(
    name: str, simulated: bool, chapters: Sequence[Chapter], files: Mapping[str, str], settings: str
) -> str:
    """The whole page. `files` has each input's SHA-256; `settings` is the project file's text."""
    template = _templates().get_template("page.html")
    return template.render(
        name=name,
        simulated=simulated,
        chapters=chapters,
        files=files,
        settings=settings,
        version=__version__,
        today=date.today(),
    )


@cache
def _templates() -> "Environment":
    from jinja2 import Environment, PackageLoader, StrictUndefined

    templates = Environment(
        loader=PackageLoader("fleetenv.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["kind"] = lambda block: type(block).__name__.lower()
    return templates
