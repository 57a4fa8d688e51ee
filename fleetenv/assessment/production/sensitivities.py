"""Named runs under other assumptions, beside the base run."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from fleetenv.assessment.production.acceptance import cautions, fit_checks, reason_to_withhold
from fleetenv.assessment.production.checks import profiles_table
from fleetenv.assessment.production.fit import HEADLINES, ProductionStock
from fleetenv.assessment.production.options import ProductionModelOptions, ProductionOptions
from fleetenv.errors import InputError
from fleetenv.progress import track


@dataclass(frozen=True, eq=False)
class Sensitivities:
    """Each run's estimates, or the `fault` that leaves it none; and its path of B/Bmsy."""

    sensitivities: pd.DataFrame
    sensitivity_paths: pd.DataFrame
    warnings: list[str]


def run_sensitivities(
    base: ProductionStock | None,
    options: ProductionOptions,
    fit: Callable[[ProductionModelOptions], ProductionStock],
) -> Sensitivities:
    """Each run's best fit, if it passes the essential checks. `base` is None if it did not."""
    stocks, faults, warnings = {"base": base} if base else {}, {}, []
    said = cautions(base, []) if base else []
    for name in track(options.sensitivities, "Sensitivity runs"):
        try:
            stock = fit(options.variant(name))
            fault = reason_to_withhold(stock, fit_checks(stock, profiles_table(stock, ["r", "K"])))
        except InputError as error:
            fault = str(error)
        if fault:
            faults[name] = fault
        else:
            stocks[name] = stock
        own = [fault] if fault else [new for new in cautions(stock, []) if new not in said]
        warnings += [f"Sensitivity '{name}': {warning}" for warning in own]
    rows = [
        {"run": name, **stock.headlines, "quota_target": stock.best["quota_target"][0]}
        for name, stock in stocks.items()
    ] + [{"run": name, "fault": fault} for name, fault in faults.items()]
    paths = [
        (name, year, status)
        for name, stock in stocks.items()
        for year, status in enumerate(stock.best["b_over_bmsy"][0], stock.series.years[0])
    ]
    table = pd.DataFrame(rows, columns=["run", *HEADLINES, "quota_target", "fault"])
    return Sensitivities(
        table.astype({"fault": "str"}),
        pd.DataFrame(paths, columns=["run", "year", "b_over_bmsy"]),
        warnings,
    )
