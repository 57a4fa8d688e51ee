"""The atlas: effort and catch by square and by class, with those of too few vessels withheld."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, get_args

import numpy as np
import pandas as pd

from fleetenv.analyses.confidential import Keys, Rule
from fleetenv.analyses.cpue.power import power_columns
from fleetenv.analyses.maps.options import MapOptions, Variable
from fleetenv.analyses.maps.result import EffortMaps
from fleetenv.analyses.maps.spread import change_between, yearly_spread
from fleetenv.analyses.maps.summing import DEPTH, LATITUDE, PERIOD, REGION, SQUARE, EffortSummer
from fleetenv.analyses.records import Records, RecordSource
from fleetenv.errors import InputError
from fleetenv.signatures import with_options
from fleetenv.spatial.box import Box, main_ground
from fleetenv.spatial.codes import check_grid, encode
from fleetenv.spatial.grid import Grid
from fleetenv.spatial.regions import Regions
from fleetenv.text import count, listing, percent, year_spans

if TYPE_CHECKING:
    import xarray as xr

YEARLY = ("year", *SQUARE)
SEASONS = ("year", "quarter", "month", "week")
MOST_CLASSES = 1500
MOST_WITHOUT_POWER = 0.25


@with_options(MapOptions)
def map_effort(
    records: Records,
    *,
    power: pd.DataFrame | None = None,
    regions: Regions | None = None,
    bathymetry: "xr.DataArray | None" = None,
    **settings: Any,
) -> EffortMaps:
    """Sum effort and catch by square, withholding every figure that describes too few vessels.

    `power` is a CPUE result's `fishing_power`, and adds standardised effort. `regions` has shapely
    polygons by name. `bathymetry` gives metres of depth on `lat` and `lon`, for records with none.
    The settings are those of `[maps]`: min_vessels, by, change, species, minutes, box, codes,
    depth_bands, keep and drop.
    """
    options = MapOptions.checked(settings)
    source = RecordSource.of(records, options.minutes)
    if options.codes:
        check_grid(options.codes, source.grid)
    power = power if power is not None and power_columns(power) else None
    tally = EffortSummer(source, options, power, regions, bathymetry)
    selection = tally.select()
    sums = tally.sums(selection)
    rows, on_power = _vetted_power(sums.table)
    _check_classes(rows, options)
    min_vessels = options.min_vessels if sums.vessels.nnz else 0
    rule, views = Rule(rows, sums.vessels, min_vessels), {by: (*by, *SQUARE) for by in options.by}
    classes = [name for name in (REGION, DEPTH, LATITUDE) if name in rows]
    others = [("year",), SQUARE, *[(PERIOD, *SQUARE)] * bool(options.change)]
    others += [*(("year", name) for name in classes), *views.values()]
    counted = rule.release(YEARLY, others, _fleet_totals(options))
    table = partial(_table, rows, rule, counted)
    named = partial(_with_codes, options.codes, source.grid)
    ground, extent = _ground_and_frame(rows, options.box, source.grid)
    hidden = rows[~counted[YEARLY]]
    too_few = len(hidden) and rule.fleet(~counted[YEARLY]) < min_vessels
    divided = {by: named(table(keys)) for by, keys in views.items()}
    divided, unmapped = _without_thin_classes(divided, rows, rule)
    maps = EffortMaps(
        effort=named(table(YEARLY).drop(columns="partial")),
        effort_all_years=named(table(SQUARE)),
        views=divided,
        **_change(rows, options, table, named),
        **{f"by{key}": _with_shares(table, key) for key in classes},
        spread=table(("year",)).join(
            yearly_spread(rows, counted[("year",)], source.grid, ground), on="year"
        ),
        filters=selection.account_table(),
        min_vessels=options.min_vessels,
        share_withheld=float(hidden.effort.sum() / rows.effort.sum()),
        withheld=None if too_few else hidden[["effort", "catch"]].sum().astype(float).to_dict(),
        units={name: source.units[name] for name in ("effort", "catch")},
        grid=source.grid,
        extent=extent,
        regions=regions or {},
        bathymetry=bathymetry,
        warnings=(
            *selection.warnings,
            *_on_the_rule(rows, rule, len(hidden), options.min_vessels),
            *unmapped,
            *on_power,
            *_on_the_records(rows, extent),
        ),
    )
    totals = {
        name: table.effort.sum() for name, table in maps.tables().items() if "effort" in table
    }
    shares = {name: round(1 - float(part / rows.effort.sum()), 9) for name, part in totals.items()}
    return replace(maps, share_left_out={name: abs(share) for name, share in shares.items()})


def _fleet_totals(options: MapOptions) -> list[Keys]:
    """Other steps give the catch and effort by year and month, and of any class that they keep."""
    names = [*options.divisions, *[PERIOD] * bool(options.change)]
    return [("year",), *((name,) for name in names), *(("year", name) for name in names)]


def _check_classes(rows: pd.DataFrame, options: MapOptions) -> None:
    for by in options.by:
        if (classes := rows.groupby(list(by)).ngroups) > MOST_CLASSES:
            raise InputError(
                f"by {listing(by)} would give {classes:,} maps, and the limit is {MOST_CLASSES:,}. "
                "Use a column of classes, or keep fewer years."
            )


def _without_thin_classes(
    views: dict[Keys, pd.DataFrame], rows: pd.DataFrame, rule: Rule
) -> tuple[dict[Keys, pd.DataFrame], list[str]]:
    """Even hatched, the squares of a class of one vessel would show its grounds."""
    kept, warnings = dict(views), []
    for by, table in views.items():
        classes = tuple(name for name in by if name not in SEASONS)
        thin = rows.loc[rule.thin(classes), list(classes)].drop_duplicates()
        if classes and len(thin):
            matched = table.merge(thin, "left", list(classes), indicator=True)._merge == "both"
            kept[by] = table[~matched].reset_index(drop=True)
            number = count(len(thin), "class", "classes")
            warnings.append(f"No map by {listing(by)} for {number} of too few vessels.")
    return kept, warnings


def _table(
    rows: pd.DataFrame, rule: Rule, counted: dict[Keys, np.ndarray], keys: Keys
) -> pd.DataFrame:
    measures = [name for name in ("effort", "catch", "standard_effort") if name in rows]
    table = rule.tabulate(keys, counted[keys], measures)
    first = [*keys, "effort", "catch", "vessels", "suppressed", "partial"]
    return table.assign(cpue=table.catch / table.effort)[[*first, "cpue", *measures[2:]]]


def _with_shares(table: Callable, key: str) -> pd.DataFrame:
    """Shares of each year's effort as published, so that they tell nothing of what is withheld."""
    classes, years = table(("year", key)), table(("year",)).set_index("year").effort
    whole = np.fmax(classes.year.map(years), classes.groupby("year").effort.transform("sum"))
    return classes.rename(columns={key: key[1:]}).assign(share=classes.effort / whole)


