"""The unit of fishing that a record stands for: hauls, vessel-days, and which vessels count."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from fleetenv.analyses.cpue.options import Core, CpueOptions
from fleetenv.analyses.cpue.targeting import targeting_clusters, with_targeting
from fleetenv.analyses.cpue.terms import CYCLES, FACTORS
from fleetenv.analyses.records import UNUSABLE, Records, RecordSource, Selection, missing
from fleetenv.ingest.records.derived import Recipe
from fleetenv.text import count

_NOT_AVERAGED = {*FACTORS, *CYCLES, "trip", "lat", "lon", "effort", "catch"}


def columns_needed(options: CpueOptions) -> list[str]:
    """The columns that the settings for preparation use."""
    by_day = ["vessel", "date"] if options.aggregate == "day" else []
    by_month = ["vessel", "year", "month"] if options.targeting else []
    classes = [options.power_factors.by] if options.power_factors else []
    return [*by_day, *by_month, *classes, *["vessel"] * bool(options.core)]


def select_units(
    source: RecordSource, columns: Iterable[str], options: CpueOptions
) -> tuple[Selection, dict[str, pd.DataFrame]]:
    """The filtered hauls or vessel-days, and the table of targeting clusters if there is one."""
    recorded = [name for name in columns if name != "targeting" or not options.targeting]
    selection, tables = source.select(recorded, options.keep, options.drop, options.species), {}
    if options.targeting:
        labels, tables["targeting"] = targeting_clusters(source, options)
        parts = selection.parts.map(lambda part: with_targeting(part, labels))
        selection = replace(selection, parts=parts)
    if options.aggregate == "day":
        hauls = selection.exclude({**UNUSABLE, **missing("vessel", "date")})
        days = vessel_days(hauls.frame(), options.coded_columns)
        selection = hauls.replaced_by(days, "hauls summed into vessel-days")
    return selection, tables


def tows_as_hauls(records: Records) -> RecordSource:
    """A survey's tows, with their swept area as effort."""
    from fleetenv.analyses.density.tows import tow_source

    tows = tow_source(records)
    effort = Recipe(("swept_area",), lambda part: part.swept_area)
    return replace(
        tows, supplied={**tows.supplied, "effort": effort}, units={**tows.units, "effort": "km²"}
    )


def vessel_days(hauls: pd.DataFrame, coded: Iterable[str] = ()) -> pd.DataFrame:
    """Catch and effort summed by vessel and date.

    Measurements such as depth are averaged, weighted by effort. The position, factors and `coded`
    columns are those of the day's longest haul.
    """
    key = ["vessel", "date"]
    measured = hauls.select_dtypes("number").columns.difference([*_NOT_AVERAGED, *coded])
    # Sorting on every column settles ties between equally long hauls without the row order.
    hauls = hauls.sort_values(["effort", *sorted(hauls.columns.drop("effort"))], ignore_index=True)
    day = hauls.groupby(key).ngroup()
    days = hauls.groupby(day).tail(1).set_index(day[~day.duplicated(keep="last")]).sort_index()
    for name in measured:
        weight = hauls.effort.where(hauls[name].notna())
        varies = hauls[name].groupby(day).min() != hauls[name].groupby(day).max()
        mean = (hauls[name] * weight).groupby(day).sum() / weight.groupby(day).sum()
        days[name] = np.where(varies, mean, hauls[name].groupby(day).max())
    return days.assign(**hauls[["effort", "catch"]].groupby(day).sum())


def core_vessels(selection: Selection, core: Core) -> tuple[Selection, pd.DataFrame]:
    """The records of vessels that qualify in enough years; and records by vessel and year."""
    counts = pd.concat(selection.parts.each(lambda part: part.groupby(["vessel", "year"]).size()))
    table = counts.groupby(level=[0, 1]).sum().rename("records").reset_index()
    table["core"] = (table.records >= core.records).groupby(table.vessel).transform(
        "sum"
    ) >= core.years
    chosen = table.vessel[table.core].unique()
    years = count(core.years, "year")
    reason = f"not a core vessel (at least {count(core.records, 'record')} in {years})"
    kept = selection.exclude({reason: lambda part: ~part.vessel.isin(chosen)}, warn=False)
    return kept, table.astype({"year": int})
