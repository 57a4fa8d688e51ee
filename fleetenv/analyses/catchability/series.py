"""From records to the monthly series of catch rates.

The records are read once, into `cells`: their sums by month, square, stratum and band. A stratum
is a small block of latitude and depth, and a band is a wider range of just one of them.
"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy.sparse import bmat, csr_array
from scipy.sparse.csgraph import connected_components

from fleetenv.analyses.catchability.options import CatchabilityOptions
from fleetenv.analyses.records import Selection
from fleetenv.fishing_year import FishingYear
from fleetenv.spatial.grid import EDGE_TOLERANCE_DEGREES, Grid
from fleetenv.text import count, year_spans

MONTH = ["year", "month"]
STRATUM = ["stratum_lat", "stratum_depth"]
SUMS = ["catch", "effort", "rates", "records"]
"""`rates` is the sum of the records' own catch rates."""
CPUE_RATIOS = {"totals": ("catch", "effort"), "records": ("rates", "records")}
"""For each value of the setting `average`, the numerator and denominator of CPUE."""
MIN_SHARE_OF_MEDIAN_RECORDS = 0.1
MAX_ITERATIONS = 20_000


@dataclass(frozen=True)
class MonthlyCatchRates:
    """`table` has every month of the years fished, indexed by t, which is 1 in the first January.

    `place_effects` is true if its `cpue` allows for the fleet's moves among strata.
    """

    table: pd.DataFrame
    min_records: int
    min_effort: float
    place_effects: bool
    warnings: list[str]

    @property
    def well_sampled(self) -> pd.Series:
        """True for each month with enough records and effort."""
        return (self.table.records >= self.min_records) & (self.table.effort >= self.min_effort)

    @property
    def cpue_to_fit(self) -> pd.Series:
        """The CPUE of those months."""
        return self.table.cpue[self.well_sampled].dropna()

    def left_out_warnings(self, fitted: pd.Series) -> list[str]:
        """The months that have records but no fitted value, each under its first cause."""
        left_out = self.table[(self.table.records > 0) & fitted.isna()]
        causes = {
            f"fewer than {self.min_records} records": left_out.records < self.min_records,
            f"effort under {self.min_effort:g}": left_out.effort < self.min_effort,
            "effort only in strata that never gave a catch": left_out.cpue.isna(),
        }
        first_cause = np.select(list(causes.values()), list(causes), default="no SST anomaly")
        return [
            f"{count(len(years), 'month')} in {year_spans(set(years))} left out of the fit: "
            f"{cause}."
            for cause, years in left_out.year.groupby(first_cause)
        ]


def monthly_series(
    cells: pd.DataFrame,
    strata: pd.DataFrame,
    sst: pd.DataFrame,
    options: CatchabilityOptions,
    standardised: bool,
    fishing_year: FishingYear,
) -> MonthlyCatchRates:
    """Each month's catch, effort and CPUE, the number of strata fished, and the SST."""
    years = range(cells.year.min(), cells.year.max() + 1)
    months = pd.MultiIndex.from_product([years, fishing_year.months], names=MONTH)
    strata_counts = strata.groupby(MONTH).stratum.nunique().rename("strata").reset_index()
    table = months.to_frame(index=False)
    for columns in (catch_rates(cells, [], options.average), strata_counts, sst):
        table = table.merge(columns, how="left", on=MONTH)
    table = table.assign(records=table.records.fillna(0).astype(int), cpue_as_fished=table.cpue)
    table = table.set_axis(pd.RangeIndex(len(table), name="t") + fishing_year.first_month)
    if not fishing_year.is_calendar:
        table.insert(1, "calendar_year", fishing_year.calendar_year(table.year, table.month))

    wants_place_effects = standardised if options.place_effects is None else options.place_effects
    place_effects, warnings = False, []
    if wants_place_effects and len(strata):
        rates = _rates_on_fixed_ground(cells, options.average)
        if rates is None:
            warnings.append(
                "Some months share no stratum with the rest, so the fleet's moves are not allowed "
                "for. Use larger strata."
            )
        else:
            table["cpue"] = rates.reindex(months).to_numpy()
            place_effects = True

    min_records = options.min_records
    if min_records is None:
        median_records = table.records[table.records > 0].median()
        min_records = math.ceil(MIN_SHARE_OF_MEDIAN_RECORDS * median_records)
    return MonthlyCatchRates(table, min_records, options.min_effort, place_effects, warnings)


def catch_rates(cells: pd.DataFrame, by: list[str], average: str) -> pd.DataFrame:
    """`cpue`, with `catch`, `effort` and `records`, for each month and each group of `by`."""
    table = cells.groupby([*by, *MONTH], as_index=False)[SUMS].sum()
    numerator, denominator = CPUE_RATIOS[average]
    return table.drop(columns="rates").assign(cpue=table[numerator] / table[denominator])


