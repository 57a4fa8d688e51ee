"""The account of what was read into a store."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from pandas.api.types import union_categoricals

from fleetenv.partitions import split
from fleetenv.results import UNSAVED, Result
from fleetenv.store.reading import Store


@dataclass(frozen=True, kw_only=True, eq=False)
class Intake(Result):
    """Rows read, kept, rejected and flagged. `sources` has the totals of each kind of record."""

    rejected: pd.DataFrame = field(metadata=UNSAVED)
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

    rejected = {layer: _rejected(store, layer) for layer in layers}
    removed = [
        (layer, reason, rows)
        for layer in layers
        for reason, rows in sorted(rejected[layer].reason.value_counts().items())
    ]
    sources = {layer: dict(store.layer(layer).details) for layer in layers}
    warnings = [warning for totals in sources.values() for warning in totals.pop("warnings")]
    return Intake(
        rejected=_joined(list(rejected.values())),
        filters=pd.DataFrame(removed, columns=["source", "reason", "removed"]),
        files=gathered("files"),
        flags=gathered("flags"),
        sources=sources,
        warnings=tuple(warnings),
    )


def _rejected(store: Store, layer: str) -> pd.DataFrame:
    """By file and line. Text is held as categories, since a filter may reject many millions."""
    parts = split(store.table(layer, "rejected")[["file", "line", "reason"]])
    return _joined(list(parts.each(_compact))).sort_values(["file", "line"], ignore_index=True)


def _compact(part: pd.DataFrame) -> pd.DataFrame:
    text = ["file", "reason"]
    return part.astype(dict.fromkeys(text, "str")).astype(dict.fromkeys(text, "category"))


def _joined(parts: list[pd.DataFrame]) -> pd.DataFrame:
    file, reason = (
        union_categoricals([part[name] for part in parts], sort_categories=True)
        for name in ("file", "reason")
    )
    line = pd.concat([part.line for part in parts], ignore_index=True)
    return pd.DataFrame({"file": file, "line": line, "reason": reason})
