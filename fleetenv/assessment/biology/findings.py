"""The checklist's result while it is being gathered."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pandas as pd

from fleetenv.assessment.biology.estimators.estimate import Estimate
from fleetenv.assessment.biology.result import Biology
from fleetenv.errors import InputError


class BiologyFindings:
    """What each part of the checklist found. A part with no answer says why, and the rest go on."""

    def __init__(self) -> None:
        self.warnings: list[str] = []
        self._fields: dict[str, Any] = {}
        self._estimates: dict[tuple[str, str], Estimate] = {}

    def set(self, **fields: object) -> None:
        """Set fields of the `Biology`."""
        self._fields.update(fields)

    def record(self, quantity: str, method: str, value: Estimate | float) -> None:
        """Add a row to its table `estimates`."""
        estimate = value if isinstance(value, Estimate) else Estimate(value)
        self._estimates[quantity, method] = estimate

    def by_method(self, quantity: str) -> dict[str, float]:
        """The values of one quantity that have been recorded."""
        return {
            method: estimate.value
            for (name, method), estimate in self._estimates.items()
            if name == quantity
        }

    @contextmanager
    def attempt(self, what: str) -> Iterator[None]:
        """Where an estimator refuses the data, skip the rest of the block, with a warning."""
        try:
            yield
        except InputError as error:
            self.warnings.append(f"No {what}. {error}")

    def result(self) -> Biology:
        """All that was found."""
        columns = ["quantity", "method", "estimate", "se", "lower", "upper"]
        rows = [(*key, *estimate) for key, estimate in self._estimates.items()]
        estimates = pd.DataFrame(rows, columns=columns)
        return Biology(estimates=estimates, warnings=tuple(self.warnings), **self._fields)
