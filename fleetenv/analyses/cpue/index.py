"""From predicted totals to the index and its errors, its tables, and why a year has no estimate."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from fleetenv.analyses.cpue.model import CpueModel
from fleetenv.analyses.cpue.prediction import PredictedTotals, predict_totals, with_variance_errors
from fleetenv.analyses.cpue.preparation import AUTO, CYCLES, GROUPINGS, YEAR
from fleetenv.analyses.cpue.reference import WEIGHT, ReferenceGrid
from fleetenv.errors import InputError
from fleetenv.filters import Rules, parse_filters
from fleetenv.glm.design import INTERCEPT, distinct_rows
from fleetenv.glm.formula import PLACE, Term, Variable, variables_of
from fleetenv.glm.jackknife import ClusterJackknife, Crossing, GroupScores
from fleetenv.glm.sample import EncodedSample
from fleetenv.text import listing, year_spans

CONFIDENCE = 0.95
ESTIMATE_COLUMNS = ["index", "se_log", "lower", "upper"]
# Beyond this share, a level's value would mostly repeat the overall index.
MOST_IMPUTED = 0.5
NO_RECORDS = "there are no usable records"


@dataclass(frozen=True)
class ScaledIndex:
    """The rows of some totals that have an estimate, as logs about their mean, with gradients.

    With b the logs and C = I − 11′/n, the index is exp(Cb) and its covariance C V C′: the canonical
    form of Francis (1999), in which every year has an error and none is the reference.
    """

    model: CpueModel
    table: pd.DataFrame
    logs: np.ndarray
    gradients: list[np.ndarray]
    variance_moves: np.ndarray

    @classmethod
    def of(
        cls, model: CpueModel, totals: PredictedTotals, rows: np.ndarray | bool = True
    ) -> "ScaledIndex":
        """Scale some rows to a geometric mean of 1."""
        chosen = totals.table.total.notna().to_numpy() & rows
        logs = np.log(totals.table.total.to_numpy()[chosen])
        size = max(len(logs), 1)
        slopes = [*totals.gradients, totals.variance_moves]
        *gradients, moves = (g[chosen] - g[chosen].sum(axis=0) / size for g in slopes)
        return cls(model, totals.table[chosen], logs - logs.sum() / size, gradients, moves)

    @classmethod
    def unscaled(cls, model: CpueModel, totals: PredictedTotals) -> "ScaledIndex":
        """The totals as they are, so that their errors include that of their common level."""
        chosen = totals.table.total.notna().to_numpy()
        logs, gradients = np.log(totals.table.total[chosen]), [g[chosen] for g in totals.gradients]
        moves = totals.variance_moves[chosen]
        return cls(model, totals.table[chosen], logs.to_numpy(), gradients, moves)

    @cached_property
    def by_year(self) -> pd.Series:
        """The logs, by year."""
        return pd.Series(self.logs, self.table.year.to_numpy())

    @cached_property
    def plain(self) -> np.ndarray:
        """The covariance if records are independent: Σ J V J′ over the parts, by the delta method.

        J has the gradients, and V is the covariance of the coefficients.
        """
        pairs = zip(self.model.parts.values(), self.gradients, strict=True)
        by_part = [part.fit.times_covariance(g) @ g.T for part, g in pairs]
        return np.sum(by_part, axis=0) + self.variance_moves @ self.variance_moves.T

    @cached_property
    def jackknife(self) -> ClusterJackknife:
        """The jack-knife over vessels. Records that name none are one cluster."""
        groups = self.model.sample.groups
        vessel, _ = distinct_rows(groups, groups.columns.intersection(["vessel"]))
        pairs = zip(self.model.parts.values(), self.gradients, strict=True)
        named = {*map(str, variables_of(self.model.terms)), *GROUPINGS}
        alike, _ = distinct_rows(groups, [name for name in groups if name in named])
        parts = [GroupScores.of(part, gradient, alike) for part, gradient in pairs]
        return ClusterJackknife(parts, self.plain, vessel)

    def covariance(self, cluster: Sequence[str] = ()) -> tuple[np.ndarray, float]:
        """The covariance of the log index, and its degrees of freedom.

        `cluster` is `AUTO`, or has the factors that define clusters, or is empty for plain errors.
        """
        if not self.model.has_errors:
            return np.full_like(self.plain, np.nan), np.nan
        fit = self.model.rate.fit
        plain_df = np.inf if fit.family.fixed_dispersion else fit.residual_df
        if not cluster or (cluster == AUTO and not has_clusters(self.model)):
            return self.plain, plain_df
        if cluster != AUTO:
            return self._sandwich(cluster)
        jackknife = self.jackknife
        estimate = jackknife.with_random_terms if self.model.is_mixed else jackknife.covariance
        covariance, df = estimate(_crossings(self.model))
        return covariance, min(df, plain_df)

    def _sandwich(self, cluster: Sequence[str]) -> tuple[np.ndarray, float]:
        """Over G clusters, with the usual G/(G−1) × (n−1)/(n−k) correction."""
        sample, fit = self.model.sample, self.model.rate.fit
        labels, _ = distinct_rows(sample.groups[list(cluster)])
        clusters = np.count_nonzero(np.bincount(labels, sample.counts))
        if clusters < 2:
            raise InputError(
                f"All records have one {cluster[0]}, so errors cannot be clustered by it."
            )
        influence = sum(
            part.scores_by(labels) @ (part.fit.inverse_information @ gradient.T)
            for part, gradient in zip(self.model.parts.values(), self.gradients, strict=True)
        )
        records = fit.observed.sample.size
        correction = clusters / (clusters - 1) * (records - 1) / fit.residual_df
        return correction * np.asarray(influence).T @ influence, int(clusters) - 1

    def with_intervals(self, covariance: np.ndarray, df: float) -> pd.DataFrame:
        """The table with `index`, `se_log`, `lower` and `upper`."""
        se = np.sqrt(np.maximum(np.diag(covariance), 0))
        half_width = se * _critical_value(df)
        with np.errstate(over="ignore"):
            lower, upper = np.exp(self.logs - half_width), np.exp(self.logs + half_width)
        return self.table.assign(index=np.exp(self.logs), se_log=se, lower=lower, upper=upper)

    def change(self, covariance: np.ndarray, df: float) -> tuple[float, float, float]:
        """The relative change from the first year to the last, and its lower and upper limits."""
        variance = covariance[0, 0] + covariance[-1, -1] - 2 * covariance[0, -1]
        half_width = np.sqrt(max(variance, 0)) * _critical_value(df)
        logs = self.logs[-1] - self.logs[0] + np.array([0, -half_width, half_width])
        change, lower, upper = np.expm1(np.minimum(logs, 700)).tolist()  # exp overflows beyond
        return change, lower, upper


def has_clusters(model: CpueModel) -> bool:
    """True if the default errors have groups to go by. Random terms leave only vessels to them."""
    groups = model.sample.groups
    if model.is_mixed:
        return "vessel" in groups and groups.vessel.nunique() > 1
    return len(groups) > groups.year.nunique()


def _crossings(model: CpueModel) -> list[Crossing]:
    """Vessels meet the same fish in one month of one year, in one area or level of any factor."""
    groups = model.sample.groups
    season = groups.columns.intersection(["quarter", "month"]).tolist()
    variables = [v for v in variables_of(model.terms) if v not in model.sample.bases]
    factors = [str(v) for v in variables if v.column not in {"year", "vessel", *CYCLES}]
    factors += groups.columns.intersection(["area"]).tolist()
    kinds = [[name, *season] for name in dict.fromkeys(factors)] or [season]
    crossings = [
        Crossing(distinct_rows(groups, ["year", *names])[0], distinct_rows(groups, names)[0])
        for names in kinds
        if names
    ]
    trip = groups.columns.intersection(["trip", "factor(trip)"]).tolist()
    if trip and "vessel" not in groups:  # a vessel's cluster would hold its trips
        trips, _ = distinct_rows(groups, ["year", *trip])
        crossings.append(Crossing(trips, np.zeros_like(trips)))
    return crossings


def _critical_value(df: float) -> float:
    tail = (1 + CONFIDENCE) / 2
    return ndtri(tail) if np.isinf(df) else stdtrit(df, tail)


def years_asked_for(sample: EncodedSample, keep: Rules, drop: Rules) -> pd.Series:
    """Every year from the first to the last, less those that a filter on year takes out."""
    present = sample.groups.year.cat.categories
    years = pd.DataFrame({"year": range(present[0], present[-1] + 1)})
    for rule in parse_filters(keep, drop):
        if rule.column == "year":
            years = years[~rule.removes(years)]
    return years.year


def index_table(years: pd.Series, estimates: pd.DataFrame, sample: EncodedSample) -> pd.DataFrame:
    """A row for every year, whether or not it has an estimate."""
    year = years.to_numpy()
    table = estimates.set_index("year").reindex(year)
    columns = {name: table[name].to_numpy() for name in ESTIMATE_COLUMNS}
    nominal = _nominal_index(sample, estimates.year).reindex(year).to_numpy()
    records = sum_by_year(sample, sample.counts).reindex(year, fill_value=0).to_numpy(int)
    return pd.DataFrame({"year": year, **columns, "nominal": nominal, "records": records})


def _nominal_index(sample: EncodedSample, estimated: pd.Series) -> pd.Series:
    """Each year's mean catch per effort, over its mean in the years estimated.

    Both means are geometric, or both arithmetic if any catch is zero.
    """
    records = sum_by_year(sample, sample.counts)
    if sample.zeros:
        rates = sample.sum_by_group(lambda chunk: chunk.response / chunk.exposure)
        means = sum_by_year(sample, rates) / records
        return means / means.reindex(estimated).to_numpy().mean()
    logs = sample.sum_by_group(lambda chunk: np.log(chunk.response / chunk.exposure))
    means = np.exp(sum_by_year(sample, logs) / records)
    return means / np.exp(np.log(means.reindex(estimated).to_numpy()).mean())


def sum_by_year(sample: EncodedSample, values: np.ndarray) -> pd.Series:
    """Sums by year of a value that each group has."""
    year = sample.groups.year.array
    return pd.Series(np.bincount(year.codes, values), pd.Index(year.categories, name="year"))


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


def area_weights_table(reference: ReferenceGrid) -> pd.DataFrame | None:
    """Each area's share of the reference grid."""
    if reference.area_factor in (None, str(PLACE)):
        return None
    weights = reference.cells.groupby(reference.area_factor)[WEIGHT].sum()
    return pd.DataFrame(
        {"area": weights.index.astype("str"), "weight": weights.array / weights.sum()}
    )


