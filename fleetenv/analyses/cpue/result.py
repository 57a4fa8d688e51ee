"""What a CPUE standardisation returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from fleetenv.analyses.cpue.evidence import CheckOutcome
from fleetenv.results import UNSAVED, Result


@dataclass(frozen=True, kw_only=True, eq=False)
class CpueIndex(Result):
    """The index and all that stands behind it. What does not apply is None.

    The tables from `checklist` to `validation`, and `log_likelihood`, `aic` and `mohns_rho`, need
    `diagnostics=True`.

    Attributes
    ----------
    index
        A row for each `year`: the `index`, which has no unit and a geometric mean of 1; the
        standard error of its log, `se_log`; its 95% limits, `lower` and `upper`; `nominal` CPUE,
        scaled to a mean of 1; and the `records` fitted. A year with no estimate has an empty index.
        With one record a year, the errors and limits are empty.
        A `prediction_grid` adds the `total` of area × density, and its error, `total_se_log`. The
        total is in the unit of catch if effort is swept area.
    covariance
        The covariance of the log index, for each `year` and `other_year`.
    selection
        The starting model and each term that forward selection took, with R² and its gain.
    influence
        By `term` and `year`, the factor by which that year's mix of the term raised nominal CPUE.
    influence_summary
        Each term's `overall` influence and its `trend` a year, as fractions.
    fishing_power
        The catch rate of each vessel or class, relative to the fleet's average or to `reference`.
    filters
        The records that each `stage` `removed`, and those `left`.
    sensitivities
        Each `check`'s `trial` of the index: with a term that was left out, or without a vessel or
        record (`which`). It has the `change` under the trial, the `year` that moves most with its
        `move`, and whether the check is `flagged`.
    sensitivity_indices
        The index under each `trial`, at this one's level.
    candidates
        Every trial of forward selection.
    comparison
        The families, or the constants δ, that `auto` compared.
    prediction
        For an index by prediction, by year: the shares of the grid and of the index that were not
        fished, the index of the fished cells alone, and a delta model's probability of a catch.
    roles
        Each `column`'s `role`, density or catchability, and the `reason`. If it is not `settled`,
        the largest `move` of a year under the other role, and the change under it, `other_change`.
    area_weights
        Each area's share of the weight in the index.
    index_by
        The index for each level of the factors in `by`.
    index_by_period
        With `period="quarter"`, the index by `year` and `quarter`, scaled as one series. `timing`
        is the share of the year gone at the middle of the quarter.
    smooths
        For each `s` term, the effective degrees of freedom in its `bends`, and the `most_bends`.
    second_size, second_minutes
        With a field and diagnostics: the index and any total on squares of another size, and that
        size.
    weights, period
        The settings of those names.
    grid_area_km2, total_doubts
        The area that the totals cover, and any reasons to doubt them beyond their errors.
    alternatives
        Other methods' indices by year: `index` at this one's level, and each one's own `value`.
    core_vessels
        The records of each vessel in each year, and whether it is a `core` vessel.
    targeting
        Each targeting cluster's mean `share` of each species, and its number of vessel-months.
    variances
        Each random term's `sd`, a field's `range` (km) and `rho`, and whether each is `at_limit`.
    density
        A field's density by year and square, on the index's scale. It is empty where `suppressed`.
    occupancy
        By year, the stock's centre of gravity (`lat`, `lon`) and the area it occupies (km²).
    checklist
        Each check, with its `status`: passed, flagged or not assessed.
    steps
        The index as the terms go in one by one.
    anova
        The type II analysis of deviance, for a model of fixed terms.
    effects
        Each main effect by level, as a multiple of the catch rate, with the error of its log.
    distribution
        Each year's share of records in each level of a main effect.
    interactions
        Relative catch rates with each two-way interaction, and from the main effects alone.
    residuals
        The mean and SD of the quantile residuals by year, area and term.
    residual_quantiles
        Their normal Q-Q plot.
    implied
        The trend that each area's records imply, beside the common one.
    coverage
        By year: the records, share of zeros, effort and catch (in `units`), vessels and areas.
    retrospective
        The index without its last 1 to 5 years, and its relative `change` from the full one.
    validation
        The mean deviance of records held out, under this model and the plain GLM.
    formula, family
        The terms and the error distribution, after any selection.
    r2
        The share of the deviance explained; in a delta model, that of the positive catches.
    records, parameters
        The numbers of records fitted, and of fixed effects and variances estimated.
    dispersion
        φ, which is 1 for counts. Under the lognormal it is the variance of the log residuals.
    change, change_lower, change_upper
        The change from the first year estimated to the last, as a fraction, and its 95% limits.
    cluster
        What the errors are clustered by: "auto", "none" or the clusters that were asked for.
    caveats
        What decides the change, if a check finds that something does; and years that it lacks.
    incomparable
        Why the late years cannot be compared with the early ones, if they cannot.
    data
        "logbook" or "survey".
    units
        The units of catch and of effort.
    presence_formula, presence_r2
        The terms of a delta model's presence part, and the share of its deviance explained.
    choice
        A sentence on why `auto` chose this family or constant.
    power, theta, constant
        The Tweedie power, the negative binomial's θ, and δ in ln(CPUE + δ), in units of CPUE.
    log_likelihood, aic
        The log-likelihood of the catch itself, and Akaike's criterion.
    weighting
        How areas are weighted: "sea", "equal", "effort", "given" or "grid".
    cluster_ratio
        The median over years of the clustered standard error over the plain one.
    mohns_rho
        The mean relative change in the last year of each retrospective fit.
    gradient
        The largest scaled gradient left in the fit of the variances. It is near 0 at the maximum.
    minutes
        The sides of a field's squares, in minutes of latitude and of longitude.
    min_vessels
        A square's density is withheld if fewer vessels than this ever fished it.
    """

    index: pd.DataFrame
    covariance: pd.DataFrame
    selection: pd.DataFrame
    influence: pd.DataFrame
    influence_summary: pd.DataFrame
    fishing_power: pd.DataFrame
    filters: pd.DataFrame
    sensitivities: pd.DataFrame | None = None
    sensitivity_indices: pd.DataFrame | None = None
    candidates: pd.DataFrame | None = None
    comparison: pd.DataFrame | None = None
    prediction: pd.DataFrame | None = None
    roles: pd.DataFrame | None = None
    area_weights: pd.DataFrame | None = None
    index_by: pd.DataFrame | None = None
    index_by_period: pd.DataFrame | None = None
    smooths: pd.DataFrame | None = None
    second_size: pd.DataFrame | None = None
    alternatives: pd.DataFrame | None = None
    core_vessels: pd.DataFrame | None = None
    targeting: pd.DataFrame | None = None
    variances: pd.DataFrame | None = None
    density: pd.DataFrame | None = None
    occupancy: pd.DataFrame | None = None

    checklist: pd.DataFrame | None = None
    steps: pd.DataFrame | None = None
    anova: pd.DataFrame | None = None
    effects: pd.DataFrame | None = None
    distribution: pd.DataFrame | None = None
    interactions: pd.DataFrame | None = None
    residuals: pd.DataFrame | None = None
    residual_quantiles: pd.DataFrame | None = None
    implied: pd.DataFrame | None = None
    coverage: pd.DataFrame | None = None
    retrospective: pd.DataFrame | None = None
    validation: pd.DataFrame | None = None

    formula: str
    family: str
    r2: float
    records: int
    parameters: int
    dispersion: float
    change: float
    change_lower: float
    change_upper: float
    cluster: str
    data: str
    units: dict[str, str]
    caveats: tuple[str, ...] = ()
    incomparable: str | None = None
    presence_formula: str | None = None
    presence_r2: float | None = None
    choice: str | None = None
    power: float | None = None
    theta: float | None = None
    constant: float | None = None
    log_likelihood: float | None = None
    aic: float | None = None
    weighting: str | None = None
    cluster_ratio: float | None = None
    mohns_rho: float | None = None
    gradient: float | None = None
    weights: str | None = None
    period: str = "year"
    grid_area_km2: float | None = None
    total_doubts: tuple[str, ...] = ()
    second_minutes: tuple[float, float] | None = None
    minutes: tuple[float, float] | None = None
    min_vessels: int | None = None
    smoothed: bool = field(default=False, metadata=UNSAVED)
    outcomes: Mapping[str, CheckOutcome] = field(default_factory=dict, metadata=UNSAVED)


@dataclass(frozen=True, kw_only=True, eq=False)
class CpueSeries(Result):
    """Several indices by name. Their tables are stacked, with a leading `series` column.

    Attributes
    ----------
    series
        Each index, by its name.
    """

    series: Mapping[str, CpueIndex]

    def tables(self) -> dict[str, pd.DataFrame]:
        each = {name: cpue.tables() for name, cpue in self.series.items()}
        stacked = {}
        for kind in dict.fromkeys(kind for tables in each.values() for kind in tables):
            by_series = {name: tables[kind] for name, tables in each.items() if kind in tables}
            table = pd.concat(by_series, names=["series"])
            stacked[kind] = table.reset_index(level="series").reset_index(drop=True)
        return stacked

    def summary(self) -> dict[str, Any]:
        each = {name: cpue.summary() for name, cpue in self.series.items()}
        return {"series": each, "warnings": self.warnings}


@dataclass(frozen=True, kw_only=True, eq=False)
class CpueCompared(Result):
    """An index, and other models of its records. Their tables are led by their names.

    Attributes
    ----------
    main
        The index.
    compared
        The other models, by name.
    """

    main: CpueIndex
    compared: Mapping[str, CpueIndex]

    def tables(self) -> dict[str, pd.DataFrame]:
        each = {name: cpue.tables() for name, cpue in self.compared.items()}
        named = {f"{name}_{kind}": t for name, tables in each.items() for kind, t in tables.items()}
        return named | self.main.tables()

    def summary(self) -> dict[str, Any]:
        each = {name: cpue.summary() for name, cpue in self.compared.items()}
        return self.main.summary() | {"compare": each, "warnings": self.warnings}
