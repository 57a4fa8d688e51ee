"""An assessment's result in one form, whether it comes from Python or from an earlier step."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from fleetenv.errors import InputError
from fleetenv.results import Result

MODEL_TITLES = {
    "production": "the production model",
    "aspm": "the age-structured model",
    "vpa": "the VPA",
    "two_period": "the two-period model",
    "monthly_model": "the monthly model",
}
_KIND_OF_RESULT = {
    "Production": "production",
    "Aspm": "aspm",
    "Vpa": "vpa",
    "TwoPeriod": "two_period",
    "MonthlyModel": "monthly_model",
}


@dataclass(frozen=True)
class ModelOutput:
    """`kind` is the name of the model's step. `unit` is that of its catch, and may be empty."""

    kind: str
    unit: str
    summary: Mapping[str, Any]
    table: Callable[[str], pd.DataFrame]

    @classmethod
    def of(cls, result: object, name: str) -> "ModelOutput":
        """From what a model's function returned. `name` is the argument that held it."""
        if isinstance(result, ModelOutput):
            return result
        kind = _KIND_OF_RESULT.get(type(result).__name__)
        if kind is None or not isinstance(result, Result):
            raise InputError(
                f"{name} must be the result of an assessment, such as fit_production's, and not "
                f"a {type(result).__name__}."
            )
        settings = vars(result.options) if hasattr(result, "options") else {}
        return cls.saved(kind, settings, result.summary(), result.tables().__getitem__)

    @classmethod
    def saved(
        cls,
        kind: str,
        settings: Mapping[str, Any],
        summary: Mapping[str, Any],
        table: Callable[[str], pd.DataFrame],
    ) -> "ModelOutput":
        """A result's own unit may not be that of its settings. A VPA has neither, and is in t."""
        return cls(kind, summary.get("unit", settings.get("unit", "t")), summary, table)

    @property
    def title(self) -> str:
        return MODEL_TITLES[self.kind]

    @property
    def withheld(self) -> str | None:
        """Why the model gives no status, if it gives none."""
        return self.summary.get("withheld")
