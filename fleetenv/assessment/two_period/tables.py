"""The two-period model's estimates, as tidy tables."""

import numpy as np
import pandas as pd

from fleetenv.assessment.fitting.problem import Quantities
from fleetenv.assessment.fitting.uncertainty import describe, percentile_interval
from fleetenv.assessment.two_period.fit import Stock


def estimates_table(stock: Stock, sample: Quantities | None) -> pd.DataFrame:
    """The parameters and the latest status. Without replicates, only the parameters."""

    def quantities(of: Quantities) -> Quantities:
        found = {name: of[name] for name in stock.fit.problem.space.labels}
        if sample:
            latest = {"spawning_biomass": of["spawning"], "depletion": of["depletion"]}
            found |= {"K": of["K"]} | {name: path[:, -1] for name, path in latest.items()}
        for i, name in enumerate(stock.series.names):
            found |= {f"q: {name}": of["q"][:, i], f"sigma: {name}": of["sigma"][:, i]}
        return found

    replicates = quantities(sample) if sample else {}
    return pd.DataFrame(
        {"quantity": name, **describe(best[0], replicates.get(name, np.empty(0)))}
        for name, best in quantities(stock.fit.sample).items()
    )


def biomass_table(stock: Stock, sample: Quantities) -> pd.DataFrame:
    """Each year's spawning biomass at its start, and its recruits, with 95% limits."""
    table = {"year": stock.series.years}
    names = {"spawning_biomass": "spawning", "depletion": "depletion", "recruits": "recruits"}
    for column, name in names.items():
        _, lower, upper = percentile_interval(sample[name])
        table |= {column: stock.fit.values[name], f"{column}_lower": lower}
        table |= {f"{column}_upper": upper}
    return pd.DataFrame(table)


def catches_table(stock: Stock) -> pd.DataFrame:
    """The catches of the whole years, as they were used."""
    series = stock.series
    axes = series.years[:-1], stock.options.periods, series.fleets
    rows = pd.MultiIndex.from_product(axes, names=["year", "period", "fleet"])
    return pd.DataFrame({"catch": series.catch[:-1].ravel()}, rows).reset_index()
