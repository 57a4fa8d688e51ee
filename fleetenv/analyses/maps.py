"""Effort and catch by grid square, with the squares of too few vessels withheld."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from fleetenv.analyses.records import UNUSABLE, Records, Source
from fleetenv.errors import InputError
from fleetenv.filters import Rules
from fleetenv.results import UNSAVED, Result
from fleetenv.spatial.box import Box, main_ground
from fleetenv.spatial.grid import Grid
from fleetenv.text import count, percent

SQUARE = ["lat", "lon"]
MEASURES = ["effort", "catch", "vessels"]


@dataclass(frozen=True, kw_only=True, eq=False)
class EffortMaps(Result):
    """Effort by square (`lat` and `lon` are its centre), for each year and for all years."""

    effort: pd.DataFrame
    effort_all_years: pd.DataFrame
    filters: pd.DataFrame
    min_vessels: int
    share_withheld: float
    units: dict[str, str]
    grid: Grid = field(metadata=UNSAVED)
    extent: Box = field(metadata=UNSAVED)


def map_effort(
    records: Records,
    *,
    min_vessels: int = 3,
    keep: Rules | None = None,
    drop: Rules | None = None,
    minutes: float | Sequence[float] | None = None,
) -> EffortMaps:
    """Sum effort and catch by year and square, withholding those with too few vessels."""
    source = Source.of(records, minutes)
    if not set(SQUARE) <= set(source.columns):
        raise InputError("Maps need positions. Name the lat and lon columns, or remove [maps].")
    has_vessels = "vessel" in source.columns
    selection = source.select(
        ["year", "effort", "catch", *SQUARE, *["vessel"] * has_vessels], keep, drop
    ).exclude({**UNUSABLE, "no position": lambda part: part.lat.isna() | part.lon.isna()})
    by_vessel = pd.concat(selection.parts.each(partial(_sum_by_vessel, source.grid)))
    threshold = min_vessels if has_vessels else 0
    yearly = _totals(by_vessel, ["year", *SQUARE], threshold)
    extent = _extent(yearly, source.grid)
    share_withheld = float(yearly.effort[yearly.suppressed].sum() / yearly.effort.sum())
    warnings = [*selection.warnings, *_warnings(yearly, extent, min_vessels, has_vessels)]
    return EffortMaps(
        effort=_withheld(yearly.drop(columns="records"), has_vessels),
        effort_all_years=_withheld(_all_years(by_vessel, yearly, threshold), has_vessels),
        filters=selection.account_table(),
        min_vessels=min_vessels,
        share_withheld=round(share_withheld, 3),
        units={name: source.units[name] for name in ("effort", "catch")},
        grid=source.grid,
        extent=extent,
        warnings=tuple(warnings),
    )


def _sum_by_vessel(grid: Grid, part: pd.DataFrame) -> pd.DataFrame:
    lat, lon = grid.centres(part.lat, part.lon)
    rows = part.assign(lat=lat, lon=lon, records=1, vessel=part.get("vessel", np.nan))
    keys = ["year", *SQUARE, "vessel"]
    groups = rows.astype({"year": int}).groupby(keys, as_index=False, dropna=False)
    return groups[["effort", "catch", "records"]].sum()


def _totals(by_vessel: pd.DataFrame, keys: list[str], min_vessels: int) -> pd.DataFrame:
    sums = {name: (name, "sum") for name in ("effort", "catch", "records")}
    totals = by_vessel.groupby(keys, as_index=False).agg(**sums, vessels=("vessel", "nunique"))
    return totals.assign(suppressed=totals.vessels < min_vessels)


def _all_years(by_vessel: pd.DataFrame, yearly: pd.DataFrame, min_vessels: int) -> pd.DataFrame:
    """Totals over the years that cannot give a withheld year away by subtraction.

    A square's withheld years count only if together they have enough vessels. Where they do not,
    the total covers its published years alone and is marked `partial`.
    """
    rows = by_vessel.merge(yearly[["year", *SQUARE, "suppressed"]])
    remainder = _totals(rows[rows.suppressed], SQUARE, min_vessels)
    thin = remainder.loc[remainder.suppressed, SQUARE].assign(partial=True)
    rows = rows.merge(thin, how="left")
    shown = _totals(rows[~rows.suppressed | rows.partial.isna()], SQUARE, min_vessels)
    totals = shown.drop(columns="records").merge(thin, how="outer")
    totals["suppressed"] = totals.effort.isna()
    return totals.assign(partial=totals.partial.notna() & ~totals.suppressed)


def _withheld(totals: pd.DataFrame, has_vessels: bool) -> pd.DataFrame:
    blanked = totals.assign(**{name: totals[name].mask(totals.suppressed) for name in MEASURES})
    return blanked.assign(vessels=blanked.vessels.astype("Int64") if has_vessels else pd.NA)


def _extent(yearly: pd.DataFrame, grid: Grid) -> Box:
    """The main ground, less the outermost thousandth of its records on each side."""
    ground = main_ground(yearly.lat, yearly.lon, yearly.records)
    inside = yearly[ground.holds(yearly.lat, yearly.lon)]
    limits = partial(np.quantile, q=[0.001, 0.999], weights=inside.records, method="inverted_cdf")
    (south, north), (west, east) = limits(inside.lat), limits(ground.unwrap(inside.lon))
    box = Box(south, north, west, east)
    return box.widened(1.5 * grid.lat_minutes / 60, 1.5 * grid.lon_minutes / 60)


def _warnings(yearly: pd.DataFrame, extent: Box, min_vessels: int, has_vessels: bool) -> list[str]:
    warnings = []
    if not has_vessels and min_vessels > 1:
        warnings.append(
            "The records name no vessels, so min_vessels cannot be applied and no square is "
            "withheld. Check that these maps may be published."
        )
    if yearly.suppressed.all():
        warnings.append(
            f"Every square is withheld: none has {min_vessels} vessels in a year. "
            "Use larger squares."
        )
    if outside := int(yearly.records[~extent.holds(yearly.lat, yearly.lon)].sum()):
        warnings.append(
            f"{count(outside, 'record')} ({percent(outside / yearly.records.sum())}) far from the "
            "main ground: counted in effort.csv, but outside the maps' frame."
        )
    return warnings
