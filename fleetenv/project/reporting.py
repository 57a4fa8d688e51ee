"""Putting a run's chapters together as the report."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from fleetenv.project.catalogue import all_steps
from fleetenv.report.page import Chapter, render_page
from fleetenv.steps.keys import digest
from fleetenv.steps.project import Project, ProjectSettings
from fleetenv.steps.saved import ResultsFolder

REPORT = "report.html"


def write_report(
    project: Project,
    results: ResultsFolder,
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
    settings = project.text
    if about.vessel_codes:
        chapters, files = _without_names(project, chapters, files)
        settings = "Not shown, since they may name vessels."
    page = render_page(name, about.simulated, chapters, files, settings, about.fishing_year)
    draft = results.new_draft()
    (draft / REPORT).write_text(page, encoding="utf-8")
    results.publish(REPORT, key, draft)


def _without_names(
    project: Project, chapters: Sequence[Chapter], files: Mapping[str, str]
) -> tuple[list[Chapter], dict[str, str]]:
    """The analyses saw only codes. What is left is the account of the files, and any fault."""
    from fleetenv.project.vessel_codes import VesselCodes

    codes = VesselCodes(project)
    codes.save_key()

    def coded(chapter: Chapter) -> Chapter:
        if not all_steps()[chapter.step].quotes_files:
            return replace(chapter, fault=codes.in_text(chapter.fault))
        if chapter.fault:
            return replace(chapter, fault="The cause is not shown, since it may name vessels.")
        warnings = [codes.in_text(warning) for warning in chapter.warnings]
        return replace(chapter, warnings=warnings, body=codes.in_html(chapter.body))

    return [*map(coded, chapters)], {codes.in_text(name): sha for name, sha in files.items()}
