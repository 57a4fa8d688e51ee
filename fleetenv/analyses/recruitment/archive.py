"""`forecasts/`: the user's record of recruitment forecasts. Files are added and never changed."""

from datetime import date
from itertools import count
from pathlib import Path

import pandas as pd

from fleetenv.analyses.recruitment.issued import FLAGS, NUMBERS, checked_record
from fleetenv.errors import InputError
from fleetenv.ingest.series.recruitment import placed
from fleetenv.ingest.series.yearly import read_numbers
from fleetenv.steps.output import write_csv
from fleetenv.store.disk import draft_of, sync

FOLDER = "forecasts"
PREFIX = "recruitment-"


def read_archive(root: Path) -> pd.DataFrame | None:
    """Every forecast issued, oldest first, labelled by its file's date and number."""
    tables = [
        placed(read_numbers(path, NUMBERS, text=FLAGS), f"{FOLDER}/{path.name}").assign(
            issued=path.stem.removeprefix(PREFIX)
        )
        for path in sorted((root / FOLDER).glob(f"{PREFIX}*.csv"))
    ]
    return checked_record(pd.concat(tables)) if tables else None


def add_to_archive(root: Path, forecast: pd.DataFrame) -> str:
    """Write a forecast to a new file, which appears whole or not at all. Returns its label."""
    folder, today = root / FOLDER, f"{PREFIX}{date.today()}"
    if folder.is_file():
        raise InputError(f"{folder} is a file, but issued forecasts are kept there. Move it away.")
    folder.mkdir(exist_ok=True)
    latest = max((path.name for path in folder.glob(f"{today}-[0-9][0-9][0-9].csv")), default="")
    names = (f"{today}-{number:03}.csv" for number in count(1))
    path = folder / next(name for name in names if name > latest)
    write_csv(forecast, draft_of(path))
    sync(draft_of(path))
    draft_of(path).rename(path)
    return path.stem.removeprefix(PREFIX)
