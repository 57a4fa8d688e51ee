"""The fleet's swept-area density, summed by vessel, square and quarter."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from fleetenv.analyses.density.options import ComparisonOptions
from fleetenv.analyses.records import UNUSABLE, RecordSource, Selection
from fleetenv.errors import InputError
from fleetenv.filters import Rules
from fleetenv.ingest.cells import values
from fleetenv.ingest.cells.units import KM_PER_NM, rates_only
from fleetenv.partitions import split
from fleetenv.spatial.grid import Grid
from fleetenv.spatial.strata import on_sphere

PERIOD = ["year", "quarter"]
CELL = [*PERIOD, "lat", "lon"]
"""A cell is a square in one year and quarter."""
UNPLACED = {
    "no month": lambda part: part.quarter.isna(),
    "no position": lambda part: part.lat.isna() | part.lon.isna(),
}
_GEAR = ("speed", "width", "footrope")


@dataclass(frozen=True)
class FleetSums:
    """`sums` has a row for each vessel in each cell. Catch is in thousands of its stored unit.

    `swept` is in nm². If there is a `why_no_swept_area`, it is the effort instead. `density` sums
    the records' own densities; `positive` counts those above zero, and `log` and `log2` sum their
    logs and squared logs.
    """

    sums: pd.DataFrame
    selection: Selection
    why_no_swept_area: str | None


def sum_fleet(
    source: RecordSource, options: ComparisonOptions, keep: Rules, drop: Rules
) -> FleetSums:
    """Swept area = hours × speed × width (Voges 2003, chapter 4).

    The width is as recorded, or else `width_ratio` × footrope, or else the `width` that is set.
    """
    extra = [name for name in (*_GEAR, "vessel", "date") if name in source.columns]
    columns = [*CELL, "effort", "catch", *extra]
    selection = source.select(columns, keep, drop, options.species).exclude(
        {**UNUSABLE, **UNPLACED}
    )
    if options.max_jump:
        selection = _without_jumps(selection, options.max_jump)
    why_not = _why_no_swept_area(source, selection, options)
    swept = (lambda part: part.effort) if why_not else partial(_swept_nm2, options)
    selection = replace(selection, parts=selection.parts.map(lambda p: p.assign(swept=swept)))
    selection = selection.exclude({"no speed or net width": lambda part: ~np.isfinite(part.swept)})
    sums = pd.concat(selection.parts.each(partial(_sum_part, source.grid)))
    return FleetSums(sums.groupby([*CELL, "vessel"], as_index=False).sum(), selection, why_not)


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


def _why_no_swept_area(
    source: RecordSource, selection: Selection, options: ComparisonOptions
) -> str | None:
    if rates_only(source.units):
        return "it has catch rates alone"
    if source.units["effort"] != "h":
        return f"its effort is in {source.units['effort']}, not hours"
    known = selection.parts.total(lambda part: _speed_and_width(options, part).count())
    lacking = []
    if not known["speed"]:
        lacking.append("speed (set speed, in knots)")
    if not known["width"]:
        remedy = "width_ratio" if "footrope" in source.columns else "width, in metres"
        lacking.append(f"net width (set {remedy})")
    return f"it gives no {' and no '.join(lacking)}" if lacking else None


def _sum_part(grid: Grid, part: pd.DataFrame) -> pd.DataFrame:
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
    """A vessel cannot be far from both its last record and its next: that position is an error."""
    rows = selection.frame()
    if not {"vessel", "date"} <= set(rows):
        raise InputError("max_jump needs the logbook's vessel and date. Name them, or remove it.")
    rows = rows.sort_values(["vessel", "date"], kind="stable", ignore_index=True)
    moves = np.diff(on_sphere(rows.lat, rows.lon), axis=0, prepend=np.nan)
    days = rows.groupby("vessel").date.diff().dt.days.clip(lower=1)  # none for its first record
    far_from_last = np.linalg.norm(moves, axis=1) > km_a_day * days
    far_from_next = far_from_last.shift(-1, fill_value=False)
    rows["jump"] = far_from_last & far_from_next
    reason = "a jump from the vessel's records before and after"
    return replace(selection, parts=split(rows)).exclude({reason: lambda part: part.jump})
