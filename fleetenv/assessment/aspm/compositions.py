"""Proportions at age and at length, and the keys that turn true ages into their classes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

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
    placed: dict[str, SampledSeries],
    catches: FleetCatches,
    biology: BiologyAtAge,
    last: int | None,
) -> tuple[list[Composition], list[str]]:
    """Each series' ages, and its lengths in the years that have no ages."""
    reading = _ageing_matrix(inputs.ageing_error, biology.ages)
    found, warnings, aged = [], [], dict[str, list[int]]()
    for kind, sample in inputs.compositions.items():
        for name, rows in split_series(sample, ONLY_FLEET).items():
            if not (series := placed[name]).options.composition_weight:
                continue
            title = f"Series '{name}' of {sample.name}"
            table = rows.pivot(index="year", columns=kind, values="proportion").fillna(0).loc[:last]
            table, said = _usable_years(table, series, catches, title, aged.get(name, []))
            warnings += said
            if table.empty:
                continue
            if kind == "age":
                aged[name] = list(table.index)
                table, key, said = _pooled(table, series, reading, title)
                keys = [key] * len(biology.species)
            else:
                table, keys, said = _by_length(table, series, biology, title)
            if zeros := int((table == 0).sum(axis=None)):
                said.append(
                    f"{title} has {count(zeros, 'zero')}, which the likelihood passes over."
                )
            found.append(
                Composition(series, kind, table.div(table.sum(axis=1), axis=0), np.array(keys))
            )
            warnings += said
    return found, warnings


def composition_arrays(
    found: list[Composition], years: np.ndarray, views: list[GearView], register: ParameterRegister
) -> dict[str, np.ndarray]:
    """What the model needs to predict and to fit them, padded to one number of classes."""
    if not found:
        return {}
    classes = max(c.key.shape[-1] for c in found)

    def padded(array: np.ndarray) -> np.ndarray:
        return np.pad(array, [(0, 0)] * (array.ndim - 1) + [(0, classes - array.shape[-1])])

    observed = [padded(c.observed.reindex(years, fill_value=0).to_numpy()) for c in found]
    sds = [
        register.add(f"{c.kind}_sd", c.series.name, start=0.15, lower=LEAST_SD, may_rest=True)
        for c in found
    ]
    return {
        "proportions": np.stack(observed, axis=1),
        "composition_key": np.array([padded(c.key) for c in found]),
        "composition_sums": np.array([c.series.among(views) for c in found]),
        "composition_weight": np.array([c.series.options.composition_weight for c in found]),
        "composition_sd": np.array(sds),
    }


def _usable_years(
    table: pd.DataFrame, series: SampledSeries, catches: FleetCatches, title: str, aged: list[int]
) -> tuple[pd.DataFrame, list[str]]:
    if not table.index.isin(catches.years).any():
        raise InputError(
            f"{title} has no year of the catch, {year_spans(catches.years)}. Check the years, or "
            "set its composition_weight to 0."
        )
    idle = catches.years[catches.split @ series.among(catches.components) == 0]
    reasons = {
        "lies outside the years of the catch in": set(table.index) - set(catches.years),
        "has no fish in": table.index[table.sum(axis=1) == 0],
        "is of a fleet that caught nothing in": idle if series.commercial else [],
        "repeats its ages in": aged,
    }
    warnings = []
    for reason, years in reasons.items():
        table, said = leave_out(table, table.index.isin(years), f"{title} {reason}")
        warnings += said
    return table, warnings


def _pooled(
    table: pd.DataFrame, series: SampledSeries, reading: np.ndarray, title: str
) -> tuple[pd.DataFrame, np.ndarray, list[str]]:
    """The youngest class is a minus group and the oldest a plus group, in data and model alike."""
    own, oldest, given, warnings = series.options, len(reading) - 1, table.columns, []
    minus = max(given[0], 1) if own.minus_age is None else own.minus_age
    plus = given[-1] if own.plus_age is None else own.plus_age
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
    if own.plus_age is None and plus < oldest:
        warnings.append(f"{title} ends at age {plus}, which is taken to include ages to {oldest}.")
    pooling = np.arange(oldest + 1).clip(minus, plus)[:, None] == np.arange(minus, plus + 1)
    return table.T.groupby(given.to_numpy().clip(minus, plus)).sum().T, reading @ pooling, warnings


def _by_length(
    table: pd.DataFrame, series: SampledSeries, biology: BiologyAtAge, title: str
) -> tuple[pd.DataFrame, list[np.ndarray], list[str]]:
    edges, seen = table.columns.to_numpy(float), {view.species for view in series.views}
    keys = [
        biology.length_key(i, edges, series.views[0].timing)
        if name in seen
        else np.zeros((len(biology.ages), len(edges)))
        for i, name in enumerate(biology.species)
    ]
    beyond = np.sum(keys, axis=(0, 1)) < 1e-6
    if len(edges) < 2 or table.sum() @ beyond > 0.01 * table.sum(axis=None):
        raise InputError(
            f"{title} has lengths from {edges[0]:g} to {edges[-1]:g}, which the growth curve does "
            "not give. Check that they have the unit of linf, and several classes."
        )
    return table, keys, []


def _ageing_matrix(sample: InputTable | None, ages: np.ndarray) -> np.ndarray:
    """The chance that each true age is read as each age; readings past the plus group join it."""
    if sample is None:
        return np.eye(len(ages))
    rows = sample.rows.assign(read_as=sample.rows.read_as.clip(upper=ages[-1]))
    sample.refuse(rows.age > ages[-1], f"the true age is beyond the plus group, {ages[-1]}")
    matrix = rows.pivot_table("proportion", "age", "read_as", "sum").reindex(ages, columns=ages)
    if len(missing := ages[matrix.sum(axis=1) == 0]):
        raise InputError(f"{sample.name} has no readings of age {year_spans(missing)}. Add them.")
    return matrix.div(matrix.sum(axis=1), axis=0).fillna(0).to_numpy()
