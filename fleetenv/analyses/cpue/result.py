"""What a CPUE standardisation returns."""

from dataclasses import dataclass

import pandas as pd

from fleetenv.results import Result


@dataclass(frozen=True, kw_only=True, eq=False)
class CpueIndex(Result):
    """The index and all that stands behind it. A table that does not apply is None."""

    index: pd.DataFrame
    covariance: pd.DataFrame
    selection: pd.DataFrame
    influence: pd.DataFrame
    fishing_power: pd.DataFrame
    filters: pd.DataFrame
    candidates: pd.DataFrame | None = None
    comparison: pd.DataFrame | None = None
    prediction: pd.DataFrame | None = None
    area_weights: pd.DataFrame | None = None
    index_by: pd.DataFrame | None = None
    core_vessels: pd.DataFrame | None = None
    targeting: pd.DataFrame | None = None
    alternatives: pd.DataFrame | None = None

    formula: str
    presence_formula: str | None
    family: str
    choice: str | None
    r2: float
    presence_r2: float | None
    records: int
    parameters: int
    dispersion: float
    power: float | None
    theta: float | None
    cluster: str
    weighting: str | None
    units: dict[str, str]
