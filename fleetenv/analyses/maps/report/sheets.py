"""The atlas's tables cut into sheets: one for each year, season or class."""

import calendar
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from fleetenv.analyses.maps.report.scales import ColourScale
from fleetenv.analyses.maps.result import EffortMaps
from fleetenv.text import listing, year_spans


@dataclass(frozen=True)
class MapSeries:
    """One table's squares within the frame, by the title of each sheet, and their scales."""

    table: str
    by: tuple[str, ...]
    sheets: dict[str, pd.DataFrame]
    scales: dict[str, ColourScale]

    @property
    def name(self) -> str:
        """What divides it, in words."""
        return listing(column.replace("_", " ") for column in self.by) or "all years"


def series_of(maps: EffortMaps) -> dict[tuple[str, ...], MapSeries]:
    """The maps by year, by each of `by`, and of all years together."""
    return {by: map_series(maps, by) for by in divisions_of(maps)}


def divisions_of(maps: EffortMaps) -> list[tuple[str, ...]]:
    """The columns that divide each series of maps. That of all years together has none."""
    views = [by for by, table in maps.views.items() if len(table)]
    return [("year",), *views, ()]


def table_name(by: tuple[str, ...]) -> str:
    """The table that a series of maps is drawn from."""
    if not by:
        return "effort_all_years"
    return "effort" if by == ("year",) else f"effort_by_{'_'.join(by)}"


def in_frame(maps: EffortMaps, table: pd.DataFrame) -> pd.DataFrame:
    """The rows of the squares that the maps show."""
    return table[maps.extent.holds(table.lat, table.lon)]


def map_series(maps: EffortMaps, by: tuple[str, ...]) -> MapSeries:
    """The series of maps that some columns divide."""
    table = maps.tables()[table_name(by)]
    shown = in_frame(maps, table)
    groups = table.groupby(list(by), dropna=False) if by else [((), table)]
    all_years = year_spans(maps.spread.year)
    sheets = {_title(by, levels) or all_years: in_frame(maps, rows) for levels, rows in groups}
    scales = {name: ColourScale.of(name, label, shown[name]) for name, label in maps.labels.items()}
    return MapSeries(table_name(by), by, sheets, scales)


def _title(by: Sequence[str], levels: Sequence[Any]) -> str:
    return " ".join(_level(column, level) for column, level in zip(by, levels, strict=True))


def _level(column: str, level: Any) -> str:
    if pd.isna(level):
        return f"(no {column})"
    if column == "month" and level in range(1, 13):
        return calendar.month_abbr[int(level)]
    text = f"{level:.12g}" if isinstance(level, float) else str(level)
    return f"Q{text}" if column == "quarter" else text
