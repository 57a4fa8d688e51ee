"""Fishing power, and effort standardised by it.

Power is the catch rate that the vessel terms predict, relative to a reference in the same year. The
year effect is abundance and stays out, so catch over standardised effort keeps its trend.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from fleetenv.analyses.cpue.reference import ReferenceGrid
from fleetenv.analyses.records import UNUSABLE, Records, RecordSource, Selection, missing
from fleetenv.errors import InputError, suggest
from fleetenv.filters import Rules
from fleetenv.glm.design import ESTIMABLE_TOLERANCE, Rank, distinct_rows
from fleetenv.glm.formula import variables_of
from fleetenv.glm.model import GlmModel
from fleetenv.glm.sample import combinations

POWER = "fishing_power"


def fishing_power(
    reference: ReferenceGrid, keys: Mapping[str, str], standard: Mapping[str, str]
) -> pd.DataFrame:
    """Power for each vessel or class, and for each year if they interact with it.

    `keys` has the sample's factor for each vessel column. `standard` names the vessel or class
    with power 1; without it the records' geometric mean power is 1.
    """
    model, groups = reference.model, reference.model.sample.groups
    # A random effect of a vessel in one year is its luck, not its power.
    lasting = [term for term in model.terms if not (term.random and "year" in term.columns)]
    terms = [t for t in lasting if t.columns <= {*keys, "year"} and t.columns & set(keys)]
    factors = [str(v) for v in variables_of(terms) if v not in model.sample.bases]
    columns = {v.column: keys.get(v.column, "year") for v in variables_of(terms)}
    codes, fleet = distinct_rows(groups[list(dict.fromkeys([*factors, *columns.values()]))])
    records = np.bincount(codes, reference.records)
    fleet = fleet.assign(**{c: np.asarray(fleet[n]) for c, n in columns.items() if c not in fleet})
    fleet, records = fleet[records > 0].reset_index(drop=True), records[records > 0]
    vessels = [name for name in columns if name != "year"]
    chosen = fleet.iloc[[_standard_row(fleet, records, vessels, standard)] * len(fleet)]
    beside = chosen.reset_index(drop=True).assign(**{n: fleet[n] for n in fleet if n == "year"})
    logs = _contrast(model.rate, terms, fleet, beside)
    if (presence := model.presence) is not None:
        logs += model.presence_effect(_contrast(presence, terms, fleet, beside, records))
        logs[logs < -100] = np.nan
    known = np.isfinite(logs)
    anchor = known & (np.arange(len(fleet)) == chosen.index[0]) if standard else known
    logs -= np.average(logs[anchor], weights=records[anchor]) if anchor.any() else 0
    table = pd.DataFrame({name: np.asarray(fleet[name]) for name in columns}, fleet.index)
    return table.assign(**{POWER: np.exp(logs), "records": records.astype(int)})


def with_year_effect(power: pd.DataFrame, index: pd.Series) -> pd.DataFrame:
    """The V of Voges (2003, eq. 2.1), which is power times the year's index."""
    both = power.merge(index.reset_index(), how="inner" if "year" in power else "cross")
    return both.assign(**{POWER: both[POWER] * both["index"]}).drop(columns=["index", "records"])


def with_standard_effort(records: pd.DataFrame, power: pd.DataFrame) -> pd.DataFrame:
    """The records with `fishing_power` and `standard_effort`, both empty where power is unknown."""
    if keys := power_columns(power):
        table = pd.Series(power[POWER].to_numpy(), pd.MultiIndex.from_frame(power[keys]))
        found = table.reindex(pd.MultiIndex.from_frame(records[keys])).to_numpy()
    else:
        found = np.full(len(records), power[POWER].iloc[0])
    return records.assign(**{POWER: found, "standard_effort": records.effort * found})


def power_columns(power: pd.DataFrame) -> list[str]:
    """The columns by which a table of fishing power is looked up."""
    return [name for name in power if name not in (POWER, "records")]


def select_standardised(
    source: RecordSource,
    power: pd.DataFrame | None,
    columns: Iterable[str],
    keep: Rules | None = None,
    drop: Rules | None = None,
    species: Collection[str] = (),
) -> Selection:
    """Usable records with a `standard_effort`, which is plain effort if `power` is None."""
    power = pd.DataFrame({POWER: [1.0]}) if power is None else power
    wanted = [*columns, "year", "effort", "catch", *power_columns(power)]
    selection = source.select(wanted, keep, drop, species).exclude(UNUSABLE)
    parts = selection.parts.map(partial(with_standard_effort, power=power))
    [no_power] = missing(POWER).values()
    return replace(selection, parts=parts).exclude(
        {"the CPUE model gives no fishing power": no_power}
    )


def standardise_effort(records: Records, power: pd.DataFrame) -> pd.DataFrame:
    """Each record's `fishing_power` and `standard_effort`, given a result's `fishing_power` table.

    Every record keeps its row. The two columns are empty where the model gives no power.
    """
    source = RecordSource.of(records)
    columns = dict.fromkeys([*map(str, source.columns), *power_columns(power)])
    return with_standard_effort(source.select_rows(columns).frame(), power)


def _standard_row(
    fleet: pd.DataFrame, records: np.ndarray, vessels: list[str], standard: Mapping[str, str]
) -> int:
    """Among the rows that match the standard, one of the vessel with the most years and records."""
    matches = np.ones(len(fleet), bool)
    for column, level in standard.items():
        if column not in vessels:
            raise InputError(
                f"reference names {column}, which is in no vessel term. {suggest(column, vessels)}"
            )
        levels = np.array([f"{v:g}" if isinstance(v, float) else str(v) for v in fleet[column]])
        if not (matches := matches & (levels == level)).any():
            raise InputError(
                f"reference: no record has {column} = {level}. {suggest(level, set(levels))}"
            )
    same, _ = combinations([pd.factorize(fleet[name])[0] for name in vessels], len(fleet))
    return int(np.lexsort([np.bincount(same, records)[same], np.bincount(same)[same], matches])[-1])


def _contrast(
    part: GlmModel,
    terms: list,
    fleet: pd.DataFrame,
    beside: pd.DataFrame,
    centred_by: np.ndarray | None = None,
) -> np.ndarray:
    """Each row's effect less its reference's: from the main effects where that is not estimable."""
    own = tuple(term for term in terms if term in part.terms)
    (rows, _), (standard, seen) = (part.design.matrix_at(f, own) for f in (fleet, beside))
    difference = rows - standard

    def estimate(beta: np.ndarray, rank: Rank) -> np.ndarray:
        return np.where(
            np.abs(difference @ rank.probe) < ESTIMABLE_TOLERANCE, difference @ beta, np.nan
        )

    effect = np.where(seen, estimate(part.fit.beta, part.rank), np.nan)
    if np.isnan(effect).any():
        effect = np.where(
            np.isnan(effect), estimate(part.main_effects.beta, part.main_effects.rank), effect
        )
    if centred_by is not None and (known := np.isfinite(effect)).any():
        effect -= np.average(effect[known], weights=centred_by[known])
    offsets = part.offsets(fleet, own)
    return np.where(offsets != 0, offsets, effect)
