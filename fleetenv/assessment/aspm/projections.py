"""The stock's future under constant catches or fished proportions, and its risks."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fleetenv.assessment.aspm.equilibrium import SteadyFishery
from fleetenv.assessment.aspm.estimates import tidy
from fleetenv.assessment.aspm.forecast import YearClassForecast, forecast_weights
from fleetenv.assessment.aspm.options import MOST_FISHED, AspmOptions
from fleetenv.assessment.aspm.setup import AspmSetup
from fleetenv.assessment.aspm.stock import AspmStock
from fleetenv.assessment.fitting.problem import Quantities
from fleetenv.assessment.fitting.projection import project
from fleetenv.assessment.fitting.uncertainty import percentile_interval
from fleetenv.errors import InputError
from fleetenv.text import year_spans

_NUDGE = 1e-5


@dataclass(frozen=True, eq=False)
class AspmOutlook:
    """`kobe` has each draw's last status."""

    projections: pd.DataFrame
    risk: pd.DataFrame
    kobe: pd.DataFrame
    forecast_years: list[int] | None
    warnings: list[str]


def draw(stock: AspmStock, number: int, random: np.random.Generator) -> Quantities:
    """The last state and the reference points, jointly lognormal by the delta method.

    Running drawn parameters through the whole history would not do: the catches then exhaust
    many draws, because the normal approximation misses the curve of the likelihood's ridge.
    """
    fit = stock.fit
    variances, axes = np.linalg.eigh(fit.covariance)
    steps = random.normal(size=(number, len(axes))) @ (axes * np.sqrt(variances.clip(0))).T
    nudged = fit.problem.evaluate(fit.problem.cases(fit.vector + _NUDGE * steps))[1]
    best, near = _state(stock, fit.sample), _state(stock, nudged)
    relative = {n: (near[n] - best[n]) / np.where(best[n], best[n], 1) / _NUDGE for n in best}
    return {name: best[name] * np.exp(relative[name]) for name in best}


def _state(stock: AspmStock, sample: Quantities) -> Quantities:
    found, dynamics = stock.quantities(sample), stock.dynamics(sample)
    return {
        **{name: found[name] for name in ("K", "b_msy", "f_msy")},
        **{name: found[name][:, -1] for name in ("ssb", "harvest", "b_over_bmsy", "f_over_fmsy")},
        **{name: getattr(dynamics, name) for name in ("alpha", "beta", "m", "pattern")},
        "after": sample["after"],
        "strength": np.exp(sample["residual"]),
    }


def look_ahead(
    stock: AspmStock,
    drawn: Quantities,
    options: AspmOptions,
    forecast: YearClassForecast | None,
    random: np.random.Generator,
) -> AspmOutlook:
    """Every scenario meets the same draws and the same year classes."""
    setup, number = stock.setup, len(drawn["K"])
    years = setup.years[-1] + 1 + np.arange(options.projection_years + 1)
    past = np.log(drawn["strength"])
    future = _residuals(past[:, -1], len(years), setup.sigma_r, options.rho, random)
    kobe = tidy(
        {"draw": range(number), "species": setup.species},
        **{n: drawn[n] for n in ("b_over_bmsy", "f_over_fmsy")},
    )
    used, warnings = None, list[str]()
    if forecast is not None:
        weights, used, warnings = forecast_weights(
            forecast, np.hstack([past, future]), setup, options
        )
        # Systematic resampling: equal weights leave the draws as they are.
        rows = np.searchsorted(np.cumsum(weights), (np.arange(number) + 0.5) / number)
        drawn, future = {name: v[rows] for name, v in drawn.items()}, future[rows]
    luck = np.exp(future - options.bias_correction * setup.sigma_r**2 / 2)
    if (level := level_years(setup, options)) is not None:
        luck *= drawn["strength"][:, level].mean(1, keepdims=True) / np.exp(setup.sigma_r**2 / 2)
    dynamics = SteadyFishery(
        setup.biology, drawn["alpha"], drawn["beta"], drawn["m"], drawn["pattern"]
    )
    dynamics = replace(dynamics, pattern=dynamics.pattern / dynamics.pattern.max(-1, keepdims=True))
    tables = []
    for name, (catch, harvest) in _scenarios(stock, options).items():
        path = _project(dynamics, drawn["after"], luck, catch, harvest)
        tables.append(
            _summary(
                path,
                drawn,
                options.limit,
                {"scenario": [name], "species": setup.species, "year": years},
            )
        )
    projections = pd.concat(tables, ignore_index=True)
    return AspmOutlook(projections, _risk(projections), kobe.drop(columns="draw"), used, warnings)


