"""`fleetenv init`: a first project file, from a look at the user's files."""

import glob
import os
import re
from collections.abc import Iterator, Sequence, Set
from pathlib import Path

import pandas as pd

from fleetenv.errors import InputError
from fleetenv.ingest.events.options import EventOptions
from fleetenv.ingest.tables.files import find_files, short_names
from fleetenv.progress import track
from fleetenv.project.inspection import ask_for_species, inspect_file
from fleetenv.project.proposal import (
    CATCH_FILE,
    LOGBOOK_FILE,
    OTHER_FILE,
    SST_FILE,
    SURVEY_FILE,
    Entry,
    OpenChoice,
    Proposal,
    dotted,
    quoted,
)
from fleetenv.project.trial import try_proposal
from fleetenv.steps.open_choices import MARK, OPEN, open_lines
from fleetenv.steps.project import PROJECT_FILE
from fleetenv.text import count, listing

KINDS = {"logbook": LOGBOOK_FILE, "survey": SURVEY_FILE}
_SECTIONS = (LOGBOOK_FILE, SURVEY_FILE, SST_FILE)
_MAY_BE_LACKING = ("date", "year", "month", "day", "lat", "lon", "depth", "area")
CODED_SQUARES = ((300, 300), (60, 60), (30, 60))
"""In minutes: the squares at whose centres aggregated records lie."""

GRID = (
    "[grid]\nminutes = {minutes}  # the side of a square; or [30, 60] for latitude and longitude\n"
)
CPUE = """\
[cpue]  # with no formula, the model takes in what the records offer
# keep = { depth = { min = 1, max = 100 } }
# drop = { year = [2010] }
"""
MAPS = "[maps]\nmin_vessels = 3  # squares with fewer vessels are withheld\n"
DENSITY = "[density]  # the survey's index, and its comparison with the fleet\n"


def init_project(patterns: Sequence[str], folder: Path, kind: str | None = None) -> list[str]:
    """Write a commented project file. Returns what was found, as lines to show the user.

    A `kind`, "logbook" or "survey", is what every table is taken for.
    """
    if (target := folder / PROJECT_FILE).exists():
        raise InputError(f"{target} exists already. Edit it, or move it away first.")
    proposals = _sorted_files(find_files(patterns), KINDS[kind] if kind else None)
    logbooks, surveys, sst = ([p for p in proposals if p.kind == kind] for kind in _SECTIONS)
    used = [*logbooks, *surveys[:1], *sst]
    tried = [_digest(try_proposal(proposal)) for proposal in track(logbooks, "Trying the settings")]
    for survey in surveys[:1]:
        if survey.layout:
            ask_for_species(survey)
        try_proposal(survey)
    records = pd.concat([pd.DataFrame(), *tried])
    lines = [line for proposal in used for line in (*proposal.shown(), "")]
    sections = [
        _project_section(used, folder),
        GRID.format(minutes=_minutes(records)),
        *_section("logbook", logbooks, folder),
        *_section("survey", surveys[:1], folder),
        *_section("sst", sst, folder),
        *_analyses(logbooks, records),
    ]
    if surveys:
        sections.append(DENSITY)
    text = "\n".join(sections)
    target.write_text(text, encoding="utf-8")
    lines += [
        line for proposal in proposals if proposal not in used for line in _left_out(proposal)
    ]
    return [*lines, f"Wrote {target}. {_next_step(text, used)}"]


def _sorted_files(paths: Sequence[Path], kind: str | None) -> list[Proposal]:
    """A proposal for each way of reading. Tables of no known kind, if alone, are a logbook."""
    proposals = _merged([inspect_file(path, kind) for path in track(paths, "Looking at the files")])
    survey = next((p for p in proposals if p.kind == SURVEY_FILE), None)
    catches = next((p for p in proposals if p.kind == CATCH_FILE), None)
    if survey and catches and not survey.layout and "columns.catch" not in survey.settings:
        _absorb_agreeing(survey, proposals)
        _absorb_agreeing(catches, proposals)
        _take_catches(survey, catches)
        proposals.remove(catches)
    if all(proposal.kind in (OTHER_FILE, CATCH_FILE) for proposal in proposals):
        proposals = _merged([inspect_file(path, kind or LOGBOOK_FILE) for path in paths])
        for proposal in proposals:
            proposal.kind = kind or LOGBOOK_FILE
    return proposals


def _merged(proposals: list[Proposal]) -> list[Proposal]:
    """One proposal for each way of reading, with the doubts of all its files."""
    by_reading: dict[str, Proposal] = {}
    for proposal in proposals:
        reading = proposal.reading()
        reading.pop("empty_catch", None)  # one file's empty cells raise the doubt for all
        asked = [choice.keys for choice in proposal.choices if choice.keys != ["empty_catch"]]
        first = by_reading.setdefault(
            quoted([proposal.kind, proposal.layout, reading, asked]), proposal
        )
        if first is not proposal:
            _absorb(first, proposal)
    return list(by_reading.values())


def _absorb(first: Proposal, other: Proposal) -> None:
    first.files += other.files
    first.settings |= {
        key: entry
        for key, entry in other.settings.items()
        if entry.doubt or key not in first.settings
    }
    for choice in {tuple(c.keys): c for c in [*other.choices, *first.choices]}.values():
        first.ask(choice)


