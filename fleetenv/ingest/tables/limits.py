"""Limits on a table, set above real use, so that a wrong or damaged file is refused at once."""

from fleetenv.errors import InputError

LINE_BYTES = 1_000_000
COLUMNS = 10_000
SHEET_CELLS = 30_000_000
WHOLE_BYTES = 1_000_000_000
"""The unpacked size of a file that has to be read whole, such as a workbook."""
COMPRESSION_RATIO = 200
ANY_RATIO_BYTES = 50_000_000


def check_columns(number: int, name: str) -> None:
    """Refuse a table that is too wide."""
    if number > COLUMNS:
        raise InputError(
            f"{name} has {number:,} columns, and the limit is {COLUMNS:,}. Check that each record "
            "is on a line of its own."
        )


def check_sheet(rows: int, columns: int, name: str) -> None:
    """Refuse a sheet whose filled cells reach too far."""
    if rows * columns > SHEET_CELLS:
        raise InputError(
            f"{name} has a sheet that reaches row {rows:,} and column {columns:,}; the limit is "
            f"{SHEET_CELLS:,} cells. Delete stray cells, or save it as CSV."
        )


def check_unpacked(unpacked: int, packed: int, name: str) -> None:
    """Refuse data that are compressed far more than any real table is."""
    if unpacked > max(ANY_RATIO_BYTES, COMPRESSION_RATIO * packed):
        raise InputError(
            f"{name} unpacks to over {COMPRESSION_RATIO} times its size, which is the limit. If it "
            "is a real table, unpack it first, or save it as CSV."
        )


def check_whole(size: int, name: str) -> None:
    """Refuse a file that is too large to hold in memory."""
    if size > WHOLE_BYTES:
        raise InputError(
            f"{name} unpacks to over {WHOLE_BYTES // 10**6:,} MB, the limit for a file that is "
            "read whole. Save it as CSV or Parquet."
        )
