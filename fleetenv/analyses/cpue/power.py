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
from fleetenv.glm.design import distinct_rows
from fleetenv.glm.formula import Terms, variables_of
from fleetenv.glm.model import GlmModel
from fleetenv.glm.sample import number_combinations

POWER = "fishing_power"


def standardise_effort(records: Records, power: pd.DataFrame) -> pd.DataFrame:
    """Give each record its fishing power, and its effort in the standard vessel's units.

    Standard effort is effort times the fishing power of the record's vessel or class.

    Parameters
    ----------
    records
        A store, or a pandas or Dask DataFrame with `effort` and the columns by which `power` is
        looked up.
    power
        The `fishing_power` table of a result of `standardise_cpue`. It has a `fishing_power`
        column, and columns such as `vessel` that say whose power it is.

    Returns
    -------
    DataFrame
        Every record, in memory, with two more columns: `fishing_power`, and `standard_effort` in
        the unit of `effort`. Both are empty where the table gives no power.

    Examples
    --------
    In these made-up hauls, vessel B catches twice as much in an hour as vessel A:

    >>> import fleetenv
    >>> import pandas as pd
    >>> hauls = pd.DataFrame(
    ...     {"year": [2020, 2020, 2021, 2021], "vessel": ["A", "B", "A", "B"],
    ...      "effort": [4.0, 3.0, 5.0, 2.0], "catch": [400, 600, 250, 200]}
    ... )
    >>> cpue = fleetenv.standardise_cpue(hauls, "vessel", "lognormal", reference={"vessel": "A"})
    >>> standard = fleetenv.standardise_effort(hauls, cpue.fishing_power)
    >>> standard[["vessel", "effort", "fishing_power", "standard_effort"]].round(2)
      vessel  effort  fishing_power  standard_effort
    0      A     4.0            1.0              4.0
    1      B     3.0            2.0              6.0
    2      A     5.0            1.0              5.0
    3      B     2.0            2.0              4.0
    """
    source = RecordSource.of(records)
    columns = dict.fromkeys([*map(str, source.columns), *power_columns(power)])
    return with_standard_effort(source.select_rows(columns).frame(), power)


def with_standard_effort(records: pd.DataFrame, power: pd.DataFrame) -> pd.DataFrame:
    """The records with `fishing_power` and `standard_effort`, both empty where power is unknown."""
    keys = power_columns(power)
    if keys:
        table = pd.Series(power[POWER].to_numpy(), pd.MultiIndex.from_frame(power[keys]))
        found = table.reindex(pd.MultiIndex.from_frame(records[keys])).to_numpy()
    else:
        found = np.full(len(records), power[POWER].iloc[0])
    return records.assign(fishing_power=found, standard_effort=records.effort * found)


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
    if power is None:
        power = pd.DataFrame({POWER: [1.0]})
    wanted = [*columns, "year", "effort", "catch", *power_columns(power)]
    selection = source.select(wanted, keep, drop, species).exclude(UNUSABLE)
    parts = selection.parts.map(partial(with_standard_effort, power=power))
    [no_power] = missing(POWER).values()
    return replace(selection, parts=parts).exclude(
        {"the CPUE model gives no fishing power": no_power}
    )


