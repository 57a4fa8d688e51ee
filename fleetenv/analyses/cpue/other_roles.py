"""The index under the other role of each column whose role the data do not settle."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fleetenv.analyses.cpue.prediction import predict_totals
from fleetenv.analyses.cpue.reference import ReferenceGrid
from fleetenv.analyses.cpue.roles import CATCHABILITY, DENSITY
from fleetenv.errors import InputError
from fleetenv.glm.formula import PLACE
from fleetenv.text import percent

# A role matters if it moves any year of the index by more than this share.
ROLE_MATTERS = 0.05


def try_other_roles(
    reference: ReferenceGrid, index: pd.Series
) -> tuple[pd.DataFrame | None, dict[str, pd.Series]]:
    """The table of roles, and by name the other index of each open role that matters."""
    modelled = {column for term in reference.model.terms for column in term.columns}
    rows, others = [], {}
    for one in reference.roles.found:
        if one.column not in modelled - {PLACE.column}:
            continue
        move = change = np.nan
        if not one.settled:
            other = _other(one.role)
            roles = reference.roles.with_role(one.column, other, "on trial")
            totals = _totals(replace(reference, roles=roles), reference, index)
            logs = np.log(totals / index).dropna()
            move = np.expm1((logs - logs.mean()).abs().max())
            change = totals[index.index[-1]] / totals[index.index[0]] - 1
            if move > ROLE_MATTERS:
                others[f"{one.column} as {other}"] = totals
        rows.append({**one._asdict(), "move": move, "other_change": change})
    return pd.DataFrame(rows) if rows else None, others


def role_doubts(roles: pd.DataFrame | None) -> list[str]:
    """A sentence for each role that the data leave open and that moves the index."""
    if roles is None:
        return []
    sentences = []
    for row in roles[roles.move > ROLE_MATTERS].itertuples():
        change = f"{row.other_change:+z,.0%}".replace("-", "−")
        sentences.append(
            f"The records do not settle whether {row.column} acts on density or on catchability. "
            f"It is taken as {row.role}; as {_other(row.role)}, a year moves by up to "
            f"{percent(row.move)} and the change over the series is {change}. Say which, as in "
            f'roles = {{ {row.column} = "{row.role}" }}.'
        )
    return sentences


def _other(role: str) -> str:
    return CATCHABILITY if role == DENSITY else DENSITY


def _totals(other: ReferenceGrid, reference: ReferenceGrid, index: pd.Series) -> pd.Series:
    if other.variables == reference.variables and reference.is_year_effects:
        return index
    try:
        return predict_totals(other).table.set_index("year").total
    except InputError:  # such as a column of a prediction grid that the other role would need
        return index * np.nan
