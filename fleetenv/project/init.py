"""`fleetenv init`: a first project file, from a look at the user's files."""

import glob
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from fleetenv.errors import InputError
from fleetenv.ingest.tables.files import find_files, short_names
from fleetenv.progress import track
from fleetenv.project.inspection import (
    LOGBOOK_FILE,
    OTHER_FILE,
    SST_FILE,
    SURVEY_FILE,
    first_records,
    inspect_file,
)
from fleetenv.project.proposal import MARK, Proposal, quoted
from fleetenv.steps.project import PROJECT_FILE
from fleetenv.text import count

FEWEST_FOR_AN_INDEX = 100
CODED_SQUARES = ((300, 300), (60, 60), (30, 60))
"""In minutes: the squares at whose centres aggregated records lie."""

HEAD = """\
[project]
name = {name}

[grid]
minutes = {minutes}  # the side of a square; or [30, 60] for latitude and longitude
"""
CPUE = """\
[cpue]
formula = "{formula}"
family = "tweedie"  # uses the records with no catch too
# keep = {{ depth = {{ min = 1, max = 100 }} }}
# drop = {{ year = [2010] }}
"""
MAPS = "[maps]\nmin_vessels = 3  # squares with fewer vessels are withheld\n"
DENSITY = "[density]  # the survey's index, and its comparison with the fleet\n"


def init_project(patterns: Sequence[str], folder: Path) -> list[str]:
    """Write a commented project file. Returns what was found, as lines to show the user."""
    if (target := folder / PROJECT_FILE).exists():
        raise InputError(f"{target} exists already. Edit it, or move it away first.")
    proposals = [inspect_file(path) for path in track(find_files(patterns), "Looking at the files")]
    if all(proposal.kind == OTHER_FILE for proposal in proposals):
        for proposal in proposals:
            proposal.kind = LOGBOOK_FILE
    tried = [first_records(proposal) for proposal in proposals if proposal.kind == LOGBOOK_FILE]
    for survey in (
        proposal for proposal in proposals if proposal.kind == SURVEY_FILE and proposal.columns
    ):
        first_records(survey)
    logbooks, surveys, sst, unknown = (
        _merged([proposal for proposal in proposals if proposal.kind == kind])
        for kind in (LOGBOOK_FILE, SURVEY_FILE, SST_FILE, OTHER_FILE)
    )
    records = pd.concat([pd.DataFrame(), *(_digest(records) for records, _ in tried)])
    sections = [
        HEAD.format(name=quoted(folder.resolve().name), minutes=_minutes(records)),
        *_section("logbook", logbooks, folder),
        *_section("survey", surveys[:1], folder),
        *_section("sst", sst, folder),
        *_analyses(logbooks, records, any(more for _, more in tried)),
    ]
    if surveys:
        sections.append(DENSITY)
    target.write_text("\n".join(sections), encoding="utf-8")
    used = [*logbooks, *surveys[:1], *sst]
    lines = [line for proposal in used for line in (*proposal.shown(), "")]
    for proposal in (*surveys[1:], *unknown):
        why = (
            "is no logbook, survey or SST" if proposal in unknown else "is unlike the first survey"
        )
        lines += [f"Left out: {path.name} {why}." for path in proposal.files]
    doubts = sum(proposal.doubts() for proposal in used)
    check = f"See to the {count(doubts, 'line')} marked {MARK}" if doubts else "Check it"
    return [*lines, f"Wrote {target}. {check}, then run `fleetenv run`."]


def _merged(proposals: list[Proposal]) -> list[Proposal]:
    """One proposal for each way of reading, with the doubts of all its files."""
    by_reading: dict[str, Proposal] = {}
    for proposal in proposals:
        key = quoted(
            [proposal.reading(), list(proposal.settings.keys() & {"date_order", "decimal"})]
        )
        if (first := by_reading.setdefault(key, proposal)) is not proposal:
            first.files += proposal.files
            first.remarks += [r for r in proposal.remarks if r.startswith("It cannot")]
            doubted = {name: entry for name, entry in proposal.settings.items() if entry.doubt}
            first.settings |= doubted
    return list(by_reading.values())


def _section(name: str, proposals: list[Proposal], folder: Path) -> Iterator[str]:
    if not (paths := [path for proposal in proposals for path in proposal.files]):
        return
    files = [_as_written(path, folder) for path in paths]
    alike = len(proposals) == 1
    lines = [f"[{name}]", f"files = {quoted(_as_pattern(files, folder) if alike else files)}"]
    if alike:
        lines += proposals[0].written(name)
    names = short_names(paths)
    for proposal in () if alike else proposals:
        match = [glob.escape(names[path]) for path in proposal.files]
        lines += ["", f"[[{name}.groups]]", f"match = {quoted(match)}"]
        lines += proposal.written(f"{name}.groups")
    yield "\n".join([*lines, ""])


def _as_pattern(files: list[str], folder: Path) -> list[str]:
    """A pattern that will match next year's file too, if today it matches these and no others."""
    pattern, *others = {re.sub(r"[0-9]+(?!.*/)", "*", glob.escape(file)) for file in files}
    if others or len(files) == 1 or len(find_files(pattern, folder)) != len(files):
        return files
    return [pattern]


def _as_written(path: Path, folder: Path) -> str:
    elsewhere = path.is_absolute() and not path.is_relative_to(folder.absolute())
    return (path if elsewhere else Path(os.path.relpath(path, folder))).as_posix()


def _digest(records: pd.DataFrame) -> pd.DataFrame:
    """Enough of a file's records to choose the grid and the analyses."""
    columns = records.columns.intersection(["year", "month", "vessel", "lat", "lon"])
    return records[columns][:: len(records) // 10_000 + 1]


def _minutes(records: pd.DataFrame) -> str:
    placed = records.reindex(columns=["lat", "lon"]).dropna()
    for height, width in CODED_SQUARES:
        centred = (placed.lat * 60 % height == height / 2) & (placed.lon * 60 % width == width / 2)
        if centred.mean() > 0.3:
            return str(height if height == width else [height, width])
    return "20"


def _analyses(logbooks: list[Proposal], records: pd.DataFrame, more: bool) -> Iterator[str]:
    if not logbooks:
        return

    def everywhere(name: str) -> bool:
        if records.empty:
            return all(name in proposal.columns for proposal in logbooks)
        return name in records and bool(records[name].notna().mean() > 0.5)

    cpue = CPUE.format(formula=" + ".join(["year", "month", *["vessel"] * everywhere("vessel")]))
    if more or (len(records) >= FEWEST_FOR_AN_INDEX and records.year.nunique() > 1):
        yield cpue
    else:
        lines = (f"# {line.removeprefix('# ')}\n" for line in cpue.splitlines())
        yield f"# An index needs more records, from two years or more.\n{''.join(lines)}"
    if everywhere("lat"):
        yield MAPS
