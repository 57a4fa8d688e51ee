"""Survey against commercial density (Voges 2003, chapter 4)."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fleetenv.analyses.density import agreement, cautions, doubts, withholding
from fleetenv.analyses.density.commercial import CELL, PERIOD, PLACED, Fleet, in_cells, sum_fleet
from fleetenv.analyses.density.matching import Matched
from fleetenv.analyses.density.options import WHOLE, ComparisonOptions
from fleetenv.analyses.density.overlap import Overlap
from fleetenv.analyses.density.season import Season, fit_season
from fleetenv.analyses.density.tows import Tows, select_tows, tow_source
from fleetenv.analyses.records import Records, RecordSource
from fleetenv.errors import InputError
from fleetenv.filters import Rules
from fleetenv.ingest.cells.units import KM2_PER_NM2
from fleetenv.results import UNSAVED, Result
from fleetenv.signatures import with_options
from fleetenv.spatial.grid import Grid
from fleetenv.spatial.regions import band_of, latitude_bands, region_of
from fleetenv.text import plain_name

TIME_AND_PLACE = {"date", "year", "month", "quarter", "week", "lat", "lon", "square", "depth"}
_SIDES = ["survey", "commercial", "ratio"]
_LIMITS = [f"{side}_{end}" for side in _SIDES for end in ("lower", "upper")]
_SUPPORT = ["squares", "tows", "tows_with_catch", "records", "vessels"]
_COLUMNS = [*PERIOD, "region", *_SIDES, *_LIMITS, *_SUPPORT]
_HEADLINES = ["ratio", "ratio_lower", "ratio_upper", "beta", "beta_lower", "beta_upper"]


@dataclass(frozen=True, kw_only=True, eq=False)
class DensityComparison(Result):
    """`comparison` has the paired means, and `agreement` and `trends` the tests, by region.

    Where the fleet's swept area is not known, `commercial` and `ratio` are empty, and the other
    figures rest on `catch_rate`, in `commercial_unit`. The headline figures are for all regions.
    A `suppressed` row has none of the fleet's figures, but counts in every estimate.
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


@with_options(ComparisonOptions)
def compare_density(
    tows: Tows, records: Records, *, minutes: Any = None, **settings: Any
) -> DensityComparison:
    """Compare survey and fleet in the squares that both fished in the same year and quarter.

    `minutes` sets the squares, if not the store's. The other arguments are `[density]` settings.
    """
    options, logbook = ComparisonOptions.checked(settings), RecordSource.of(records, minutes)
    survey = tow_source(tows)
    if reason := obstacle(survey, logbook):
        raise InputError(reason)
    (keep, keep_tows), (drop, drop_tows) = (
        share_rules(rules, survey, logbook) for rules in (options.keep, options.drop)
    )
    fleet = sum_fleet(logbook, options, keep, drop)
    chosen = select_tows(survey, CELL, keep_tows, drop_tows).exclude(PLACED)
    used = in_cells(chosen.frame(), logbook.grid)
    used["density"] = used.catch / 1000 / (used.swept_area / KM2_PER_NM2)
    used, sums = (rows.assign(region=_region(rows, options.regions)) for rows in (used, fleet.sums))
    matched = Matched.of(used, sums, options.weights == "records")
    units = _units(survey, logbook, fleet)
    overlap = Overlap.of(matched, len(used), fleet.selection.size)
    found = _paired(matched, options.min_tows, same_units=len(set(units.values())) == 1)
    found = withholding.public_pairs(found, matched.fleet, options.min_vessels)
    seasons = withholding.public_seasons(_seasons(sums), sums, options.min_vessels)
    return DensityComparison(
        **found,
        **seasons,
        **units,
        filters=fleet.selection.account_table(),
        overlap=vars(overlap),
        squares=withholding.public_squares(sums, options.min_vessels),
        grid=logbook.grid,
        warnings=(
            *fleet.selection.warnings,
            *cautions.of_tows(chosen),
            *overlap.warnings(used, sums, logbook.grid),
            *doubts.on_fleet(fleet, matched, options, units),
            *doubts.on_agreement(found, options),
            *[doubts.NO_SEASON] * (not seasons),
        ),
    )


def obstacle(survey: RecordSource, logbook: RecordSource) -> str | None:
    """Why no squares and quarters can be matched, if a side lacks the columns."""
    for side, source in (("survey", survey), ("logbook", logbook)):
        for column, what in (("quarter", "dates or months"), ("lat", "positions")):
            if column not in source.columns:
                return f"Survey and logbook cannot be compared: the {side} has no {what}."
    return None


