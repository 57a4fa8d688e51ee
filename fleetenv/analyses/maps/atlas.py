"""The atlas: effort and catch by square and by class, with those of too few vessels withheld."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, get_args

import numpy as np
import pandas as pd

from fleetenv.analyses.confidential import Keys, Rule
from fleetenv.analyses.cpue.power import power_columns
from fleetenv.analyses.maps.options import MapOptions, Variable
from fleetenv.analyses.maps.result import EffortMaps
from fleetenv.analyses.maps.spread import change_between, yearly_spread, years_of_periods
from fleetenv.analyses.maps.summing import DEPTH, LATITUDE, PERIOD, REGION, SQUARE, EffortSummer
from fleetenv.analyses.records import Records, RecordSource
from fleetenv.analyses.sums import Sums
from fleetenv.errors import InputError
from fleetenv.signatures import with_options
from fleetenv.spatial.box import Box, main_ground
from fleetenv.spatial.codes import check_grid, encode
from fleetenv.spatial.grid import Grid
from fleetenv.spatial.regions import Regions
from fleetenv.text import count, listing, percent, year_spans

if TYPE_CHECKING:
    import xarray as xr

YEAR_AND_SQUARE = ("year", *SQUARE)
TIME_COLUMNS = ("year", "quarter", "month", "week")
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

    A square's CPUE is its total catch over its total effort. A figure is also withheld if it would
    let a withheld one be worked out by subtraction.

    Parameters
    ----------
    records
        A store, or a pandas or Dask DataFrame with `year` or `date`, `lat` and `lon` in degrees,
        `effort` in hours and `catch` in kg. Without `vessel`, nothing can be withheld.
    power
        The `fishing_power` table of a CPUE result. It adds standardised effort.
    regions
        Shapely polygons in longitude and latitude, by name, to draw and to sum effort in.
    bathymetry
        Depths in metres on `lat` and `lon`, for contours and for records that have no `depth`.

    Returns
    -------
    EffortMaps
        `effort` has the sums by year and square, and `spread` each year's centre and area.
        `plot_effort` draws them, and `to_geopandas()` and `to_xarray()` give them to a GIS.

    Examples
    --------
    After `fleetenv demo`, whose data are simulated:

    >>> import fleetenv
    >>> store = fleetenv.open_store("fleetenv-demo")
    >>> maps = fleetenv.map_effort(store, by="port")
    >>> maps.spread[["year", "vessels", "squares"]].head(2)
       year  vessels  squares
    0  1994       38       89
    1  1995       47       97
    """
    options = MapOptions.checked(settings)
    source = RecordSource.of(records, options.minutes)
    source.require_totals("An atlas of effort")
    if options.codes:
        check_grid(options.codes, source.grid)
    if power is not None and not power_columns(power):
        power = None  # it is the same for every record
    summer = EffortSummer(source, options, power, regions, bathymetry)
    selection = summer.select()
    sums = summer.sums(selection)
    rows, power_warnings = _without_doubtful_power(sums.table)
    _check_number_of_maps(rows, options)
    public = _PublicTables.of(replace(sums, table=rows), options, source.grid)
    ground, extent = _ground_and_frame(rows, options.box, source.grid)
    views, view_warnings = public.views()
    change, periods = public.change()
    spread = yearly_spread(rows, public.counted[("year",)], source.grid, ground)
    maps = EffortMaps(
        effort=public.with_codes(public.by(YEAR_AND_SQUARE).drop(columns="partial")),
        effort_all_years=public.with_codes(public.by(SQUARE)),
        views=views,
        change=change,
        periods=periods,
        by_region=public.shares(REGION) if REGION in rows else None,
        by_depth=public.shares(DEPTH) if DEPTH in rows else None,
        by_latitude=public.shares(LATITUDE),
        spread=public.by(("year",)).join(spread, on="year"),
        filters=selection.account_table(),
        min_vessels=options.min_vessels,
        share_withheld=float(rows.effort[public.hidden].sum() / rows.effort.sum()),
        withheld=public.withheld_totals(),
        units={name: source.units[name] for name in ("effort", "catch")},
        grid=source.grid,
        fishing_year=source.fishing_year,
        extent=extent,
        regions=regions or {},
        bathymetry=bathymetry,
        warnings=(
            *selection.warnings,
            *public.warnings(),
            *view_warnings,
            *power_warnings,
            *_frame_warnings(rows, extent),
        ),
    )
    return replace(maps, share_left_out=_shares_left_out(maps, rows.effort.sum()))


