"""The tables and verdicts of the IFD tests."""

from dataclasses import dataclass, field

import pandas as pd

from fleetenv.analyses.ifd.options import IfdOptions
from fleetenv.results import UNSAVED, Result


@dataclass(frozen=True, kw_only=True, eq=False)
class Ifd(Result):
    """The tests by year and pooled (the year `all`). The single figures are the pooled ones.

    A figure is NaN where the records are too few for its test.

    Attributes
    ----------
    movement
        The `days` fished, by year, home port and 1° band of latitude (its southern edge). A row
        of too few vessels is `suppressed`.
    coverage
        By year, the `squares` fished, and their `share` of the `fishable` ones.
    evenness
        By vessel and year: the `squares` fished, Shannon's H′, the `evenness` H′ / ln S, and `cpue`
        in catch per unit of effort.
    evenness_curves
        Four curves of CPUE on evenness, with their coefficients, R² and F test.
    competition
        The week-to-week tests of the changes in CPUE against those in effort.
    crowding
        The `interference` coefficient with its 95% limits; the year's typical `crowd`, in effort
        per square and week; and the `cpue_factor` by which that crowd moves CPUE.
    equalisation
        The regression of catch share on effort share, and the permutation test of equal CPUE.
    filters
        The records that each filter and rule removed.
    competition_verdict
        `interference`, `attraction`, `none detected` or `undetermined`.
    equalisation_verdict
        `equalised`, `unequal` or `undetermined`.
    chi2, chi2_p, mann_whitney_p
        The week-to-week tests: χ² on the signs of the changes, and Mann-Whitney on their sizes.
    slope, slope_p, r2
        The slope of catch share on effort share, its p-value against 1, and R².
    cv_excess, permutation_p
        The CV of CPUE among squares beyond chance, and the p-value of equal CPUE.
    interference, interference_lower, interference_upper, interference_p
        m, its 95% limits and its p-value. CPUE varies as a square's weekly effort to the power −m.
    standardised
        Whether effort was multiplied by fishing power.
    units
        The units of `effort` and of `catch`.
    shares
        The points of the regression: arcsin √ of each square's share of a week's effort and catch.
    options
        The settings that were used.
    """

    movement: pd.DataFrame
    coverage: pd.DataFrame
    evenness: pd.DataFrame
    evenness_curves: pd.DataFrame
    competition: pd.DataFrame
    crowding: pd.DataFrame
    equalisation: pd.DataFrame
    filters: pd.DataFrame
    competition_verdict: str
    equalisation_verdict: str
    chi2: float
    chi2_p: float
    mann_whitney_p: float
    slope: float
    slope_p: float
    r2: float
    cv_excess: float
    permutation_p: float
    interference: float
    interference_lower: float
    interference_upper: float
    interference_p: float
    standardised: bool
    units: dict[str, str]
    shares: pd.DataFrame = field(metadata=UNSAVED)
    options: IfdOptions = field(metadata=UNSAVED)
