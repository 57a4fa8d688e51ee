"""The account of every row read, whichever sections brought them in."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from fleetenv.settings import Settings
from fleetenv.steps.step import Context, Output, Step
from fleetenv.store.manifest import RECORD_LAYERS

if TYPE_CHECKING:
    import pandas as pd


def run(context: Context[Settings]) -> Output:
    from fleetenv.analyses.intake.account import account_for
    from fleetenv.analyses.intake.report import ingest_section

    intake = account_for(context.store(), [name for name in RECORD_LAYERS if name in context.done])
    return Output(intake, ingest_section(intake), {"rejected.csv": partial(_save, intake.rejected)})


def _save(rejected: "pd.DataFrame", path: Path) -> None:
    """A part at a time, as the text of all the rows might not fit in memory."""
    from fleetenv.partitions import split
    from fleetenv.steps.output import write_csv

    one_part = path.with_suffix(".part")
    with path.open("wb") as whole:
        for number, part in enumerate(split(rejected).items):
            write_csv(part, one_part)
            text = one_part.read_bytes()
            if number > 0:  # only the first part keeps its header
                _, _, text = text.partition(b"\n")
            whole.write(text)
    one_part.unlink()


STEP = Step(
    "ingest",
    "Data read",
    990,
    Settings,
    run,
    uses=lambda _: RECORD_LAYERS,
    implied=True,
    quotes_files=True,
)
