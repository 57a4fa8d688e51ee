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
    plus_groups: list[int]
    growth: list[AspmGrowth | None]
    warnings: list[str]

    @property
    def ages(self) -> np.ndarray:
        return np.arange(self.maturity.shape[1])

    def label(self, species: str) -> str:
        """A species' part in the name of a parameter, which is empty if it is the only species."""
        return species if len(self.species) > 1 else ""

    def length_key(self, species: int, edges: np.ndarray, timing: float) -> np.ndarray:
        """The share of each age in each length class; the first and last class are open.

        Length at age is normal about the growth curve, with a constant CV.
        """
        growth = self.growth[species]
        if growth is None:
            raise InputError(
                f"Lengths need a growth curve. Set growth for {self.species[species]}."
            )
        ages = np.minimum(self.ages, self.plus_groups[species]) + timing
        mean = _length(growth, ages)[:, None]
        share_below_edge = ndtr((edges[1:] - mean) / np.maximum(growth.cv * mean, 1e-9))
        return np.diff(share_below_edge, prepend=0, append=1)


def read_biology(inputs: AspmInputs, options: AspmModelOptions) -> BiologyAtAge:
    """From the biology table, with the settings standing in for the columns that it lacks."""
    species = _species(inputs, options)
    for name in options.species:
        check_choice("species", name, species)
    shared = options.model_dump(include=set(LifeHistory.model_fields))
    tables, growth, warnings = [], [], []
    for name in species:
        own = options.species.get(name, LifeHistory()).arguments()
        life = LifeHistory.checked(shared | own)
        table = _with_weights(_given(inputs, name, life), name, life.growth)
        table, maturity_warnings = _with_maturity(table, name, life.maturity_age)
        _check_weights(table, name)
        tables.append(table)
        growth.append(life.growth)
        warnings += maturity_warnings
    ages = range(max(len(table) for table in tables))

    def by_species_and_age(column: str) -> np.ndarray:
        return np.array([table[column].reindex(ages).ffill() for table in tables], float)

    return BiologyAtAge(
        species=species,
        weight_start=by_species_and_age("weight_start"),
        weight_mid=by_species_and_age("weight_mid"),
        maturity=by_species_and_age("maturity"),
        m=by_species_and_age("m") if "m" in tables[0] else None,
        plus_groups=[len(table) - 1 for table in tables],
        growth=growth,
        warnings=warnings,
    )


def _species(inputs: AspmInputs, options: AspmModelOptions) -> list[str]:
    """Those of the biology table, or else of the settings, or else of the catch."""
    if inputs.biology is not None and "species" in inputs.biology.rows:
        return list(inputs.biology.check(filled=["species"]).species.unique())
    if options.species:
        return list(options.species)
    caught = inputs.catch.rows.get("species", pd.Series()).dropna().unique()
    return [name for name in caught if name.lower() not in COMBINED] or ["stock"]


def _given(inputs: AspmInputs, name: str, life: LifeHistory) -> pd.DataFrame:
    """One species' rows of the biology table, by age; with no table, only the ages."""
    sample = inputs.biology
    if sample is None:
        if life.plus_group is None:
            raise InputError("The model needs ages. Give a biology table, or set plus_group.")
        return pd.DataFrame(index=range(life.plus_group + 1))
    rows = sample.check(positive=["m"])
    if "maturity" in rows:
        sample.refuse(rows.maturity > 1, "maturity is above 1", "Give a share, not a percentage.")
    if "species" in rows:
        rows = rows[rows.species == name]
    rows = rows.set_index("age")
    oldest = max(rows.index.max(), life.plus_group or 2)
    if missing := set(range(oldest + 1)) - set(rows.index):
        raise InputError(
            f"{sample.name} has no row for age {year_spans(missing)} of {name}. The model needs "
            "every age from 0 to the plus group."
        )
    if life.plus_group not in (None, oldest):
        raise InputError(f"{sample.name} goes to age {oldest}. Correct or remove plus_group.")
    return rows.sort_index()


def _with_weights(table: pd.DataFrame, name: str, growth: AspmGrowth | None) -> pd.DataFrame:
    """A weight that the table lacks is a × length^b."""
    timings = {"weight_start": 0.0, "weight_mid": 0.5}
    missing = [column for column in timings if column not in table]
    if not missing:
        return table
    if growth is None or growth.a is None:
        raise InputError(
            f"There is no {listing(missing)} for {name}. Add it to the biology table, or set "
            "growth with a and b."
        )
    table = table.copy()
    for column in missing:
        length = _length(growth, table.index.to_numpy() + timings[column])
        table[column] = growth.a * length**growth.b
    return table


def _with_maturity(
    table: pd.DataFrame, name: str, maturity_age: int | None
) -> tuple[pd.DataFrame, list[str]]:
    """The table's maturity, or else 1 from `maturity_age` on (eq. 40). Age 0 never spawns."""
    if ("maturity" in table) == (maturity_age is not None):
        raise InputError(
            f"Give maturity once for {name}: as maturity_age, or in the biology table."
        )
    if maturity_age is not None:
        return table.assign(maturity=(table.index >= maturity_age).astype(float)), []
    if table.maturity[0] > 0:
        warning = f"Age 0 of {name} is given as partly mature, but spawners start at age 1."
        return table.assign(maturity=table.maturity.where(table.index > 0, 0)), [warning]
    return table, []


def _check_weights(table: pd.DataFrame, name: str) -> None:
    if not (table.maturity * table.weight_start).any():
        raise InputError(f"No age of {name} is both mature and has a weight. Check its biology.")
    ratio = table.weight_mid.iloc[-1] / table.weight_start.iloc[-1]
    if ratio > 3 or ratio < 1 / 3:
        raise InputError(
            f"The oldest {name} weighs {ratio:.3g} times as much at mid-year as at the start. Give "
            "both weights in one unit, or end each header with its own, as in weight_mid_kg."
        )


def _length(growth: AspmGrowth, age: np.ndarray) -> np.ndarray:
    """Von Bertalanffy's curve, L∞ (1 − e^(−k (age − t0))), and 0 before t0."""
    return growth.linf * np.maximum(1 - np.exp(-growth.k * (age - growth.t0)), 0)
