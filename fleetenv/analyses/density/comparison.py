"""Survey against commercial density (Voges 2003, chapter 4)."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

import pandas as pd

from fleetenv.analyses.density.agreement import Agreement
from fleetenv.analyses.density.commercial import CELL, UNPLACED, FleetSums, in_cells, sum_fleet
from fleetenv.analyses.density.matching import MatchedCells, Overlap
from fleetenv.analyses.density.options import WHOLE, ComparisonOptions
from fleetenv.analyses.density.result import DensityComparison
from fleetenv.analyses.density.season import NO_SEASON, seasons_by_region
from fleetenv.analyses.density.tows import Tows, select_tows, tow_source, tow_warnings
from fleetenv.analyses.density.withholding import public_pairs, public_season, public_squares
from fleetenv.analyses.records import Records, RecordSource
from fleetenv.errors import InputError
from fleetenv.filters import Rules
from fleetenv.ingest.cells.units import KM2_PER_NM2, rates_only
from fleetenv.signatures import with_options
from fleetenv.spatial.regions import band_of, latitude_bands, region_of
from fleetenv.text import count, percent, plain_name

TIME_AND_PLACE = {"date", "year", "month", "quarter", "week", "lat", "lon", "square", "depth"}


@with_options(ComparisonOptions)
def compare_density(
    tows: Tows, records: Records, *, minutes: float | Sequence[float] | None = None, **settings: Any
) -> DensityComparison:
    """Compare survey and fleet in the squares that both fished in the same year and quarter.

    Commercial density is catch / (hours × speed × net width), as in Voges (2003, chapter 4). The
    result has its ratio to the survey's, and β in ln commercial = a + β ln survey, corrected for
    the survey's sampling error (Fuller 1987). β below 1 means that the catch rate is hyperstable.

    A `keep` or `drop` rule on time, position or depth applies to both sides. Any other applies to
    the logbook, unless only the tows have its column.

    Parameters
    ----------
    tows
        A store, the result of `read_survey`, or a DataFrame with `date` (or `year` and `month`),
        `lat` and `lon` in degrees, `catch` in kg and `swept_area` in km².
    records
        The logbook: a store, or a pandas or Dask DataFrame with the same time and position,
        `effort` in hours and `catch` in kg; and, if known, `vessel`, `speed` in knots, and `width`
        or `footrope` in metres.
    minutes
        The squares' side in minutes of arc, or [latitude, longitude]. By default it is the
        store's, or 20.

    Returns
    -------
    DensityComparison
        `comparison` has both densities by year and quarter. `ratio`, `beta` and `hyperstable` sum
        them up, and `season_quarters` tells how each quarter stands to its year.

    Examples
    --------
    After `fleetenv demo`, whose data are simulated:

    >>> import fleetenv
    >>> survey = fleetenv.read_survey(
    ...     "fleetenv-demo/data/simulated_survey_hauls.csv",
    ...     catches="fleetenv-demo/data/simulated_survey_catches.csv",
    ...     species="hake",
    ... )
    >>> store = fleetenv.open_store("fleetenv-demo")
    >>> compared = fleetenv.compare_density(survey, store, speed=3.5, width_ratio=0.41)
    >>> round(compared.ratio, 2), round(compared.beta, 2)
    (0.56, 1.33)
    """
    options = ComparisonOptions.checked(settings)
    logbook, survey = RecordSource.of(records, minutes), tow_source(tows)
    if reason := why_not_comparable(survey, logbook):
        raise InputError(reason)
    keep_records, keep_tows = split_rules(options.keep, survey, logbook)
    drop_records, drop_tows = split_rules(options.drop, survey, logbook)
    fleet = sum_fleet(logbook, options, keep_records, drop_records)
    tow_selection = select_tows(survey, CELL, keep_tows, drop_tows).exclude(UNPLACED)
    used_tows = in_cells(tow_selection.frame(), logbook.grid)
    used_tows["density"] = used_tows.catch / 1000 / (used_tows.swept_area / KM2_PER_NM2)
    used_tows["region"] = _region_of_squares(used_tows, options)
    sums = fleet.sums.assign(region=_region_of_squares(fleet.sums, options))
    survey_unit, commercial_unit = _density_units(survey, logbook, fleet)

    matched = MatchedCells.of(used_tows, sums, by_records=options.weights == "records")
    overlap = Overlap.of(matched, len(used_tows), fleet.selection.size)
    agreement = Agreement.of(matched, options.min_tows, same_units=survey_unit == commercial_unit)
    agreement = public_pairs(agreement, matched.fleet, options.min_vessels)
    season = seasons_by_region(sums)
    warnings = [
        *fleet.selection.warnings,
        *tow_warnings(tow_selection),
        *overlap.warnings(used_tows, sums, logbook.grid),
        *_swept_area_warnings(fleet, options, survey_unit, commercial_unit),
        *_record_warnings(sums),
        *_region_warnings(matched, options),
        *agreement.warnings(options),
    ]
    if season is None:
        warnings.append(NO_SEASON)
    else:
        season = public_season(season, sums, options.min_vessels)
    return DensityComparison(
        comparison=agreement.periods,
        agreement=agreement.regions,
        trends=agreement.trends,
        season_means=season.means if season else None,
        season_anova=season.anova if season else None,
        season_comparisons=season.comparisons if season else None,
        season_quarters=season.quarters if season else None,
        filters=fleet.selection.account_table(),
        survey_unit=survey_unit,
        commercial_unit=commercial_unit,
        overlap=asdict(overlap),
        ratio=agreement.overall("ratio"),
        ratio_lower=agreement.overall("ratio_lower"),
        ratio_upper=agreement.overall("ratio_upper"),
        beta=agreement.overall("beta"),
        beta_lower=agreement.overall("beta_lower"),
        beta_upper=agreement.overall("beta_upper"),
        hyperstable=agreement.hyperstable,
        best_quarter=season.quarter_with_least("factor_sd") if season else None,
        steadiest_quarter=season.quarter_with_least("sd") if season else None,
        squares=public_squares(sums, options.min_vessels),
        grid=logbook.grid,
        tested=agreement.tested,
        warnings=tuple(warnings),
    )


def why_not_comparable(survey: RecordSource, logbook: RecordSource) -> str | None:
    """Why no squares and quarters can be matched, if a side lacks the columns."""
    for side, source in (("survey", survey), ("logbook", logbook)):
        for column, what in (("quarter", "dates or months"), ("lat", "positions")):
            if column not in source.columns:
                return f"Survey and logbook cannot be compared: the {side} has no {what}."
    return None


def split_rules(rules: Rules, survey: RecordSource, logbook: RecordSource) -> tuple[Rules, Rules]:
    """The rules for the logbook, and those for the tows.

    One on time or place is for both. Any other is for the logbook, unless only the tows have its
    column: the fleet's vessels and gears are not the survey's.
    """
    only_in_tows = set(survey.columns) - set(logbook.columns)
    for_tows = only_in_tows | (set(survey.columns) & TIME_AND_PLACE)
    return (
        {name: rule for name, rule in rules.items() if plain_name(name) not in only_in_tows},
        {name: rule for name, rule in rules.items() if plain_name(name) in for_tows},
    )


def _region_of_squares(squares: pd.DataFrame, options: ComparisonOptions) -> pd.Categorical:
    """A square lies in the region that holds its centre."""
    regions = options.regions or {}
    if isinstance(regions, list | tuple):
        regions = latitude_bands(regions)
    if all(isinstance(limits, tuple) for limits in regions.values()):
        return band_of(squares.lat, regions)
    return region_of(squares.lat, squares.lon, regions)


def _density_units(
    survey: RecordSource, logbook: RecordSource, fleet: FleetSums
) -> tuple[str, str]:
    def thousands(source: RecordSource) -> str:
        return "t" if source.units["catch"].startswith("kg") else "thousands"

    per = logbook.units["effort"] if fleet.why_no_swept_area else "nm²"
    if rates_only(logbook.units):
        per = logbook.units["catch"].partition("/")[2]
    return f"{thousands(survey)}/nm²", f"{thousands(logbook)}/{per}"


def _swept_area_warnings(
    fleet: FleetSums, options: ComparisonOptions, survey_unit: str, commercial_unit: str
) -> Iterator[str]:
    if survey_unit != commercial_unit:
        cause = fleet.why_no_swept_area or "its catch is not in the survey's unit"
        yield (
            f"The logbook gives no density like the survey's, because {cause}. There is no ratio "
            f"or t test; the rest uses its catch rate in {commercial_unit}."
        )
    elif options.width:
        yield (
            f"Commercial nets of unknown width are taken to be {options.width:g} m wide. Their "
            "density, and so the ratio, is only as good as that figure."
        )


def _record_warnings(sums: pd.DataFrame) -> Iterator[str]:
    if unnamed := int(sums.records[sums.vessel == ""].sum()):
        if unnamed == sums.records.sum():
            rule = "min_vessels cannot be applied, so nothing is withheld"
        else:
            rule = "they count for none toward min_vessels"
        yield (
            f"{count(unnamed, 'record')} with no vessel: intervals take each square's as one "
            f"vessel's, and {rule}."
        )
    share_of_zeros = 1 - sums.positive.sum() / sums.records.sum()
    if share_of_zeros > 0:
        yield (
            f"Records that caught none ({percent(share_of_zeros)}) count in every density and "
            "factor, but not in the seasonal model, which takes logs."
        )


def _region_warnings(matched: MatchedCells, options: ComparisonOptions) -> Iterator[str]:
    outside = int(matched.tows.region.isna().sum())
    if options.regions and outside:
        yield f"{count(outside, 'matched tow')} in no region, so only under '{WHOLE}'."
