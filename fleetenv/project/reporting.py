"""Putting a run's chapters together as the report."""

from collections.abc import Mapping, Sequence

from fleetenv.project.plan import digest
from fleetenv.project.project import Project
from fleetenv.project.saved import Results
from fleetenv.project.settings import ProjectSettings
from fleetenv.report.page import Chapter, render_page

REPORT = "report.html"


def write_report(
    project: Project,
    results: Results,
    chapters: Sequence[Chapter],
    files: Mapping[str, str],
    keys: Mapping[str, str],
) -> None:
    """Write the report, unless it is current. `keys` has those of the steps that have results."""
    key = digest(keys, [chapter.fault for chapter in chapters], project.text)
    if results.is_current(REPORT, key):
        return
    about = project.section("project", ProjectSettings)
    name = about.name or project.root.resolve().name
    page = render_page(name, about.simulated, chapters, files, project.text)
    draft = results.new_draft()
    (draft / REPORT).write_text(page, encoding="utf-8")
    results.publish(REPORT, key, draft)
