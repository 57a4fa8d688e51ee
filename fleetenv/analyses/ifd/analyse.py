"""The IFD tests of Voges (2003, chapter 3), put together, and their verdicts."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fleetenv.analyses.ifd.competition import competition_tests, weekly_changes
from fleetenv.analyses.ifd.days import POOLED, per_year, vessel_days
from fleetenv.analyses.ifd.equalisation import (
    permutation_test,
    share_regression,
    weekly_scatter,
    weekly_shares,
)
from fleetenv.analyses.ifd.evenness import evenness, evenness_curves
from fleetenv.analyses.ifd.interference import MIN_SQUARES, interference
from fleetenv.analyses.ifd.movement import coverage, days_by_latitude
from fleetenv.analyses.ifd.options import IfdOptions
from fleetenv.analyses.records import Records, RecordSource
from fleetenv.results import UNSAVED, Result
from fleetenv.signatures import with_options
from fleetenv.text import year_spans

if TYPE_CHECKING:
    import xarray as xr

LEVEL = 0.05


@dataclass(frozen=True, kw_only=True, eq=False)
class Ifd(Result):
    """The tests by year and pooled (the year `all`); the single figures are the pooled ones.

    `competition_verdict` is `interference`, `attraction`, `none detected` or `undetermined`.
    `equalisation_verdict` is `equalised`, `unequal` or `undetermined`.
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


@with_options(IfdOptions)
def analyse_ifd(
    records: Records,
    *,
    power: pd.DataFrame | None = None,
    bathymetry: "xr.DataArray | None" = None,
    minutes: Any = None,
    **settings: Any,
) -> Ifd:
    """Test whether vessels compete, and whether they spread so as to equalise CPUE.

    `power` is a CPUE result's `fishing_power`; without it effort is as recorded. `bathymetry`
    gives metres of depth on `lat` and `lon`. The settings are those of `[ifd]`: min_years,
    week_origin, species, port, fishable_depth, tolerance, permutations, min_vessels, keep and drop.
    """
    options, source = IfdOptions.checked(settings), RecordSource.of(records, minutes)
    days, selection = vessel_days(source, options, power)
    years, vessels = range(days.year.min(), days.year.max() + 1), evenness(days)
    cells = days.groupby(["year", "week", "square"], as_index=False)[["effort", "catch"]].sum()
    shares = weekly_shares(cells)
    competition = per_year(weekly_changes(cells), competition_tests, years)
    crowding = _with_effect_on_cpue(per_year(days, interference, years), days)
    equalisation = per_year(shares, share_regression, years).merge(
        per_year(weekly_scatter(days, options.permutations), permutation_test, years)
    )
    changes, crowd, equal = (table.iloc[-1] for table in (competition, crowding, equalisation))
    return Ifd(
        movement=days_by_latitude(days, options.min_vessels),
        coverage=coverage(days, source.grid, options.fishable_depth, bathymetry),
        evenness=vessels,
        evenness_curves=evenness_curves(vessels),
        competition=competition,
        crowding=crowding,
        equalisation=equalisation,
        filters=selection.account_table(),
        competition_verdict=competition_verdict(crowd),
        equalisation_verdict=_equalisation_verdict(equal, options.tolerance),
        **changes[["chi2", "chi2_p", "mann_whitney_p"]],
        **equal[["slope", "slope_p", "r2", "cv_excess", "permutation_p"]],
        interference=crowd.interference,
        **crowd[["lower", "upper", "p"]].add_prefix("interference_"),
        standardised=power is not None,
        units={name: source.units[name] for name in ("effort", "catch")},
        shares=shares[["effort", "catch"]],
        options=options,
        warnings=(*selection.warnings, *_gaps(competition, crowding, equalisation)),
    )


def competition_verdict(fit: Any) -> str:
    """What an estimate of the interference coefficient shows, at the 5% level."""
    if np.isnan(fit["p"]):
        return "undetermined"
    if fit["p"] >= LEVEL:
        return "none detected"
    return "interference" if fit["interference"] > 0 else "attraction"


def _equalisation_verdict(test: pd.Series, tolerance: float) -> str:
    """Large logbooks show some difference, and small ones none, so its size decides."""
    if test.cv_excess_upper <= tolerance:
        return "equalised"
    unequal = test.permutation_p < LEVEL and test.cv_excess > tolerance
    return "unequal" if unequal else "undetermined"


def _with_effect_on_cpue(fits: pd.DataFrame, days: pd.DataFrame) -> pd.DataFrame:
    """Add each year's typical crowd, and the factor by which it moves CPUE under the pooled m."""
    logs = np.log(days.crowd).groupby(days.year.astype("str")).mean()
    effect = np.exp(-fits.interference.iloc[-1] * (logs - logs.mean()))
    return fits.assign(crowd=fits.year.map(np.exp(logs)), cpue_factor=fits.year.map(effect))


def _gaps(
    competition: pd.DataFrame, crowding: pd.DataFrame, equalisation: pd.DataFrame
) -> Iterator[str]:
    needs = {
        "The week-to-week tests need squares fished two weeks running, with rises and falls in "
        "both effort and CPUE": competition.chi2,
        f"The interference coefficient needs catches in at least {MIN_SQUARES} squares, whose "
        "weekly effort varies apart from a vessel's own": crowding.interference,
        f"The tests of equal CPUE need at least {MIN_SQUARES} squares, and weeks with a catch in "
        "which vessels shared a square": equalisation.slope + equalisation.cv_excess,
    }
    for need, values in needs.items():
        if years := list(competition.year[values.isna()]):
            when = "" if POOLED in years else f" for {year_spans(map(int, years))}"
            yield f"{need}. There is no result{when}."
