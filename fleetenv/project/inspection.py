"""A look at one file: what kind it is, and how it would be read."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from fleetenv.errors import InputError
from fleetenv.ingest.cells import values
from fleetenv.ingest.logbook.options import FileReading
from fleetenv.ingest.logbook.rows import read_batches, typed_rows
from fleetenv.ingest.logbook.schema import LOGBOOK
from fleetenv.ingest.logbook.standards.recognition import standard_of
from fleetenv.ingest.records.columns import header_unit
from fleetenv.ingest.records.guessing import (
    guess_columns,
    guess_hemisphere,
    guess_species_columns,
    guess_unit,
)
from fleetenv.ingest.records.schema import Layout, Schema
from fleetenv.ingest.survey.published import DATRAS, published_layout
from fleetenv.ingest.survey.reading import read_survey
from fleetenv.ingest.survey.schema import SURVEY
from fleetenv.ingest.tables.table import RawTable, stream_tables
from fleetenv.project.proposal import Entry, Proposal
from fleetenv.text import count, listing, percent, plain_name

LOGBOOK_FILE, SURVEY_FILE, SST_FILE, OTHER_FILE = "Logbook", "Survey", "SST", "Not recognised"

_NETCDF = (b"CDF", b"\x89HDF")
_REMEDIES = {"date_order": "day-first", "decimal": ","}


def inspect_file(path: Path) -> Proposal:
    """The settings for a file, from its first rows."""
    with path.open("rb") as file:
        if file.read(4).startswith(_NETCDF) or ".nc" in path.suffixes:
            return Proposal(SST_FILE, [path])
    if layout := published_layout(path, path.name):
        codes = "WoRMS and ITIS codes, as in [126436, 164712]"
        codes = codes if layout == DATRAS else 'GENUS and SPECIES, as in ["MULL BAR"]'
        species = Entry([], f"needed: its {codes}", active=False)
        return Proposal(
            SURVEY_FILE, [path], {"species": species}, remarks=[f"It is from {layout}."]
        )
    proposals = {table.name: _proposal(path, table) for table in _first_batches(path)}
    usable = {name: d for name, d in proposals.items() if d.kind != OTHER_FILE} or proposals
    first = next(iter(usable.values()))
    if len(proposals) > 1:
        alike = [name for name, proposal in usable.items() if proposal.reading() == first.reading()]
        labels = [name.removeprefix(f"{path.name} [").removesuffix("]") for name in alike]
        doubt = f"these look like the records, of {count(len(proposals), 'table')} in the file"
        first.settings["sheet"] = Entry("all" if len(alike) == len(proposals) else labels, doubt)
    return first


def first_records(proposal: Proposal) -> tuple[pd.DataFrame, bool]:
    """Try a proposal: the first records, and whether there are more. Any fault is noted in it."""
    path, reading = proposal.files[0], proposal.reading()
    reading["empty_catch"] = "zero"
    try:
        if proposal.kind == SURVEY_FILE:
            return read_survey(path, **reading).records, False
        batches = read_batches(path, path.name, FileReading.checked(reading))
        batch = next(batches)
        proposal.remarks += batch.notes
        return batch.screened.kept, next(batches, None) is not None
    except InputError as error:
        advice = str(error).lower()
        if setting := next((name for name in _REMEDIES if f"set {name} =" in advice), None):
            proposal.settings[setting] = Entry(_REMEDIES[setting], f"needed. {error}", active=False)
        else:
            proposal.remarks.append(f"It cannot be read yet: {error}")
        return pd.DataFrame(), True


def _first_batches(path: Path) -> Iterator[RawTable]:
    for table in stream_tables(path, path.name, Layout(sheet=("all",))):
        yield table
        if table.larger:
            return


def _proposal(path: Path, table: RawTable) -> Proposal:
    if standard_of(table.cells.columns):
        return _standard_proposal(path, table)
    as_logbook, as_survey = (guess_columns(table, schema) for schema in (LOGBOOK, SURVEY))
    words = {word for header in table.cells for word in plain_name(header).split("_")}
    if "catch" not in as_logbook and words & {"sst", "crw"} and {"lat", "lon"} <= set(as_logbook):
        return Proposal(SST_FILE, [path])
    towed = {"width", "distance"} & set(as_survey) and "effort" not in as_logbook
    designed = {"stratum", "survey"} & set(as_survey) and "duration" in as_survey
    if "swept_area" in as_survey or towed or designed:
        return _guessed_proposal(SURVEY_FILE, path, table, SURVEY)
    kind = LOGBOOK_FILE if {"effort", "lat", "vessel"} & set(as_logbook) else OTHER_FILE
    return _guessed_proposal(kind, path, table, LOGBOOK)


def _standard_proposal(path: Path, table: RawTable) -> Proposal:
    proposal = Proposal(LOGBOOK_FILE, [path])
    typed = typed_rows(table, FileReading.checked({}))[1]
    taken = (f"{name} from {header}" for name, header in typed.headers.items())
    proposal.remarks.append(f"Its layout gives {listing(taken, most=40)}.")
    proposal.remarks.append(
        f"Stored: {listing(f'{n} in {unit}' for n, unit in typed.units.items())}."
    )
    wide = [name.removeprefix("catch_") for name in typed.others if name.startswith("catch_")]
    _offer_species(
        proposal, wide or list(typed.known.get("species", pd.Series()).dropna().unique())
    )
    return proposal


def _guessed_proposal(kind: str, path: Path, table: RawTable, schema: Schema) -> Proposal:
    proposal, guesses = Proposal(kind, [path]), guess_columns(table, schema)
    headers = {name: guess.value for name, guess in guesses.items()}
    others = [header for name, header in headers.items() if name != "catch"]
    wide = [] if schema is SURVEY else guess_species_columns(table, schema["catch"], others)
    needed = ["month" if "year" in headers else "date", "effort", "catch"]
    for name in needed[-1:] if schema is SURVEY else needed:
        if name not in headers and not (name == "month" and "date" in headers):
            proposal.columns[name] = Entry(
                "", "needed, and not found: name its header", active=False
            )
    proposal.columns |= {name: Entry(*guess) for name, guess in guesses.items()}
    if letters := guess_hemisphere(table, headers):
        proposal.settings["hemisphere"] = Entry(letters, "the headers say so; no value has a sign")
    if wide:
        proposal.settings["catch_columns"] = Entry(wide, "taken as a column for each species")
        del proposal.columns["catch"]
    for name, header in headers.items():
        if quantity := schema[name].quantity:
            unit, doubt = guess_unit(table, header, name, schema[name])
            # Left unset, the header's unit still holds, and an assumed one is still warned of.
            unstated = not header_unit(f"{header} {table.units.get(header, '')}", schema[name])
            assumed = doubt and unit == next(iter(quantity))
            proposal.units[name] = Entry(unit, doubt, unstated and not assumed)
    if len({guess_unit(table, header, "catch", schema["catch"]).value for header in wide}) > 1:
        proposal.units["catch"] = Entry("kg", "the columns' units differ", active=False)
    if "catch" in headers and not wide:
        empty = values.is_empty(table.cells[headers["catch"]])
        if schema is SURVEY and "species" in headers:  # there, a row with neither is a zero
            empty &= table.cells[headers["species"]].notna()
        share = empty.mean()
        doubt = f'{percent(share)} of catches are empty, and are rejected unless this is "zero"'
        proposal.settings["empty_catch"] = Entry("missing", doubt if share else "")
    if "species" in headers:
        _offer_species(
            proposal, list(values.text(table.cells[headers["species"]]).value_counts().index)
        )
    if carried := [h for h in table.cells if h not in headers.values() and h not in wide]:
        proposal.remarks.append(f"Carried along: {listing(carried, most=40)}.")
    return proposal


def _offer_species(proposal: Proposal, names: list[str]) -> None:
    if len(names) > 1:
        doubt = f"unless some are chosen, the catch is that of {listing(names)} together"
        proposal.settings["species"] = Entry(names[:1], doubt, active=False)
