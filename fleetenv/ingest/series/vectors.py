"""Lists of numbers that are passed to a function in place of a table."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from fleetenv.errors import InputError
from fleetenv.text import count

Vector: TypeAlias = Sequence[float] | np.ndarray | pd.Series
"""A list, array or Series of numbers."""


def vectors(least: int = 1, /, **named: Any) -> list[np.ndarray]:
    """Arguments as arrays of finite numbers, all of one length."""
    arrays = []
    for name, given in named.items():
        try:
            array = np.asarray(given, dtype=float).ravel()
        except (TypeError, ValueError):
            raise InputError(f"{name} must be numbers.") from None
        if missing := int((~np.isfinite(array)).sum()):
            raise InputError(f"{name} has {count(missing, 'missing value')}. Leave out those rows.")
        arrays.append(array)
    if len({len(array) for array in arrays}) > 1:
        raise InputError(f"{' and '.join(named)} must be of one length.")
    if len(arrays[0]) < least:
        raise InputError(f"This needs at least {least} values, and has {len(arrays[0])}.")
    return arrays


def counted(numbers: Vector | None, **named: Any) -> list[np.ndarray]:
    """As `vectors`, followed by the fish that each row stands for: one, unless `numbers` says."""
    if numbers is None:
        numbers = np.ones_like(vectors(**named)[0])
    arrays = vectors(**named, numbers=numbers)
    check_positive(zero=True, numbers=numbers)
    if not arrays[-1].any():
        raise InputError("There are no fish: every count is zero.")
    return arrays


def check_positive(zero: bool = False, **named: Any) -> None:
    """Refuse an argument that is not above zero throughout, or with `zero`, one that is below."""
    for name, given in named.items():
        [array] = vectors(**{name: given})
        lowest = array.min()
        if lowest < 0 or (lowest == 0 and not zero):
            rule = "zero or more" if zero else "above zero"
            raise InputError(f"{name} must be {rule}, not {lowest:g}.")
