"""The account of what was read into a store."""

import pandas as pd
from pandas.api.types import union_categoricals

from fleetenv.analyses.intake.result import Intake
from fleetenv.partitions import split
from fleetenv.store.reading import Store


def account_for(store: Store, layers: list[str]) -> Intake:
    """Gather the accounts that some layers of records keep of themselves."""

    rejected = {layer: _rejected(store, layer) for layer in layers}
    removed = [
        (layer, reason, rows)
        for layer in layers
        for reason, rows in sorted(rejected[layer].reason.value_counts().items())
    ]
    sources, warnings = {}, []
    for layer in layers:
        sources[layer] = dict(store.layer(layer).details)
        warnings += sources[layer].pop("warnings")
        sources[layer].pop("lettered", None)
    return Intake(
        rejected=_joined(list(rejected.values())),
        filters=pd.DataFrame(removed, columns=["source", "reason", "removed"]),
        files=_from_each_layer(store, layers, "files"),
        flags=_from_each_layer(store, layers, "flags"),
        sources=sources,
        warnings=tuple(warnings),
    )


def _from_each_layer(store: Store, layers: list[str], table: str) -> pd.DataFrame:
    tables = [store.table(layer, table).compute().assign(source=layer) for layer in layers]
    return pd.concat(tables, ignore_index=True)


def _rejected(store: Store, layer: str) -> pd.DataFrame:
    """By file and line. Text is held as categories, since a filter may reject many millions."""
    parts = split(store.table(layer, "rejected")[["file", "line", "reason"]])
    return _joined(list(parts.each(_compact))).sort_values(["file", "line"], ignore_index=True)


def _compact(part: pd.DataFrame) -> pd.DataFrame:
    as_text = part.astype({"file": "str", "reason": "str"})
    return as_text.astype({"file": "category", "reason": "category"})


def _joined(parts: list[pd.DataFrame]) -> pd.DataFrame:
    """One table whose text is still held as categories, which `pd.concat` would lose."""
    file = union_categoricals([part.file for part in parts], sort_categories=True)
    reason = union_categoricals([part.reason for part in parts], sort_categories=True)
    line = pd.concat([part.line for part in parts], ignore_index=True)
    return pd.DataFrame({"file": file, "line": line, "reason": reason})