def _absorb_agreeing(first: Proposal, proposals: list[Proposal]) -> None:
    """Tables of hauls, or of catches, may differ in which columns they have, if in nothing else."""
    for other in [p for p in proposals if p is not first and p.kind == first.kind]:
        ours, theirs = (dotted(proposal.reading()) for proposal in (first, other))
        differing = {key for key in ours | theirs if ours.get(key) != theirs.get(key)}
        spare = {f"columns.{name}" for name in _MAY_BE_LACKING} - (ours.keys() & theirs.keys())
        if not other.layout and differing <= {*spare, "empty_catch"}:
            _absorb(first, other)
            proposals.remove(other)


def _take_catches(survey: Proposal, catches: Proposal) -> None:
    """A survey's table of hauls takes all that concerns the catch from its table of catches."""
    survey.catches = catches.files
    survey.settings.pop("empty_catch", None)
    survey.settings = catches.settings | survey.settings
    of_catch = {"columns.catch", "empty_catch"}
    survey.choices = [choice for choice in survey.choices if of_catch.isdisjoint(choice.keys)]
    for choice in catches.choices:
        if "columns.date" not in choice.keys:
            survey.ask(choice)


def _left_out(proposal: Proposal) -> list[str]:
    why = "is no logbook, survey or SST. If it is, say so with --as"
    if proposal.kind == SURVEY_FILE:
        why = "is unlike the first survey"
    elif proposal.kind == CATCH_FILE:
        why = "looks like a survey's catches, but fits no table of hauls that was taken"
    return [f"Left out: {path.name} {why}." for path in proposal.files]


def _next_step(text: str, used: list[Proposal]) -> str:
    if places := open_lines(text):
        where = f"line{'s' if len(places) > 1 else ''} {listing(places)}"
        return (
            f'It will not run until you have replaced "{OPEN}" on {where} with an answer. See to '
            f"any other line marked {MARK}, then run `fleetenv run`."
        )
    doubts = sum(proposal.doubts() for proposal in used)
    check = f"See to the {count(doubts, 'line')} marked {MARK}" if doubts else "Check it"
    return f"{check}, then run `fleetenv run`."


def _project_section(proposals: list[Proposal], folder: Path) -> str:
    name = {"name": Entry(folder.resolve().name)}
    project = Proposal("Project", [], name, _taken_out(proposals, {"year_starts"}))
    return "\n".join(["[project]", *project.written(), ""])


def _taken_out(proposals: list[Proposal], keys: Set[str]) -> list[OpenChoice]:
    """The choices about some settings that all files share, each once, moved out of proposals."""
    shared: list[OpenChoice] = []
    for proposal in proposals:
        for choice in [choice for choice in proposal.choices if keys & set(choice.keys)]:
            proposal.choices.remove(choice)
            if all(set(choice.keys).isdisjoint(earlier.keys) for earlier in shared):
                shared.append(choice)
    return shared


def _section(name: str, proposals: list[Proposal], folder: Path) -> Iterator[str]:
    if not (paths := [path for proposal in proposals for path in proposal.files]):
        return
    files = [_as_written(path, folder) for path in paths]
    alike = len(proposals) == 1
    lines = [f"[{name}]", f"files = {quoted(_as_pattern(files, folder) if alike else files)}"]
    if catches := [_as_written(path, folder) for path in proposals[0].catches]:
        lines.append(f"catches = {quoted(_as_pattern(catches, folder))}")
    if alike:
        lines += proposals[0].written()
    else:
        shared = _taken_out(proposals, EventOptions.model_fields.keys())
        lines += Proposal(name, [], choices=shared).written()
    names = short_names(paths)
    for proposal in () if alike else proposals:
        match = [glob.escape(names[path]) for path in proposal.files]
        lines += ["", f"[[{name}.groups]]", f"match = {quoted(match)}", *proposal.written()]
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
    """Enough of some records to choose the grid and the analyses."""
    columns = records.columns.intersection(["year", "lat", "lon"])
    return records[columns][:: len(records) // 10_000 + 1]


def _minutes(records: pd.DataFrame) -> str:
    placed = records.reindex(columns=["lat", "lon"]).dropna()
    for height, width in CODED_SQUARES:
        centred = (placed.lat * 60 % height == height / 2) & (placed.lon * 60 % width == width / 2)
        if centred.mean() > 0.3:
            return str(height if height == width else [height, width])
    return "20"


def _analyses(logbooks: list[Proposal], records: pd.DataFrame) -> Iterator[str]:
    """Where no record could be read yet, the columns decide."""
    if not logbooks:
        return
    if records.empty or records.year.nunique() > 1:
        yield CPUE
    else:
        lines = (f"# {line.removeprefix('# ')}\n" for line in CPUE.splitlines())
        yield f"# An index needs records from two years or more.\n{''.join(lines)}"
    if records.empty:
        is_placed = all("columns.lat" in proposal.settings for proposal in logbooks)
    else:
        is_placed = "lat" in records and records.lat.notna().mean() > 0.5
    amounts = {"columns.cpue", "columns.catch", "columns.effort"}
    rates_alone = any(amounts & p.settings.keys() == {"columns.cpue"} for p in logbooks)
    if is_placed and not rates_alone:
        yield MAPS
