"""What was read, kept, rejected and flagged."""

from typing import Any

from fleetenv.analyses.intake.result import Intake
from fleetenv.report.blocks import Section, Table
from fleetenv.results import shows
from fleetenv.text import count


@shows(Intake)
def ingest_section(intake: Intake) -> Section:
    """The account of every row."""
    tables = [
        Table(
            "Rows by file.",
            intake.files,
            {"file": "File", "read": "Read", "kept": "Kept", "rejected": "Rejected"},
        ),
        Table(
            "Rows rejected. Each is listed with its file and line in rejected.csv.",
            intake.filters,
            {"source": "Source", "reason": "Reason", "removed": "Rows"},
        ),
        Table(
            "Doubtful rows that were kept. To reject them, list the flag under drop_flags.",
            intake.flags,
            {"source": "Source", "flag": "Flag", "meaning": "Meaning", "records": "Rows"},
        ),
    ]
    finding = " ".join(_totals(name, totals) for name, totals in intake.sources.items())
    return Section("Data read", finding, [table for table in tables if len(table.frame)])


def _totals(name: str, totals: dict[str, Any]) -> str:
    if totals["catch"] is None:
        caught = "the files give no catch"
    else:
        caught = f"the catch kept is {totals['catch']:,.1f} {totals['units']['catch']}"
    return (
        f"{name.capitalize()}: {count(totals['read'], 'row')} read, {totals['kept']:,} kept and "
        f"{totals['rejected']:,} rejected; {caught}. {totals.get('event_reading', '')}"
    ).strip()
