"""One harvest rate for stocks that are taken to be equally productive."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import stats

from fleetenv.assessment.production.result import PooledStocks, Production
from fleetenv.errors import InputError, check_choice
from fleetenv.text import listing, number

_OWN_RESULTS = ["year", "r", "K", "msy", "b_over_bmsy", "catch_limit"]


def pool_stocks(
    stocks: Mapping[str, Production],
    *,
    precaution: float = 0.5,
    biomass: Mapping[str, float] | None = None,
) -> PooledStocks:
    """Pool the harvest rates of stocks that are equally productive, and set a limit for each.

    The pooled Hmsy is Σ w Hmsy / Σ w with w = 1/se², and its standard error is 1/√Σw (Andrew 1986,
    sec. 8.2). It is lowered by `precaution` standard errors, scaled to the target such as f0.1,
    and multiplied by each stock's biomass. Cochran's Q tests that the stocks share one rate.

    Parameters
    ----------
    stocks
        Results of `fit_production` by name, all with the same `model` and `marginal_yield`. A stock
        whose advice was withheld is left out, with a warning. At least two must remain.
    precaution
        The number of standard errors by which the pooled rate is lowered.
    biomass
        Independent estimates of biomass for some stocks, by name, in the unit of the catch and on
        the model's scale. By default each stock's mean biomass in its last year is used.

    Returns
    -------
    PooledStocks
        The pooled `h_msy`, the precautionary `h_target`, the test's `p_equal`, and the table
        `pooled`, with each stock's `pooled_limit`.

    Examples
    --------
    Two stocks of Namibian hake (Andrew 1986), rounded, with catches in thousand tonnes:

    >>> import fleetenv
    >>> import pandas as pd
    >>> def fit(catch, cpue):
    ...     catch, cpue = (pd.Series(values, range(1965, 1985)) for values in (catch, cpue))
    ...     return fleetenv.fit_production(catch, cpue, likelihood="sqrt", replicates=200)
    >>> north = fit([94, 212, 195, 383, 320, 402, 366, 606, 378, 314,
    ...              309, 370, 278, 258, 172, 90, 92, 176, 216, 198],
    ...             [1.78, 1.31, 0.91, 0.96, 0.88, 0.90, 0.87, 0.72, 0.57, 0.45,
    ...              0.42, 0.42, 0.49, 0.44, 0.41, 0.45, 0.56, 0.54, 0.59, 0.64])
    >>> south = fit([100, 122, 199, 248, 206, 225, 230, 214, 290, 196,
    ...              179, 210, 158, 124, 130, 70, 116, 132, 123, 121],
    ...             [2.10, 2.47, 1.36, 1.32, 1.08, 1.03, 1.34, 1.00, 0.94, 0.66,
    ...              0.76, 0.54, 0.65, 0.51, 0.69, 0.70, 0.84, 0.82, 0.96, 1.01])
    >>> pool = fleetenv.pool_stocks({"north": north, "south": south})
    >>> pool.pooled[["stock", "h_msy"]].round(2)
       stock  h_msy
    0  north    0.2
    1  south    0.3
    """
    biomass = biomass or {}
    _check_arguments(stocks, precaution, biomass)
    usable = {name: stock for name, stock in stocks.items() if not stock.withheld}
    warnings = [f"'{name}' is not pooled. {s.withheld}" for name, s in stocks.items() if s.withheld]
    if len(usable) < 2:
        raise InputError(" ".join(["Pooling needs two stocks with usable fits.", *warnings]))

    estimate, cv = _by_stock(usable, "estimate"), _by_stock(usable, "cv")
    rates, errors = estimate.h_msy, estimate.h_msy * cv.h_msy
    if not (errors > 1e-9).all():
        raise InputError("A stock whose r is fixed has no error to weight it by. Estimate r.")
    weights = errors**-2
    h_msy, se = np.average(rates, weights=weights), weights.sum() ** -0.5
    cochrans_q = weights @ (rates - h_msy) ** 2
    p_equal = float(stats.chi2.sf(cochrans_q, len(rates) - 1))
    target_over_msy = np.average(estimate.h_target / rates, weights=weights)
    h_target = target_over_msy * max(h_msy - precaution * se, 0)

    size = pd.Series({name: biomass.get(name, estimate.mean_biomass[name]) for name in usable})
    own_results = {
        column: {name: getattr(stock, column) for name, stock in stocks.items()}
        for column in _OWN_RESULTS
    }
    table = pd.DataFrame(own_results).assign(
        h_msy=rates,
        se=errors,
        weight=weights / weights.sum(),
        biomass=size,
        pooled_limit=h_target * size,
    )
    return PooledStocks(
        pooled=table.reset_index(names="stock"),
        h_msy=float(h_msy),
        h_msy_se=float(se),
        h_target=float(h_target),
        p_equal=p_equal,
        warnings=(*warnings, *_pooling_warnings(usable, biomass, table, p_equal)),
    )


def _check_arguments(
    stocks: Mapping[str, Production], precaution: float, biomass: Mapping[str, float]
) -> None:
    for name in biomass:
        check_choice("stock", name, stocks)
    if precaution < 0 or not all(value > 0 for value in biomass.values()):
        raise InputError("precaution cannot be negative, and each biomass must be above 0.")
    if len({(s.model, s.options.marginal_yield) for s in stocks.values()}) > 1:
        raise InputError("Stocks can be pooled only under one model and target. Fit them alike.")


def _by_stock(stocks: Mapping[str, Production], column: str) -> pd.DataFrame:
    """One column of `estimates`, with a row for each stock and a column for each quantity."""
    columns = {name: s.estimates.set_index("quantity")[column] for name, s in stocks.items()}
    return pd.DataFrame(columns).T


def _pooling_warnings(
    usable: Mapping[str, Production],
    biomass: Mapping[str, float],
    table: pd.DataFrame,
    p_equal: float,
) -> list[str]:
    warnings = []
    if p_equal < 0.05:
        warnings.append(
            f"The stocks' harvest rates differ by more than chance (P = {number(p_equal, 2)}), so "
            "one pooled rate may be too high for the least productive."
        )
    if biomass:
        warnings.append("A pooled rate suits only a biomass on the production model's own scale.")
    if sum("r" in stock.options.priors for stock in usable.values()) > 1:
        warnings.append("Several stocks have a prior on r, which pooling counts once for each.")
    raised = table.index[table.pooled_limit > table.catch_limit].difference(list(biomass))
    if not raised.empty:
        warnings.append(
            f"Pooling raises the limit of {listing(raised)}. A fit trades a higher rate for a "
            "lower biomass, so the stock's own limit is the safer."
        )
    return warnings
