"""Named runs under other assumptions, beside the base run."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetenv.assessment.aspm import acceptance
from fleetenv.assessment.aspm.estimates import tidy
from fleetenv.assessment.aspm.inputs import AspmInputs
from fleetenv.assessment.aspm.options import AspmOptions
from fleetenv.assessment.aspm.projections import draw
from fleetenv.assessment.aspm.setup import AspmSetup, set_up
from fleetenv.assessment.aspm.stock import AspmStock, fit_stock
from fleetenv.errors import InputError
from fleetenv.progress import track

_SHOWN = ["K", "msy", "ssb", "depletion", "b_over_bmsy", "f_over_fmsy"]


@dataclass(frozen=True, eq=False)
class AspmSensitivities:
    """Each run's last status by species, or the `fault` that leaves it none; and its path."""

    sensitivities: pd.DataFrame
    sensitivity_paths: pd.DataFrame
    warnings: list[str]


def variant_setups(inputs: AspmInputs, options: AspmOptions) -> dict[str, AspmSetup]:
    """Every run's model, so that a fault in its settings is found before any fit."""
    setups = {}
    for name in options.sensitivities:
        try:
            setups[name] = set_up(inputs, options.variant(name))
        except InputError as error:
            raise InputError(f"Sensitivity '{name}': {error}") from error
    return setups


def run_sensitivities(
    base: AspmStock, usable: bool, setups: dict[str, AspmSetup]
) -> AspmSensitivities:
    """Each run that passes the essential checks. It starts afresh and from the base's optimum."""
    stocks, faults, warnings = {"base": base} if usable else {}, {}, []
    for name in track(setups, "Sensitivity runs"):
        stock = fit_stock(setups[name], base)
        fault = _fault(stock)
        if fault:
            faults[name] = fault
        else:
            stocks[name] = stock
        own = (
            [fault] if fault else [w for w in stock.setup.warnings if w not in base.setup.warnings]
        )
        warnings += [f"Sensitivity '{name}': {warning}" for warning in own]
    rows = [
        {
            "run": name,
            "species": species,
            "year": stock.setup.years[-1],
            "objective": stock.fit.objective,
        }
        | {column: np.atleast_2d(stock.best[column])[-1, i] for column in _SHOWN}
        for name, stock in stocks.items()
        for i, species in enumerate(stock.setup.species)
    ] + [{"run": name, "fault": fault} for name, fault in faults.items()]
    table = pd.DataFrame(rows, columns=["run", "species", "year", *_SHOWN, "objective", "fault"])
    paths = [
        tidy(
            {"run": [name], "species": s.setup.species, "year": s.setup.years},
            ssb=s.best["ssb"].T,
            depletion=s.best["depletion"].T,
        )
        for name, s in stocks.items()
    ] or [pd.DataFrame(columns=["run", "species", "year", "ssb", "depletion"])]
    table = table.astype({"fault": "str", "year": "Int64"})
    return AspmSensitivities(table, pd.concat(paths, ignore_index=True), warnings)


def _fault(stock: AspmStock) -> str | None:
    made = acceptance.fit_checks(stock)
    if all(check.passed for check in made):
        drawn = draw(stock, 200, np.random.default_rng(stock.setup.options.seed))
        made.append(acceptance.status_check(stock, drawn))
    return acceptance.reason_to_withhold(stock, made)
