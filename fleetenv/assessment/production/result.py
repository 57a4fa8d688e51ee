"""What `fit_production` and `pool_stocks` return."""

from dataclasses import dataclass, field

import pandas as pd

from fleetenv.assessment.production.options import ProductionOptions
from fleetenv.results import UNSAVED, Result


@dataclass(frozen=True, kw_only=True, eq=False)
class Production(Result):
    """Status at the start of `year`, the catch limit for that year, and the checks behind them.

    Where the data cannot support advice, `withheld` says why. The headline figures and `biomass`
    are then empty, and `estimates` shows only where the search ended.

    Biomass and catches are in the unit of the catch that was given. A harvest rate H is a year's
    catch over its mean biomass.

    Attributes
    ----------
    model
        The name of the production curve.
    year
        The year after the last catch.
    unit
        The unit of the catch, by its header or the settings; empty if neither gives one.
    r, K
        The intrinsic rate of growth, per year, and the unfished biomass.
    msy
        The maximum sustainable yield, per year.
    depletion, b_over_bmsy
        Biomass at the start of `year`, over K and over Bmsy.
    h_over_hmsy
        The harvest rate in the year before `year`, over Hmsy.
    catch_limit
        The quota for `year` under the chosen rule, times (1 − precaution × CV).
    withheld
        Why no status or advice is given; or None.
    status_changed_by
        The standard sensitivity runs that put the stock on the other side of Bmsy or of Hmsy,
        and that the data do not rule out; and a second optimum that does so.
    one_way_trip
        True if the fitted stock fell and hardly recovered, so that the data say little about r.
    accepted
        True if no check of the fit is flagged. The standard sensitivity runs do not count.
    objective
        The negative log-likelihood at the best fit, with any priors.
    mohns_rho
        Mohn's ρ of `biomass`, `b_over_bmsy` and `h_over_hmsy`.
    failed_replicates
        How many replicates were left out; None if the fit was too poor to replicate.
    biomass
        By `year`: `biomass` at its start with 95% limits `lower` and `upper`; `mean_biomass`,
        `depletion`, `b_over_bmsy`, `harvest` and `h_over_hmsy`, each with limits; and `catch`.
    estimates
        For each `quantity` (parameters, reference points and latest status): `estimate`, `cv`,
        and 95% limits `lower` and `upper`.
    checklist
        Each acceptance `check`, with its `status`, `detail`, and whether it is `essential`.
    residuals
        By `year` and `index`: `observed`, `se_log`, `fitted`, and `residual` in standard
        deviations.
    index_tests
        For each `index`: P values of the tests of its residuals, and its hindcast's `mase`.
    retrospective, peels
        For the fit to the indices up to each `last_year`: its status by year; and its r, K and
        MSY, with whether it is `usable`.
    hindcast
        Each peel's `predicted` index, beside the `observed` one and the last that it used, `naive`.
    profiles
        Likelihood profiles: the `rise` in the objective at each `value` of each `parameter`.
    equilibrium, equilibrium_data, equilibrium_warning
        The equilibrium estimates, their CPUE and effort, and why they must not set a catch.
    curve, surplus
        `surplus` production against `biomass`: as fitted, and as each index implies in each year.
        These, and the tables down to `risk`, are None where advice is withheld.
    kobe
        Each replicate's latest `b_over_bmsy` and `h_over_hmsy`.
    limits
        For each `rule` and two years: the `quota`, its `cv` and 95% limits, and the catch `limit`.
    ogive
        The `probability` that the true quota for `year` is below each `quota`.
    projections
        By `scenario` of catches and `year`: the median `biomass` and `b_over_bmsy`, and the
        probabilities `p_below_bmsy` and `p_exhausted`.
    risk
        For each `scenario`: `p_decline` and `yearly_change` over two years, and `p_below_bmsy` and
        `p_exhausted` at the end of the projection.
    sensitivities, sensitivity_paths
        Each sensitivity `run`'s estimates or its `fault`, and its B/Bmsy by year; or None.
    pooled, pool
        The table and the figures of `PooledStocks`, where a project pools stocks; or None.
    options
        The settings that were used.
    """

    model: str
    year: int
    unit: str
    r: float
    K: float
    msy: float
    depletion: float
    b_over_bmsy: float
    h_over_hmsy: float
    catch_limit: float
    withheld: str | None
    status_changed_by: tuple[str, ...]
    one_way_trip: bool
    accepted: bool
    objective: float
    mohns_rho: dict[str, float]
    failed_replicates: int | None
    biomass: pd.DataFrame
    estimates: pd.DataFrame
    checklist: pd.DataFrame
    residuals: pd.DataFrame
    index_tests: pd.DataFrame
    retrospective: pd.DataFrame
    peels: pd.DataFrame
    hindcast: pd.DataFrame
    profiles: pd.DataFrame
    equilibrium: pd.DataFrame
    equilibrium_data: pd.DataFrame
    equilibrium_warning: str
    curve: pd.DataFrame | None = None
    surplus: pd.DataFrame | None = None
    kobe: pd.DataFrame | None = None
    limits: pd.DataFrame | None = None
    ogive: pd.DataFrame | None = None
    projections: pd.DataFrame | None = None
    risk: pd.DataFrame | None = None
    sensitivities: pd.DataFrame | None = None
    sensitivity_paths: pd.DataFrame | None = None
    pooled: pd.DataFrame | None = None
    pool: dict[str, float] | None = None
    options: ProductionOptions = field(metadata=UNSAVED)


@dataclass(frozen=True, kw_only=True, eq=False)
class PooledStocks(Result):
    """One harvest rate for several stocks, and each stock's catch limit at that rate.

    A harvest rate is a year's catch over its mean biomass.

    Attributes
    ----------
    pooled
        For each `stock`: its own `year`, `r`, `K`, `msy`, `b_over_bmsy` and `catch_limit`; its
        `h_msy` with `se` and `weight`; and the `biomass` and `pooled_limit`, in its catch's unit.
        A stock whose advice was withheld has only its year.
    h_msy, h_msy_se
        The weighted mean of the harvest rates that give MSY, and its standard error.
    h_target
        The precautionary target rate, which gives the pooled limits.
    p_equal
        The P value of the test that the stocks share one rate. A small one is evidence against it.
    """

    pooled: pd.DataFrame
    h_msy: float
    h_msy_se: float
    h_target: float
    p_equal: float
