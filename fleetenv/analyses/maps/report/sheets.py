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
    names = {by: f"effort_by_{'_'.join(by)}" for by, view in maps.views.items() if len(view)}
    names = {("year",): "effort", **names, (): "effort_all_years"}
    return {by: _series(maps, name, by) for by, name in names.items()}


def in_frame(maps: EffortMaps, table: pd.DataFrame) -> pd.DataFrame:
    """The rows of the squares that the maps show."""
    return table[maps.extent.holds(table.lat, table.lon)]


def _series(maps: EffortMaps, name: str, by: tuple[str, ...]) -> MapSeries:
    table = maps.tables()[name]
    groups = table.groupby(list(by), dropna=False) if by else [((), table)]
    whole = year_spans(maps.spread.year)
    sheets = {_title(by, levels) or whole: in_frame(maps, rows) for levels, rows in groups}
    shown = in_frame(maps, table)
    scales = {name: ColourScale.of(name, label, shown[name]) for name, label in maps.labels.items()}
    return MapSeries(name, by, sheets, scales)


def _title(by: Sequence[str], levels: Sequence[Any]) -> str:
    return " ".join(map(_level, by, levels))


def _level(column: str, level: Any) -> str:
    if pd.isna(level):
        return f"(no {column})"
    if column == "month" and level in range(1, 13):
        return calendar.month_abbr[int(level)]
    text = f"{level:.12g}" if isinstance(level, float) else str(level)
    return f"Q{text}" if column == "quarter" else text
