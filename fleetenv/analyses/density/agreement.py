"""Whether survey and fleet agree over the periods: in level, in trend and in proportion."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from fleetenv.analyses.density.commercial import PERIOD
from fleetenv.analyses.density.matching import FEWEST_CATCHES, MatchedCells
from fleetenv.analyses.density.options import WHOLE, ComparisonOptions
from fleetenv.text import count, listing, number, percent

FEWEST_PERIODS = 3
FEWEST_FOR_BETA = 4
CATCHES_FOR_BETA = 5
LEAST_RELIABILITY = 0.5
LOW_RELIABILITY = 0.75
IMPLAUSIBLE_RATIO = 50

_MEANS = ["survey", "commercial", "ratio"]
_LIMITS = [f"{mean}_{end}" for mean in _MEANS for end in ("lower", "upper")]
_COUNTS = ["squares", "tows", "tows_with_catch", "records", "vessels"]
_REGION_COLUMNS = ["region", *_MEANS, *_LIMITS, *_COUNTS]
_PERIOD_COLUMNS = [*PERIOD, *_REGION_COLUMNS]


@dataclass(frozen=True)
class Agreement:
    """The paired means by `periods` and over them by `regions`, the whole ground first.

    `tested` has the periods behind the whole ground's β. If nothing was matched, there are no
    `regions` or `trends`.
    """

    periods: pd.DataFrame
    tested: pd.DataFrame
    regions: pd.DataFrame | None = None
    trends: pd.DataFrame | None = None

    @classmethod
    def of(cls, matched: MatchedCells, min_tows: int, *, same_units: bool) -> "Agreement":
        """Only the periods with `min_tows` enter the tests, the trends and β."""
        if matched.cells.empty:
            empty = pd.DataFrame(columns=_PERIOD_COLUMNS, dtype=float).astype({"region": "str"})
            return cls(periods=empty, tested=empty)
        periods, regions = _means_by_period_and_region(matched)
        sampled = periods[periods.tows >= min_tows]
        periods_of = {name: sampled[sampled.region == name] for name in regions.region}
        tests = pd.DataFrame([_tests(rows) for rows in periods_of.values()])
        trends = pd.DataFrame(
            {"region": name, "source": source, **_trend(rows, source)}
            for name, rows in periods_of.items()
            for source in _MEANS
        )
        periods, regions = periods[_PERIOD_COLUMNS], regions[_REGION_COLUMNS].join(tests)
        if not same_units:
            periods, regions = _as_catch_rate(periods), _as_catch_rate(regions)
            regions[list(_LevelTests._fields)] = np.nan
        return cls(periods, _informative(periods_of[WHOLE]), regions, trends)

    def overall(self, column: str) -> float:
        """A figure for the whole ground and all periods."""
        return np.nan if self.regions is None else float(self.regions[column].iloc[0])

    @property
    def hyperstable(self) -> bool | None:
        """Whether the interval of β lies below 1. None if there is no β."""
        return None if np.isnan(self.overall("beta")) else self.overall("beta_upper") < 1

    def warnings(self, options: ComparisonOptions) -> Iterator[str]:
        """Why a headline figure is missing or should not be believed."""
        if self.regions is None:
            return
        whole = self.regions.iloc[0]
        if untested := int((self.periods.region == WHOLE).sum() - whole.periods):
            yield (
                f"{count(untested, 'period')} with under {options.min_tows} matched tows: shown, "
                "but left out of the tests, the trends and β."
            )
        if thin := list(self.regions.region[self.regions.vessels < options.min_vessels]):
            yield (
                f"Fewer than {options.min_vessels} vessels lie behind the estimates for "
                f"{listing(map(repr, thin))}, which give their mean catch rate over all "
                "periods. Check that those may be published."
            )
        if whole.ratio > IMPLAUSIBLE_RATIO or 0 < whole.ratio < 1 / IMPLAUSIBLE_RATIO:
            yield (
                f"Commercial density is {number(whole.ratio)} times the survey's, which is "
                "implausible for two trawls. Check the units and the species on both sides."
            )
        if np.isfinite(whole.commercial) and np.isnan(whole.ratio_lower):
            yield (
                f"The ratio has no interval: it needs {FEWEST_CATCHES} vessels, and "
                f"{FEWEST_CATCHES} matched tows with a catch."
            )
        if np.isnan(whole.reliability):
            yield (
                f"No β: it needs {FEWEST_FOR_BETA} years of differing density in one quarter, or "
                f"as much in several, in which the fleet and {CATCHES_FOR_BETA} matched tows "
                f"caught the species. Such periods number {len(self.tested)}."
            )
        elif whole.reliability < LOW_RELIABILITY:
            meaning = "β rests on a large correction" if np.isfinite(whole.beta) else "No β"
            yield (
                f"{meaning}: sampling error makes up {percent(1 - whole.reliability)} of the "
                "survey's variation among periods."
            )


def _means_by_period_and_region(matched: MatchedCells) -> tuple[pd.DataFrame, pd.DataFrame]:
    groupings = [matched.as_one_region()]
    if matched.cells.region.notna().any():
        groupings.append(matched)
    keys = ["region", *PERIOD]
    by_period = [cells.summarise(keys).merge(cells.errors(keys)) for cells in groupings]
    by_region = [cells.summarise(["region"]) for cells in groupings]
    return (
        pd.concat(by_period, ignore_index=True).astype({"region": "str"}),
        pd.concat(by_region, ignore_index=True).astype({"region": "str"}),
    )


def _as_catch_rate(table: pd.DataFrame) -> pd.DataFrame:
    """The fleet's figure is no density, so it goes under another name and gives no ratio."""
    table = table.copy()
    for end in ("", "_lower", "_upper"):
        table[f"catch_rate{end}"] = table[f"commercial{end}"]
        table[f"commercial{end}"] = np.nan
        table[f"ratio{end}"] = np.nan
    return table


