"""What a comparison of models returns."""

from dataclasses import dataclass

import pandas as pd

from fleetenv.results import Result

QUANTITIES = {
    "b_over_bmsy": "B/Bmsy",
    "f_over_fmsy": "F/Fmsy",
    "depletion": "biomass over unfished",
    "relative_biomass": "biomass over its mean",
    "spawning_biomass": "spawning biomass",
    "msy": "MSY",
}
STATUS = ("b_over_bmsy", "f_over_fmsy")
MASSES = ("spawning_biomass", "msy")


@dataclass(frozen=True, kw_only=True, eq=False)
class ModelComparison(Result):
    """Assessments of one stock in the last year that all of them cover.

    A project may have two such stocks, which the column `stock` numbers from 1.

    Attributes
    ----------
    agree
        False if any two models disagree on any quantity; None if there was nothing to compare.
    year
        The year in which the first stock's models are compared; or None.
    disputed
        The models that disagree with another.
    alone
        The models that have no other of their stock to be compared with.
    units
        For each stock, the unit of its masses, which is that of its first model's catch.
    status
        For each `stock`, `model` and `quantity`: the `estimate` in `year`, with any 95% limits
        `lower` and `upper`. The quantities are `b_over_bmsy`, `f_over_fmsy`, `depletion`,
        `relative_biomass` (over its mean in the shared years), `spawning_biomass` and `msy`.
    pairs
        For each `quantity`, `model` and `other` model: the `ratio` of their estimates, whether
        their `intervals_overlap`, and whether they `disagree`.
    history
        The columns of `status`, for every year.
    """

    agree: bool | None
    year: int | None
    disputed: list[str]
    alone: list[str]
    units: list[str]
    status: pd.DataFrame
    pairs: pd.DataFrame
    history: pd.DataFrame
