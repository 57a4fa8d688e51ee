"""What an age-structured assessment returns."""

from dataclasses import dataclass, field

import pandas as pd

from fleetenv.assessment.aspm.options import AspmOptions
from fleetenv.results import UNSAVED, Result


@dataclass(frozen=True, kw_only=True, eq=False)
class Aspm(Result):
    """Status at the start of `year`, the last of the catch; projections; and the checks.

    The headline figures sum the species, and `estimates` has each by itself. Masses are in `unit`
    and fish in millions. Where the fit cannot support advice, `withheld` says why: the headline
    figures, `biomass` and `estimates` are then empty, and `parameters` is where the search ended.
    The tables from `retrospective` to `risk` are then None. F is a fished proportion.

    Attributes
    ----------
    year
        The last year of the catch.
    unit
        The unit of the catch, and of every biomass and yield.
    K, ssb
        The spawning biomass when unfished, and at the start of `year`.
    depletion, b_over_bmsy
        `ssb` over `K`, and over the spawning biomass that gives MSY.
    msy
        The maximum sustainable yield, a year.
    withheld
        Why there is no advice; or None.
    accepted
        True if no check in `checklist` is flagged.
    objective, max_gradient
        The negative log-likelihood with priors and penalties, and its largest gradient.
    starts_agreeing
        How many starts of the search reached the best fit.
    sigma_r
        σ_R, the standard deviation of ln recruitment that the model used.
    catch_fitted
        True if catches were fitted, and false if they were taken as exact.
    mohns_rho
        Mohn's ρ by species, and then for `ssb`, `depletion` and `recruits`.
    failed_peels
        The number of retrospective fits that could not be used.
    biomass
        By species and year: `catch`, the recruitment `residual`, and with 95% limits `ssb`,
        `depletion`, `b_over_bmsy`, `recruits`, `harvest` (F of the most fished age) and
        `f_over_fmsy`. `replacement_yield` is the catch that would have left `ssb` unchanged.
    estimates
        Each species' reference points and last status, with CVs and 95% limits.
    parameters
        Each named parameter, how it was treated, and its CV and 95% limits.
    series
        The fleet or survey, species, regions and timing that each series was taken to have.
    checklist
        Each check, its status, and whether it is essential for advice.
    likelihood
        The objective, by component and series.
    residuals, compositions
        Observed and fitted indices, and proportions, with residuals in standard deviations. `bin`
        is an age, or the lower edge of a length class.
    catch_fit
        Each record of catch, observed and fitted.
    index_tests
        For each index, P-values of tests on its residuals, and the hindcast's MASE.
    hindcast
        Each retrospective fit's predictions of the index values that it did not see.
    profiles
        The rise in the objective, and in its components, along each profiled parameter.
    retrospective
        `ssb`, `depletion` and `recruits` from the fit to the data up to each `last_year`.
    numbers
        Numbers at the start of the year, and natural mortality `m`, by year, species and age.
    selectivity
        Each fleet's and survey's selectivity, by species, region, year and age.
    fishing
        Each fleet's F and catch, by species, region and year.
    curves
        Recruits and equilibrium yield (`catch`) against spawning biomass.
    kobe
        `b_over_bmsy` and `f_over_fmsy` in `year`, for each draw.
    projections
        By scenario, species and year: medians of the draws, and risks (`p_…`) as shares of them.
    risk
        The last year of each projection, with its first year's catch.
    forecast_years
        The year classes that the recruitment forecast weighted; None with no forecast.
    sensitivities, sensitivity_paths
        Each sensitivity run's last status, and its `ssb` and `depletion` by year; or None.
    options
        The settings that were used.
    """

    year: int
    unit: str
    K: float
    ssb: float
    depletion: float
    b_over_bmsy: float
    msy: float
    withheld: str | None
    accepted: bool
    objective: float
    max_gradient: float
    starts_agreeing: int
    sigma_r: float
    catch_fitted: bool
    mohns_rho: dict[str, dict[str, float]]
    failed_peels: int
    biomass: pd.DataFrame
    estimates: pd.DataFrame
    parameters: pd.DataFrame
    series: pd.DataFrame
    checklist: pd.DataFrame
    likelihood: pd.DataFrame
    residuals: pd.DataFrame
    compositions: pd.DataFrame
    catch_fit: pd.DataFrame
    index_tests: pd.DataFrame
    hindcast: pd.DataFrame
    profiles: pd.DataFrame
    retrospective: pd.DataFrame | None = None
    numbers: pd.DataFrame | None = None
    selectivity: pd.DataFrame | None = None
    fishing: pd.DataFrame | None = None
    curves: pd.DataFrame | None = None
    kobe: pd.DataFrame | None = None
    projections: pd.DataFrame | None = None
    risk: pd.DataFrame | None = None
    forecast_years: list[int] | None = None
    sensitivities: pd.DataFrame | None = None
    sensitivity_paths: pd.DataFrame | None = None
    options: AspmOptions = field(metadata=UNSAVED)
