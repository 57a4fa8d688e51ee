"""The catch and the indices: checked, lined up by year, and made into arrays for the model."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetenv.assessment.fitting.series import (
    checked_catch,
    checked_index,
    conflicting_indices,
    doubtful_catches,
    filled_errors,
    in_numbers,
    jumps,
    leave_out,
    refuse_years,
    repeated_indices,
)
from fleetenv.assessment.production.options import Creep, ProductionModelOptions
from fleetenv.errors import InputError, check_choice
from fleetenv.ingest.series.catch import TotalCatch, read_total_catch
from fleetenv.ingest.series.given import TableLike
from fleetenv.ingest.series.indices import Indices, read_indices
from fleetenv.ingest.series.input_table import warnings_of
from fleetenv.text import listing

_SHORTEST_ARRAY, _YEARS_IN_BLOCK = 32, 16
"""Series are padded to whole blocks of years, so that similar lengths share compiled code."""


@dataclass(frozen=True, eq=False)
class ProductionSeries:
    """Each frame has a column for each index, and a row for each year of the catch; and for the
    year after it, if an index has a value then.

    `index` is empty where there is no observation, and has any creep taken out. `fleet_catch`
    is index × effort, which weights the square-root likelihood. `commercial` names the indices
    that are not surveys.
    """

    catch: pd.Series
    index: pd.DataFrame
    se_log: pd.DataFrame
    timing: pd.DataFrame
    fleet_catch: pd.DataFrame
    commercial: list[str]
    warnings: tuple[str, ...]

    @property
    def years(self) -> np.ndarray:
        return self.catch.index.to_numpy()

    @property
    def years_with_data(self) -> np.ndarray:
        return self.index.dropna(how="all").index.to_numpy()

    @property
    def names(self) -> list[str]:
        return list(self.index.columns)


def line_up(
    catch: TableLike | TotalCatch, indices: Indices, options: ProductionModelOptions
) -> ProductionSeries:
    """Refuse what cannot be fitted, and name every value that is left out."""
    total, named = read_total_catch(catch), read_indices(indices)
    if not named.tables:
        raise InputError("A production model needs an index of abundance. Name one in `indices`.")
    catches = checked_catch(total, options.years)
    warnings = [
        *warnings_of(total.table, *named.read),
        *in_numbers(named),
        *jumps(catches, "The catch"),
        *doubtful_catches(catches),
    ]
    with_next_year = _held_on(catches, len(catches) + 1)
    tables = {}
    for name, given in named.tables.items():
        table, index_warnings = _observations(given, f"Index '{name}'", with_next_year, options)
        tables[str(name)] = table
        warnings += index_warnings

    years = with_next_year.index
    ahead = {name: t.timing.iloc[-1] for name, t in tables.items() if t["index"].iloc[-1] > 0}
    if not ahead:
        years = catches.index
    elif later := [name for name, timing in ahead.items() if timing > 0]:
        warnings.append(
            f"The catch of {years[-1]} is not known. To fit {listing(later)} in that year, it is "
            f"taken to be that of {years[-2]}."
        )

    def side_by_side(column: str) -> pd.DataFrame:
        return pd.DataFrame({name: table[column] for name, table in tables.items()}, years)

    commercial = _commercial(list(tables), options)
    observed = side_by_side("index")
    index = observed / _fishing_power(years, list(tables), commercial, options.creep)
    as_biomass = index ** np.where(index.columns.isin(commercial), 1 / options.cpue_exponent, 1)
    warnings += [*repeated_indices(observed), *conflicting_indices(as_biomass)]
    return ProductionSeries(
        catch=catches,
        index=index,
        se_log=side_by_side("se_log"),
        timing=side_by_side("timing"),
        fleet_catch=side_by_side("fleet_catch"),
        commercial=commercial,
        warnings=tuple(warnings),
    )


def _held_on(catch: pd.Series, years: int) -> pd.Series:
    """The catch over so many years, the last one repeated."""
    first = catch.index[0]
    return catch.reindex(pd.RangeIndex(first, first + years, name="year")).ffill()


def _observations(
    given: pd.DataFrame, title: str, catch: pd.Series, options: ProductionModelOptions
) -> tuple[pd.DataFrame, list[str]]:
    """One index with a row for each year of the catch, and the warnings about it."""
    table, warnings = checked_index(given, title, catch, options.years)
    table["fleet_catch"] = (table.effort * table["index"]).fillna(catch)
    se_log, filled = filled_errors(table.se_log, title)
    table["se_log"] = se_log
    if options.likelihood == "sqrt":
        if table.effort.notna().any():
            refuse_years(table.effort.isna(), f"{title} has no effort in", "Give all or none.")
        table, left_out = leave_out(table, table.fleet_catch == 0, f"{title} has no effort in")
        warnings += left_out
    else:
        warnings += filled
    table = table.reindex(catch.index)
    if options.timing is None:
        table["timing"] = table.timing.fillna(0.5)
    else:
        table["timing"] = 0.0 if options.timing == "start" else 0.5
    return table, warnings


def _commercial(names: list[str], options: ProductionModelOptions) -> list[str]:
    surveys = options.surveys or ()
    for name in surveys:
        check_choice("index for surveys", name, names)
    commercial = [name for name in names if name not in surveys]
    if options.cpue_exponent != 1 and not commercial:
        raise InputError("cpue_exponent applies to no index, as all are surveys. Set surveys.")
    return commercial


def _fishing_power(
    years: pd.Index, names: list[str], commercial: list[str], creep: Creep | None
) -> pd.DataFrame:
    """P = (1 + x/100)^max(0, year − since), for a creep of x% a year (Andrew 1986, eq. 10.2)."""
    power = pd.DataFrame(1.0, years, names)
    if creep is None:
        return power
    affected = creep.indices or commercial
    if not affected:
        raise InputError("creep applies to no index, as all are surveys. Set creep.indices.")
    elapsed = np.maximum(years - (creep.since or years[0]), 0)
    for name in affected:
        check_choice("index for creep", name, names)
        power[name] = (1 + creep.percent / 100) ** elapsed
    return power


def model_arrays(
    series: ProductionSeries, options: ProductionModelOptions
) -> dict[str, np.ndarray]:
    """The data as a model takes them, padded with years that count for nothing.

    By year: `catch`, and whether the year is `assessed`. By year and index: `index`, `timing`,
    `fleet_catch`, whether the value is `used`, and `excess_variance`, which is se² less its mean.
    By index: its `exponent`. `noise` and `catch_noise` are zero, except in posterior draws.

    Peels and replicates replace some of these arrays by name.
    """
    years = len(series.index)
    padding = max(_SHORTEST_ARRAY - years, -years % _YEARS_IN_BLOCK)

    def padded(table: pd.Series | pd.DataFrame, fill: float = 0) -> np.ndarray:
        widths = (0, padding) if table.ndim == 1 else ((0, padding), (0, 0))
        return np.pad(table.to_numpy(), widths, constant_values=fill)

    variance, is_commercial = series.se_log**2, series.index.columns.isin(series.commercial)
    return {
        "noise": np.zeros(years + padding + 1),
        "catch_noise": np.zeros(years + padding),
        "catch_sd": np.array(float(options.catch_sd)),
        "exponent": np.where(is_commercial, float(options.cpue_exponent), 1),
        "catch": padded(_held_on(series.catch, years)),
        "assessed": np.arange(years + padding) < len(series.catch),
        "used": padded(series.index.notna()),
        "excess_variance": padded((variance - variance.mean()).fillna(0)),
        "timing": padded(series.timing),
        # A value that is not used must still have a logarithm and a root.
        "index": padded(series.index.fillna(1), fill=1),
        "fleet_catch": padded(series.fleet_catch.fillna(1), fill=1),
    }