def share_rules(rules: Rules, survey: RecordSource, logbook: RecordSource) -> tuple[Rules, Rules]:
    """The rules for the logbook, and those for the tows.

    One on time or place is for both. Any other is for the logbook, unless only the tows have its
    column: the fleet's vessels and gears are not the survey's.
    """
    of_tows = set(survey.columns) - (set(logbook.columns) - TIME_AND_PLACE)
    tows_alone = of_tows - set(logbook.columns)
    return (
        {name: rule for name, rule in rules.items() if plain_name(name) not in tows_alone},
        {name: rule for name, rule in rules.items() if plain_name(name) in of_tows},
    )


def _region(cells: pd.DataFrame, regions: Any) -> pd.Categorical:
    """A square lies in the region that holds its centre."""
    named = latitude_bands(regions) if isinstance(regions, list | tuple) else regions or {}
    if all(isinstance(limits, tuple) for limits in named.values()):
        return band_of(cells.lat, named)
    return region_of(cells.lat, cells.lon, named)


def _units(survey: RecordSource, logbook: RecordSource, fleet: Fleet) -> dict[str, Any]:
    caught, landed = ("t" if s.units["catch"] == "kg" else "thousands" for s in (survey, logbook))
    per = logbook.units["effort"] if fleet.unknown else "nm²"
    return {"survey_unit": f"{caught}/nm²", "commercial_unit": f"{landed}/{per}"}


def _paired(matched: Matched, min_tows: int, *, same_units: bool) -> dict[str, Any]:
    if matched.cells.empty:
        empty = pd.DataFrame(columns=_COLUMNS, dtype=float).astype({"region": "str"})
        return {"comparison": empty, "tested": empty}
    views = [matched.as_one_region(), *[matched] * int(matched.cells.region.notna().any())]
    keys = ["region", *PERIOD]
    periods = pd.concat(view.summarise(keys).merge(view.errors(keys)) for view in views)
    totals = pd.concat(view.summarise(["region"]) for view in views)
    periods, totals = (
        t.astype({"region": "str"}).reset_index(drop=True) for t in (periods, totals)
    )
    sampled = periods[periods.tows >= min_tows]
    enough = {name: sampled[sampled.region == name] for name in totals.region}
    tests = [
        {"periods": len(rows), "beta_periods": len(agreement.informative(rows))}
        | agreement.level_tests(rows)
        | agreement.hyperstability(agreement.informative(rows))
        for rows in enough.values()
    ]
    totals = totals[["region", *_SIDES, *_LIMITS, *_SUPPORT]].join(pd.DataFrame(tests))
    trends = pd.DataFrame(
        {"region": name, "source": side, **agreement.trend(rows, side)}
        for name, rows in enough.items()
        for side in _SIDES
    )
    comparison = periods[_COLUMNS]
    if not same_units:
        comparison, totals = _as_catch_rate(comparison), _as_catch_rate(totals)
        totals[agreement.LEVEL] = np.nan
    whole = totals.iloc[0]
    return {
        "comparison": comparison,
        "agreement": totals,
        "trends": trends,
        "tested": agreement.informative(enough[WHOLE]),
        "hyperstable": None if np.isnan(whole.beta) else bool(whole.beta_upper < 1),
        **whole[_HEADLINES].to_dict(),
    }


def _as_catch_rate(table: pd.DataFrame) -> pd.DataFrame:
    ends = ("", "_lower", "_upper")
    rates = {f"catch_rate{end}": table[f"commercial{end}"] for end in ends}
    empty = {f"{side}{end}": np.nan for side in ("commercial", "ratio") for end in ends}
    return table.assign(**rates, **empty)


def _seasons(sums: pd.DataFrame) -> dict[str, Any]:
    regions = {WHOLE: sums, **dict(iter(sums.groupby("region")))}
    fits = {name: fit for name, rows in regions.items() if (fit := fit_season(rows))}
    if WHOLE not in fits:
        return {}
    tables = {
        f"season_{part}": pd.concat({n: getattr(fit, part) for n, fit in fits.items()})
        .reset_index(level=0, names=["region", None])
        .reset_index(drop=True)
        for part in Season._fields
    }
    quarters = fits[WHOLE].quarters.set_index("quarter")
    best, steadiest = int(quarters.factor_sd.idxmin()), int(quarters.sd.idxmin())
    return tables | {"best_quarter": best, "steadiest_quarter": steadiest}
