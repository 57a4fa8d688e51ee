"""Each model's estimates under common names, and which models are of one stock."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetenv.assessment.model_output import ModelOutput

ESTIMATE = ["estimate", "lower", "upper"]
_FEWEST_SHARED_YEARS = 3
_SAME_CATCH = 1.15
"""Landings, total catches and numbers times mass of one stock often differ by this factor."""


@dataclass(frozen=True)
class StockHistory:
    """A model's `catch` by year, and for each quantity its `ESTIMATE` columns by year.

    `size` is its main measure of biomass, in any unit. `spawning_biomass` is among the quantities
    only where it is that at the start of the year.
    """

    catch: pd.Series
    size: pd.Series
    quantities: dict[str, pd.DataFrame]
    unit: str

    @property
    def years(self) -> set[int]:
        """The years that have both a catch and a biomass."""
        return set(self.size.dropna().index) & set(self.catch.index)


def history_of(model: ModelOutput) -> StockHistory:
    """The history of a fit that is not withheld."""
    readers = {"production": _of_production, "aspm": _of_aspm, "vpa": _of_vpa}
    return readers.get(model.kind, _of_short_lived)(model)


def catch_scale(one: StockHistory, other: StockHistory) -> float | None:
    """The power of 1,000 that turns the other's catches into this one's; None if none does."""
    ratio = (one.catch[one.catch > 0] / other.catch[other.catch > 0]).dropna()
    if len(ratio) < _FEWEST_SHARED_YEARS:
        return None
    scale = 1000.0 ** round(np.log10(ratio.median()) / 3)
    typical_gap = np.log(ratio / scale).abs().median()
    return scale if typical_gap <= np.log(_SAME_CATCH) else None


def by_stock(histories: dict[str, StockHistory]) -> list[dict[str, StockHistory]]:
    """The models in groups that have the same catches, and so are taken to be of one stock."""
    stocks: list[dict[str, StockHistory]] = []
    for name, history in histories.items():
        for stock in stocks:
            if all(catch_scale(member, history) for member in stock.values()):
                stock[name] = history
                break
        else:
            stocks.append({name: history})
    return stocks


def _of_production(model: ModelOutput) -> StockHistory:
    table = model.table("biomass").set_index("year")
    quantities = {
        "b_over_bmsy": _with_limits(table, "b_over_bmsy"),
        "f_over_fmsy": _with_limits(table, "h_over_hmsy"),
        "depletion": _with_limits(table, "depletion"),
        "msy": _msy(model, table.index),
    }
    return StockHistory(table.catch.dropna(), table.biomass, quantities, model.unit)


def _of_aspm(model: ModelOutput) -> StockHistory:
    table = model.table("biomass")
    if table.species.nunique() > 1:
        table = _species_added_up(table)
    table = table.set_index("year")
    quantities = {
        name: _with_limits(table, name)
        for name in ("b_over_bmsy", "f_over_fmsy", "depletion")
        if name in table
    }
    quantities |= {"spawning_biomass": _with_limits(table, "ssb"), "msy": _msy(model, table.index)}
    return StockHistory(table.catch, table.ssb, quantities, model.unit)


def _species_added_up(table: pd.DataFrame) -> pd.DataFrame:
    """The sums have no limits, and no F."""
    parts = table.assign(K=table.ssb / table.depletion, b_msy=table.ssb / table.b_over_bmsy)
    sums = parts.groupby("year", as_index=False)[["catch", "ssb", "K", "b_msy"]].sum()
    return sums.assign(depletion=sums.ssb / sums.K, b_over_bmsy=sums.ssb / sums.b_msy)


def _of_vpa(model: ModelOutput) -> StockHistory:
    table = model.table("stock").set_index("year")
    sizes = table[["spawning_biomass_t", "biomass_t", "numbers"]].dropna(axis=1, how="all")
    quantities = {}
    if "spawning_biomass_t" in sizes and model.summary["spawning_time"] == 0:
        quantities["spawning_biomass"] = _with_limits(table, "spawning_biomass_t")
    return StockHistory(table.catch_t, sizes.iloc[:, 0], quantities, model.unit)


def _of_short_lived(model: ModelOutput) -> StockHistory:
    table = model.table("biomass").set_index("year")
    catches = model.table("catches" if model.kind == "two_period" else "months")
    quantities = {"depletion": _with_limits(table, "depletion")}
    return StockHistory(
        catches.groupby("year").catch.sum(), table.spawning_biomass, quantities, model.unit
    )


def _with_limits(table: pd.DataFrame, name: str) -> pd.DataFrame:
    columns = [name, f"{name}_lower", f"{name}_upper"]
    return table.reindex(columns=columns).set_axis(ESTIMATE, axis=1)


def _msy(model: ModelOutput, years: pd.Index) -> pd.DataFrame:
    """The same in every year. A sum over species has no limits."""
    rows = model.table("estimates").query("quantity == 'msy'")
    values = (
        rows[ESTIMATE].iloc[0].to_dict() if len(rows) == 1 else {"estimate": rows.estimate.sum()}
    )
    return pd.DataFrame(values, index=years).reindex(columns=ESTIMATE)