def _rates_on_fixed_ground(cells: pd.DataFrame, average: str) -> pd.Series | None:
    """Each month's catch rate if the fleet had always spread over the strata as it did on average.

    E[catch] = effort × month × stratum, fitted by iterative proportional scaling, which gives the
    Poisson estimates (Deming and Stephan 1940). None if months and strata cannot be told apart.
    """
    stratum = cells.groupby(STRATUM, dropna=False).ngroup().rename("stratum")
    sums = cells.groupby([cells.year, cells.month, stratum])[SUMS].sum()
    numerator, denominator = CPUE_RATIOS[average]
    all_catch = sums[numerator].unstack(fill_value=0)  # by month and stratum
    all_effort = sums[denominator].unstack(fill_value=0)
    # A stratum that never gave a catch has a rate of 0, and says nothing about the months.
    productive = all_catch.sum() > 0
    catch = all_catch.to_numpy(float)[:, productive]
    effort = all_effort.to_numpy(float)[:, productive]
    if not _is_connected(catch[catch.any(axis=1)]):
        return None

    effort_share = effort.sum(axis=0) / all_effort.to_numpy().sum()
    stratum_effect = np.ones(catch.shape[1])
    for _ in range(MAX_ITERATIONS):
        with np.errstate(invalid="ignore"):  # a month spent wholly where nothing is ever caught
            month_effect = catch.sum(axis=1) / (effort @ stratum_effect)
        previous = stratum_effect
        stratum_effect = catch.sum(axis=0) / (np.nan_to_num(month_effect) @ effort)
        if np.allclose(previous, stratum_effect, rtol=1e-10, atol=0):
            return pd.Series(month_effect * (effort_share @ stratum_effect), all_catch.index)
    return None


def _is_connected(catch: np.ndarray) -> bool:
    """True if every month (row) is linked to every other by strata (columns) with a catch."""
    links = csr_array(catch)
    groups, _ = connected_components(bmat([[None, links], [links.T, None]]))
    return groups <= 1


def monthly_cells(selection: Selection, grid: Grid, options: CatchabilityOptions) -> pd.DataFrame:
    """Sums by month, square, stratum and band; a place that is not known is NaN."""
    return pd.concat(selection.parts.each(partial(_cells, grid, options)), ignore_index=True)


def strata_fished(cells: pd.DataFrame) -> pd.DataFrame:
    """The cells whose stratum is known, on whichever of its two axes the records have."""
    axes = [name for name in STRATUM if cells[name].notna().any()]
    known = cells.dropna(subset=axes) if axes else cells.iloc[:0]
    return known.assign(stratum=known.groupby(STRATUM, dropna=False).ngroup())


def vessels_by_band(selection: Selection, options: CatchabilityOptions) -> pd.DataFrame:
    """Each vessel's effort by month and band."""

    def sums(part: pd.DataFrame) -> pd.DataFrame:
        keys = part[MONTH].astype(int).assign(**_bands(part, options), vessel=part.get("vessel"))
        rows = keys.assign(effort=part.standard_effort)
        return rows.groupby(list(keys), as_index=False, dropna=False).sum()

    return pd.concat(selection.parts.each(sums), ignore_index=True)


def _cells(grid: Grid, options: CatchabilityOptions, part: pd.DataFrame) -> pd.DataFrame:
    place = part.reindex(columns=["lat", "lon", "depth"]).astype(float)
    lat, lon = grid.centres(place.lat, place.lon)
    months = part[MONTH].astype(int)
    keys = months.assign(
        lat=lat,
        lon=lon,
        stratum_lat=_lower_edge(place.lat + EDGE_TOLERANCE_DEGREES, options.stratum_latitude),
        stratum_depth=_lower_edge(place.depth, options.stratum_depth),
        **_bands(part, options),
    )
    effort = part.standard_effort
    rows = keys.assign(catch=part.catch, effort=effort, rates=part.catch / effort, records=1)
    return rows.groupby(list(keys), as_index=False, dropna=False).sum()


def _bands(part: pd.DataFrame, options: CatchabilityOptions) -> dict[str, pd.Series]:
    place = part.reindex(columns=["lat", "depth"]).astype(float)
    return {
        "lat_from": _lower_edge(place.lat + EDGE_TOLERANCE_DEGREES, options.latitude_band),
        "depth_from": _lower_edge(place.depth, options.depth_band),
    }


def _lower_edge(values: pd.Series, width: float) -> pd.Series:
    return np.floor(values / width) * width
