"""The survey's index, its comparison with the fleet, and the two as one step's result."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fleetenv.results import UNSAVED, Result
from fleetenv.spatial.grid import Grid


@dataclass(frozen=True, kw_only=True, eq=False)
class SurveyBiomass(Result):
    """A survey's swept-area index.

    Attributes
    ----------
    survey_index
        A row for each survey: `index` with its 95% limits `lower` and `upper`, and `cv`;
        `biomass_t` in tonnes, if there are strata; mean `density`; `tows`; `area_km2`;
        `share_filled`, the share of the biomass that is in unsampled strata; and `timing`, the
        share of the year gone at the survey's mean date.
    strata
        A row for each survey and stratum: `area_km2`, `tows`, `density`, `biomass_t` and `cv`.
        None if there are no strata.
    tow_filters
        The tows that each filter and rule removed.
    index_unit
        The unit of `index`, `lower` and `upper`: "t" with strata, if the catch is a weight.
    density_unit
        The unit of `density`, such as "kg/km²".
    tows
        The tows that were used, each with its `survey`, `stratum` and `density`.
    """

    survey_index: pd.DataFrame
    strata: pd.DataFrame | None = None
    tow_filters: pd.DataFrame
    index_unit: str
    density_unit: str
    tows: pd.DataFrame = field(metadata=UNSAVED)


@dataclass(frozen=True, kw_only=True, eq=False)
class DensityComparison(Result):
    """Survey and commercial density in the squares that both fished in the same year and quarter.

    Tables are by region, and the single figures are for the region `all`. Limits are 95% limits.
    Where the fleet's swept area is not known, `commercial` and `ratio` are empty, and the other
    figures rest on `catch_rate`. A `suppressed` row has none of the fleet's figures, but counts in
    every estimate. A table is None, and a figure NaN or None, if the data are too few for it.

    Attributes
    ----------
    comparison
        By year and quarter: the mean `survey` and `commercial` density and their `ratio`, with
        limits, and the squares, tows, records and vessels behind them.
    agreement
        The same over all periods, with the t tests and β.
    trends
        The `slope` of ln density per year, for the survey, the fleet and their ratio.
    season_means
        The fleet's density by year and quarter, in all of the squares that it fished.
    season_anova
        The analysis of variance of its ln density by year and quarter.
    season_comparisons
        Bonferroni's tests of the differences among quarters, and between each and the year.
    season_quarters
        The `factor` from each quarter's density to the year's.
    filters
        The logbook records that each filter and rule removed.
    survey_unit, commercial_unit
        The units of the two sides' densities, such as "t/nm²". The second is also `catch_rate`'s.
    overlap
        The numbers of periods, squares, tows and records that were matched.
    ratio, ratio_lower, ratio_upper
        Commercial over survey density, with its limits.
    beta, beta_lower, beta_upper
        β in ln commercial = a + β ln survey, with its limits. It is 1 if they are in proportion.
    hyperstable
        True if the interval of β lies below 1: the catch rate changes less than the survey does.
    best_quarter
        The quarter whose factor varies least among years.
    steadiest_quarter
        The quarter whose own density varies least among years.
    squares, grid
        The fleet's density by square over all years, empty where withheld; and the squares' size.
    tested
        The periods from which β is estimated.
    """

    comparison: pd.DataFrame
    agreement: pd.DataFrame | None = None
    trends: pd.DataFrame | None = None
    season_means: pd.DataFrame | None = None
    season_anova: pd.DataFrame | None = None
    season_comparisons: pd.DataFrame | None = None
    season_quarters: pd.DataFrame | None = None
    filters: pd.DataFrame
    survey_unit: str
    commercial_unit: str
    overlap: dict[str, int]
    ratio: float = np.nan
    ratio_lower: float = np.nan
    ratio_upper: float = np.nan
    beta: float = np.nan
    beta_lower: float = np.nan
    beta_upper: float = np.nan
    hyperstable: bool | None = None
    best_quarter: int | None = None
    steadiest_quarter: int | None = None
    squares: pd.DataFrame = field(metadata=UNSAVED)
    grid: Grid = field(metadata=UNSAVED)
    tested: pd.DataFrame = field(metadata=UNSAVED)


@dataclass(frozen=True, kw_only=True, eq=False)
class DensityResults(Result):
    """What `[density]` saves: the tables, figures and warnings of its parts together."""

    parts: tuple[Result, ...]

    @classmethod
    def of(cls, biomass: SurveyBiomass, comparison: DensityComparison | None) -> "DensityResults":
        """A warning that both parts give is kept once."""
        parts = (biomass,) if comparison is None else (biomass, comparison)
        warnings = dict.fromkeys(warning for part in parts for warning in part.warnings)
        return cls(parts=parts, warnings=tuple(warnings))

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables of every part."""
        return {name: table for part in self.parts for name, table in part.tables().items()}

    def summary(self) -> dict[str, Any]:
        """The headline figures of every part."""
        figures = {name: value for part in self.parts for name, value in part.summary().items()}
        return figures | {"warnings": self.warnings}
