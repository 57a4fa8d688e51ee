"""`fleetenv init`: a first project file, from a look at the user's logbook."""

import json
import os
from collections.abc import Sequence
from pathlib import Path

from fleetenv.errors import InputError
from fleetenv.ingest.columns import header_unit, match_headers
from fleetenv.ingest.files import find_files
from fleetenv.ingest.logbook_schema import LOGBOOK
from fleetenv.ingest.table import read_table
from fleetenv.project.settings import PROJECT_FILE
from fleetenv.text import listing

TEMPLATE = """\
[project]
name = {name}

[grid]
minutes = 20  # the side of a square; or [30, 60] for latitude and longitude

[logbook]
files = {files}
empty_catch = "missing"  # "zero" if an empty catch means that none was caught

[logbook.columns]  # fleetenv's name = your header
{columns}

[logbook.units]
{units}

[cpue]
formula = "{formula}"
family = "tweedie"  # uses the records with no catch too
# keep = {{ depth = {{ min = 1, max = 100 }} }}
# drop = {{ year = [2010] }}
"""
MAPS = """
[maps]
min_vessels = 3  # squares with fewer vessels are withheld
"""


def init_project(patterns: Sequence[str], folder: Path) -> list[str]:
    """Write a commented project file. Returns what was found, as lines to show the user."""
    if (target := folder / PROJECT_FILE).exists():
        raise InputError(f"{target} exists already. Edit it, or move it away first.")
    paths = find_files(patterns)
    table = read_table(paths[0])
    headers = match_headers(table.cells.columns, LOGBOOK, {}, table.name)
    when = "month" if "year" in headers and "date" not in headers else "date"
    absent = [name for name in (when, "effort", "catch") if name not in headers]
    units = {name: _unit(name, h) for name, h in headers.items() if LOGBOOK[name].quantity}
    columns = [f"{name} = {_quoted(header)}" for name, header in headers.items()]
    text = TEMPLATE.format(
        name=_quoted(folder.resolve().name),
        files=_quoted([Path(os.path.relpath(path, folder)).as_posix() for path in paths]),
        columns="\n".join([*columns, *(f'# {name} = ""  # needed: fill in' for name in absent)]),
        units="\n".join(f'{name} = "{unit}"  # {basis}' for name, (unit, basis) in units.items()),
        formula=" + ".join(["year", "month", *["vessel"] * ("vessel" in headers)]),
    )
    target.write_text(text + MAPS * ("lat" in headers and "lon" in headers), encoding="utf-8")
    lines = [f"Columns of {table.name}:"]
    for name, header in headers.items():
        unit = " in {} ({})".format(*units[name]) if name in units else ""
        lines.append(f"  {name:<9} {header}{unit}")
    if carried := [header for header in table.cells if header not in headers.values()]:
        lines.append(f"Carried along: {listing(carried, most=40)}.")
    if absent:
        lines.append(f"Not found: {listing(absent)}. Name them under [logbook.columns].")
    return [*lines, f"Wrote {target}. Check it, then run `fleetenv run`."]


def _unit(name: str, header: str) -> tuple[str, str]:
    if unit := header_unit(header, LOGBOOK[name]):
        return unit, "from the header"
    return next(iter(LOGBOOK[name].quantity)), "assumed: check"


def _quoted(value: object) -> str:
    """JSON strings and lists of them are TOML too."""
    return json.dumps(value, ensure_ascii=False)
