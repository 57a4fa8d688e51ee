"""Stock status and advice: the estimates with their intervals, catch limits, and projections.

`sample` holds the replicates' quantities. It is None where advice is withheld.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetenv.assessment.fitting.problem import Quantities
from fleetenv.assessment.fitting.projection import precautionary, project
from fleetenv.assessment.fitting.uncertainty import describe, percentile_interval
from fleetenv.assessment.production.fit import ProductionStock
from fleetenv.assessment.production.model import EXHAUSTED
from fleetenv.assessment.production.options import ProductionOptions
from fleetenv.text import number

_REFERENCE_POINTS = ["msy", "b_msy", "h_msy", "b_target", "h_target", "replacement_yield"]
_STATUS = ["biomass", "mean_biomass", "depletion", "b_over_bmsy", "harvest", "h_over_hmsy"]
_RULES = ("f0.1", "msy", "replacement")
_HARVEST_OF_RULE = {"f0.1": "h_target", "msy": "h_msy"}
_SHARES_OF_QUOTA = (1.0, 0.9, 0.8)
_YEARS_OF_LIMITS = 2


def biomass_table(stock: ProductionStock, sample: Quantities | None) -> pd.DataFrame:
    """Status by year, up to the start of the year after the data. Empty with no sample."""
    years = stock.series.years
    columns = {"year": np.append(years, years[-1] + 1)}
    for name in _STATUS:
        estimate = stock.best[name][0]
        if sample is None:
            estimate = lower = upper = np.full(len(estimate), np.nan)
        else:
            _, lower, upper = percentile_interval(sample[name])
        prefix = "" if name == "biomass" else f"{name}_"
        columns |= {name: estimate, f"{prefix}lower": lower, f"{prefix}upper": upper}
    columns["catch"] = stock.series.catch.to_numpy()
    # As Series, the columns that end a year sooner get an empty last row.
    return pd.DataFrame({name: pd.Series(column) for name, column in columns.items()})


def estimates_table(stock: ProductionStock, sample: Quantities | None) -> pd.DataFrame:
    """Parameters, reference points and latest status. With no sample, the parameters alone."""
    best = _parameters(stock, stock.best)
    if sample is None:
        drawn = dict.fromkeys(best, np.empty(0))
    else:
        best |= _reference_points_and_status(stock.best)
        drawn = _parameters(stock, sample) | _reference_points_and_status(sample)
    return pd.DataFrame({"quantity": name, **describe(best[name][0], drawn[name])} for name in best)


def _parameters(stock: ProductionStock, sample: Quantities) -> Quantities:
    """The parameters, under the names that the user knows."""
    free = {p.name for p in stock.fit.problem.space.free}
    rows = {"r": sample["r"], "K": sample["K"]}
    for name in ("initial_depletion", "shape", "process_sd"):
        if name in free or (name == "shape" and "n" in free):
            rows[name] = sample[name]
    for i, name in enumerate(stock.series.names):
        sigma = sample[f"sigma{i}"]
        if stock.options.likelihood == "sqrt" and f"sigma{i}" in free:
            sigma = sigma * stock.degrees_of_freedom**-0.5  # unbiased (Andrew 1986, eq. 7.7)
        rows[f"q_{name}"] = sample[f"q{i}"]
        rows[f"sigma_{name}"] = sigma
        own_variance = (stock.series.se_log[name] ** 2).mean()
        if stock.options.likelihood == "lognormal" and own_variance != 0:
            rows[f"extra_sd_{name}"] = np.sqrt(sigma**2 - own_variance)
    return rows


def _reference_points_and_status(sample: Quantities) -> Quantities:
    reference_points = {name: sample[name] for name in _REFERENCE_POINTS}
    return reference_points | {name: sample[name][:, -1] for name in _STATUS}


def kobe_table(sample: Quantities) -> pd.DataFrame:
    """Each replicate's latest status."""
    return pd.DataFrame({name: sample[name][:, -1] for name in ("b_over_bmsy", "h_over_hmsy")})


def curve_table(stock: ProductionStock) -> pd.DataFrame:
    """Surplus production against biomass."""
    r, p, k = (stock.best[name][0] for name in ("r", "shape", "K"))
    b = np.linspace(0, 1, 101)[1:]
    return pd.DataFrame({"biomass": k * b, "surplus": k * stock.curve.surplus(b, r, p)})