def index_by_table(
    reference: ReferenceGrid, factors: list[Variable], cluster: list[str]
) -> pd.DataFrame | None:
    """An index for each level of each factor, with its interaction with year in the model."""
    tables = [index_by_factor(reference, factor, cluster) for factor in factors]
    return pd.concat(tables, ignore_index=True) if tables else None


def index_by_factor(reference: ReferenceGrid, factor: Variable, cluster: list[str]) -> pd.DataFrame:
    """A factor of season gives one series, scaled as a whole; any other, one for each level."""
    name, model = str(factor), reference.model
    with_year = (*YEAR.variables, factor)
    if Term(with_year, "intercept") not in model.terms:
        model = model.refitted(plus=[Term(with_year)])
    reference = replace(reference, model=model)
    totals = with_variance_errors(predict_totals(reference, by=name), reference, cluster, name)

    usable = np.full(len(totals.table), True)
    if not reference.smoothed:
        usable = totals.table.imputed_weight.to_numpy() <= MOST_IMPUTED
    if factor.column in CYCLES:
        fished = model.sample.groups[["year", name]][model.sample.counts > 0].astype(float)
        usable &= pd.MultiIndex.from_frame(totals.table[["year", "level"]].astype(float)).isin(
            pd.MultiIndex.from_frame(fished.drop_duplicates())
        )
        rows_by_series = [usable]
    else:
        level = totals.table.level.array.codes
        rows_by_series = [usable & (level == code) for code in np.unique(level)]
    series = [ScaledIndex.of(model, totals, rows) for rows in rows_by_series]
    found = [one.with_intervals(*one.covariance(cluster)) for one in series if len(one.table) > 1]
    if not found:
        raise InputError(f"No level of {name} has two years to compare. Take it out of by.")

    table = totals.table[["year", "level"]].merge(pd.concat(found), how="left")
    table = table.sort_values(["level", "year"])
    table = table.assign(
        by=name, level=table.level.astype("str"), imputed_share=table.imputed_weight
    )
    return table[["by", "level", "year", *ESTIMATE_COLUMNS, "imputed_share"]]


