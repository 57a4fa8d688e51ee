"""Logbook files to screened records, in memory."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from fleetenv.ingest.logbook.combining import combine
from fleetenv.ingest.logbook.options import LogbookOptions
from fleetenv.ingest.logbook.parsed_cache import MemoryCache, read_file
from fleetenv.ingest.logbook.result import Logbook
from fleetenv.ingest.logbook.whole import ScreeningRules
from fleetenv.ingest.tables.files import Paths, find_files, short_names
from fleetenv.progress import track
from fleetenv.signatures import with_options
from fleetenv.spatial.grid import Grid
from fleetenv.spatial.regions import Regions


@with_options(LogbookOptions)
def read_logbook(
    files: Paths,
    *,
    minutes: float | Sequence[float] = 20,
    areas: Regions | None = None,
    **settings: Any,
) -> Logbook:
    """Read logbook files, and screen their rows.

    Columns are found by their headers, and converted to one unit each. A row that has no date, no
    effort above zero or no usable catch is rejected, with its reason. A doubtful row, such as a
    repeat or a position on land, is flagged and kept. An option given as None takes its default.

    Parameters
    ----------
    files
        One or more names or patterns, such as "hauls/*.csv", of text, Excel, OpenDocument, Parquet,
        R or SQL files. A table needs `date` or `year`, `effort` and `catch`; it may
        have `vessel`, `lat`, `lon`, `species`, `depth` and any others. Effort is taken as hours and
        catch as kg, with a warning, unless the header or `units` gives the unit.
    minutes
        The side of a `square` in minutes of arc, or two sides: [latitude, longitude].
    areas
        Shapely polygons in degrees, by name, which give each record's `area`. Without them, the
        areas are 1° bands of latitude.

    Returns
    -------
    Logbook
        `records` has the rows kept, and `rejected` the file, line and reason of each other row.
        `files` and `flags` count them, and `units` has the units of the records.

    Examples
    --------
    After `fleetenv demo`, whose data are simulated:

    >>> import fleetenv
    >>> logbook = fleetenv.read_logbook(
    ...     "fleetenv-demo/data/simulated_logbook.csv",
    ...     units={"effort": "h", "catch": "kg"},
    ...     keep={"year": {"min": 1999}},
    ... )
    >>> logbook.records.year.unique().tolist()
    [1999, 2000, 2001]
    >>> logbook.rejected.reason.mode()[0]
    'filter: keep year ≥ 1999'
    """
    given = {name: value for name, value in settings.items() if value is not None}
    options = LogbookOptions.checked(given)
    rules = ScreeningRules.of(options, Grid.of(20 if minutes is None else minutes), areas)
    names = short_names(find_files(files))
    options.check_groups(names)
    cache = MemoryCache()
    parsed = [
        read_file(path, names[path], options.for_file(path), cache)
        for path in track(names, "Reading the logbook")
    ]
    logbook = combine(
        parsed,
        cache,
        rules,
        use_records=lambda records, _: records,
        use_rejected=lambda rejected: rejected,
    )
    records = _in_order_read(logbook.records)
    records.attrs.update(units=logbook.units, lettered=logbook.lettered)
    return Logbook(
        records=records,
        rejected=_in_order_read(logbook.rejected or [no_rejected_rows()]),
        files=logbook.files,
        flags=logbook.flags,
        units=logbook.units,
        events=logbook.events,
        warnings=tuple(logbook.warnings),
    )


def no_rejected_rows() -> pd.DataFrame:
    """An empty table of rejected rows."""
    types = {"file": "str", "line": "int64", "reason": "str"}
    return pd.DataFrame({name: pd.Series(dtype=kind) for name, kind in types.items()})


def _in_order_read(parts: list[pd.DataFrame]) -> pd.DataFrame:
    rows = pd.concat(parts, ignore_index=True).sort_values(["file", "line"], ignore_index=True)
    return rows.astype(dict.fromkeys(rows.select_dtypes("category"), "str"))
