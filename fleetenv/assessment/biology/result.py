"""What the biology checklist returns."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fleetenv.assessment.biology.estimators.estimate import Estimate
from fleetenv.assessment.biology.estimators.growth import Growth
from fleetenv.errors import InputError
from fleetenv.results import UNSAVED, Result


@dataclass(frozen=True, kw_only=True, eq=False)
class Biology(Result):
    """A stock's growth, mortality and reference points. Lengths are in cm and rates are a year.

    A table is None, and a figure NaN, where the data do not give it. An infinite reference point
    is one that no F reaches.
    """

    estimates: pd.DataFrame
    growth_parameters: pd.DataFrame | None = None
    growth_curves: pd.DataFrame | None = None
    growth_checks: pd.DataFrame | None = None
    growth_residuals: pd.DataFrame | None = None
    length_at_age: pd.DataFrame | None = None
    age_length_key: pd.DataFrame | None = None
    catch_at_age: pd.DataFrame | None = None
    reference_points: pd.DataFrame | None = None
    per_recruit: pd.DataFrame | None = None
    isopleths: pd.DataFrame | None = None
    catch_rates: pd.DataFrame | None = None
    hooks: pd.DataFrame | None = None
    hook_species: pd.DataFrame | None = None
    hook_catches: pd.DataFrame | None = None
    curve: str | None = None
    linf: float = np.nan
    k: float = np.nan
    t0: float = np.nan
    m: float = np.nan
    m_method: str | None = None
    ageing: str | None = None
    full_age: int | None = None
    z: float = np.nan
    f: float = np.nan
    f_lower: float = np.nan
    f_upper: float = np.nan
    capture_age: float = np.nan
    maturity_age: float = np.nan
    mass_unit: str | None = None
    f_max: float = np.nan
    f_01: float = np.nan
    f_percent: dict[int, float] | None = None
    spawner_ratio: float = np.nan
    spawner_ratio_lower: float = np.nan
    spawner_ratio_upper: float = np.nan
    growth: Growth | None = field(default=None, metadata=UNSAVED)


class Findings:
    """The result as it is gathered. A part that has no answer says why, and the others go on."""

    def __init__(self) -> None:
        self.fields: dict[str, Any] = {}
        self.estimates: dict[tuple[str, str], Estimate] = {}
        self.warnings: list[str] = []

    def record(self, quantity: str, method: str, value: Estimate | float) -> None:
        """Enter a row of `estimates`."""
        self.estimates[quantity, method] = value if isinstance(value, Estimate) else Estimate(value)

    @contextmanager
    def attempt(self, what: str) -> Iterator[None]:
        """Turn an estimator's refusal into a warning."""
        try:
            yield
        except InputError as error:
            self.warnings.append(f"No {what}. {error}")

    def result(self) -> Biology:
        """All that was found."""
        columns = ["quantity", "method", "estimate", "se", "lower", "upper"]
        rows = [(*key, *estimate) for key, estimate in self.estimates.items()]
        estimates = pd.DataFrame(rows, columns=columns)
        return Biology(estimates=estimates, warnings=tuple(self.warnings), **self.fields)
