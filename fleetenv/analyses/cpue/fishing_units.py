"""The fishing that a record stands for, where the settings ask for more than hauls as logged.

Survey tows, vessel-days, the core vessels alone, and the target of each vessel in each month.
"""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from fleetenv.analyses.cpue.options import CoreVesselOptions, CpueOptions
from fleetenv.analyses.records import UNUSABLE, Records, RecordSource, Selection, missing
from fleetenv.errors import InputError
from fleetenv.ingest.cells import values
from fleetenv.ingest.records.derived import Recipe
from fleetenv.text import count

VESSEL_MONTH = ["vessel", "year", "month"]


def tows_as_hauls(records: Records) -> RecordSource:
    """A survey's tows, with their swept area as effort."""
    from fleetenv.analyses.density.tows import has_stand_ins, tow_source
    from fleetenv.ingest.survey.density import STAND_IN_WARNING

    tows = tow_source(records)
    if has_stand_ins(tows):
        tows = replace(tows, warnings=(STAND_IN_WARNING,))
    effort = Recipe(("swept_area",), lambda part: part.swept_area)
    return replace(
        tows, supplied={**tows.supplied, "effort": effort}, units={**tows.units, "effort": "km²"}
    )


def vessel_days(
    selection: Selection, factors: Collection[str], spare: Collection[str] = ()
) -> Selection:
    """Catch and effort summed by vessel and date.

    Measurements such as depth are averaged, weighted by effort. The position and the `factors` are
    those of the day's longest haul. `spare` columns, which the model does not use, break ties last.
    """
    selection = selection.exclude({**UNUSABLE, **missing("vessel", "date")})
    hauls = selection.frame()
    not_averaged = [*factors, "trip", "lat", "lon", "effort", "catch"]
    measurements = hauls.select_dtypes("number").columns.difference(not_averaged)
    # Sorting on every column settles ties between equally long hauls without the row order.
    tie_breaks = sorted(hauls.columns.drop("effort"), key=lambda name: (name in spare, name))
    hauls = hauls.sort_values(["effort", *tie_breaks], ignore_index=True)
    day = hauls.groupby(["vessel", "date"]).ngroup()
    is_longest = ~day.duplicated(keep="last")
    days = hauls[is_longest].set_index(day[is_longest]).sort_index()
    for name in measurements:
        weight = hauls.effort.where(hauls[name].notna())
        mean = (hauls[name] * weight).groupby(day).sum() / weight.groupby(day).sum()
        least, greatest = hauls[name].groupby(day).min(), hauls[name].groupby(day).max()
        # A value that is the same all day stays exact, with no rounding from the mean.
        days[name] = np.where(least != greatest, mean, greatest)
    totals = hauls[["effort", "catch"]].groupby(day).sum()
    days = days.assign(effort=totals.effort, catch=totals.catch)
    return selection.replaced_by(days, "hauls summed into vessel-days")


def core_vessels(selection: Selection, core: CoreVesselOptions) -> tuple[Selection, pd.DataFrame]:
    """The records of vessels that qualify in enough years; and records by vessel and year."""
    counts = pd.concat(selection.parts.each(lambda part: part.groupby(["vessel", "year"]).size()))
    table = counts.groupby(level=[0, 1]).sum().rename("records").reset_index()
    qualifies = table.records >= core.records
    table["core"] = qualifies.groupby(table.vessel).transform("sum") >= core.years
    chosen = table.vessel[table.core].unique()
    years = count(core.years, "year")
    reason = f"not a core vessel (at least {count(core.records, 'record')} in {years})"
    kept = selection.exclude({reason: lambda part: ~part.vessel.isin(chosen)}, warn=False)
    return kept, table.astype({"year": int})


def with_targeting(
    selection: Selection, source: RecordSource, options: CpueOptions
) -> tuple[Selection, pd.DataFrame]:
    """The records with their vessel-month's cluster as `targeting`; and the table of clusters."""
    clusters, table = _targeting_clusters(source, options)

    def labelled(part: pd.DataFrame) -> pd.DataFrame:
        found = clusters.reindex(pd.MultiIndex.from_frame(part[VESSEL_MONTH]))
        return part.assign(targeting=found.to_numpy())

    return replace(selection, parts=selection.parts.map(labelled)), table


def _targeting_clusters(
    source: RecordSource, options: CpueOptions
) -> tuple[pd.Series, pd.DataFrame]:
    """Each vessel-month's cluster, and each cluster's mean share of every species.

    k-means on the square roots of catch shares. A month is clustered, not a haul, so that chance
    in one haul's catch does not choose its cluster.
    """
    from sklearn.cluster import KMeans

    if len(source.species) < 2:
        raise InputError("targeting needs a row for each species caught, and two species or more.")
    columns = [*VESSEL_MONTH, "species", "catch"]
    rows = source.select_rows(columns, options.keep, options.drop).frame()
    catch = rows.catch.groupby([*(rows[name] for name in VESSEL_MONTH), values.text(rows.species)])
    catch = catch.sum().unstack(fill_value=0.0)
    shares = catch.div(catch.sum(axis=1), axis=0).dropna().round(12)
    # Distinct mixes in sorted order make the clusters independent of row order and of names.
    mixes, mix, months = np.unique(shares, axis=0, return_inverse=True, return_counts=True)
    if len(mixes) < (options.targeting or 0):
        raise InputError(
            f"There are only {len(mixes)} different mixes of species. Lower targeting."
        )
    kmeans = KMeans(options.targeting, n_init=10, random_state=0)
    kmeans.fit(np.sqrt(mixes), sample_weight=months)
    cluster = pd.Series(kmeans.labels_[mix], shares.index)
    means, sizes = shares.groupby(cluster).mean(), cluster.value_counts()
    names = {c: f"{rank}: {means.loc[c].idxmax()}" for rank, c in enumerate(sizes.index, start=1)}
    table = means.rename(index=names).sort_index().stack().rename_axis(["targeting", "species"])
    table = table.reset_index(name="share")
    table["vessel_months"] = table.targeting.map(sizes.rename(index=names))
    # A month with no catch at all has no mix, but its zeros must stay in the model.
    largest = names[sizes.index[0]]
    return cluster.map(names).reindex(catch.index, fill_value=largest), table
