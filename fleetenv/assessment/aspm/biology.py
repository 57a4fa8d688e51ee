"""Each species' weight, maturity and natural mortality at age."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr

from fleetenv.assessment.aspm.inputs import AspmInputs
from fleetenv.assessment.aspm.options import AspmGrowth, AspmModelOptions, LifeHistory
from fleetenv.errors import InputError, check_choice
from fleetenv.text import listing, year_spans

COMBINED = ("all", "both", "combined", "total")
"""What may stand for the species or region of a catch that sums several."""


@dataclass(frozen=True, eq=False)
class BiologyAtAge:
    """Arrays by species and age, weights in grams. `m` is None unless the table gives it.

    A species with a younger plus group than another repeats its last values, which is the same.
    """

    species: list[str]
    weight_start: np.ndarray
    weight_mid: np.ndarray
    maturity: np.ndarray
    m: np.ndarray | None
    max_age: list[int]
    growth: list[AspmGrowth | None]
    warnings: list[str]

    @property
    def ages(self) -> np.ndarray:
        return np.arange(self.maturity.shape[1])

    def length_key(self, species: int, edges: np.ndarray, timing: float) -> np.ndarray:
        """The share of each age in each length class; the first and last class are open."""
        if (growth := self.growth[species]) is None:
            raise InputError(
                f"Lengths need a growth curve. Set growth for {self.species[species]}."
            )
        mean = _length(growth, np.minimum(self.ages, self.max_age[species]) + timing)[:, None]
        below = ndtr((edges[1:] - mean) / np.maximum(growth.cv * mean, 1e-9))
        return np.diff(below, prepend=0, append=1)


def read_biology(inputs: AspmInputs, options: AspmModelOptions) -> BiologyAtAge:
    """From the biology table, with the settings standing in for the columns that it lacks."""
    names, tables, lives, warnings = _species(inputs, options), [], [], []
    for name in options.species:
        check_choice("species", name, names)
    for name in names:
        shared = options.model_dump(include=set(LifeHistory.model_fields))
        own = options.species.get(name, LifeHistory()).arguments()
        lives.append(life := LifeHistory.checked(shared | own))
        table, said = _completed(_given(inputs, name, life), name, life)
        tables.append(table)
        warnings += said
    ages = range(max(map(len, tables)))
    stacked = {
        column: np.array([table[column].reindex(ages).ffill() for table in tables], float)
        for column in ["weight_start", "weight_mid", "maturity", "m"]
        if column in tables[0]
    }
    return BiologyAtAge(
        names,
        stacked["weight_start"],
        stacked["weight_mid"],
        stacked["maturity"],
        stacked.get("m"),
        [len(table) - 1 for table in tables],
        [life.growth for life in lives],
        warnings,
    )


def _species(inputs: AspmInputs, options: AspmModelOptions) -> list[str]:
    if inputs.biology and "species" in inputs.biology.rows:
        return list(inputs.biology.check(filled=["species"]).species.unique())
    caught = inputs.catch.rows.get("species", pd.Series()).dropna().unique()
    return list(options.species) or [s for s in caught if s.lower() not in COMBINED] or ["stock"]


def _given(inputs: AspmInputs, name: str, life: LifeHistory) -> pd.DataFrame:
    if (sample := inputs.biology) is None:
        if life.plus_group is None:
            raise InputError("The model needs ages. Give a biology table, or set plus_group.")
        return pd.DataFrame(index=range(life.plus_group + 1))
    rows = sample.check(positive=["m"])
    if "maturity" in rows:
        sample.refuse(rows.maturity > 1, "maturity is above 1", "Give a share, not a percentage.")
    rows = (rows[rows.species == name] if "species" in rows else rows).set_index("age")
    oldest = max(rows.index.max(), life.plus_group or 2)
    if missing := set(range(oldest + 1)) - set(rows.index):
        raise InputError(
            f"{sample.name} has no row for age {year_spans(missing)} of {name}. The model needs "
            "every age from 0 to the plus group."
        )
    if life.plus_group not in (None, oldest):
        raise InputError(f"{sample.name} goes to age {oldest}. Correct or remove plus_group.")
    return rows.sort_index()


def _completed(table: pd.DataFrame, name: str, life: LifeHistory) -> tuple[pd.DataFrame, list[str]]:
    ages, warnings, growth = table.index.to_numpy(), [], life.growth
    weights = {"weight_start": 0.0, "weight_mid": 0.5}
    if missing := [column for column in weights if column not in table]:
        if growth is None or growth.a is None:
            raise InputError(
                f"There is no {listing(missing)} for {name}. Add it to the biology table, or set "
                "growth with a and b."
            )
        grown = {c: growth.a * _length(growth, ages + weights[c]) ** growth.b for c in missing}
        table = table.assign(**grown)
    if ("maturity" in table) == (life.maturity_age is not None):
        raise InputError(
            f"Give maturity once for {name}: as maturity_age, or in the biology table."
        )
    if life.maturity_age:
        table = table.assign(maturity=1.0 * (ages >= life.maturity_age))
    if table.maturity[0] > 0:
        warnings.append(f"Age 0 of {name} is given as partly mature, but spawners start at age 1.")
        table = table.assign(maturity=table.maturity * (ages > 0))
    if not (table.maturity * table.weight_start).any():
        raise InputError(f"No age of {name} is both mature and has a weight. Check its biology.")
    if (ratio := table.weight_mid.iloc[-1] / table.weight_start.iloc[-1]) > 3 or ratio < 1 / 3:
        raise InputError(
            f"The oldest {name} weighs {ratio:.3g} times as much at mid-year as at the start. Give "
            "both weights in one unit, or end each header with its own, as in weight_mid_kg."
        )
    return table, warnings


def _length(growth: AspmGrowth, age: np.ndarray) -> np.ndarray:
    return growth.linf * np.maximum(1 - np.exp(-growth.k * (age - growth.t0)), 0)
