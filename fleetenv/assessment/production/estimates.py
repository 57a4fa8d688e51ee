"""The fit and its replicates as tables."""

import numpy as np
import pandas as pd

from fleetenv.assessment.fitting.problem import Quantities
from fleetenv.assessment.fitting.uncertainty import describe, percentile_interval
from fleetenv.assessment.production.fit import ProductionStock

REFERENCE_POINTS = ["msy", "b_msy", "h_msy", "b_target", "h_target", "replacement_yield"]
STATUS = ["biomass", "mean_biomass", "depletion", "b_over_bmsy", "harvest", "h_over_hmsy"]


def estimates_table(stock: ProductionStock, sample: Quantities | None) -> pd.DataFrame:
    """Parameters, reference points and latest status. With no sample, the parameters alone."""
    best = _headlines(stock, stock.best, sample is not None)
    drawn = _headlines(stock, sample, True) if sample else dict.fromkeys(best, np.empty(0))
    return pd.DataFrame({"quantity": name, **describe(best[name][0], drawn[name])} for name in best)


def _headlines(stock: ProductionStock, sample: Quantities, derived: bool) -> Quantities:
    free = {p.name for p in stock.fit.problem.space.free}
    optional = ["initial_depletion", "shape", "process_sd"]
    rows = {name: sample[name] for name in ["r", "K", *filter(free.__contains__, optional)]}
    for i, name in enumerate(stock.series.names):
        rows[f"q_{name}"], sigma = sample[f"q{i}"], sample[f"sigma{i}"]
        if stock.options.likelihood == "sqrt":
            unbiased = stock.degrees_of_freedom**-0.5 if f"sigma{i}" in free else 1
            rows[f"sigma_{name}"] = sigma * unbiased
            continue
        rows[f"sigma_{name}"] = sigma
        if own := (stock.series.se_log[name] ** 2).mean():
            rows[f"extra_sd_{name}"] = np.sqrt(sigma**2 - own)
    if derived:
        rows |= {name: sample[name] for name in REFERENCE_POINTS}
        rows |= {name: sample[name][:, -1] for name in STATUS}
    return rows


def biomass_table(stock: ProductionStock, sample: Quantities | None) -> pd.DataFrame:
    """Status by year, up to the start of the year after the data. Empty with no sample."""
    years = stock.series.years
    columns: Quantities = {}
    for name in STATUS:
        estimate = stock.best[name][0] * (1 if sample else np.nan)
        _, lower, upper = percentile_interval(sample[name] if sample else estimate[None])
        prefix = "" if name == "biomass" else f"{name}_"
        columns |= {name: estimate, f"{prefix}lower": lower, f"{prefix}upper": upper}
    columns = {"year": np.append(years, years[-1] + 1), **columns}
    columns["catch"] = stock.series.catch.to_numpy()
    return pd.DataFrame({name: pd.Series(column) for name, column in columns.items()})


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
        seen, timing = series.index[name] / stock.best[f"q{i}"][0], series.timing[name]
        start = seen - timing * seen.diff().where(timing > 0, 0) / (1 + timing.diff().fillna(0))
        surplus = start.shift(-1) - start + series.catch
        tables.append(pd.DataFrame({"index": name, "biomass": start, "surplus": surplus}).dropna())
    return pd.concat(tables).reset_index()
