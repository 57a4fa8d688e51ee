"""The IFD tests of Voges (2003, chapter 3), put together."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from fleetenv.analyses.ifd.competition import (
    competition_tests,
    competition_verdict,
    interference,
    weekly_changes,
    with_effect_on_cpue,
)
from fleetenv.analyses.ifd.days import MIN_SQUARES, POOLED, per_year, vessel_days
from fleetenv.analyses.ifd.equalisation import (
    equalisation_verdict,
    permutation_test,
    share_regression,
    weekly_scatter,
    weekly_shares,
)
from fleetenv.analyses.ifd.movement import coverage, days_by_latitude, evenness, evenness_curves
from fleetenv.analyses.ifd.options import IfdOptions
from fleetenv.analyses.ifd.result import Ifd
from fleetenv.analyses.records import Records, RecordSource
from fleetenv.signatures import with_options
from fleetenv.text import year_spans

if TYPE_CHECKING:
    import xarray as xr


@with_options(IfdOptions)
def analyse_ifd(
    records: Records,
    *,
    power: pd.DataFrame | None = None,
    bathymetry: "xr.DataArray | None" = None,
    minutes: float | Sequence[float] | None = None,
    **settings: Any,
) -> Ifd:
    """Test whether vessels compete, and whether they spread so as to equalise CPUE.

    Under the Ideal Free Distribution (IFD) they do both, and local CPUE says little about local
    abundance. The tests of Voges (2003, chapter 3) are made by year and pooled. The verdicts rest
    on two more: a fit of m in CPUE ∝ (a square's weekly effort)^−m, after Hassell and Varley
    (1969), and a permutation test of equal CPUE among the squares fished in a week.

    Parameters
    ----------
    records
        A store, or a pandas or Dask DataFrame with `date`, `vessel`, `lat` and `lon` in degrees,
        `effort` in hours and `catch` in kg; and, if known, `port` and `depth` in metres.
    power
        The `fishing_power` table of a CPUE result. Without it, effort is as recorded.
    bathymetry
        Depths in metres on `lat` and `lon`, for `fishable_depth`.
    minutes
        The squares' side in minutes of arc, or [latitude, longitude]. By default it is the
        store's, or 20.

    Returns
    -------
    Ifd
        `competition_verdict` with the coefficient `interference`, and `equalisation_verdict` with
        `cv_excess`. `crowding` and `equalisation` have those tests by year.

    Examples
    --------
    After `fleetenv demo`, whose data are simulated:

    >>> import fleetenv
    >>> store = fleetenv.open_store("fleetenv-demo")
    >>> ifd = fleetenv.analyse_ifd(store, keep={"year": [1994, 1995]})
    >>> print(ifd.competition_verdict, round(ifd.interference, 2))
    interference 0.09
    """
    options = IfdOptions.checked(settings)
    source = RecordSource.of(records, minutes)
    source.require_totals("A test of the ideal free distribution")
    days, selection = vessel_days(source, options, power)
    years = range(days.year.min(), days.year.max() + 1)
    vessel_years = evenness(days)
    cells = days.groupby(["year", "week", "square"], as_index=False)[["effort", "catch"]].sum()
    competition = per_year(weekly_changes(cells), competition_tests, years)
    crowding = with_effect_on_cpue(per_year(days, interference, years), days)
    shares = weekly_shares(cells)
    regression = per_year(shares, share_regression, years)
    permutation = per_year(weekly_scatter(days, options.permutations), permutation_test, years)
    equalisation = regression.merge(permutation)
    # The last row of each table has all years pooled.
    pooled_competition = competition.iloc[-1]
    pooled_crowding = crowding.iloc[-1]
    pooled_equalisation = equalisation.iloc[-1]
    return Ifd(
        movement=days_by_latitude(days, options.min_vessels),
        coverage=coverage(days, source.grid, options.fishable_depth, bathymetry),
        evenness=vessel_years,
        evenness_curves=evenness_curves(vessel_years),
        competition=competition,
        crowding=crowding,
        equalisation=equalisation,
        filters=selection.account_table(),
        competition_verdict=competition_verdict(pooled_crowding),
        equalisation_verdict=equalisation_verdict(pooled_equalisation, options.tolerance),
        chi2=pooled_competition.chi2,
        chi2_p=pooled_competition.chi2_p,
        mann_whitney_p=pooled_competition.mann_whitney_p,
        slope=pooled_equalisation.slope,
        slope_p=pooled_equalisation.slope_p,
        r2=pooled_equalisation.r2,
        cv_excess=pooled_equalisation.cv_excess,
        permutation_p=pooled_equalisation.permutation_p,
        interference=pooled_crowding.interference,
        interference_lower=pooled_crowding.lower,
        interference_upper=pooled_crowding.upper,
        interference_p=pooled_crowding.p,
        standardised=power is not None,
        units={name: source.units[name] for name in ("effort", "catch")},
        shares=shares[["effort", "catch"]],
        options=options,
        warnings=(*selection.warnings, *_missing_results(competition, crowding, equalisation)),
    )


def _missing_results(
    competition: pd.DataFrame, crowding: pd.DataFrame, equalisation: pd.DataFrame
) -> Iterator[str]:
    if years := list(competition.year[competition.chi2.isna()]):
        yield (
            "The week-to-week tests need squares fished two weeks running, with rises and falls in "
            f"both effort and CPUE. {_no_result(years)}"
        )
    if years := list(crowding.year[crowding.interference.isna()]):
        yield (
            f"The interference coefficient needs catches in at least {MIN_SQUARES} squares, whose "
            f"weekly effort varies apart from a vessel's own. {_no_result(years)}"
        )
    if years := list(equalisation.year[equalisation.slope.isna() | equalisation.cv_excess.isna()]):
        yield (
            f"The tests of equal CPUE need at least {MIN_SQUARES} squares, and weeks with a catch "
            f"in which vessels shared a square. {_no_result(years)}"
        )


def _no_result(years: list[str]) -> str:
    if POOLED in years:
        return "There is no result."
    return f"There is no result for {year_spans(map(int, years))}."
