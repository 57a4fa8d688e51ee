"""The stratified estimator, with its rules for strata that have one tow or none."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import stats

from fleetenv.analyses.density.cruises import SURVEY, survey_names
from fleetenv.spatial.strata import Strata
from fleetenv.text import listing, number, percent

_ITERATIONS = 500


def stratum_means(tows: pd.DataFrame) -> pd.DataFrame:
    """By survey and stratum: `tows`, mean `density`, and the mean's `variance` s²/n and `df`.

    A single tow d has the variance c²d², where c² is the mean of s²/mean² in the survey's other
    strata, weighted by their degrees of freedom.
    """
    groups = tows.groupby(["series", *SURVEY, "stratum"], as_index=False)
    strata = groups.density.agg(tows="size", density="mean", s2="var")
    df = (strata.tows - 1).where(strata.density > 0, 0)
    survey = [strata[name] for name in SURVEY]
    pooled_df = df.groupby(survey).transform("sum")
    c2 = (df * strata.s2 / strata.density**2).groupby(survey).transform("sum") / pooled_df
    s2_of_single_tow = (c2 * strata.density**2).mask(strata.density == 0, 0)
    return strata.drop(columns="s2").assign(
        variance=strata.s2.fillna(s2_of_single_tow) / strata.tows,
        df=(strata.tows - 1).where(strata.tows > 1, pooled_df),
    )


def survey_totals(strata: pd.DataFrame) -> pd.DataFrame:
    """By survey: `total` = Σ A·mean, `cv` from Var = Σ A²s²/n, and Satterthwaite's `df`.

    Cochran (1977), Sampling Techniques, chapter 5, with no finite-population correction. The
    biomass of a filled stratum is a multiple of the sampled total, so it has that total's CV and
    its own error besides.
    """
    strata = strata.dropna(subset="density")
    total = strata.area_km2 * strata.density
    variance = strata.area_km2**2 * strata.variance
    sampled = strata.tows > 0
    terms = strata[[*SURVEY, "tows", "area_km2", "share_filled"]].assign(
        total=total,
        sampled_total=total.where(sampled, 0),
        sampled_variance=variance.where(sampled, 0),
        filled_variance=variance.mask(sampled, 0),
        satterthwaite=(variance**2 / strata.df).mask(variance == 0, 0),
    )
    sums = terms.groupby(SURVEY).sum(skipna=False)
    cv2 = sums.sampled_variance / sums.sampled_total**2 + sums.filled_variance / sums.total**2
    df = (sums.sampled_variance**2 / sums.satterthwaite).mask(sums.sampled_variance == 0, np.inf)
    return sums[["total", "tows", "area_km2", "share_filled"]].assign(cv=np.sqrt(cv2), df=df)


def log_interval(estimate: pd.Series, cv: pd.Series, df: pd.Series) -> tuple[pd.Series, pd.Series]:
    """95% limits, estimate × exp(± t √ln(1 + cv²)), with Student's t on `df` degrees of freedom."""
    factor = np.exp(stats.t.ppf(0.975, df) * np.sqrt(np.log1p(cv**2)))
    return estimate / factor, estimate * factor


def covered_strata(
    sampled: pd.DataFrame, strata: Strata | None, *, fill: bool
) -> tuple[pd.DataFrame, list[str]]:
    """The strata that each survey's estimate covers, sampled or not, and warnings about them.

    `sampled` is the table of `stratum_means`, with `area_km2`.
    """
    warnings = [*strata.warnings, *_never_sampled_warnings(sampled, strata)] if strata else []
    redrawn = not strata and _may_be_redrawn(sampled)
    if redrawn:
        fill = False
    left_out = pd.Series(False, sampled.index)
    if fill:
        seldom = _seldom_sampled(sampled)
        if not seldom.all():  # or no stratum would be left
            left_out = seldom
    series = [_with_unsampled(rows, fill=fill) for _, rows in sampled[~left_out].groupby("series")]
    covered = pd.concat(series, ignore_index=True)
    warnings += _strata_warnings(covered, sampled[left_out], redrawn=redrawn)
    return covered, warnings


def _may_be_redrawn(strata: pd.DataFrame) -> bool:
    """Strata known only from the tows may overlap, unless some survey has them all."""
    in_series = strata.groupby("series").stratum.nunique()
    most_in_a_survey = strata.groupby(["series", *SURVEY]).size().groupby("series").max()
    return bool((most_in_a_survey < in_series).any())