def gap_reasons(
    model: CpueModel, read: EncodedSample, years: Collection[int], estimated: Collection[int]
) -> dict[str, list[int]]:
    """The years that have no estimate, by the reason. `read` is all the usable records."""
    records, caught = sum_by_year(read, read.counts), sum_by_year(read, read.positives)
    reasons = defaultdict(list)
    for year in sorted(years):
        if year in estimated:
            continue
        if year not in records:
            reasons[NO_RECORDS].append(year)
        elif not caught[year]:
            reasons["every catch is zero"].append(year)
        else:
            reasons[_why_incomparable(model, year, min(estimated, default=year))].append(year)
    return reasons


def gap_caveats(reasons: Mapping[str, list[int]], estimated: Collection[int]) -> tuple[str, ...]:
    """Clauses for the first sentence, on years whose records the change takes no account of."""
    caveats = []
    for why, years in reasons.items():
        if why == NO_RECORDS:  # within the series, these are years in which nobody fished
            years = [year for year in years if not min(estimated) < year < max(estimated)]
        if years:
            in_short = why.partition(", because")[0]
            caveats.append(f"there is no estimate for {year_spans(years)} ({in_short})")
    return tuple(caveats)


def _why_incomparable(model: CpueModel, year: int, other: int) -> str:
    """Name the terms without which the year could be compared with another that has an estimate."""
    years = model.sample.groups.year.cat.categories
    for part in model.parts.values():
        contrast = np.zeros(part.design.size)
        contrast[part.design.columns_of(YEAR)] = (years == year).astype(float) - (years == other)
        mains = [term for term in part.terms if len(term.variables) == 1 and term != YEAR]
        mains = [term for term in mains if not term.random]
        columns = part.design.columns_of(INTERCEPT, YEAR, *mains)
        if part.rank_of(columns).estimable(contrast):
            continue
        causes = []
        for term in mains:
            without_term = columns & ~part.design.columns_of(term)
            if part.rank_of(without_term).estimable(contrast):
                causes.append(term)
        named = listing(causes or mains)
        return (
            f"the year cannot be told apart from {named}, because its records with a catch share "
            f"no {named} with those of the years estimated"
        )
    return "the model cannot predict a catch rate above zero over the whole reference grid"