def _with_codes(system: str | None, grid: Grid, table: pd.DataFrame) -> pd.DataFrame:
    if system is None:
        return table
    codes = encode(table.lat, table.lon, system, grid.lat_minutes / 60)
    return table.assign(code=pd.Series(codes, table.index).astype("str"))


def _change(
    rows: pd.DataFrame, options: MapOptions, table: Callable, named: Callable
) -> dict[str, Any]:
    if not options.change:
        return {}
    years = [rows.year[rows[PERIOD] == number].unique() for number in (1, 2)]
    for (first, last), found in zip(options.change, years, strict=True):
        if not len(found):
            raise InputError(
                f"change names {first}–{last}, but the records are of "
                f"{year_spans(rows.year.unique())}. Choose periods within those years."
            )
    periods = table((PERIOD, *SQUARE))
    variables = [name for name in get_args(Variable) if name in periods]
    if rows.unnamed.sum() == rows.records.sum():
        variables.remove("vessels")
    change = change_between(periods, [*map(len, years)], variables)
    return {"change": named(change), "periods": tuple(map(year_spans, years))}


def _ground_and_frame(
    rows: pd.DataFrame, given: tuple[float, float, float, float] | None, grid: Grid
) -> tuple[Box, Box]:
    """Unless given, the frame is the main ground less its outermost thousandth on each side."""
    if given:
        if not (box := Box(*given)).holds(rows.lat, rows.lon).any():
            raise InputError(
                f"No record lies within frame {list(given)} of the maps. Set box to the "
                "[south, north, west, east] of the ground that was fished."
            )
        return box, box
    ground = main_ground(rows.lat, rows.lon, rows.records)
    inside = rows[ground.holds(rows.lat, rows.lon)]
    limits = partial(np.quantile, q=[0.001, 0.999], weights=inside.records, method="inverted_cdf")
    (south, north), (west, east) = limits(inside.lat), limits(ground.unwrap(inside.lon))
    box = Box(*map(float, (south, north, west, east)))
    return ground, box.widened(1.5 * grid.lat_minutes / 60, 1.5 * grid.lon_minutes / 60)


def _on_the_rule(rows: pd.DataFrame, rule: Rule, hidden: int, least: int) -> Iterator[str]:
    if least <= 1:
        return
    if not (fleet := rule.fleet(rows.records > 0)):
        yield (
            "The records name no vessels, so min_vessels cannot be applied and no square is "
            "withheld. Check that these maps may be published."
        )
        return
    if fleet < least:
        yield (
            f"The records are of fewer than {least} vessels, so every square is withheld. The "
            "totals elsewhere in the results describe those vessels: do not publish them."
        )
        return
    if hidden == len(rows):
        yield f"Every square is withheld in every year under min_vessels = {least}. Raise minutes."
    if thin := [*rows.year[rule.thin(("year",))].unique()]:
        yield (
            f"Fewer than {least} vessels fished in {year_spans(thin)}. The atlas withholds that, "
            "but other steps give figures by year: check before publishing."
        )
    if unnamed := rows.unnamed.sum():
        yield f"{_records(unnamed, rows)} with no vessel: mapped, but not counted as vessels."


def _records(number: int, rows: pd.DataFrame) -> str:
    return f"{count(int(number), 'record')} ({percent(number / rows.records.sum())})"


def _on_the_records(rows: pd.DataFrame, frame: Box) -> Iterator[str]:
    if outside := rows.records[~frame.holds(rows.lat, rows.lon)].sum():
        yield (
            f"{_records(outside, rows)} outside the maps' frame: in the tables, but not drawn. "
            "Those far from the main ground do not count toward the centre and areas. Set box to "
            "include them."
        )


def _vetted_power(rows: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The rows, without standardised effort if too much of it would be a guess."""
    if "effort_of_no_power" not in rows or not rows.effort_of_no_power.any():
        return rows, []
    share = rows.effort_of_no_power.sum() / rows.effort.sum()
    cause = f"The CPUE model gives no fishing power for {percent(share)} of the effort"
    if share <= MOST_WITHOUT_POWER:
        return rows, [f"{cause}. Standardised effort counts it at a power of 1."]
    remedy = "Keep the records that the model covers, or set standardise = false."
    return rows.drop(columns="standard_effort"), [
        f"{cause}, so effort is not standardised. {remedy}"
    ]
