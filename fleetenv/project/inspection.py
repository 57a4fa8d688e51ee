"""A look at one file: what kind it is, and how it would be read."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from fleetenv.errors import Answer, InputError
from fleetenv.ingest.logbook.options import FileReading
from fleetenv.ingest.logbook.rows import typed_rows
from fleetenv.ingest.logbook.schema import LOGBOOK
from fleetenv.ingest.logbook.standards.recognition import standard_of
from fleetenv.ingest.records.guessing import guess_columns
from fleetenv.ingest.records.header_fit import candidates_in, has_words
from fleetenv.ingest.records.schema import Layout
from fleetenv.ingest.survey.published import DATRAS, published_layout, species_records
from fleetenv.ingest.survey.schema import SURVEY
from fleetenv.ingest.tables.table import RawTable, stream_tables
from fleetenv.project.column_proposals import offer_species, propose_columns
from fleetenv.project.proposal import (
    CATCH_FILE,
    LOGBOOK_FILE,
    OTHER_FILE,
    SST_FILE,
    SURVEY_FILE,
    Entry,
    OpenChoice,
    Proposal,
)
from fleetenv.text import count, listing

_NETCDF = (b"CDF", b"\x89HDF")


def inspect_file(path: Path, kind: str | None = None) -> Proposal:
    """The settings for a file, from its first rows. A `kind` overrules the sorting of tables."""
    with path.open("rb") as file:
        if file.read(4).startswith(_NETCDF) or ".nc" in path.suffixes:
            return Proposal(SST_FILE, [path])
    if layout := published_layout(path, path.name):
        if kind == LOGBOOK_FILE:
            raise InputError(f"{path.name} is from {layout}, and can only be read as a survey.")
        return Proposal(SURVEY_FILE, [path], layout=layout)
    tables = {table.name: table for table in _first_batches(path)}
    kinds = {name: _kind_of(table) for name, table in tables.items()}
    usable = [name for name in tables if kinds[name] != OTHER_FILE] or list(tables)
    proposals = {name: _proposal(path, tables[name], kinds[name], kind) for name in usable}
    first = proposals[usable[0]]
    if len(tables) > 1:
        alike = [name for name in usable if proposals[name].reading() == first.reading()]
        labels = [name.removeprefix(f"{path.name} [").removesuffix("]") for name in alike]
        doubt = f"these look like the records, of {count(len(tables), 'table')} in the file"
        first.settings["sheet"] = Entry("all" if len(alike) == len(tables) else labels, doubt)
    return first


def ask_for_species(survey: Proposal) -> None:
    """A survey in a published layout has every species caught, of which an index takes one."""
    how = "its WoRMS and ITIS codes, as in [126436, 164712]"
    if survey.layout != DATRAS:
        how = 'its GENUS and SPECIES, as in ["MULL BAR"]'
    commonest = species_records(survey.files, survey.layout).head(3)
    answers = [
        Answer({"species": [int(code) if code.isdecimal() else code]}, f"in {count(rows, 'row')}")
        for code, rows in commonest.items()
    ]
    answers.append(Answer({"species": ...}, f"another: {how}"))
    survey.ask(OpenChoice(f"It is from {survey.layout}. Which species is the index of?", answers))


def _first_batches(path: Path) -> Iterator[RawTable]:
    """A table of several batches ends the look, since the next begins only when it is all read."""
    for table in stream_tables(path, path.name, Layout(sheet=("all",))):
        yield table
        if table.larger:
            return


def _kind_of(table: RawTable) -> str:
    if standard_of(table.cells.columns):
        return LOGBOOK_FILE
    as_logbook, as_survey = (
        set(guess_columns(table, schema, candidates_in(table, schema)))
        for schema in (LOGBOOK, SURVEY)
    )
    has_sst = any(has_words(header, "sst crw") for header in table.cells)
    if has_sst and "lat" in as_logbook and not as_survey & {"catch", "density"}:
        return SST_FILE
    towed = as_survey & {"width", "distance", "density"} and "effort" not in as_logbook
    designed = as_survey & {"stratum", "survey"} and "duration" in as_survey
    if "swept_area" in as_survey or towed or designed:
        return SURVEY_FILE
    if {"haul", "catch"} <= as_survey and not as_logbook & {"effort", "cpue", "lat", "start"}:
        return CATCH_FILE
    return LOGBOOK_FILE if as_logbook & {"effort", "cpue", "lat", "vessel"} else OTHER_FILE


def _proposal(path: Path, table: RawTable, found: str, asked: str | None) -> Proposal:
    overruled = asked and (asked, found) != (SURVEY_FILE, CATCH_FILE)
    proposal = Proposal(str(asked) if overruled else found, [path])
    if proposal.kind == LOGBOOK_FILE and standard_of(table.cells.columns):
        _describe_standard(proposal, table)
    elif proposal.kind == LOGBOOK_FILE:
        propose_columns(proposal, table, LOGBOOK)
    elif proposal.kind in (SURVEY_FILE, CATCH_FILE):
        propose_columns(proposal, table, SURVEY)
    return proposal


def _describe_standard(proposal: Proposal, table: RawTable) -> None:
    try:
        typed = typed_rows(table, FileReading.checked({}))[1]
    except InputError:  # the trial reports it
        return
    taken = (f"{name} from {header}" for name, header in typed.headers.items())
    proposal.remarks.append(f"Its layout gives {listing(taken, most=40)}.")
    wide = [name.removeprefix("catch_") for name in typed.others if name.startswith("catch_")]
    offer_species(proposal, wide or list(typed.known.get("species", pd.Series()).dropna().unique()))
