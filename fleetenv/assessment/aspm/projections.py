"""The stock's future under constant catches or fished proportions, and its risks."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from fleetenv.assessment.aspm.arrays import as_output
from fleetenv.assessment.aspm.equilibrium import SteadyFishery
from fleetenv.assessment.aspm.estimates import tidy
from fleetenv.assessment.aspm.forecast import YearClassForecast, forecast_weights
from fleetenv.assessment.aspm.options import MOST_FISHED, AspmOptions
from fleetenv.assessment.aspm.setup import AspmSetup
from fleetenv.assessment.aspm.stock import NEGLIGIBLE, AspmStock
from fleetenv.assessment.fitting.problem import Quantities
from fleetenv.assessment.fitting.projection import project
from fleetenv.assessment.fitting.uncertainty import percentile_interval
from fleetenv.errors import InputError
from fleetenv.text import year_spans

_SMALL_STEP = 1e-5


class LastState(NamedTuple):
    """What a projection starts from. The axes are (draw, species) unless a field gives others."""

    K: np.ndarray
    b_msy: np.ndarray
    ssb: np.ndarray
    b_over_bmsy: np.ndarray
    f_over_fmsy: np.ndarray
    alpha: np.ndarray
    beta: np.ndarray
    m: np.ndarray
    """(draw, species, age): M."""
    pattern: np.ndarray
    """(draw, species, age): the selectivity of all fleets together."""
    survivors: np.ndarray
    """(draw, species, age): N at the start of the first projected year, with no recruits yet."""
    strength: np.ndarray
    """(draw, year, species): e^ς of each past year class."""


class _Scenario(NamedTuple):
    """Each species' constant catch and constant F. One of the two is zero."""

    catch: np.ndarray
    f: np.ndarray


class _Future(NamedTuple):
    """One scenario's projection, by draw, year and species."""

    ssb: np.ndarray
    catch: np.ndarray
    falls_short: np.ndarray
    """True where the scenario's catch would need an F above `MOST_FISHED`."""


@dataclass(frozen=True, eq=False)
class AspmOutlook:
    """The fields of `Aspm` that have these names."""

    projections: pd.DataFrame
    risk: pd.DataFrame
    kobe: pd.DataFrame
    forecast_years: list[int] | None
    warnings: list[str]


def look_ahead(
    stock: AspmStock,
    draws: LastState,
    options: AspmOptions,
    forecast: YearClassForecast | None,
    random: np.random.Generator,
) -> AspmOutlook:
    """Project each scenario. All of them meet the same draws and the same year classes."""
    setup, number = stock.setup, len(draws.K)
    kobe = tidy(
        {"draw": range(number), "species": setup.species},
        b_over_bmsy=draws.b_over_bmsy,
        f_over_fmsy=draws.f_over_fmsy,
    ).drop(columns="draw")

    years = setup.years[-1] + 1 + np.arange(options.projection_years + 1)
    past = np.log(draws.strength)
    residuals = _future_residuals(past[:, -1], len(years), setup.sigma_r, options.rho, random)
    forecast_years, warnings = None, list[str]()
    if forecast is not None:
        weights, forecast_years, warnings = forecast_weights(
            forecast, np.hstack([past, residuals]), setup, options
        )
        # Systematic resampling: equal weights leave the draws as they are.
        rows = np.searchsorted(np.cumsum(weights), (np.arange(number) + 0.5) / number)
        draws, residuals = LastState._make(field[rows] for field in draws), residuals[rows]
    multiplier = _recruitment_multiplier(residuals, draws, setup, options)

    pattern = draws.pattern / draws.pattern.max(axis=-1, keepdims=True)
    fishery = SteadyFishery(setup.biology, draws.alpha, draws.beta, draws.m, pattern)
    tables = []
    for name, scenario in _scenarios(stock, options).items():
        future = _project(fishery, draws.survivors, multiplier, scenario)
        columns = _summary(future, draws, options.limit)
        tables.append(
            tidy({"scenario": [name], "species": setup.species, "year": years}, **columns)
        )
    projections = pd.concat(tables, ignore_index=True)
    return AspmOutlook(projections, _risk(projections), kobe, forecast_years, warnings)


def draw_last_state(stock: AspmStock, number: int, random: np.random.Generator) -> LastState:
    """The last state and the reference points, jointly lognormal by the delta method.

    Running drawn parameters through the whole history would not do: the catches then exhaust
    many draws, because the normal approximation misses the curve of the likelihood's ridge. So
    the model is run a small step towards each draw, and the relative change is scaled up.
    """
    fit = stock.fit
    variances, axes = np.linalg.eigh(fit.covariance)
    errors = random.normal(size=(number, len(axes))) @ (axes * np.sqrt(variances.clip(0))).T
    _, stepped = fit.problem.evaluate(fit.problem.cases(fit.vector + _SMALL_STEP * errors))
    drawn = []
    for best, near in zip(_last_state(stock, fit.sample), _last_state(stock, stepped), strict=True):
        log_error = (near - best) / np.where(best == 0, 1, best) / _SMALL_STEP
        drawn.append(best * np.exp(log_error))
    return LastState._make(drawn)


def _last_state(stock: AspmStock, sample: Quantities) -> LastState:
    status, fishery = stock.status(sample), stock.steady_fishery(sample)
    population = as_output(sample).population
    return LastState(
        K=status.K,
        b_msy=status.b_msy,
        ssb=status.ssb[:, -1],
        b_over_bmsy=status.b_over_bmsy[:, -1],
        f_over_fmsy=status.f_over_fmsy[:, -1],
        alpha=fishery.alpha,
        beta=fishery.beta,
        m=fishery.m,
        pattern=fishery.pattern,
        survivors=population.survivors,
        strength=np.exp(population.residual),
    )


