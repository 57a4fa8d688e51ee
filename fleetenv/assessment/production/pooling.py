"""One harvest rate for stocks that are taken to be equally productive."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from fleetenv.assessment.production.result import Production
from fleetenv.errors import InputError, check_choice
from fleetenv.results import Result
from fleetenv.text import listing, number

_OWN = ["year", "r", "K", "msy", "b_over_bmsy", "catch_limit"]


@dataclass(frozen=True, kw_only=True, eq=False)
class PooledStocks(Result):
    """`pooled` has a row for each stock. `p_equal` tests that they share one rate."""

    pooled: pd.DataFrame
    h_msy: float
    h_msy_se: float
    h_target: float
    p_equal: float


def pool_stocks(
    stocks: Mapping[str, Production],
    *,
    precaution: float = 0.5,
    biomass: Mapping[str, float] | None = None,
) -> PooledStocks:
    """Average the stocks' h_MSY with weights 1/se², and set a limit for each (Andrew 1986, 8.2).

    The pooled rate is lowered by `precaution` standard errors, scaled to the target, and applied
    to each stock's latest mean biomass, or to an independent estimate of it in `biomass`.
    """
    biomass = biomass or {}
    for name in biomass:
        check_choice("stock", name, stocks)
    if precaution < 0 or not all(value > 0 for value in biomass.values()):
        raise InputError("precaution cannot be negative, and each biomass must be above 0.")
    if len({(s.model, s.options.marginal_yield) for s in stocks.values()}) > 1:
        raise InputError("Stocks can be pooled only under one model and target. Fit them alike.")
    usable = {
        name: s.estimates.set_index("quantity") for name, s in stocks.items() if not s.withheld
    }
    warnings = [f"'{name}' is not pooled. {s.withheld}" for name, s in stocks.items() if s.withheld]
    if len(usable) < 2:
        raise InputError(" ".join(["Pooling needs two stocks with usable fits.", *warnings]))
    estimate, cv = (
        pd.DataFrame({name: table[column] for name, table in usable.items()}).T
        for column in ("estimate", "cv")
    )
    rates, errors = estimate.h_msy, estimate.h_msy * cv.h_msy
    if not (errors > 1e-9).all():
        raise InputError("A stock whose r is fixed has no error to weight it by. Estimate r.")
    weights = errors**-2
    h_msy, se = np.average(rates, weights=weights), weights.sum() ** -0.5
    p_equal = float(stats.chi2.sf(weights @ (rates - h_msy) ** 2, len(rates) - 1))
    share = np.average(estimate.h_target / rates, weights=weights)
    h_target = share * max(h_msy - precaution * se, 0)
    if p_equal < 0.05:
        warnings.append(
            f"The stocks' harvest rates differ by more than chance (P = {number(p_equal, 2)}), so "
            "one pooled rate may be too high for the least productive."
        )
    if biomass:
        warnings.append("A pooled rate suits only a biomass on the production model's own scale.")
    if sum("r" in stocks[name].options.priors for name in usable) > 1:
        warnings.append("Several stocks have a prior on r, which pooling counts once for each.")
    size = pd.Series({name: biomass.get(name, estimate.mean_biomass[name]) for name in usable})
    own = {column: {name: getattr(s, column) for name, s in stocks.items()} for column in _OWN}
    table = pd.DataFrame(own).assign(
        h_msy=rates,
        se=errors,
        weight=weights / weights.sum(),
        biomass=size,
        pooled_limit=h_target * size,
    )
    if len(
        raised := table.index[(table.pooled_limit > table.catch_limit)].difference(list(biomass))
    ):
        warnings.append(
            f"Pooling raises the limit of {listing(raised)}. A fit trades a higher rate for a "
            "lower biomass, so the stock's own limit is the safer."
        )
    return PooledStocks(
        pooled=table.reset_index(names="stock"),
        h_msy=float(h_msy),
        h_msy_se=float(se),
        h_target=float(h_target),
        p_equal=p_equal,
        warnings=tuple(warnings),
    )
