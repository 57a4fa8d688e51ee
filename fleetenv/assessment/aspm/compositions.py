"""Proportions at age and at length, and the keys that turn true ages into their classes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetenv.assessment.aspm.arrays import CompositionArrays
from fleetenv.assessment.aspm.biology import BiologyAtAge
from fleetenv.assessment.aspm.catches import ONLY_FLEET, FleetCatches, GearView
from fleetenv.assessment.aspm.inputs import AspmInputs, split_series
from fleetenv.assessment.aspm.parameters import ParameterRegister
from fleetenv.assessment.aspm.series import SampledSeries
from fleetenv.assessment.fitting.series import leave_out
from fleetenv.errors import InputError
from fleetenv.ingest.series.input_table import InputTable
from fleetenv.text import count, year_spans

LEAST_SD = 0.005


@dataclass(frozen=True, eq=False)
class Composition:
    """`observed` has proportions by year and class; `key` is by species, true age and class."""

    series: SampledSeries
    kind: str
    observed: pd.DataFrame
    key: np.ndarray

    @property
    def title(self) -> str:
        return f"{self.series.name} {self.kind}s"


def line_up_compositions(
    inputs: AspmInputs,
    all_series: dict[str, SampledSeries],
    catches: FleetCatches,
    biology: BiologyAtAge,
    last_year: int | None,
) -> tuple[list[Composition], list[str]]:
    """Each series' ages, and its lengths in the years that have no ages; and warnings."""
    ageing = _ageing_matrix(inputs.ageing_error, biology.ages)
    compositions, warnings = [], []
    years_aged: dict[str, list[int]] = {}
    for kind, sample in inputs.compositions.items():  # ages come first
        for name, rows in split_series(sample, ONLY_FLEET).items():
            series, title = all_series[name], f"Series '{name}' of {sample.name}"
            if series.options.composition_weight == 0:
                continue
            table = rows.pivot(index="year", columns=kind, values="proportion").fillna(0)
            table, left_out = _usable_years(
                table.loc[:last_year], series, catches, title, years_aged.get(name, [])
            )
            warnings += left_out
            if table.empty:
                continue
            if kind == "age":
                years_aged[name] = list(table.index)
                table, age_key, pooling_warnings = _pooled(table, series, ageing, title)
                key = np.array([age_key] * len(biology.species))
                warnings += pooling_warnings
            else:
                key = _length_key(table, series, biology, title)
            if zeros := int((table == 0).sum(axis=None)):
                warnings.append(
                    f"{title} has {count(zeros, 'zero')}, which the likelihood passes over."
                )
            proportions = table.div(table.sum(axis=1), axis=0)
            compositions.append(Composition(series, kind, proportions, key))
    return compositions, warnings


def composition_arrays(
    compositions: list[Composition],
    years: np.ndarray,
    views: list[GearView],
    register: ParameterRegister,
) -> CompositionArrays | None:
    """What the model needs to predict and to fit them; None if there are none."""
    if not compositions:
        return None
    most_classes = max(each.key.shape[-1] for each in compositions)
    species, ages, _ = compositions[0].key.shape
    observed = np.zeros((len(years), len(compositions), most_classes))
    key = np.zeros((len(compositions), species, ages, most_classes))
    sd_places = []
    for j, each in enumerate(compositions):
        classes = each.key.shape[-1]
        observed[:, j, :classes] = each.observed.reindex(years, fill_value=0)
        key[j, :, :, :classes] = each.key
        name = f"{each.kind}_sd", each.series.name
        sd_places.append(register.add(*name, start=0.15, lower=LEAST_SD, may_rest=True))
    return CompositionArrays(
        observed=observed,
        key=key,
        views=np.array([each.series.among(views) for each in compositions]),
        weight=np.array([each.series.options.composition_weight for each in compositions]),
        sd_place=np.array(sd_places),
    )


