"""The stratified estimator, with its rules for strata that have one tow or none."""

import numpy as np
import pandas as pd

from fleetenv.analyses.density.cruises import SURVEY

_SWEEPS = 500


def stratum_means(tows: pd.DataFrame) -> pd.DataFrame:
    """By survey and stratum: `tows`, mean `density`, its `variance` s²/n, and that one's `df`.

    A single tow d has the variance c²d², where c² is the mean of s²/mean² in the survey's other
    strata, weighted by their degrees of freedom.
    """
    groups = tows.groupby(["series", *SURVEY, "stratum"], as_index=False)
    strata = groups.density.agg(tows="size", density="mean", spread="var")
    df = (strata.tows - 1).where(strata.density > 0, 0)
    keys = [strata[name] for name in SURVEY]
    pooled_df = df.groupby(keys).transform("sum")
    pooled = (df * strata.spread / strata.density**2).groupby(keys).transform("sum") / pooled_df
    spread = strata.spread.fillna((pooled * strata.density**2).mask(strata.density == 0, 0))
    return strata.drop(columns="spread").assign(
        variance=spread / strata.tows, df=(strata.tows - 1).where(strata.tows > 1, pooled_df)
    )


def seldom_sampled(strata: pd.DataFrame) -> pd.Series:
    """True for strata in under a quarter of a series' surveys: too few to fill the rest from."""
    surveys = strata[["series", *SURVEY]].drop_duplicates().series.value_counts()
    return strata.groupby(["series", "stratum"]).tows.transform("size") < (
        strata.series.map(surveys) / 4
    )


def with_unsampled(strata: pd.DataFrame, *, fill: bool) -> pd.DataFrame:
    """One series' strata, with a row wherever a survey missed one that another sampled.

    A gap is filled from biomass = survey's level × stratum's share, fitted to the rest. Its
    variance is the fill² times the squared relative error of that fit in the stratum, or times 1
    if the stratum was sampled only once.
    """
    wide = strata.pivot(index=["series", *SURVEY], columns="stratum")
    area = wide["area_km2"].fillna(wide["area_km2"].median())
    seen = wide["density"] * area
    fitted, share = _level_times_share(seen) if fill else (seen, seen * np.nan)
    times, known = seen.count(), fitted.where(seen.notna())
    error = ((seen - known) ** 2).sum() / (known**2).sum() * times / (times - 1)
    density = fitted / area
    gaps = {"area_km2": area, "density": density, "filled": share}
    gaps["variance"] = density**2 * error.where(times > 1).fillna(1)
    long = pd.DataFrame({name: table.stack() for name, table in gaps.items()})
    missed = long[seen.isna().stack()].reset_index().assign(tows=0, df=np.inf)
    return pd.concat([strata.assign(filled=0.0), missed], ignore_index=True)


def survey_totals(strata: pd.DataFrame) -> pd.DataFrame:
    """By survey: `total` = Σ A·mean, `cv` from Var = Σ A²s²/n, and Satterthwaite's `df`.

    Cochran (1977), Sampling Techniques, chapter 5, with no finite-population correction. A fill is
    a multiple of the sampled total, so it has that total's CV and its own error besides.
    """
    strata = strata.dropna(subset="density")
    total, variance = strata.area_km2 * strata.density, strata.area_km2**2 * strata.variance
    sampled = strata.tows > 0
    parts = strata[[*SURVEY, "tows", "area_km2", "filled"]].assign(
        total=total,
        seen=total.where(sampled, 0),
        variance=variance.where(sampled, 0),
        of_fill=variance.mask(sampled, 0),
        doubt=(variance**2 / strata.df).mask(variance == 0, 0),
    )
    sums = parts.groupby(SURVEY).sum(skipna=False)
    return sums[["total", "tows", "area_km2"]].assign(
        cv=np.sqrt(sums.variance / sums.seen**2 + sums.of_fill / sums.total**2),
        df=(sums.variance**2 / sums.doubt).mask(sums.variance == 0, np.inf),
        share_filled=sums.filled,
    )


def _level_times_share(seen: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Fitted biomass and its shares, by iterative proportional fitting.

    A stratum is empty in a survey that shares no stratum with those that sampled it.
    """
    observed, values = seen.notna().to_numpy(), seen.fillna(0).to_numpy()
    level = np.ones(len(seen))
    for _ in range(_SWEEPS):
        share = _quotient(values.sum(axis=0), level @ observed)
        level = _quotient(values.sum(axis=1), observed @ share)
    linked = observed @ observed.T @ observed
    shares = pd.DataFrame(np.where(linked, share, np.nan), seen.index, seen.columns)
    return shares.mul(level, axis=0), shares.div(shares.sum(axis=1).replace(0, 1), axis=0)


def _quotient(above: np.ndarray, below: np.ndarray) -> np.ndarray:
    return np.divide(above, below, out=np.zeros(len(above)), where=below > 0)