def level_years(setup: AspmSetup, options: AspmOptions) -> np.ndarray | None:
    """True for each year class whose mean strength the future is to have, if the settings say."""
    if not options.future_recruitment:
        return None
    if not setup.sigma_r:
        raise InputError(
            "future_recruitment needs residuals. Set recruitment_sd above 0, or remove it."
        )
    known = setup.years[setup.data["residual_years"].any(1)]
    first, last = options.future_recruitment
    if not known[0] <= first <= last <= known[-1]:
        raise InputError(f"future_recruitment must be [first, last] within {year_spans(known)}.")
    return (setup.years >= first) & (setup.years <= last)


def _residuals(
    last: np.ndarray, years: int, sigma: float, rho: float, random: np.random.Generator
) -> np.ndarray:
    def advance(state: Quantities, _: int) -> Quantities:
        news = np.sqrt(1 - rho**2) * sigma * random.normal(size=last.shape)
        return {"residual": rho * state["residual"] + news}

    return project(advance, {"residual": last}, years)["residual"]


def _scenarios(stock: AspmStock, options: AspmOptions) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Each species' catch and F, of which one is zero. A catch is split as the last one was."""
    taken, none = stock.fit.values["taken"], np.zeros(len(stock.setup.species))
    latest = taken[taken.sum(1) > 1e-9 * taken.max()][-1]
    return {
        "last catch": (taken[-1], none),
        "last F": (none, stock.best["harvest"][-1]),
        "Fmsy": (none, stock.best["f_msy"]),
        "no catch": (none, none),
        **{f"catch of {c:,.10g}": (c * latest / latest.sum(), none) for c in options.catches},
        **{f"F of {f:g}": (none, none + f) for f in options.harvests},
    }


def _project(
    dynamics: SteadyFishery,
    after: np.ndarray,
    luck: np.ndarray,
    catch: np.ndarray,
    harvest: np.ndarray,
) -> Quantities:
    def advance(state: Quantities, year: int) -> Quantities:
        numbers = dynamics.recruited(state["older"], luck[:, year])
        available = dynamics.available(numbers)
        wanted = harvest + catch / available
        f = np.minimum(wanted, MOST_FISHED)
        return {
            "older": dynamics.survivors(numbers, f),
            "ssb": dynamics.spawners(numbers),
            "catch": f * available,
            "short": wanted > f,
        }

    return project(advance, {"older": after}, luck.shape[1])


def _summary(path: Quantities, drawn: Quantities, limit: float, axes: dict) -> pd.DataFrame:
    """Medians and shares of the draws. The last year has a biomass, but no catch."""
    ssb = path["ssb"]
    status, depletion = ssb / drawn["b_msy"][:, None], ssb / drawn["K"][:, None]
    _, lower, upper = percentile_interval(status)
    columns = {
        "catch": np.median(path["catch"], axis=0),
        "ssb": np.median(ssb, axis=0),
        "depletion": np.median(depletion, axis=0),
        "b_over_bmsy": np.median(status, axis=0),
        "b_over_bmsy_lower": lower,
        "b_over_bmsy_upper": upper,
        "p_below_bmsy": (status < 1).mean(0),
        "p_below_limit": (depletion < limit).mean(0),
        "p_decline": (ssb < drawn["ssb"][:, None]).mean(0),
        "p_catch_short": (np.cumsum(path["short"], axis=1) > path["short"]).mean(0),
    }
    columns["catch"][-1] = np.nan
    return tidy(axes, **{name: column.T for name, column in columns.items()})


def _risk(projections: pd.DataFrame) -> pd.DataFrame:
    """The last year of each projection, beside its first year's catch."""
    groups = projections.groupby(["scenario", "species"], sort=False)
    last = groups.tail(1).assign(catch=groups.catch.first().to_numpy())
    return last.drop(columns=["b_over_bmsy_lower", "b_over_bmsy_upper"]).reset_index(drop=True)