def _usable_years(
    table: pd.DataFrame,
    series: SampledSeries,
    catches: FleetCatches,
    title: str,
    years_aged: list[int],
) -> tuple[pd.DataFrame, list[str]]:
    if not table.index.isin(catches.years).any():
        raise InputError(
            f"{title} has no year of the catch, {year_spans(catches.years)}. Check the years, or "
            "set its composition_weight to 0."
        )
    no_catch = catches.years[catches.split @ series.among(catches.components) == 0]
    reasons = {
        "lies outside the years of the catch in": set(table.index) - set(catches.years),
        "has no fish in": table.index[table.sum(axis=1) == 0],
        "is of a fleet that caught nothing in": no_catch if series.commercial else [],
        "repeats its ages in": years_aged,
    }
    warnings = []
    for reason, years in reasons.items():
        table, left_out = leave_out(table, table.index.isin(years), f"{title} {reason}")
        warnings += left_out
    return table, warnings


def _pooled(
    table: pd.DataFrame, series: SampledSeries, ageing: np.ndarray, title: str
) -> tuple[pd.DataFrame, np.ndarray, list[str]]:
    """The youngest class is a minus group and the oldest a plus group, in data and model alike."""
    settings, oldest, given = series.options, len(ageing) - 1, table.columns
    minus = max(given[0], 1) if settings.minus_age is None else settings.minus_age
    plus = given[-1] if settings.plus_age is None else settings.plus_age
    if plus > oldest:
        raise InputError(
            f"{title} has age {year_spans(range(oldest + 1, plus + 1))}, but the model's plus "
            f"group is {oldest}. Set plus_age = {oldest} for it, or extend the biology."
        )
    if minus >= plus:
        raise InputError(f"{title} needs two classes of age. Check minus_age and plus_age.")
    if missing := set(range(minus, plus + 1)) - set(given):
        raise InputError(
            f"{title} has no row for age {year_spans(missing)}. Write 0 if none was seen, or "
            "correct minus_age and plus_age."
        )
    warnings = []
    if settings.plus_age is None and plus < oldest:
        warnings.append(f"{title} ends at age {plus}, which is taken to include ages to {oldest}.")
    pooled = table.T.groupby(given.to_numpy().clip(minus, plus)).sum().T
    class_of_age = np.arange(oldest + 1).clip(minus, plus)
    is_in_class = np.equal.outer(class_of_age, np.arange(minus, plus + 1))
    return pooled, ageing @ is_in_class, warnings


def _length_key(
    table: pd.DataFrame, series: SampledSeries, biology: BiologyAtAge, title: str
) -> np.ndarray:
    """By species, age and length class. It is 0 for a species that the series does not sample."""
    edges, sampled = table.columns.to_numpy(float), {view.species for view in series.views}
    key = np.zeros((len(biology.species), len(biology.ages), len(edges)))
    for i, name in enumerate(biology.species):
        if name in sampled:
            key[i] = biology.length_key(i, edges, series.views[0].timing)
    is_impossible = key.sum(axis=(0, 1)) < 1e-6
    if len(edges) < 2 or table.sum() @ is_impossible > 0.01 * table.sum(axis=None):
        raise InputError(
            f"{title} has lengths from {edges[0]:g} to {edges[-1]:g}, which the growth curve does "
            "not give. Check that they have the unit of linf, and several classes."
        )
    return key


def _ageing_matrix(sample: InputTable | None, ages: np.ndarray) -> np.ndarray:
    """The chance that each true age is read as each age; readings past the plus group join it."""
    if sample is None:
        return np.eye(len(ages))
    rows = sample.rows.assign(read_as=sample.rows.read_as.clip(upper=ages[-1]))
    sample.refuse(rows.age > ages[-1], f"the true age is beyond the plus group, {ages[-1]}")
    matrix = rows.pivot_table("proportion", index="age", columns="read_as", aggfunc="sum")
    matrix = matrix.reindex(index=ages, columns=ages)
    missing = ages[matrix.sum(axis=1) == 0]
    if len(missing):
        raise InputError(f"{sample.name} has no readings of age {year_spans(missing)}. Add them.")
    return matrix.div(matrix.sum(axis=1), axis=0).fillna(0).to_numpy()
