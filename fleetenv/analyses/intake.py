"""The account of what was read into a store."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from fleetenv.results import Result
from fleetenv.store.reading import Store


@dataclass(frozen=True, kw_only=True, eq=False)
class Intake(Result):
    """Rows read, kept, rejected and flagged. `sources` has the totals of each kind of record."""

    rejected: pd.DataFrame
    filters: pd.DataFrame
    files: pd.DataFrame
    flags: pd.DataFrame
    sources: dict[str, dict[str, Any]]

    def summary(self) -> dict[str, Any]:
        """Each kind of record stands under its own name."""
        return {**self.sources, "warnings": self.warnings}


def account_for(store: Store, layers: list[str]) -> Intake:
    """Gather the accounts that some layers of records keep of themselves."""

    def gathered(table: str) -> pd.DataFrame:
        tables = (store.table(layer, table).compute().assign(source=layer) for layer in layers)
        return pd.concat(tables, ignore_index=True)

    rejected = gathered("rejected")
    sources = {layer: dict(store.layer(layer).details) for layer in layers}
    warnings = [warning for totals in sources.values() for warning in totals.pop("warnings")]
    return Intake(
        rejected=rejected[["file", "line", "reason"]],
        filters=rejected.groupby(["source", "reason"]).size().reset_index(name="removed"),
        files=gathered("files"),
        flags=gathered("flags"),
        sources=sources,
        warnings=tuple(warnings),
    )
