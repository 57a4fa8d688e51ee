"""The fleet's swept-area density, summed by vessel, square and quarter."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from fleetenv.analyses.density.options import ComparisonOptions
from fleetenv.analyses.records import UNUSABLE, RecordSource, Selection, missing
from fleetenv.errors import InputError
from fleetenv.filters import Rules
from fleetenv.ingest.cells import values
from fleetenv.ingest.cells.units import KM_PER_NM
from fleetenv.partitions import split
from fleetenv.spatial.grid import Grid
from fleetenv.spatial.strata import on_sphere

PERIOD = ["year", "quarter"]
CELL = [*PERIOD, "lat", "lon"]
PLACED = {
    "no month": lambda part: part.quarter.isna(),
    "no position": lambda part: part.lat.isna() | part.lon.isna(),
}
_GEAR = ("speed", "width", "footrope")


@dataclass(frozen=True)
class Fleet:
    """`sums` has a row for each vessel in each cell. Catch is in thousands of its stored unit.

    `swept` is in nm², unless `unknown` says why it could not be; it is then the effort.
    """

    sums: pd.DataFrame
    selection: Selection
    unknown: str | None


def sum_fleet(source: RecordSource, options: ComparisonOptions, keep: Rules, drop: Rules) -> Fleet:
    """Swept area = hours × speed × width, the width measured or `width_ratio` × footrope."""
    extra = [name for name in (*_GEAR, "vessel", "date") if name in source.columns]
    columns = [*CELL, "effort", "catch", *extra]
    selection = source.select(columns, keep, drop, options.species).exclude({**UNUSABLE, **PLACED})
    if options.max_jump:
        selection = _without_jumps(selection, options.max_jump)
    unknown = _why_unknown(source, selection, options)
    swept = (lambda part: part.effort) if unknown else partial(_swept_nm2, options)
    selection = replace(selection, parts=selection.parts.map(lambda p: p.assign(swept=swept)))
    selection = selection.exclude({"no speed or net width": missing("swept")["no swept"]})
    sums = pd.concat(selection.parts.each(partial(_sums, source.grid)))
    return Fleet(sums.groupby([*CELL, "vessel"], as_index=False).sum(), selection, unknown)


def in_cells(rows: pd.DataFrame, grid: Grid) -> pd.DataFrame:
    """The rows with their square's centre for a position."""
    lat, lon = grid.centres(rows.lat, rows.lon)
    return rows.assign(lat=lat, lon=lon).astype(dict.fromkeys(PERIOD, int))


def _speed_and_width(options: ComparisonOptions, part: pd.DataFrame) -> pd.DataFrame:
    gear = part.reindex(columns=_GEAR).apply(values.numbers)
    gear = gear.where(gear > 0)
    width = gear.width.fillna(gear.footrope * (options.width_ratio or np.nan))
    return pd.DataFrame(
        {
            "speed": gear.speed.fillna(options.speed or np.nan),
            "width": width.fillna(options.width or np.nan),
        }
    )


def _swept_nm2(options: ComparisonOptions, part: pd.DataFrame) -> pd.Series:
    gear = _speed_and_width(options, part)
    return part.effort * gear.speed * gear.width / (1000 * KM_PER_NM)


def _why_unknown(
    source: RecordSource, selection: Selection, options: ComparisonOptions
) -> str | None:
    if source.units["effort"] != "h":
        return f"its effort is in {source.units['effort']}, not hours"
    known = selection.parts.total(lambda part: _speed_and_width(options, part).count())
    remedy = "width_ratio" if "footrope" in source.columns else "width, in metres"
    lacks = {"speed": "speed (set speed, in knots)", "width": f"net width (set {remedy})"}
    lacking = [text for name, text in lacks.items() if not known[name]]
    return f"it gives no {' and no '.join(lacking)}" if lacking else None


def _sums(grid: Grid, part: pd.DataFrame) -> pd.DataFrame:
    catch = part.catch / 1000
    density = catch / part.swept
    log = np.log(density.where(density > 0))
    rows = in_cells(part[[*CELL, "swept"]], grid).assign(
        vessel=values.text(part.vessel).fillna("") if "vessel" in part else "",
        catch=catch,
        density=density,
        records=1,
        positive=density > 0,
        log=log,
        log2=log**2,
    )
    return rows.groupby([*CELL, "vessel"], as_index=False).sum()


def _without_jumps(selection: Selection, km_a_day: float) -> Selection:
    """A vessel cannot be far from both its last record and its next: that position is a slip."""
    rows = selection.frame()
    if not {"vessel", "date"} <= set(rows):
        raise InputError("max_jump needs the logbook's vessel and date. Name them, or remove it.")
    rows = rows.sort_values(["vessel", "date"], kind="stable", ignore_index=True)
    km = np.linalg.norm(np.diff(on_sphere(rows.lat, rows.lon), axis=0, prepend=np.nan), axis=1)
    far = km > km_a_day * rows.groupby("vessel").date.diff().dt.days.clip(lower=1)
    rows["jump"] = far & far.shift(-1, fill_value=False)
    reason = "a jump from the vessel's records before and after"
    return replace(selection, parts=split(rows)).exclude({reason: lambda part: part.jump})
