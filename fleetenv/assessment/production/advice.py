"""Catch limits, and what follows from taking them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetenv.assessment.fitting.problem import Quantities
from fleetenv.assessment.fitting.projection import precautionary, project
from fleetenv.assessment.fitting.uncertainty import describe, percentile_interval
from fleetenv.assessment.production.dynamics import EXHAUSTED
from fleetenv.assessment.production.fit import ProductionStock
from fleetenv.assessment.production.options import ProductionOptions
from fleetenv.text import number

_SHARES_OF_QUOTA = (1.0, 0.9, 0.8)
_HARVEST = {"f0.1": "h_target", "msy": "h_msy"}


@dataclass(frozen=True, eq=False)
class ProductionAdvice:
    """`ogive` is the distribution of next year's quota under the chosen rule."""

    catch_limit: float
    limits: pd.DataFrame
    ogive: pd.DataFrame
    projections: pd.DataFrame
    risk: pd.DataFrame
    warnings: list[str]


def rule_name(rule: str, marginal_yield: float) -> str:
    return f"f{marginal_yield:g}" if rule == "f0.1" else rule


def give_advice(
    stock: ProductionStock,
    sample: Quantities,
    options: ProductionOptions,
    random: np.random.Generator,
) -> ProductionAdvice:
    """Two years' limits under each rule, and projections of fixed catches from each replicate."""
    years = stock.series.years[-1] + 1 + np.arange(options.projection_years)
    rules = [options.rule, *(r for r in (*_HARVEST, "replacement") if r != options.rule)]
    best = {rule: _quotas(stock, stock.best, rule, len(years))[0] for rule in rules}
    drawn = {rule: _quotas(stock, sample, rule, 2) for rule in rules}
    limits = pd.DataFrame(
        {"rule": rule_name(rule, options.marginal_yield), "year": years[i]}
        | describe(best[rule][i], drawn[rule][:, i])
        for rule in rules
        for i in range(2)
    ).rename(columns={"estimate": "quota"})
    limits["limit"] = [
        precautionary(q.quota, q.cv, options.precaution) for q in limits.itertuples()
    ]
    catch_limit, quotas = float(limits.limit[0]), drawn[options.rule][:, 0]
    scenarios = {
        "catch limit": catch_limit,
        **{f"{s:.0%} of {limits.rule[0]} quotas": s * best[options.rule] for s in _SHARES_OF_QUOTA},
        "last catch": stock.series.catch.iloc[-1],
        "no catch": 0,
        **{f"catch of {catch:,.10g}": catch for catch in options.catches},
    }
    errors = sample.get("process_sd", 0) * random.normal(size=(len(years), len(quotas)))
    outlooks = [
        _outlook(stock, sample, name, np.broadcast_to(catches, years.shape), np.exp(errors))
        for name, catches in scenarios.items()
    ]
    shares = np.arange(1, 100) / 100
    return ProductionAdvice(
        catch_limit,
        limits,
        pd.DataFrame({"probability": shares, "quota": np.quantile(quotas, shares)}),
        pd.concat([path for path, _ in outlooks], ignore_index=True),
        pd.DataFrame([risk for _, risk in outlooks]),
        _wild_replicates(quotas, limits.cv[0]),
    )


def _advance(
    stock: ProductionStock,
    sample: Quantities,
    recent: np.ndarray,
    catch: np.ndarray,
    luck: np.ndarray | float = 1,
) -> Quantities:
    """One year on. A stock that has been exhausted stays so."""
    after = (recent[:, 0] + stock.surplus(sample, recent) - catch) * luck
    after = np.where((after > EXHAUSTED * sample["K"]) & (recent[:, 0] > 0), after, 0)
    return {"recent": np.column_stack([after, recent[:, :-1]]), "catch": catch}


def _quotas(stock: ProductionStock, sample: Quantities, rule: str, years: int) -> np.ndarray:
    """Each replicate's quotas, if it takes them year after year."""

    def advance(state: Quantities, _: int) -> Quantities:
        recent = state["recent"]
        if rule in _HARVEST:
            return _advance(stock, sample, recent, sample[_HARVEST[rule]] * recent[:, :2].mean(1))
        return _advance(stock, sample, recent, np.maximum(stock.surplus(sample, recent), 0))

    return project(advance, {"recent": stock.recent(sample["biomass"])}, years)["catch"]


def _outlook(
    stock: ProductionStock, sample: Quantities, scenario: str, catches: np.ndarray, luck: np.ndarray
) -> tuple[pd.DataFrame, dict]:
    """A decline leaves the stock lower in two years, and under Bmsy (Andrew 1986, sec. 8.1)."""

    def advance(state: Quantities, year: int) -> Quantities:
        return _advance(stock, sample, state["recent"], catches[[year]], luck[year])

    path = project(advance, {"recent": stock.recent(sample["biomass"])}, len(catches))
    biomass = np.column_stack([sample["biomass"][:, -1], path["recent"][:, :, 0]])
    status, change = biomass / sample["b_msy"][:, None], biomass[:, 2] / biomass[:, 0] - 1
    _, lower, upper = percentile_interval(status)
    table = pd.DataFrame(
        {
            "scenario": scenario,
            "year": stock.series.years[-1] + 1 + np.arange(len(catches) + 1),
            "catch": np.append(catches, np.nan),
            "biomass": np.median(biomass, axis=0),
            "b_over_bmsy": np.median(status, axis=0),
            "b_over_bmsy_lower": lower,
            "b_over_bmsy_upper": upper,
            "p_below_bmsy": (status < 1).mean(0),
            "p_exhausted": (biomass == 0).mean(0),
        }
    )
    risk = {
        "scenario": scenario,
        "catch": catches[0],
        "p_decline": np.mean((change < 0) & (status[:, 2] < 1)),
        "yearly_change": change.mean() / 2,
        **table.iloc[-1][["p_below_bmsy", "p_exhausted"]],
    }
    return table, risk


def _wild_replicates(quotas: np.ndarray, cv: float) -> list[str]:
    low, middle, high = np.quantile(quotas, [0.16, 0.5, 0.84])
    if not cv * middle > high - low > 0:
        return []
    return [
        f"A few extreme replicates raise the quota's CV to {number(cv, 2)}, where the central 68% "
        f"suggest {number((high - low) / 2 / middle, 2)}. That lowers the catch limit; judge it by "
        "the quota's interval too."
    ]
