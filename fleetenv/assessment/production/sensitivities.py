"""Named runs under other assumptions, beside the base run."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from fleetenv.assessment.production.acceptance import fit_checks
from fleetenv.assessment.production.diagnostics import profiles_table
from fleetenv.assessment.production.options import ModelOptions, ProductionOptions
from fleetenv.assessment.production.stock import HEADLINES, Stock
from fleetenv.errors import InputError
from fleetenv.progress import track


def run_sensitivities(
    base: Stock, options: ProductionOptions, fit: Callable[[ModelOptions], Stock]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each run's estimates and its path of B/Bmsy. A run that fails has its fault instead."""
    rows: list[dict] = []
    paths = []
    for name in track([None, *options.sensitivities], "Sensitivity runs"):
        run = "base" if name is None else name
        try:
            stock = base if name is None else fit(options.variant(name))
            checks = fit_checks(stock, profiles_table(stock, ["r", "K"]))
            fault = "; ".join(check.detail for check in checks if not check.passed)
        except InputError as error:
            fault = str(error).removesuffix(".")
        if fault:
            rows.append({"run": run, "fault": fault})
            continue
        rows.append({"run": run, **stock.headlines, "quota_target": stock.best["quota_target"][0]})
        status = stock.best["b_over_bmsy"][0]
        years = stock.series.years[0] + np.arange(len(status))
        paths.append(pd.DataFrame({"run": run, "year": years, "b_over_bmsy": status}))
    table = pd.DataFrame(rows, columns=["run", *HEADLINES, "quota_target", "fault"]).astype(
        {"fault": "str"}
    )
    return table, pd.concat(paths) if paths else pd.DataFrame(
        columns=["run", "year", "b_over_bmsy"]
    )