def reference_year_classes(setup: AspmSetup, options: AspmOptions) -> np.ndarray | None:
    """True for each year class whose mean strength the future is to have, if the settings say."""
    if not options.future_recruitment:
        return None
    if not setup.sigma_r:
        raise InputError(
            "future_recruitment needs residuals. Set recruitment_sd above 0, or remove it."
        )
    known = setup.years[setup.has_residual]
    first, last = options.future_recruitment
    if not known[0] <= first <= last <= known[-1]:
        raise InputError(f"future_recruitment must be [first, last] within {year_spans(known)}.")
    return (setup.years >= first) & (setup.years <= last)


def _future_residuals(
    last: np.ndarray, years: int, sigma_r: float, rho: float, random: np.random.Generator
) -> np.ndarray:
    """ς[y] = ρ ς[y − 1] + √(1 − ρ²) ε, with ε from N(0, σ_R²); by draw, year and species."""

    def advance(state: Quantities, _: int) -> Quantities:
        innovation = np.sqrt(1 - rho**2) * sigma_r * random.normal(size=last.shape)
        return {"residual": rho * state["residual"] + innovation}

    return project(advance, {"residual": last}, years)["residual"]


def _recruitment_multiplier(
    residuals: np.ndarray, draws: LastState, setup: AspmSetup, options: AspmOptions
) -> np.ndarray:
    """e^(ς − σ_R²/2) of equation 4, scaled to the reference year classes if there are any."""
    half_variance = setup.sigma_r**2 / 2
    multiplier = np.exp(residuals - half_variance if options.bias_correction else residuals)
    reference_years = reference_year_classes(setup, options)
    if reference_years is not None:
        mean_strength = draws.strength[:, reference_years].mean(axis=1, keepdims=True)
        multiplier *= mean_strength / np.exp(half_variance)
    return multiplier


def _scenarios(stock: AspmStock, options: AspmOptions) -> dict[str, _Scenario]:
    """A total catch is split among the species as the last catch above zero was."""
    taken, zero = stock.population.taken, np.zeros(len(stock.setup.species))
    latest = taken[taken.sum(axis=1) > NEGLIGIBLE * taken.max()][-1]
    scenarios = {
        "last catch": _Scenario(catch=taken[-1], f=zero),
        "last F": _Scenario(catch=zero, f=stock.best.harvest[-1]),
        "Fmsy": _Scenario(catch=zero, f=stock.best.f_msy),
        "no catch": _Scenario(catch=zero, f=zero),
    }
    for total in options.catches:
        scenarios[f"catch of {total:,.10g}"] = _Scenario(total * latest / latest.sum(), f=zero)
    for f in options.harvests:
        scenarios[f"F of {f:g}"] = _Scenario(catch=zero, f=np.full_like(zero, f))
    return scenarios


def _project(
    fishery: SteadyFishery, survivors: np.ndarray, multiplier: np.ndarray, scenario: _Scenario
) -> _Future:
    def advance(state: Quantities, year: int) -> Quantities:
        numbers = fishery.recruited(state["survivors"], multiplier[:, year])
        available = fishery.available_biomass(numbers)
        wanted_f = scenario.f + scenario.catch / available
        f = np.minimum(wanted_f, MOST_FISHED)
        return {
            "survivors": fishery.survivors(numbers, f),
            "ssb": fishery.spawning_biomass(numbers),
            "catch": f * available,
            "falls_short": wanted_f > f,
        }

    path = project(advance, {"survivors": survivors}, multiplier.shape[1])
    return _Future(path["ssb"], path["catch"], path["falls_short"])


def _summary(future: _Future, draws: LastState, limit: float) -> dict[str, np.ndarray]:
    """Medians and shares of the draws, by species and year. The last year has no catch."""
    b_over_bmsy, depletion = future.ssb / draws.b_msy[:, None], future.ssb / draws.K[:, None]
    _, lower, upper = percentile_interval(b_over_bmsy)
    catch = np.median(future.catch, axis=0)
    catch[-1] = np.nan
    earlier_shortfalls = np.cumsum(future.falls_short, axis=1) - future.falls_short
    columns = {
        "catch": catch,
        "ssb": np.median(future.ssb, axis=0),
        "depletion": np.median(depletion, axis=0),
        "b_over_bmsy": np.median(b_over_bmsy, axis=0),
        "b_over_bmsy_lower": lower,
        "b_over_bmsy_upper": upper,
        "p_below_bmsy": (b_over_bmsy < 1).mean(axis=0),
        "p_below_limit": (depletion < limit).mean(axis=0),
        "p_decline": (future.ssb < draws.ssb[:, None]).mean(axis=0),
        "p_catch_short": (earlier_shortfalls > 0).mean(axis=0),
    }
    return {name: column.T for name, column in columns.items()}


def _risk(projections: pd.DataFrame) -> pd.DataFrame:
    """The last year of each projection, beside its first year's catch."""
    groups = projections.groupby(["scenario", "species"], sort=False)
    last = groups.tail(1).assign(catch=groups.catch.first().to_numpy())
    return last.drop(columns=["b_over_bmsy_lower", "b_over_bmsy_upper"]).reset_index(drop=True)
