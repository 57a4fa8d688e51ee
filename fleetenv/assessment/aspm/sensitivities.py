"""Named runs under other assumptions, beside the base run."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetenv.assessment.aspm import acceptance
from fleetenv.assessment.aspm.estimates import tidy
from fleetenv.assessment.aspm.inputs import AspmInputs
from fleetenv.assessment.aspm.options import AspmOptions
from fleetenv.assessment.aspm.setup import AspmSetup, set_up
from fleetenv.assessment.aspm.stock import AspmStock, fit_stock
from fleetenv.assessment.fitting.options import in_sensitivity
from fleetenv.progress import track

_SHOWN = ["K", "msy", "ssb", "depletion", "b_over_bmsy", "f_over_fmsy"]
_DRAWS_TO_CHECK_STATUS = 200


@dataclass(frozen=True, eq=False)
class AspmSensitivities:
    """Each run's last status by species, or the `fault` that leaves it none; and its path."""

    last_status: pd.DataFrame
    paths: pd.DataFrame
    warnings: list[str]


def variant_setups(inputs: AspmInputs, options: AspmOptions) -> dict[str, AspmSetup]:
    """Every run's model, so that a fault in its settings is found before any fit."""
    setups = {}
    for name in options.sensitivities:
        with in_sensitivity(name):
            setups[name] = set_up(inputs, options.variant(name))
    return setups


def run_sensitivities(
    base: AspmStock, setups: dict[str, AspmSetup], base_is_usable: bool
) -> AspmSensitivities:
    """Each run that passes the essential checks. It starts afresh and from the base's optimum."""
    usable = {"base": base} if base_is_usable else {}
    faults, warnings = {}, []
    for name in track(setups, "Sensitivity runs"):
        stock = fit_stock(setups[name], base)
        random = np.random.default_rng(stock.setup.options.seed)
        if fault := acceptance.verdict_on(stock, None, _DRAWS_TO_CHECK_STATUS, random).withheld:
            faults[name] = fault
            own_warnings = [fault]
        else:
            usable[name] = stock
            own_warnings = [w for w in stock.setup.warnings if w not in base.setup.warnings]
        warnings += [f"Sensitivity '{name}': {warning}" for warning in own_warnings]
    return AspmSensitivities(_last_status(usable, faults), _paths(usable), warnings)


def _last_status(stocks: dict[str, AspmStock], faults: dict[str, str]) -> pd.DataFrame:
    rows = []
    for name, stock in stocks.items():
        run = {"run": name, "year": stock.setup.years[-1], "objective": stock.fit.objective}
        for i, species in enumerate(stock.setup.species):
            status = {column: stock.best.latest(column, i) for column in _SHOWN}
            rows.append({**run, "species": species, **status})
    rows += [{"run": name, "fault": fault} for name, fault in faults.items()]
    table = pd.DataFrame(rows, columns=["run", "species", "year", *_SHOWN, "objective", "fault"])
    return table.astype({"fault": "str", "year": "Int64"})


def _paths(stocks: dict[str, AspmStock]) -> pd.DataFrame:
    if not stocks:
        return pd.DataFrame(columns=["run", "species", "year", "ssb", "depletion"])
    paths = []
    for name, stock in stocks.items():
        axes = {"run": [name], "species": stock.setup.species, "year": stock.setup.years}
        paths.append(tidy(axes, ssb=stock.best.ssb.T, depletion=stock.best.depletion.T))
    return pd.concat(paths, ignore_index=True)
