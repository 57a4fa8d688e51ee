"""A proposal tried on its files: the totals that follow, and what the readers have to ask."""

from pathlib import Path
from typing import Any

import pandas as pd

from fleetenv.errors import Answer, InputError, Question
from fleetenv.ingest.cells.units import rates_only
from fleetenv.ingest.logbook.reading import read_logbook
from fleetenv.ingest.logbook.result import Logbook
from fleetenv.ingest.survey.calibration import change_warnings
from fleetenv.ingest.survey.reading import read_survey
from fleetenv.ingest.survey.result import Survey
from fleetenv.project.proposal import SURVEY_FILE, Entry, OpenChoice, Proposal, dotted
from fleetenv.text import count, number, year_spans

LARGEST_BYTES = 100e6
"""A trial holds its records in memory, which a run does not."""
PACKING = 5
"""About how many times smaller than its text a compressed or binary table is."""


def try_proposal(proposal: Proposal) -> pd.DataFrame:
    """The records that a proposal gives. Its totals, questions and faults are noted in it."""
    if sum(map(_size_as_text, proposal.files)) > LARGEST_BYTES:
        proposal.totals = ["It is too large to add up here. `fleetenv run` will give its totals."]
        return pd.DataFrame()
    try:
        read = _read_asking(proposal)
    except InputError as error:
        if not proposal.has_blank:
            proposal.totals = [f"It cannot be read yet: {error}"]
        return pd.DataFrame()
    if read.events.catch_per == "total":  # no species can then be chosen
        proposal.settings.pop("species", None)
    for choice in proposal.choices:
        _give_outcomes(proposal, choice, read)
    if isinstance(read, Survey) and change_warnings(read.records):
        column = "vessel" if "vessel" in read.records else "gear"
        doubt = "the vessel or the gear changed between years; give a factor for each new one"
        proposal.settings[f"calibration.{column}"] = Entry({"NAME": 1.0}, doubt, active=False)
    proposal.totals = _totals(proposal, read)
    return read.records


def _size_as_text(path: Path) -> int:
    is_text = path.suffix.lower() in (".csv", ".tsv", ".txt", ".dat")
    return path.stat().st_size * (1 if is_text else PACKING)


def _read_asking(proposal: Proposal) -> Logbook | Survey:
    """Each of a reader's questions becomes an open choice, and its first answer is tried."""
    while True:
        try:
            return _read(proposal, proposal.reading())
        except Question as question:
            choice = _as_choice(question)
            asked = (earlier.answers[0].settings for earlier in proposal.choices)
            if not choice.answers or choice.answers[0].settings in asked:
                raise
            proposal.ask(choice)


def _as_choice(question: Question) -> OpenChoice:
    """The message's own list of the answers is left out, since the choice has one."""
    answers = [Answer(dotted(settings), outcome) for settings, outcome in question.answers]
    listed = tuple(f" gives {answer.outcome}" for answer in answers)
    lines = str(question).splitlines()
    if places := [place for place, line in enumerate(lines) if line.endswith(listed)]:
        has_heading = places[0] > 1 and lines[places[0] - 1].endswith(":")
        del lines[places[0] - has_heading : places[-1] + 1]
    return OpenChoice("\n".join(lines), answers)


def _read(proposal: Proposal, reading: dict[str, Any]) -> Logbook | Survey:
    if proposal.kind == SURVEY_FILE:
        return read_survey(proposal.files, catches=proposal.catches or None, **reading)
    return read_logbook(proposal.files, **reading)


def _give_outcomes(proposal: Proposal, choice: OpenChoice, first: Logbook | Survey) -> None:
    """Say what each answer leads to, where the reader has not."""
    for place, (settings, outcome) in enumerate(choice.answers):
        if outcome or ... in settings.values():
            continue
        try:
            read = _read(proposal, proposal.reading(choice, place)) if place else first
        except InputError:  # the run will say what more it needs
            continue
        choice.answers[place] = Answer(settings, ", ".join(_amounts(proposal, read)))


def _totals(proposal: Proposal, read: Logbook | Survey) -> list[str]:
    heading = "With the first answer to each choice" if proposal.choices else "Totals to check"
    years = year_spans(read.records.year.unique().tolist())
    lines = [f"{heading}:", f"  {read.events.sentence}"]
    lines.append(f"  {'; '.join([*_amounts(proposal, read)[1:], f'years {years}'])}.")
    return lines if proposal.has_blank else lines + [f"  ! {warning}" for warning in read.warnings]


def _amounts(proposal: Proposal, read: Logbook | Survey) -> list[str]:
    """The number of events, the catch and the effort; or the mean of what stands in for those."""
    records, units = read.records, read.units
    amounts = [count(read.events.events, "event")]
    if rates_only(units):
        return [*amounts, f"mean catch rate {number(records.catch.mean())} {units['catch']}"]
    if pd.isna(read.events.effort):
        density = (records.catch / records.swept_area).mean()
        return [*amounts, f"mean density {number(density)} {units['catch']}/km²"]
    amounts.append(f"catch {number(records.catch.sum())} {units['catch']}")
    if proposal.has_blank:
        return amounts
    name = "swept_area" if isinstance(read, Survey) else "effort"
    amounts.append(f"{name.replace('_', ' ')} {number(read.events.effort)} {units[name]}")
    return amounts
