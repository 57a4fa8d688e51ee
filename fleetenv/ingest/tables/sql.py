"""The rows of a SQL query. The database's URL comes from the environment, and is never shown."""

import csv
import os
from pathlib import Path
from typing import TextIO

import sqlalchemy as sa

from fleetenv.errors import InputError
from fleetenv.ingest.tables.archives import UnpackedFile
from fleetenv.ingest.tables.lines import TextFile

_READ_ONLY = {"sqlite": "PRAGMA query_only = ON", "postgresql": "SET TRANSACTION READ ONLY"}
_ROWS_AT_ONCE = 10_000


def export_query(query: UnpackedFile, variable: str, target: TextIO) -> None:
    """Run a query once, and write its rows as CSV. Nothing is committed."""
    text = b"".join(block.data for block in TextFile(query, None).blocks(2**20)).decode()
    with _connect(query.name, variable) as connection:
        try:
            if guard := _READ_ONLY.get(connection.dialect.name):
                connection.exec_driver_sql(guard)
            options = {"stream_results": True, "no_parameters": True}
            rows = connection.exec_driver_sql(text.strip().rstrip(";"), execution_options=options)
            writer = csv.writer(target, lineterminator="\n")
            writer.writerow(rows.keys())
            for some in rows.partitions(_ROWS_AT_ONCE):
                writer.writerows(some)
        except sa.exc.SQLAlchemyError as error:
            cause = str(getattr(error, "orig", error)).partition("\n")[0]
            raise InputError(
                f"{query.name}: the database refused the query ({cause}). Give one SELECT."
            ) from None


def _connect(name: str, variable: str) -> sa.Connection:
    if not (written := os.environ.get(variable)):
        raise InputError(
            f"{name} is a query, but the environment variable {variable} is not set. Set it to "
            "the database's URL, such as postgresql://user@host/logbooks."
        )
    # A driver's own message may quote the URL, so it is not passed on.
    try:
        url = sa.make_url(written)
        if url.get_backend_name() == "sqlite" and not Path(url.database or "").is_file():
            raise FileNotFoundError  # SQLite would make an empty database
        return sa.create_engine(url, poolclass=sa.NullPool).connect()
    except ImportError as error:
        fault = f"needs the driver {error.name}. Install it with pip"
    except (sa.exc.ArgumentError, ValueError):
        fault = "is not a SQLAlchemy URL. Write it as postgresql://user@host/logbooks"
    except (sa.exc.SQLAlchemyError, OSError):
        fault = "gave no connection. Check the host or file, the user and the password"
    raise InputError(f"{name}: the database in {variable} {fault}.")