@dataclass(frozen=True)
class _PublicTables:
    """The tables that may be published together.

    `counted` marks, for each table's keys, the `rows` that its published figures count.
    """

    rows: pd.DataFrame
    rule: Rule
    counted: dict[Keys, np.ndarray]
    options: MapOptions
    grid: Grid

    @classmethod
    def of(cls, sums: Sums, options: MapOptions, grid: Grid) -> "_PublicTables":
        """Apply the rule of vessels to all tables at once. Earlier tables lose least."""
        rows, names_vessels = sums.table, sums.vessels.nnz > 0
        rule = Rule(rows, sums.vessels, options.min_vessels if names_vessels else 0)
        other_tables: list[Keys] = [("year",), SQUARE]
        if options.change:
            other_tables.append((PERIOD, *SQUARE))
        other_tables += [("year", name) for name in (REGION, DEPTH, LATITUDE) if name in rows]
        other_tables += [(*by, *SQUARE) for by in options.by]
        counted = rule.release(YEAR_AND_SQUARE, other_tables, _known_totals(options))
        return cls(rows, rule, counted, options, grid)

    @property
    def hidden(self) -> np.ndarray:
        """The rows that the table by year and square withholds."""
        return ~self.counted[YEAR_AND_SQUARE]

    def by(self, keys: Keys) -> pd.DataFrame:
        """The sums by some keys, with CPUE."""
        standardised = ["standard_effort"] if "standard_effort" in self.rows else []
        table = self.rule.tabulate(keys, self.counted[keys], ["effort", "catch", *standardised])
        table = table.assign(cpue=table.catch / table.effort)
        columns = [*keys, "effort", "catch", "vessels", "suppressed", "partial", "cpue"]
        return table[[*columns, *standardised]]

    def with_codes(self, table: pd.DataFrame) -> pd.DataFrame:
        """A table of squares with each one's `code`, if the options name a system."""
        if self.options.codes is None:
            return table
        codes = encode(table.lat, table.lon, self.options.codes, self.grid.lat_minutes / 60)
        return table.assign(code=pd.Series(codes, table.index).astype("str"))

    def shares(self, key: str) -> pd.DataFrame:
        """Shares of each year's published effort, so that they tell nothing of what is withheld."""
        classes = self.by(("year", key))
        effort_of_year = classes.year.map(self.by(("year",)).set_index("year").effort)
        whole = np.fmax(effort_of_year, classes.groupby("year").effort.transform("sum"))
        classes = classes.rename(columns={key: key.removeprefix("_")})
        return classes.assign(share=classes.effort / whole)

    def views(self) -> tuple[dict[Keys, pd.DataFrame], list[str]]:
        """A table for each entry of `by`, and a warning for each that leaves out some classes.

        Even with no figures, the squares of a class of one vessel would show its grounds.
        """
        views, warnings = {}, []
        for by in self.options.by:
            table = self.with_codes(self.by((*by, *SQUARE)))
            classes = [name for name in by if name not in TIME_COLUMNS]
            thin = self.rows.loc[self.rule.thin(tuple(classes)), classes].drop_duplicates()
            if classes and len(thin):
                is_thin = table.merge(thin, "left", classes, indicator=True)["_merge"] == "both"
                table = table[~is_thin].reset_index(drop=True)
                number = count(len(thin), "class", "classes")
                warnings.append(f"No map by {listing(by)} for {number} of too few vessels.")
            views[by] = table
        return views, warnings

    def change(self) -> tuple[pd.DataFrame | None, tuple[str, ...] | None]:
        """The change between the two periods, and their years in words, if it was asked for."""
        if not self.options.change:
            return None, None
        before, after = years_of_periods(self.rows, self.options.change)
        periods = self.by((PERIOD, *SQUARE))
        variables = [name for name in get_args(Variable) if name in periods]
        if self.rows.unnamed.sum() == self.rows.records.sum():
            variables.remove("vessels")
        change = change_between(periods, [len(before), len(after)], variables)
        return self.with_codes(change), (year_spans(before), year_spans(after))

    def withheld_totals(self) -> dict[str, float] | None:
        """The effort and catch of the hidden rows, unless even those are of too few vessels."""
        if self.hidden.any() and self.rule.fleet(self.hidden) < self.options.min_vessels:
            return None
        return self.rows.loc[self.hidden, ["effort", "catch"]].sum().astype(float).to_dict()

    def warnings(self) -> Iterator[str]:
        """Where the rule of vessels cannot be applied, or does not protect enough."""
        rows, least = self.rows, self.options.min_vessels
        if least <= 1:
            return
        vessels = self.rule.fleet(rows.records > 0)
        if vessels == 0:
            yield (
                "The records name no vessels, so min_vessels cannot be applied and no square is "
                "withheld. Check that these maps may be published."
            )
            return
        if vessels < least:
            yield (
                f"The records are of fewer than {least} vessels, so every square is withheld. The "
                "totals elsewhere in the results describe those vessels: do not publish them."
            )
            return
        if self.hidden.all():
            yield (
                f"Every square is withheld in every year under min_vessels = {least}. "
                "Raise minutes."
            )
        if thin_years := list(rows.year[self.rule.thin(("year",))].unique()):
            yield (
                f"Fewer than {least} vessels fished in {year_spans(thin_years)}. The atlas "
                "withholds that, but other steps give figures by year: check before publishing."
            )
        if unnamed := rows.unnamed.sum():
            yield f"{_records(unnamed, rows)} with no vessel: mapped, but not counted as vessels."


