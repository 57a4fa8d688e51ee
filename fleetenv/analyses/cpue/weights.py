"""The weight of each area in an index by prediction."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from fleetenv.analyses.records import RecordSource, Selection
from fleetenv.errors import InputError
from fleetenv.glm.formula import PLACE, parse_formula
from fleetenv.glm.sample import EncodedSample, level_values
from fleetenv.spatial.box import main_ground
from fleetenv.spatial.grid import Grid
from fleetenv.text import listing


@dataclass(frozen=True)
class AreaWeighting:
    """Gives the weights of a factor's levels by a rule: `sea`, `equal`, `effort` or the user's."""

    rule: str | Mapping[str, float]
    selection: Selection
    sample: EncodedSample
    grid: Grid
    _found: dict[str, pd.Series] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        rule: str | Mapping[str, float],
        selection: Selection,
        sample: EncodedSample,
        source: RecordSource,
    ) -> "AreaWeighting":
        """Sea areas need positions; without them the weights are equal."""
        placed = {"lat", "lon"} <= set(source.columns)
        return cls(
            "equal" if rule == "sea" and not placed else rule, selection, sample, source.grid
        )

    @property
    def name(self) -> str:
        """The rule in a word."""
        return self.rule if isinstance(self.rule, str) else "given"

    def __call__(self, factor: str) -> pd.Series:
        if factor not in self._found:
            self._found[factor] = self._weights(factor)
        return self._found[factor]

    def _weights(self, factor: str) -> pd.Series:
        areas = self.sample.groups[factor].array
        if self.rule == "equal":
            return pd.Series(1.0, areas.categories)
        if self.rule == "effort":
            effort = self.sample.sum_by_group(lambda chunk: chunk.exposure)
            return pd.Series(
                np.bincount(areas.codes, effort, len(areas.categories)), areas.categories
            )
        if factor == str(PLACE):
            return self._whole_squares(areas.categories)
        if isinstance(self.rule, str):
            return self._sea_areas(factor).reindex(areas.categories, fill_value=0.0)
        given = {str(level): self.rule.get(str(level)) for level in areas.categories}
        if absent := [level for level, weight in given.items() if weight is None]:
            raise InputError(
                f"area_weights has no weight for {factor} {listing(absent)}. Give every level one; "
                "a weight of 0 leaves it out of the index."
            )
        if not any(given.values()):
            raise InputError(f"area_weights gives every {factor} with records a weight of 0.")
        return pd.Series(given.values(), areas.categories, float)

    def _whole_squares(self, numbers: pd.Index) -> pd.Series:
        from fleetenv.spatial.coast import sea_area
        from fleetenv.spatial.neighbours import square_centres

        return pd.Series(sea_area(self.grid, *square_centres(self.grid, numbers)), numbers)

    def _sea_areas(self, factor: str) -> pd.Series:
        """The sea in the squares fished, less strays. Two areas share a square by their records."""
        from fleetenv.spatial.coast import sea_area

        counts = pd.concat(self.selection.parts.each(partial(_count_by_square, factor, self.grid)))
        squares = counts.groupby(level=[0, 1, 2]).sum().rename("records").reset_index()
        ground = main_ground(squares.lat, squares.lon, squares.records)
        squares = squares[ground.holds(squares.lat, squares.lon)]
        share = squares.records / squares.groupby(["lat", "lon"]).records.transform("sum")
        return (share * sea_area(self.grid, squares.lat, squares.lon)).groupby(squares.level).sum()


def _count_by_square(factor: str, grid: Grid, part: pd.DataFrame) -> pd.Series:
    lat, lon = grid.centres(part.lat, part.lon)
    level = np.asarray(level_values(parse_formula(factor)[0].variables[0], part))
    return pd.DataFrame({"level": level, "lat": lat, "lon": lon}).value_counts(sort=False)
