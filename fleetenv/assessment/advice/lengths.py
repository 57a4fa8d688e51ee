"""The mean length of the catch, beside the length that fishing at F = M would give."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetenv.assessment.advice.options import AdviceOptions
from fleetenv.errors import InputError
from fleetenv.text import number

_POOLED_YEARS = 5
_MOST_CLASSES = 150
"""With more classes than this, the mode of a sample is mostly chance."""
_LINF_OVER_LONGEST, _LONGEST_OVER_LINF, _LONGEST_OVER_REFERENCE = 3, 2, 6
"""The most that these ratios can be, where all lengths have one unit."""


@dataclass(frozen=True)
class LengthIndicator:
    """`mean` is by year, and is of the fish at `first_capture` or longer."""

    mean: pd.Series
    first_capture: float
    reference: float


def length_indicator(fish: pd.DataFrame, options: AdviceOptions) -> LengthIndicator:
    """From `year`, `length` and `numbers`. The reference is 0.75 Lc + 0.25 L∞.

    That is the mean length at F = M, if M/k is 1.5 (Jardim, Azevedo and Brites 2015).
    """
    fish = fish[fish.numbers > 0]
    if fish.empty:
        raise InputError("lengths has no fish: every count is zero. Check the table.")
    if width := options.length_class:
        fish = fish.assign(length=np.floor((fish.length / width).round(9)) * width)
    first_capture = options.first_capture_length or _first_capture_length(fish)
    _check_units(fish.length, first_capture, options)
    if options.reference_length is not None:
        reference = options.reference_length
    elif options.linf is not None:
        reference = 0.75 * first_capture + 0.25 * options.linf
    else:
        raise InputError("The mean length needs a reference. Give linf, or reference_length.")
    selected = fish[fish.length >= first_capture]
    total_length = (selected.length * selected.numbers).groupby(selected.year).sum()
    mean = total_length / selected.numbers.groupby(selected.year).sum()
    return LengthIndicator(mean.reindex(sorted(set(fish.year))), first_capture, reference)


def _first_capture_length(fish: pd.DataFrame) -> float:
    """The first class with at least half of the mode's numbers, in the last years pooled."""
    recent = fish[fish.year > fish.year.max() - _POOLED_YEARS]
    pooled = recent.groupby("length").numbers.sum()
    if len(pooled) > _MOST_CLASSES:
        raise InputError(
            f"lengths has {len(pooled):,} different lengths, too many to show a mode. Group them "
            "with length_class, or give first_capture_length."
        )
    return float(pooled.index[pooled >= pooled.max() / 2][0])


def _check_units(lengths: pd.Series, first_capture: float, options: AdviceOptions) -> None:
    """A setting in centimetres beside lengths in millimetres would change the advice manyfold."""
    shortest, longest = lengths.min(), lengths.max()
    allowed = {
        "first_capture_length": (shortest / 2, longest),
        "reference_length": (max(first_capture, longest / _LONGEST_OVER_REFERENCE), longest),
        "linf": (max(first_capture, longest / _LONGEST_OVER_LINF), _LINF_OVER_LONGEST * longest),
    }
    for name, (lowest, highest) in allowed.items():
        value = getattr(options, name)
        if value is not None and not lowest < value <= highest:
            raise InputError(
                f"{name} is {value:g}, but the fish in lengths run from {shortest:g} to "
                f"{longest:g}, and it should lie between {number(lowest)} and {number(highest)}. "
                "Give all in the same unit, and remove any code such as 999."
            )