def fishing_power(
    reference: ReferenceGrid, keys: Mapping[str, str], standard: Mapping[str, str]
) -> pd.DataFrame:
    """Power for each vessel or class, and for each year if they interact with it.

    P = exp((x − x₀)′β) over the vessel terms, where x₀ is the standard vessel in the same year. In
    a delta model the effect on presence multiplies that.

    `keys` has the sample's factor for each vessel column. `standard` names the vessel or class
    with power 1; without it the records' geometric mean power is 1.
    """
    model = reference.model
    # A random effect of a vessel in one year is chance, and no part of its power.
    lasting = [term for term in model.terms if not (term.random and "year" in term.columns)]
    terms = tuple(t for t in lasting if t.columns <= {*keys, "year"} and t.columns & set(keys))
    columns = {v.column: keys.get(v.column, "year") for v in variables_of(terms)}
    fleet, records = _fleet(reference, terms, columns)

    vessel_columns = [name for name in columns if name != "year"]
    standard_row = _standard_row(fleet, records, vessel_columns, standard)
    standards = fleet.iloc[np.full(len(fleet), standard_row)].reset_index(drop=True)
    if "year" in fleet:
        standards["year"] = fleet.year
    logs = _contrast(model.rate, terms, fleet, standards)
    if model.presence is not None:
        logs += model.presence_effect(_contrast(model.presence, terms, fleet, standards, records))
        logs[logs < -100] = np.nan  # a presence of zero gives no power

    # The rows whose geometric mean power is to be 1.
    unit_rows = np.isfinite(logs)
    if standard:
        unit_rows &= np.arange(len(fleet)) == standard_row
    if unit_rows.any():
        logs -= np.average(logs[unit_rows], weights=records[unit_rows])
    table = pd.DataFrame({name: np.asarray(fleet[name]) for name in columns}, fleet.index)
    return table.assign(fishing_power=np.exp(logs), records=records.astype(int))


def with_year_effect(power: pd.DataFrame, index: pd.Series) -> pd.DataFrame:
    """The V of Voges (2003, eq. 2.1), which is power times the year's index."""
    both = power.merge(index.reset_index(), how="inner" if "year" in power else "cross")
    return both.assign(fishing_power=both[POWER] * both["index"]).drop(columns=["index", "records"])


def _fleet(
    reference: ReferenceGrid, terms: Terms, columns: Mapping[str, str]
) -> tuple[pd.DataFrame, np.ndarray]:
    """A row for each vessel or class that the terms tell apart, and its number of records."""
    sample = reference.model.sample
    factors = [str(variable) for variable in variables_of(terms) if variable not in sample.bases]
    codes, fleet = distinct_rows(sample.groups[list(dict.fromkeys([*factors, *columns.values()]))])
    records = np.bincount(codes, reference.records)
    for column, factor in columns.items():
        if column not in fleet:
            fleet[column] = np.asarray(fleet[factor])
    return fleet[records > 0].reset_index(drop=True), records[records > 0]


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
        matches &= levels == level
        if not matches.any():
            known = dict.fromkeys(levels[np.argsort(np.asarray(fleet[column]), kind="stable")])
            raise InputError(
                f"reference: no record has {column} = {level}. {suggest(level, known)}"
            )
    vessel, _ = number_combinations([pd.factorize(fleet[name])[0] for name in vessels], len(fleet))
    its_years, its_records = np.bincount(vessel)[vessel], np.bincount(vessel, records)[vessel]
    best_last = np.lexsort([its_records, its_years, matches])  # the last key counts most
    return int(best_last[-1])


def _contrast(
    part: GlmModel,
    terms: Terms,
    fleet: pd.DataFrame,
    standards: pd.DataFrame,
    centred_by: np.ndarray | None = None,
) -> np.ndarray:
    """Each row's effect less its standard's: from the main effects where that is not estimable."""
    own = tuple(term for term in terms if term in part.terms)
    rows, _ = part.design.matrix_at(fleet, own)
    standard_rows, seen = part.design.matrix_at(standards, own)
    difference = rows - standard_rows
    effect = np.where(seen & part.rank.estimable(difference), difference @ part.fit.beta, np.nan)
    if np.isnan(effect).any():
        mains = part.main_effects
        from_mains = np.where(mains.rank.estimable(difference), difference @ mains.beta, np.nan)
        effect = np.where(np.isnan(effect), from_mains, effect)
    known = np.isfinite(effect)
    if centred_by is not None and known.any():
        effect -= np.average(effect[known], weights=centred_by[known])
    offsets = part.offsets(fleet, own)
    return np.where(offsets != 0, offsets, effect)
