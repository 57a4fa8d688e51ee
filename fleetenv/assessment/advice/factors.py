"""What every rule gives: factors whose product is a catch, and the evidence for them."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd


class RuleFactor(NamedTuple):
    """One term of a rule, under the letter that its source gives it."""

    factor: str
    value: float
    meaning: str


@dataclass
class RuleWorking:
    """A rule's sums, as the rule fills them in.

    `series` has what the rule looked at, by year, and `levels` what it held those against.
    """

    last_data_year: int
    factors: list[RuleFactor] = field(default_factory=list)
    series: dict[str, pd.Series] = field(default_factory=dict)
    levels: dict[str, float] = field(default_factory=dict)
    below_trigger: bool = False
    warnings: list[str] = field(default_factory=list)

    def multiply(self, factor: str, value: float, meaning: str) -> None:
        """Add a factor to the product."""
        self.factors.append(RuleFactor(factor, float(value), meaning))

    @property
    def product(self) -> float:
        return math.prod(factor.value for factor in self.factors)