def surplus_table(stock: ProductionStock) -> pd.DataFrame:
    """The production that each index implies, B[t + 1] − B[t] + C[t] (Andrew 1986, app. 10.2).

    B[t] is interpolated between two years' index / q.
    """
    series, tables = stock.series, []
    for i, name in enumerate(series.names):
        k, exponent = stock.best["K"][0], stock.fit.problem.data["exponent"][i]
        biomass = k * (series.index[name] / (stock.best[f"q{i}"][0] * k)) ** (1 / exponent)
        timing = series.timing[name]
        # An index at the start of the year needs no value from the year before.
        change = biomass.diff().where(timing > 0, 0)
        years_between = 1 + timing.diff().fillna(0)
        start = biomass - timing * change / years_between
        surplus = start.shift(-1) - start + series.catch
        tables.append(pd.DataFrame({"index": name, "biomass": start, "surplus": surplus}).dropna())
    return pd.concat(tables).reset_index()


@dataclass(frozen=True, eq=False)
class ProductionAdvice:
    """The catch limit and the tables behind it, as `Production` describes them."""

    catch_limit: float
    limits: pd.DataFrame
    ogive: pd.DataFrame
    projections: pd.DataFrame
    risk: pd.DataFrame
    warnings: list[str]


def give_advice(
    stock: ProductionStock,
    sample: Quantities,
    options: ProductionOptions,
    random: np.random.Generator,
) -> ProductionAdvice:
    """Two years' limits under each rule, and projections of set catches from each replicate."""
    years = options.projection_years
    limits = _limits_table(stock, sample, options)
    advised = limits.iloc[0]
    catch_limit = float(advised.limit)

    best_quotas = _quotas(stock, stock.best, options.rule, years)[0]
    scenarios: dict[str, float | np.ndarray] = {"catch limit": catch_limit}
    for share in _SHARES_OF_QUOTA:
        scenarios[f"{share:.0%} of {advised.rule} quotas"] = share * best_quotas
    scenarios["last catch"] = stock.series.catch.iloc[-1]
    scenarios["no catch"] = 0
    for catch in options.catches:
        scenarios[f"catch of {catch:,.10g}"] = catch

    # Every scenario meets the same process errors, so that only the catches differ.
    deviates = random.normal(size=(years, len(sample["K"])))
    process_multipliers = np.exp(sample.get("process_sd", 0) * deviates)
    projections, risks = [], []
    for scenario, catches in scenarios.items():
        by_year = np.broadcast_to(catches, years)
        biomass = _projected_biomass(stock, sample, by_year, process_multipliers)
        projections.append(_projection_table(stock, sample, scenario, by_year, biomass))
        risks.append(_risk(sample, scenario, by_year[0], biomass))

    next_quota = _quotas(stock, sample, options.rule, 1)[:, 0]
    probability = np.arange(1, 100) / 100
    ogive = {"probability": probability, "quota": np.quantile(next_quota, probability)}
    return ProductionAdvice(
        catch_limit=catch_limit,
        limits=limits,
        ogive=pd.DataFrame(ogive),
        projections=pd.concat(projections, ignore_index=True),
        risk=pd.DataFrame(risks),
        warnings=_extreme_replicates_warning(next_quota, advised.cv),
    )


def _limits_table(
    stock: ProductionStock, sample: Quantities, options: ProductionOptions
) -> pd.DataFrame:
    """Each rule's quotas Q and limits Q (1 − λ CV). The chosen rule comes first."""
    first_year = stock.series.years[-1] + 1
    other_rules = [rule for rule in _RULES if rule != options.rule]
    rows = []
    for rule in [options.rule, *other_rules]:
        title = f"f{options.marginal_yield:g}" if rule == "f0.1" else rule
        best = _quotas(stock, stock.best, rule, _YEARS_OF_LIMITS)[0]
        drawn = _quotas(stock, sample, rule, _YEARS_OF_LIMITS)
        for i in range(_YEARS_OF_LIMITS):
            quota = describe(best[i], drawn[:, i])
            if options.state_space and options.central_cv:  # a far tail would decide the sd
                quota["cv"] = _central_cv(drawn[:, i])
            limit = precautionary(quota["estimate"], quota["cv"], options.precaution)
            rows.append({"rule": title, "year": first_year + i, **quota, "limit": limit})
    return pd.DataFrame(rows).rename(columns={"estimate": "quota"})


