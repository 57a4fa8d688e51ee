"""What vessels were fishing for, inferred from the mix of species that they caught."""

import numpy as np
import pandas as pd

from fleetenv.analyses.cpue.options import CpueOptions
from fleetenv.analyses.records import RecordSource
from fleetenv.errors import InputError
from fleetenv.ingest.cells import values

VESSEL_MONTH = ["vessel", "year", "month"]


def targeting_clusters(
    source: RecordSource, options: CpueOptions
) -> tuple[pd.Series, pd.DataFrame]:
    """Each vessel-month's cluster, and each cluster's mean share of every species.

    k-means on the square roots of catch shares. A month is clustered, not a haul, so that a
    haul's own luck does not choose its cluster.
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
    found = KMeans(options.targeting, n_init=10, random_state=0).fit(np.sqrt(mixes), None, months)
    cluster = pd.Series(found.labels_[mix], shares.index)
    means, sizes = shares.groupby(cluster).mean(), cluster.value_counts()
    names = {c: f"{rank}: {means.loc[c].idxmax()}" for rank, c in enumerate(sizes.index, start=1)}
    table = means.rename(index=names).sort_index().stack().rename_axis(["targeting", "species"])
    table = table.reset_index(name="share")
    table["vessel_months"] = table.targeting.map(sizes.rename(index=names))
    # A month with no catch at all has no mix, but its zeros must stay in the model.
    return cluster.map(names).reindex(catch.index, fill_value=names[sizes.index[0]]), table


def with_targeting(records: pd.DataFrame, labels: pd.Series) -> pd.DataFrame:
    """The records with their vessel-month's cluster."""
    found = labels.reindex(pd.MultiIndex.from_frame(records[VESSEL_MONTH]))
    return records.assign(targeting=found.to_numpy())