def _known_totals(options: MapOptions) -> list[Keys]:
    """Other steps give the catch and effort by year and month, and of any class that they keep."""
    names = list(options.divisions)
    if options.change:
        names.append(PERIOD)
    return [("year",), *((name,) for name in names), *(("year", name) for name in names)]


def _without_doubtful_power(rows: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The rows, without standardised effort if too much of it would be a guess; and a warning."""
    if "effort_of_no_power" not in rows or not rows.effort_of_no_power.any():
        return rows, []
    share = rows.effort_of_no_power.sum() / rows.effort.sum()
    cause = f"The CPUE model gives no fishing power for {percent(share)} of the effort"
    if share <= MOST_WITHOUT_POWER:
        return rows, [f"{cause}. Standardised effort counts it at a power of 1."]
    remedy = "Keep the records that the model covers, or set standardise = false."
    warning = f"{cause}, so effort is not standardised. {remedy}"
    return rows.drop(columns="standard_effort"), [warning]


def _check_number_of_maps(rows: pd.DataFrame, options: MapOptions) -> None:
    for by in options.by:
        classes = rows.groupby(list(by)).ngroups
        if classes > MOST_CLASSES:
            raise InputError(
                f"by {listing(by)} would give {classes:,} maps, and the limit is {MOST_CLASSES:,}. "
                "Use a column of classes, or keep fewer years."
            )


def _ground_and_frame(
    rows: pd.DataFrame, given: tuple[float, float, float, float] | None, grid: Grid
) -> tuple[Box, Box]:
    """Unless given, the frame is the main ground without its outer thousandth on each side."""
    if given:
        box = Box(*given)
        if not box.holds(rows.lat, rows.lon).any():
            raise InputError(
                f"No record lies within frame {list(given)} of the maps. Set box to the "
                "[south, north, west, east] of the ground that was fished."
            )
        return box, box
    ground = main_ground(rows.lat, rows.lon, rows.records)
    inside = rows[ground.holds(rows.lat, rows.lon)]
    limits = partial(np.quantile, q=[0.001, 0.999], weights=inside.records, method="inverted_cdf")
    south, north = limits(inside.lat)
    west, east = limits(ground.unwrap(inside.lon))
    box = Box(float(south), float(north), float(west), float(east))
    return ground, box.widened(1.5 * grid.lat_minutes / 60, 1.5 * grid.lon_minutes / 60)


def _shares_left_out(maps: EffortMaps, all_effort: float) -> dict[str, float]:
    """Rounded, so that a table that leaves out nothing has exactly 0."""
    return {
        name: abs(round(1 - float(table.effort.sum() / all_effort), 9))
        for name, table in maps.tables().items()
        if "effort" in table
    }


def _frame_warnings(rows: pd.DataFrame, frame: Box) -> Iterator[str]:
    if outside := rows.records[~frame.holds(rows.lat, rows.lon)].sum():
        yield (
            f"{_records(outside, rows)} outside the maps' frame: in the tables, but not drawn. "
            "Those far from the main ground do not count toward the centre and areas. Set box to "
            "include them."
        )


def _records(number: int, rows: pd.DataFrame) -> str:
    return f"{count(int(number), 'record')} ({percent(number / rows.records.sum())})"