def _seldom_sampled(strata: pd.DataFrame) -> pd.Series:
    """True for strata in under a quarter of a series' surveys: too few to fill the rest from."""
    surveys = strata[["series", *SURVEY]].drop_duplicates().series.value_counts()
    times_sampled = strata.groupby(["series", "stratum"]).tows.transform("size")
    return times_sampled < strata.series.map(surveys) / 4


def _with_unsampled(strata: pd.DataFrame, *, fill: bool) -> pd.DataFrame:
    """One series' strata, with a row wherever a survey missed one that another sampled.

    A gap is filled from biomass = survey's level × stratum's share, fitted to the rest. Its
    variance is the filled value² times the squared relative error of that fit in the stratum, or
    times 1 if the stratum was sampled only once.
    """
    wide = strata.pivot(index=["series", *SURVEY], columns="stratum")
    area = wide["area_km2"].fillna(wide["area_km2"].median())
    observed = wide["density"] * area
    if fill:
        fitted, share = _level_times_share(observed)
    else:
        fitted, share = observed, pd.DataFrame(np.nan, observed.index, observed.columns)
    n, expected = observed.count(), fitted.where(observed.notna())
    relative_variance = ((observed - expected) ** 2).sum() / (expected**2).sum() * n / (n - 1)
    density = fitted / area
    variance = density**2 * relative_variance.where(n > 1).fillna(1)
    every_stratum = pd.DataFrame(
        {
            "area_km2": area.stack(),
            "density": density.stack(),
            "share_filled": share.stack(),
            "variance": variance.stack(),
        }
    )
    missed = every_stratum[observed.isna().stack()].reset_index().assign(tows=0, df=np.inf)
    return pd.concat([strata.assign(share_filled=0.0), missed], ignore_index=True)


def _level_times_share(biomass: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Fitted biomass by survey and stratum, and its shares, by iterative proportional fitting.

    A stratum is empty in a survey that shares no stratum with the surveys that sampled it.
    """
    sampled, values = biomass.notna().to_numpy(), biomass.fillna(0).to_numpy()
    level = np.ones(len(biomass))
    for _ in range(_ITERATIONS):
        share = _divide_or_zero(values.sum(axis=0), level @ sampled)
        level = _divide_or_zero(values.sum(axis=1), sampled @ share)
    surveys_overlap = sampled @ sampled.T
    linked = surveys_overlap @ sampled
    shares = pd.DataFrame(np.where(linked, share, np.nan), biomass.index, biomass.columns)
    return shares.mul(level, axis=0), shares.div(shares.sum(axis=1).replace(0, 1), axis=0)


def _divide_or_zero(above: np.ndarray, below: np.ndarray) -> np.ndarray:
    return np.divide(above, below, out=np.zeros(len(above)), where=below > 0)


def _never_sampled_warnings(sampled: pd.DataFrame, strata: Strata) -> Iterator[str]:
    for series, rows in sampled.groupby("series"):
        never = strata.areas.drop(rows.stratum.unique())
        if len(never):
            index = "the index" if sampled.series.nunique() == 1 else f"the {series} index"
            yield (
                f"Unsampled in every year, and left out of {index}: {listing(never.index, 20)} "
                f"({number(never.sum())} km², {percent(never.sum() / strata.areas.sum())} of the "
                "strata's area)."
            )


def _strata_warnings(
    covered: pd.DataFrame, seldom: pd.DataFrame, *, redrawn: bool
) -> Iterator[str]:
    """Name every stratum that was seldom sampled, was missed, or had a single tow."""
    missed = covered[covered.tows == 0]
    if names := _stratum_names(seldom):
        yield f"Sampled in under a quarter of the surveys, so left out of all, tows too: {names}."
    if names := _stratum_names(missed[missed.density.notna()]):
        yield (
            f"Unsampled, and given the share of the biomass that it has in other surveys: {names}."
        )
    if names := _stratum_names(missed[missed.density.isna()]):
        warning = (
            f"Unsampled and left out, so that those surveys cover less ground than others: {names}."
        )
        if redrawn:
            warning += (
                " No survey has all the strata, so they may have been redrawn and none is filled. "
                "If they do not overlap, list their areas under strata."
            )
        yield warning
    if names := _stratum_names(covered[covered.tows == 1]):
        yield f"A single tow, so the variance comes from the other strata: {names}."


def _stratum_names(strata: pd.DataFrame) -> str:
    """`A in 2019–2020; B in 2021`."""
    return "; ".join(f"{name} in {survey_names(rows)}" for name, rows in strata.groupby("stratum"))
