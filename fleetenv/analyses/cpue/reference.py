"""The fixed conditions under which every year is predicted, and the weight of each area in them.

Variables that interact with year (and, in a delta model, those of place and season) are laid out
as a grid. The others are averaged over the records, alike in every year.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial, reduce
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd

from fleetenv.analyses.cpue.model import CpueModel
from fleetenv.analyses.cpue.preparation import CYCLES, PLACE_COLUMNS, YEAR, PreparedRecords
from fleetenv.analyses.records import RecordSource, Selection
from fleetenv.errors import InputError
from fleetenv.glm.design import Rank, distinct_rows, level_positions
from fleetenv.glm.formula import PLACE, Term, Terms, Variable, parse_formula, variables_of
from fleetenv.glm.model import GlmModel
from fleetenv.glm.sample import EncodedSample, covariate, level_values, quantiles
from fleetenv.spatial.box import main_ground
from fleetenv.spatial.grid import Grid
from fleetenv.text import listing

if TYPE_CHECKING:
    from fleetenv.analyses.cpue.fields import FieldDomain

CURVE_NODES = 10
MAX_GRID_ROWS = 5_000_000
WEIGHT = "reference weight"  # not a name that a variable can have


@dataclass(frozen=True, eq=False)
class ReferenceGrid:
    """A model's reference grid, and the records over which its other terms are averaged."""

    model: CpueModel
    weighting: "AreaWeighting"
    area_column: str | None = None
    field_domain: "FieldDomain | None" = None

    @cached_property
    def variables(self) -> list[Variable]:
        """The grid's variables, year among them."""
        terms = [term for term in self.model.terms if not self._is_random_catchability(term)]
        every = variables_of(terms)
        factors = [v for v in every if v not in self.model.sample.bases]
        inside = {v for v in every if v.column == "year"}
        if self.model.presence is not None:
            inside |= {v for v in factors if self._kind(v) != "other"}
        if PLACE in every:
            inside |= {v for v in every if self._kind(v) == "place"}
        size = 0
        while len(inside) > size:  # until no more are drawn in
            size = len(inside)
            inside |= {v for term in terms if inside & set(term.variables) for v in term.variables}
            # Factors of one kind may nest (squares in areas), so they vary together.
            kinds = {self._kind(v) for v in inside}
            inside |= {v for v in factors if self._kind(v) in kinds}
        return [variable for variable in every if variable in inside]

    @property
    def is_year_effects(self) -> bool:
        """True if the index is just the year effects."""
        return self.variables == list(YEAR.variables) and self.model.presence is None

    @cached_property
    def area_factor(self) -> str | None:
        """The factor in the grid to which area weights apply."""
        if PLACE in self.variables:
            return str(PLACE)
        names = {v.column: str(v) for v in self.variables if v not in self.model.sample.bases}
        columns = [self.area_column] if self.area_column else ["square", "area"]
        return next((names[column] for column in columns if column in names), None)

    def grid_terms(self, part: GlmModel) -> Terms:
        """A part's terms that vary over the grid."""
        inside = (term for term in part.terms if term.variables[0] in self.variables)
        return tuple(term for term in inside if not self._is_random_catchability(term))

    def other_terms(self, part: GlmModel) -> Terms:
        """A part's terms that are averaged over the records."""
        inside = self.grid_terms(part)
        return tuple(term for term in part.terms if term not in inside)

    @cached_property
    def smoothed(self) -> Terms:
        """The random terms that vary over the grid. They predict the cells that were not fished."""
        parts = self.model.parts.values()
        return tuple(term for part in parts for term in self.grid_terms(part) if term.random)

    def unfished(self, grid: pd.DataFrame) -> np.ndarray:
        """True for each row of a grid whose level of a random term has no record in that year."""
        sample, found = self.model.sample, np.zeros(len(grid), bool)
        for term in self.smoothed:
            names = list(dict.fromkeys([*map(str, term.variables), "year"]))
            fished = distinct_rows(sample.groups[names][sample.counts > 0])[1]
            found |= level_positions(grid, fished) < 0
        return found

    @cached_property
    def records(self) -> np.ndarray:
        """The records in each group, but none for groups cut off from the main body of the data.

        Where some vessels share no year with the rest, for example, the data fall into sets whose
        effects cannot be compared. The main body is the set with the most years of catch.
        """
        return self._comparable(lambda part: part.rank)

    @cached_property
    def main_effect_records(self) -> np.ndarray:
        """As `records`, but judged without the interactions, which can cut off more."""
        if (self.records == self.model.sample.counts).all():
            return self.records
        return self._comparable(lambda part: part.main_effects.rank)

    def mean_row(self, part: GlmModel) -> np.ndarray:
        """The other terms' part of X, averaged over the records."""
        others = self.other_terms(part)
        in_part = part.observed.sample.counts > 0
        finite = part.offsets(self.model.sample.groups, others) == 0
        weights = np.where(in_part & finite, self.records, 0)
        return part.summed_row(weights) * part.design.columns_of(*others) / max(weights.sum(), 1)

    @cached_property
    def years(self) -> pd.DataFrame:
        """The years with records, with any other variable made from the year."""
        return self._levels("year", self.model.sample.counts).drop(columns=WEIGHT)

    @cached_property
    def cells(self) -> pd.DataFrame:
        """The grid for one year, with a weight for each row."""
        margins = [self._places(), self._seasons(), self._levels("other", self.records)]
        margins += self._curves()
        if np.prod([float(len(m)) for m in [self.years, *margins]]) > MAX_GRID_ROWS:
            raise InputError(
                f"The index would need predictions at over {MAX_GRID_ROWS:,} combinations of "
                f"{', '.join(map(str, self.variables))}. Use fewer interactions or coarser levels."
            )
        cells = reduce(crossed, margins)
        return cells[cells[WEIGHT] > 0].reset_index(drop=True)

    def _is_random_catchability(self, term: Term) -> bool:
        """True for a random effect on catchability, such as a vessel's in one year."""
        return bool(term.random) and "other" in map(self._kind, term.variables)

    def _kind(self, variable: Variable) -> Literal["year", "season", "place", "other"]:
        if variable.column in PLACE_COLUMNS or variable.column == self.area_column:
            return "place"
        if variable.column in CYCLES:
            return "season"
        return "year" if variable.column == "year" else "other"

    def _comparable(self, rank: Callable[[GlmModel], Rank]) -> np.ndarray:
        sample = self.model.sample
        inside = sample.counts > 0
        for part in self.model.parts.values():
            others = self.other_terms(part)
            label = part.comparable_groups(rank(part), others)
            finite = inside & (part.offsets(sample.groups, part.terms) == 0)
            caught = finite & (sample.positives > 0)
            if caught.any():
                in_main_body = label == self._main_body(label, caught)
                if part is not self.model.rate:
                    # A presence of exactly 0 or 1 needs no comparison with the rest.
                    in_main_body |= part.offsets(sample.groups, others) != 0
                inside &= in_main_body
        return np.where(inside, sample.counts, 0)

    def _main_body(self, label: np.ndarray, caught: np.ndarray) -> int:
        """The label with the most years of catch; then the most records; then the first year."""
        sample = self.model.sample
        if label[caught].min() == label[caught].max():
            return label[caught][0]
        groups = pd.DataFrame({"year": sample.groups.year.array.codes, "records": sample.counts})
        sets = groups[caught].groupby(label[caught])
        sizes = pd.concat([sets.year.nunique(), sets.records.sum(), -sets.year.min()], axis=1)
        return sizes.apply(tuple, axis=1).sort_values().index[-1]

    def _levels(self, kind: str, records: np.ndarray) -> pd.DataFrame:
        """The combinations of one kind's factors that occur, weighted by their records."""
        sample = self.model.sample
        names = [str(v) for v in self.variables if self._kind(v) == kind and v not in sample.bases]
        if not names:
            return pd.DataFrame({WEIGHT: [1.0]})
        codes, levels = distinct_rows(sample.groups[names])
        weight = np.bincount(codes, records)
        columns = {name: levels[name].array[weight > 0] for name in names}
        return pd.DataFrame({**columns, WEIGHT: weight[weight > 0]}, copy=False)

    def _seasons(self) -> pd.DataFrame:
        return _weighted(self._levels("season", self.records), 1.0)

    def _places(self) -> pd.DataFrame:
        """Each area's weight, shared by records among the depth bands or other places in it."""
        if self.field_domain is not None and PLACE in self.variables:
            variables = [v for v in self.variables if self._kind(v) == "place"]
            weights = self.weighting.weights(str(PLACE)).reindex(self.field_domain.squares.index)
            places = self.field_domain.places(self.model.sample, variables)
            return _weighted(places, weights.to_numpy())
        places = self._levels("place", self.records)
        if self.area_factor is not None:
            share = places[WEIGHT] / places.groupby(self.area_factor)[WEIGHT].transform("sum")
            areas = np.asarray(places[self.area_factor])
            area_weight = self.weighting.weights(self.area_factor).reindex(areas)
            places[WEIGHT] = share * area_weight.to_numpy()
        return places

    def _curves(self) -> list[pd.DataFrame]:
        """For each covariate in the grid, the midpoints of equal shares of its records."""
        sample, shares = self.model.sample, (np.arange(CURVE_NODES) + 0.5) / CURVE_NODES
        placed = {"year", "place"} if PLACE in self.variables else {"year"}
        free = [v for v in self.variables if self._kind(v) not in placed]
        curves = {variable.column: variable for variable in free if variable in sample.bases}
        return [
            pd.DataFrame({column: quantiles(covariate(sample.chunks, v), shares), WEIGHT: 1.0})
            for column, v in curves.items()
        ]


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
        cls, rule: str | Mapping[str, float], prepared: PreparedRecords, source: RecordSource
    ) -> "AreaWeighting":
        """Sea areas need positions; without them the weights are equal."""
        if rule == "sea" and not {"lat", "lon"} <= set(source.columns):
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


def crossed(left: pd.DataFrame, right: pd.DataFrame) -> pd.DataFrame:
    """Every row of one table with every row of the other. Their weights multiply."""
    first, second = np.divmod(np.arange(len(left) * len(right)), len(right))
    columns = {name: left[name].array[first] for name in left}
    for name in right:
        values = right[name].array[second]
        columns[name] = columns[name] * values if name in columns else values
    return pd.DataFrame(columns, copy=False)


def _weighted(table: pd.DataFrame, weight: np.ndarray | float) -> pd.DataFrame:
    table = table.copy(deep=False)
    table[WEIGHT] = weight
    return table


def _count_by_square(factor: str, grid: Grid, part: pd.DataFrame) -> pd.Series:
    lat, lon = grid.centres(part.lat, part.lon)
    level = np.asarray(level_values(parse_formula(factor)[0].variables[0], part))
    return pd.DataFrame({"level": level, "lat": lat, "lon": lon}).value_counts(sort=False)
