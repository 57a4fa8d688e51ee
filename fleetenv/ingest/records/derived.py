"""Columns that follow from a record's date, position and vessel."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fleetenv.spatial.grid import Grid
from fleetenv.spatial.regions import Regions, latitude_band, region_of


class Recipe(NamedTuple):
    """The columns that a derived column needs, and how it is made from them."""

    needs: tuple[str, ...]
    make: Callable[[pd.DataFrame], Any]


@dataclass(frozen=True)
class Derivation:
    """The settings on which derived columns depend."""

    grid: Grid = field(default_factory=Grid)
    areas: Regions | None = None
    tonnage_step: float = 100

    def recipes(self, present: Collection[str]) -> dict[str, Recipe]:
        """The derived columns that are not among those present, and can be made from them."""
        if "month" in present:
            quarter = Recipe(("month",), lambda rows: (rows.month + 2) // 3)
        else:
            quarter = Recipe(("date",), lambda rows: rows.date.dt.quarter)
        if self.areas is None:
            area = Recipe(("lat",), lambda rows: latitude_band(rows.lat))
        else:
            area = Recipe(("lat", "lon"), self._region)
        recipes = {
            "year": Recipe(("date",), lambda rows: rows.date.dt.year),
            "month": Recipe(("date",), lambda rows: rows.date.dt.month),
            "quarter": quarter,
            "week": Recipe(("date",), lambda rows: rows.date.dt.isocalendar().week.astype(float)),
            "square": Recipe(("lat", "lon"), lambda rows: self.grid.names(rows.lat, rows.lon)),
            "area": area,
            "tonnage_class": Recipe(("tonnage",), self._tonnage_class),
        }
        return {
            name: recipe
            for name, recipe in recipes.items()
            if name not in present and all(column in present for column in recipe.needs)
        }

    def extend(self, records: pd.DataFrame) -> pd.DataFrame:
        """The records with every derived column that they lack and allow."""
        recipes = self.recipes(records.columns)
        if "quarter" in records and "month" in records:  # one file may have each
            records = records.assign(quarter=records.quarter.fillna((records.month + 2) // 3))
        return records.assign(**{name: recipe.make for name, recipe in recipes.items()})

    def _region(self, rows: pd.DataFrame) -> pd.Categorical:
        return region_of(rows.lat, rows.lon, self.areas or {})

    def _tonnage_class(self, rows: pd.DataFrame) -> pd.Series:
        return np.floor(rows.tonnage / self.tonnage_step) * self.tonnage_step
