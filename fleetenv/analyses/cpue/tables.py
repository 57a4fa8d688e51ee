"""The index and what stands behind it, as tables."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fleetenv.analyses.cpue.index import ScaledIndex
from fleetenv.analyses.cpue.model import CpueModel
from fleetenv.analyses.cpue.prediction import predict_totals
from fleetenv.analyses.cpue.reference import WEIGHT, ReferenceGrid
from fleetenv.analyses.cpue.terms import CYCLES, YEAR
from fleetenv.analyses.cpue.years import by_year, nominal_cpue
from fleetenv.errors import InputError
from fleetenv.glm.formula import PLACE, Term, Variable

ESTIMATE = ["year", "index", "se_log", "lower", "upper"]
# Beyond this share, a level's value would mostly repeat the overall index.
MOST_IMPUTED = 0.5


def index_table(years: pd.DataFrame, estimates: pd.DataFrame, model: CpueModel) -> pd.DataFrame:
    """A row for every year. Nominal CPUE is scaled over those estimated, by its kind of mean."""
    sample, year = model.sample, years.year.to_numpy()
    nominal, table = nominal_cpue(sample), estimates.set_index("year").reindex(year)
    shared = nominal.reindex(estimates.year).to_numpy()
    level = shared.mean() if sample.zeros else np.exp(np.log(shared).mean())
    records = by_year(sample, sample.counts).reindex(year, fill_value=0).to_numpy(int)
    columns = {name: table[name].to_numpy() for name in ESTIMATE[1:]}
    columns |= {"nominal": nominal.reindex(year).to_numpy() / level, "records": records}
    return pd.DataFrame({"year": year, **columns})


def covariance_table(covariance: np.ndarray, years: pd.Series) -> pd.DataFrame:
    """The covariance of the log index, a row for each pair of years."""
    first, second = (values.ravel() for values in np.meshgrid(years, years, indexing="ij"))
    return pd.DataFrame({"year": first, "other_year": second, "covariance": covariance.ravel()})


def prediction_table(estimates: pd.DataFrame) -> pd.DataFrame:
    """The shares of the grid and of the index that are imputed, and the index of fished cells."""
    fished = estimates.fished_total.where(estimates.fished_total > 0)
    level = np.exp(np.log(fished / estimates["index"]).mean())
    table = estimates.assign(
        imputed_share=estimates.imputed_weight,
        imputed_index_share=estimates.imputed_total.round(12).abs(),
        index_fished=fished / level,
    )
    columns = ["year", "imputed_share", "imputed_index_share", "index_fished", "presence"]
    return table[columns].dropna(axis=1, how="all").reset_index(drop=True)


def weights_table(reference: ReferenceGrid) -> pd.DataFrame | None:
    """Each area's share of the reference grid."""
    if reference.unit in (None, str(PLACE)):
        return None
    weights = reference.cells.groupby(reference.unit)[WEIGHT].sum()
    return pd.DataFrame(
        {"area": weights.index.astype("str"), "weight": weights.array / weights.sum()}
    )


def variances_table(model: CpueModel) -> pd.DataFrame | None:
    """Each random term's `sd`, and a field's `range` in km and `rho`; and which are at a limit."""
    if not model.is_mixed:
        return None
    from fleetenv.glm.mixed.fit import MixedFit

    fits = {name: part.fit for name, part in model.parts.items()}
    mixed = {name: fit for name, fit in fits.items() if isinstance(fit, MixedFit)}
    rows = [(name, *row) for name, fit in mixed.items() for row in fit.variances]
    return pd.DataFrame(rows, columns=["part", "term", "parameter", "value", "at_limit"])


def index_by(
    reference: ReferenceGrid, factors: list[Variable], cluster: list[str]
) -> pd.DataFrame | None:
    """An index for each level of each factor, with its interaction with year in the model.

    A factor of season gives one series, scaled as a whole; any other gives a series for each level.
    """
    tables = []
    for factor in factors:
        name = str(factor)
        crossed = Term((*YEAR.variables, factor))
        random = Term(crossed.variables, "intercept") in reference.model.terms
        model = reference.model if random else reference.model.refitted(plus=[crossed])
        totals = predict_totals(replace(reference, model=model), by=name)
        fished = (totals.table.imputed_weight.to_numpy() <= MOST_IMPUTED) | bool(reference.smoothed)
        level = totals.table[name].array.codes * (factor.column not in CYCLES)
        series = [
            ScaledIndex.of(model, totals, fished & (level == code)) for code in np.unique(level)
        ]
        found = [s.with_intervals(*s.covariance(cluster)) for s in series if len(s.table) > 1]
        if not found:
            raise InputError(f"No level of {name} has two years to compare. Take it out of by.")
        table = totals.table[["year", name]].merge(pd.concat(found), how="left")
        table = table.sort_values([name, "year"]).assign(by=name, level=table[name].astype("str"))
        table["imputed_share"] = table.imputed_weight
        tables.append(table[["by", "level", *ESTIMATE, "imputed_share"]])
    return pd.concat(tables, ignore_index=True) if tables else None