def _quotas(stock: ProductionStock, sample: Quantities, rule: str, years: int) -> np.ndarray:
    """Each replicate's quotas, if they are taken year after year (Andrew 1986, sec. 6.3)."""

    def take_quota(state: Quantities, _: int) -> Quantities:
        recent = state["recent"]
        if rule == "replacement":
            quota = np.maximum(stock.surplus(sample, recent), 0)
        else:
            last_mean_biomass = recent[:, :2].mean(axis=1)
            quota = sample[_HARVEST_OF_RULE[rule]] * last_mean_biomass
        return {"recent": _next_year(stock, sample, recent, quota), "quota": quota}

    return project(take_quota, {"recent": stock.recent(sample["biomass"])}, years)["quota"]


def _projected_biomass(
    stock: ProductionStock, sample: Quantities, catches: np.ndarray, process_multipliers: np.ndarray
) -> np.ndarray:
    """Each replicate's biomass now, and after each year's catch."""

    def take_catch(state: Quantities, year: int) -> Quantities:
        catch, multiplier = catches[year], process_multipliers[year]
        return {"recent": _next_year(stock, sample, state["recent"], catch, multiplier)}

    path = project(take_catch, {"recent": stock.recent(sample["biomass"])}, len(catches))
    return np.column_stack([sample["biomass"][:, -1], path["recent"][:, :, 0]])


def _next_year(
    stock: ProductionStock,
    sample: Quantities,
    recent: np.ndarray,
    catch: np.ndarray | float,
    process_multiplier: np.ndarray | float = 1,
) -> np.ndarray:
    """The recent biomasses one year later. A stock that has been exhausted stays at zero."""
    now = recent[:, 0]
    after = (now + stock.surplus(sample, recent) - catch) * process_multiplier
    survives = (after > EXHAUSTED * sample["K"]) & (now > 0)
    return np.column_stack([np.where(survives, after, 0), recent[:, :-1]])


def _projection_table(
    stock: ProductionStock,
    sample: Quantities,
    scenario: str,
    catches: np.ndarray,
    biomass: np.ndarray,
) -> pd.DataFrame:
    status = biomass / sample["b_msy"][:, None]
    _, lower, upper = percentile_interval(status)
    return pd.DataFrame(
        {
            "scenario": scenario,
            "year": stock.series.years[-1] + 1 + np.arange(len(catches) + 1),
            "catch": np.append(catches, np.nan),
            "biomass": np.median(biomass, axis=0),
            "b_over_bmsy": np.median(status, axis=0),
            "b_over_bmsy_lower": lower,
            "b_over_bmsy_upper": upper,
            "p_below_bmsy": (status < 1).mean(axis=0),
            "p_exhausted": (biomass == 0).mean(axis=0),
        }
    )


def _risk(
    sample: Quantities, scenario: str, first_catch: float, biomass: np.ndarray
) -> dict[str, str | float]:
    """A decline leaves the stock lower in two years, and under Bmsy (Andrew 1986, sec. 8.1)."""
    now, in_two_years, at_end = biomass[:, 0], biomass[:, 2], biomass[:, -1]
    change = in_two_years / now - 1
    return {
        "scenario": scenario,
        "catch": first_catch,
        "p_decline": np.mean((change < 0) & (in_two_years / sample["b_msy"] < 1)),
        "yearly_change": change.mean() / 2,
        "p_below_bmsy": np.mean(at_end / sample["b_msy"] < 1),
        "p_exhausted": np.mean(at_end == 0),
    }


def _central_cv(quotas: np.ndarray) -> float:
    """Half the range of the central 68% of the replicates, over their median."""
    low, median, high = np.quantile(quotas, [0.16, 0.5, 0.84])
    return float((high - low) / 2 / median) if median > 0 else 1.0


def _extreme_replicates_warning(quotas: np.ndarray, cv: float) -> list[str]:
    """A warning where the sd is over twice what the central 68% of the replicates suggest."""
    central = _central_cv(quotas)
    if not cv > 2 * central > 0:
        return []
    return [
        f"A few extreme replicates raise the quota's CV to {number(cv, 2)}, where the central 68% "
        f"suggest {number(central, 2)}. That lowers the catch limit; judge it by "
        "the quota's interval too."
    ]
