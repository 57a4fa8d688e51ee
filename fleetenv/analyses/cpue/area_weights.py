"""The weight of each area in an index, and the mix of depths or other ground within it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from fleetenv.analyses.cpue.preparation import PreparedRecords
from fleetenv.analyses.records import RecordSource, Selection
from fleetenv.errors import InputError
from fleetenv.glm.formula import PLACE, Variable, parse_formula
from fleetenv.glm.sample import (
    Chunk,
    EncodedSample,
    covariate,
    level_values,
    number_combinations,
    quantiles,
)
from fleetenv.spatial.box import main_ground
from fleetenv.spatial.grid import Grid
from fleetenv.text import listing

CLASSES = 64
PLACE_NUMBER, RECORDS = "place number", "records pooled"  # not names that a variable can have


@dataclass(frozen=True)
class AreaWeighting:
    """Gives the weights of a factor's levels by a rule: `sea`, `equal`, `effort` or the user's."""

    rule: str | Mapping[str, float]
    selection: Selection
    sample: EncodedSample
    grid: Grid
    _found: dict[str, pd.Series] = field(default_factory=dict)
    _edges: dict[str, np.ndarray] = field(default_factory=dict)

    @classmethod
    def of(
        cls, rule: str | Mapping[str, float], prepared: PreparedRecords, source: RecordSource
    ) -> "AreaWeighting":
        """Sea areas need positions; without them the weights are equal."""
        if prepared.prediction_grid is not None:
            rule = "grid"
        elif rule == "sea" and not {"lat", "lon"} <= set(source.columns):
            rule = "equal"
        return cls(rule, prepared.selection, prepared.sample, source.grid)

    @property
    def name(self) -> str:
        """The rule in a word."""
        return self.rule if isinstance(self.rule, str) else "given"

    def weights(self, factor: str) -> pd.Series:
        """The weight of each level of a factor of place."""
        if factor not in self._found:
            self._found[factor] = self._by_rule(factor)
        return self._found[factor]

    def ground_within(
        self, sample: EncodedSample, place: np.ndarray, curves: Sequence[Variable], most: int
    ) -> pd.DataFrame:
        """The records of each place, pooled in narrow classes of some covariates.

        `place` numbers each group's place, or is −1. A row has its place, its records and their
        mean of each covariate. The classes widen until there are at most `most` rows.
        """
        edges = {variable.column: self._class_edges(variable) for variable in curves}

        def pooled(chunk: Chunk) -> pd.DataFrame:
            values = [chunk.covariates[name] for name in edges]
            keys = [place[chunk.group], *map(np.searchsorted, edges.values(), values)]
            number, example = number_combinations(keys, len(chunk.group))
            sums = np.column_stack([np.bincount(number, v, len(example)) for v in (None, *values)])
            return pd.DataFrame(sums, pd.MultiIndex.from_arrays([key[example] for key in keys]))

        fine = pd.concat(sample.chunks.each(pooled))
        places, *classes = (fine.index.get_level_values(k) for k in range(fine.index.nlevels))
        for width in 2 ** np.arange(CLASSES.bit_length()):
            sums = fine.groupby([places, *(own // width for own in classes)]).sum()
            if len(sums) <= most:
                break
        means = {name: sums[k] / sums[0] for k, name in enumerate(edges, start=1)}
        table = pd.DataFrame(means).assign(**{PLACE_NUMBER: sums.index.get_level_values(0)})
        return table.assign(**{RECORDS: sums[0]})[table[PLACE_NUMBER] >= 0].reset_index(drop=True)

    def _class_edges(self, variable: Variable) -> np.ndarray:
        if variable.column not in self._edges:
            values = covariate(self.sample.chunks, variable)
            self._edges[variable.column] = quantiles(values, np.arange(1, CLASSES) / CLASSES)
        return self._edges[variable.column]

    def _by_rule(self, factor: str) -> pd.Series:
        areas = self.sample.groups[factor].array
        if self.rule == "equal":
            return pd.Series(1.0, areas.categories)
        if self.rule == "effort":
            effort = self.sample.sum_by_group(lambda chunk: chunk.exposure)
            by_area = np.bincount(areas.codes, effort, len(areas.categories))
            return pd.Series(by_area, areas.categories)
        if factor == str(PLACE):
            return self._whole_squares(areas.categories)
        if isinstance(self.rule, str):
            return self._sea_areas(factor).reindex(areas.categories, fill_value=0.0)
        given = {str(level): self.rule.get(str(level)) for level in areas.categories}
        absent = [level for level, weight in given.items() if weight is None]
        if absent:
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
