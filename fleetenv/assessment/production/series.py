"""The catch and the indices, checked and lined up by year."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetenv.assessment.fitting.series import (
    Indices,
    Yearly,
    checked_catch,
    checked_index,
    jumps,
    leave_out,
    refuse_years,
)
from fleetenv.assessment.production.options import ProductionModelOptions
from fleetenv.errors import InputError, check_choice
from fleetenv.text import year_spans


@dataclass(frozen=True, eq=False)
class ProductionSeries:
    """Each frame has a row for each year of the catch and a column for each index.

    `index` is empty where there is no observation, and has any creep taken out. `fleet_catch`
    is index × effort, which weights the square-root likelihood.
    """

    catch: pd.Series
    index: pd.DataFrame
    se_log: pd.DataFrame
    timing: pd.DataFrame
    fleet_catch: pd.DataFrame
    warnings: tuple[str, ...]

    @property
    def years(self) -> np.ndarray:
        return self.catch.index.to_numpy()

    @property
    def names(self) -> list[str]:
        return list(self.index.columns)

    @property
    def commercial(self) -> list[str]:
        return _commercial(self.names)


def line_up(catch: Yearly, indices: Indices, options: ProductionModelOptions) -> ProductionSeries:
    """Refuse what cannot be fitted, and name every value that is left out."""
    named = indices if isinstance(indices, Mapping) else {"index": indices}
    if not named:
        raise InputError("A production model needs an index of abundance. Name one in `indices`.")
    catches = checked_catch(catch, options.years)
    warnings = jumps(catches, "The catch")
    tables = {}
    for name, given in named.items():
        tables[str(name)], said = _observations(given, f"Index '{name}'", catches, options)
        warnings += said

    def across(column: str) -> pd.DataFrame:
        return pd.DataFrame({name: table[column] for name, table in tables.items()})

    index = across("index") / _creep(catches.index, list(tables), options)
    frames = across("se_log"), across("timing"), across("fleet_catch")
    return ProductionSeries(catches, index, *frames, tuple(warnings))


def _observations(
    given: Yearly, title: str, catch: pd.Series, options: ProductionModelOptions
) -> tuple[pd.DataFrame, list[str]]:
    table, warnings = checked_index(given, title, catch, options.years)
    table["fleet_catch"] = (table.effort * table["index"]).fillna(catch)
    se = table.se_log
    if options.likelihood == "sqrt":
        if table.effort.notna().any():
            refuse_years(table.effort.isna(), f"{title} has no effort in", "Give all or none.")
        table, said = leave_out(table, table.fleet_catch == 0, f"{title} has no effort in")
        warnings += said
    elif se.isna().any() and se.notna().any():
        years = year_spans(se.index[se.isna()])
        warnings.append(f"{title} has no standard error in {years}, so its largest is used there.")
    usual = 0.0 if options.timing == "start" else 0.5
    table = table.assign(
        se_log=se.fillna(se.max()).fillna(0),
        timing=usual if options.timing else table.timing.fillna(usual),
    ).reindex(catch.index)
    return table.fillna({"timing": usual}), warnings


def _commercial(names: list[str]) -> list[str]:
    return [name for name in names if "survey" not in name.lower()]


def _creep(years: pd.Index, names: list[str], options: ProductionModelOptions) -> pd.DataFrame:
    """P = (1 + x/100)^max(0, year − since) (Andrew 1986, eq. 10.2)."""
    power = pd.DataFrame(1.0, years, names)
    if creep := options.creep:
        if not (affected := creep.indices or _commercial(names)):
            raise InputError("creep applies to no index, as all are surveys. Set creep.indices.")
        for name in affected:
            check_choice("index for creep", name, names)
            elapsed = np.maximum(years - (creep.since or years[0]), 0)
            power[name] = (1 + creep.percent / 100) ** elapsed
    return power
