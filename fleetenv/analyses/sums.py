"""Sums by group over the parts of a table, in memory that grows with the groups alone."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from fleetenv.partitions import Parts


@dataclass(frozen=True)
class Sums:
    """`table` has the `keys` and the sums. `vessels` has its rows, and a column a vessel."""

    table: pd.DataFrame
    keys: list[str]
    vessels: sparse.csr_array

    @classmethod
    def of(cls, keys: Mapping[str, Any], values: Mapping[str, Any], vessels: Any = None) -> "Sums":
        """Values summed by keys. `vessels` is a categorical with the whole fleet as its levels."""
        table = pd.DataFrame({**keys, **values})
        if vessels is None:
            seen = sparse.csr_array((len(table), 0), dtype=bool)
        else:
            seen = membership(vessels.codes, len(vessels.categories))
        return cls(table, list(keys), seen)._grouped()

    @classmethod
    def over(cls, parts: Parts[pd.DataFrame], sum_part: Callable[[pd.DataFrame], "Sums"]) -> "Sums":
        """The sums of all the parts."""
        return parts.total(lambda part: _Pile((sum_part(part),))).merged()

    def _grouped(self) -> "Sums":
        groups = self.table.groupby(self.keys, dropna=False)
        members = membership(groups.ngroup().to_numpy(), groups.ngroups)
        return Sums(groups.sum().reset_index(), self.keys, members.T.tocsr() @ self.vessels)


def membership(codes: np.ndarray, levels: int) -> sparse.csr_array:
    """A row for each code, true in that column. A code of −1 is in none."""
    known = codes >= 0
    starts = np.concatenate([[0], np.cumsum(known)]).astype(np.int32)
    entries = np.ones(starts[-1], bool), codes[known].astype(np.int32), starts
    return sparse.csr_array(entries, (len(codes), levels))


@dataclass(frozen=True)
class _Pile:
    """Merged only when the newer sums outgrow the first, so that the work stays linear."""

    sums: tuple[Sums, ...]

    def __add__(self, other: "_Pile") -> "_Pile":
        both = _Pile(self.sums + other.sums)
        first, *newer = (len(each.table) + each.vessels.nnz for each in both.sums)
        return _Pile((both.merged(),)) if sum(newer) > first else both

    def merged(self) -> Sums:
        if len(self.sums) == 1:
            return self.sums[0]
        table = pd.concat([each.table for each in self.sums], ignore_index=True)
        vessels = sparse.vstack([each.vessels for each in self.sums], format="csr")
        return Sums(table, self.sums[0].keys, vessels)._grouped()
