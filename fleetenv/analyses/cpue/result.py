"""What a CPUE standardisation returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from fleetenv.results import UNSAVED, Result


@dataclass(frozen=True, kw_only=True, eq=False)
class CpueIndex(Result):
    """The index and all that stands behind it. What does not apply is None."""

    index: pd.DataFrame
    covariance: pd.DataFrame
    selection: pd.DataFrame
    influence: pd.DataFrame
    influence_summary: pd.DataFrame
    fishing_power: pd.DataFrame
    filters: pd.DataFrame
    candidates: pd.DataFrame | None = None
    comparison: pd.DataFrame | None = None
    prediction: pd.DataFrame | None = None
    area_weights: pd.DataFrame | None = None
    index_by: pd.DataFrame | None = None
    alternatives: pd.DataFrame | None = None
    core_vessels: pd.DataFrame | None = None
    targeting: pd.DataFrame | None = None
    variances: pd.DataFrame | None = None
    density: pd.DataFrame | None = None
    occupancy: pd.DataFrame | None = None

    checklist: pd.DataFrame | None = None
    steps: pd.DataFrame | None = None
    anova: pd.DataFrame | None = None
    effects: pd.DataFrame | None = None
    distribution: pd.DataFrame | None = None
    interactions: pd.DataFrame | None = None
    residuals: pd.DataFrame | None = None
    residual_quantiles: pd.DataFrame | None = None
    implied: pd.DataFrame | None = None
    coverage: pd.DataFrame | None = None
    retrospective: pd.DataFrame | None = None
    validation: pd.DataFrame | None = None

    formula: str
    family: str
    r2: float
    records: int
    parameters: int
    dispersion: float
    change: float
    change_lower: float
    change_upper: float
    cluster: str
    data: str
    units: dict[str, str]
    presence_formula: str | None = None
    presence_r2: float | None = None
    choice: str | None = None
    power: float | None = None
    theta: float | None = None
    constant: float | None = None
    log_likelihood: float | None = None
    aic: float | None = None
    weighting: str | None = None
    cluster_ratio: float | None = None
    mohns_rho: float | None = None
    gradient: float | None = None
    minutes: tuple[float, float] | None = None
    min_vessels: int | None = None
    smoothed: bool = field(default=False, metadata=UNSAVED)


@dataclass(frozen=True, kw_only=True, eq=False)
class CpueSeries(Result):
    """Several indices by name. Their tables are stacked, with a leading `series` column."""

    series: Mapping[str, CpueIndex]

    def tables(self) -> dict[str, pd.DataFrame]:
        each = {name: cpue.tables() for name, cpue in self.series.items()}
        kinds = dict.fromkeys(kind for tables in each.values() for kind in tables)
        return {
            kind: pd.concat({n: t[kind] for n, t in each.items() if kind in t}, names=["series"])
            .reset_index(level="series")
            .reset_index(drop=True)
            for kind in kinds
        }

    def summary(self) -> dict[str, Any]:
        each = {name: cpue.summary() for name, cpue in self.series.items()}
        return {"series": each, "warnings": self.warnings}


@dataclass(frozen=True, kw_only=True, eq=False)
class CpueCompared(Result):
    """An index, and other models of its records. Their tables are led by their names."""

    main: CpueIndex
    compared: Mapping[str, CpueIndex]

    def tables(self) -> dict[str, pd.DataFrame]:
        each = {name: cpue.tables() for name, cpue in self.compared.items()}
        named = {f"{name}_{kind}": t for name, tables in each.items() for kind, t in tables.items()}
        return named | self.main.tables()

    def summary(self) -> dict[str, Any]:
        each = {name: cpue.summary() for name, cpue in self.compared.items()}
        return self.main.summary() | {"compare": each, "warnings": self.warnings}