def _tests(periods: pd.DataFrame) -> dict[str, float]:
    informative = _informative(periods)
    return {
        "periods": len(periods),
        "beta_periods": len(informative),
        **_level_tests(periods)._asdict(),
        **hyperstability(informative),
    }


class _LevelTests(NamedTuple):
    t: float = np.nan
    t_p: float = np.nan
    paired_t: float = np.nan
    paired_p: float = np.nan


def _level_tests(periods: pd.DataFrame) -> _LevelTests:
    """Student's t on ln(x + 1), survey less commercial: as independent samples, and as pairs."""
    survey, commercial = np.log1p(periods.survey), np.log1p(periods.commercial)
    differences_vary = (survey - commercial).std() > 1e-12
    if len(periods) < FEWEST_PERIODS or not differences_vary:
        return _LevelTests()
    independent, paired = stats.ttest_ind(survey, commercial), stats.ttest_rel(survey, commercial)
    return _LevelTests(independent.statistic, independent.pvalue, paired.statistic, paired.pvalue)


class _Trend(NamedTuple):
    periods: int
    slope: float = np.nan
    lower: float = np.nan
    upper: float = np.nan
    intercept: float = np.nan
    r2: float = np.nan
    p: float = np.nan


def _trend(periods: pd.DataFrame, source: str) -> dict[str, float]:
    """ln density = intercept + slope × years since the first period, where density is above 0."""
    time = periods.year + periods.quarter / 4
    positive = periods[source] > 0
    years, density = (time - time.min())[positive], periods[source][positive]
    if len(density) < FEWEST_PERIODS:
        return _Trend(len(density))._asdict()
    line = stats.linregress(years, np.log(density))
    margin = stats.t.ppf(0.975, len(density) - 2) * line.stderr
    return _Trend(
        periods=len(density),
        slope=line.slope,
        lower=line.slope - margin,
        upper=line.slope + margin,
        intercept=line.intercept,
        r2=line.rvalue**2,
        p=line.pvalue,
    )._asdict()


def _informative(periods: pd.DataFrame) -> pd.DataFrame:
    """The periods whose logs and errors are known well enough to estimate β."""
    return periods[(periods.tows_with_catch >= CATCHES_FOR_BETA) & (periods.commercial > 0)]


class _Beta(NamedTuple):
    beta: float = np.nan
    beta_lower: float = np.nan
    beta_upper: float = np.nan
    beta_naive: float = np.nan
    reliability: float = np.nan


def hyperstability(periods: pd.DataFrame) -> dict[str, float]:
    """β in y = a + βx, where y = ln commercial and x = ln survey has a known sampling error.

        β = (s_xy − c) / (s_xx − v)
        Var β = (s_xx s_ee + (c − βv)²) / (m (s_xx − v)²),  e = y − βx

    Each quarter has its own a, as the fleet's catchability has a season: the moments s are within
    quarters, on m degrees of freedom. v and c are the mean `variance` and `covariance` of the
    errors. `reliability` is 1 − v / s_xx; where it is low there is no β. The method of moments of
    Fuller (1987), Measurement Error Models.
    """
    m = len(periods) - periods.quarter.nunique()
    logs = np.log(periods[["survey", "commercial"]])
    x, y = (logs - logs.groupby(periods.quarter).transform("mean")).to_numpy().T
    survey_varies = x @ x > 1e-12
    if m < FEWEST_FOR_BETA - 1 or not survey_varies:
        return _Beta()._asdict()
    s_xx, s_xy = x @ x / m, x @ y / m
    v, c = periods.variance.mean(), periods.covariance.mean()
    uncorrected, reliability = s_xy / s_xx, max(1 - v / s_xx, 0)
    if reliability < LEAST_RELIABILITY:
        return _Beta(beta_naive=uncorrected, reliability=reliability)._asdict()
    beta = (s_xy - c) / (s_xx - v)
    s_ee = ((y - beta * x) ** 2).sum() / (m - 1)
    se = np.sqrt((s_xx * s_ee + (c - beta * v) ** 2) / m) / (s_xx - v)
    margin = stats.t.ppf(0.975, m - 1) * se
    return _Beta(beta, beta - margin, beta + margin, uncorrected, reliability)._asdict()
