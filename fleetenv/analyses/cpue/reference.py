"""The fixed conditions under which every year is predicted, and the weight of each area in them.

Variables that interact with year (and, in a delta model, the factors of place and season) are laid
out as a grid. Each place in it has its own values of every density term. The other terms are
averaged over the records, alike in every year.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd

from fleetenv.analyses.cpue.area_weights import PLACE_NUMBER, RECORDS, AreaWeighting
from fleetenv.analyses.cpue.model import CpueModel
from fleetenv.analyses.cpue.options import CpueOptions
from fleetenv.analyses.cpue.preparation import CYCLES, YEAR, PreparedRecords
from fleetenv.analyses.cpue.roles import Roles
from fleetenv.analyses.records import RecordSource
from fleetenv.errors import InputError
from fleetenv.glm.design import Rank, distinct_rows, level_positions
from fleetenv.glm.formula import PLACE, Term, Terms, Variable, variables_of
from fleetenv.glm.model import GlmModel
from fleetenv.glm.sample import covariate, quantiles

if TYPE_CHECKING:
    from fleetenv.analyses.cpue.fields import FieldDomain
    from fleetenv.analyses.cpue.prediction_grid import PredictionGrid

CURVE_NODES = 10
MAX_GRID_ROWS = 5_000_000
# The ground within areas is described as finely as a grid of this many rows allows.
AMPLE_GRID_ROWS = 200_000
WEIGHT, CELL = "reference weight", "grid cell"  # not names that a variable can have


@dataclass(frozen=True, eq=False)
class ReferenceGrid:
    """A model's reference grid, and the records over which its other terms are averaged."""

    model: CpueModel
    weighting: AreaWeighting
    roles: Roles
    area_column: str | None = None
    field_domain: "FieldDomain | None" = None
    prediction_grid: "PredictionGrid | None" = None

    @classmethod
    def of(
        cls, model: CpueModel, prepared: PreparedRecords, source: RecordSource, options: CpueOptions
    ) -> "ReferenceGrid":
        """The grid that the settings ask for."""
        weighting = AreaWeighting.of(options.area_weights, prepared, source)
        domain, cells = prepared.field_domain, prepared.prediction_grid
        return cls(model, weighting, prepared.roles, options.area_column, domain, cells)

    @cached_property
    def variables(self) -> list[Variable]:
        """The grid's variables, year among them."""
        terms = [term for term in self.model.terms if not self._is_random_catchability(term)]
        every = variables_of(terms)
        factors = [v for v in every if v not in self.model.sample.bases]
        inside = {v for v in every if v.column == "year"}
        if self.model.presence is not None:
            inside |= {v for v in factors if self._kind(v) != "other"}
        if PLACE in every or self.prediction_grid is not None:
            inside |= {v for v in every if self._kind(v) == "place"}
        size = 0
        while len(inside) > size:  # until no more are drawn in
            size = len(inside)
            inside |= {v for term in terms if inside & set(term.variables) for v in term.variables}
            # Factors of one kind may nest (squares in areas), so they vary together.
            kinds = {self._kind(v) for v in inside}
            inside |= {v for v in factors if self._kind(v) in kinds}
            if "place" in kinds:
                inside |= {v for v in every if self._kind(v) == "place"}
        return [variable for variable in every if variable in inside]

    @property
    def is_year_effects(self) -> bool:
        """True if the index is just the year effects."""
        return self.variables == list(YEAR.variables) and self.model.presence is None

    @cached_property
    def area_factor(self) -> str | None:
        """The factor in the grid to which area weights apply."""
        if self.prediction_grid is not None:
            return None
        if PLACE in self.variables:
            return str(PLACE)
        factors = [v for v in self.place_variables if v not in self.model.sample.bases]
        names = {v.column: str(v) for v in factors}
        with_year = {v for t in self.model.terms if "year" in t.columns for v in t.variables}
        factors.sort(key=lambda variable: variable not in with_year)
        others = [variable.column for variable in factors if variable.function != "bins"]
        columns = [self.area_column] if self.area_column else ["square", "area", *others]
        return next((names[column] for column in columns if column in names), None)

    @property
    def weighted_by(self) -> str | None:
        """The rule by which places are weighted, if they are."""
        weighted = self.area_factor or self.prediction_grid
        return self.weighting.name if weighted else None

    @property
    def place_variables(self) -> list[Variable]:
        """The grid's variables that have the role of density."""
        return self._of_kind("place")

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
        row, design = part.summed_row(weights), part.design
        if self.model.presence is not None and self.model.is_linked:
            # More groups mean smaller groups, so both parts are averaged over the same records.
            presence, sample = self.model.presence, self.model.sample
            finite = presence.offsets(sample.groups, self.other_terms(presence)) == 0
            weights = np.where(finite, self.records, 0)
            row = design.project(design.sums(design.group_points(sample), weights))
        return row * design.columns_of(*others) / max(weights.sum(), 1)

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

    def rows(self) -> pd.DataFrame:
        """The grid in every year."""
        rows = crossed(self.years, self.cells)
        if self.prediction_grid is None:
            return rows
        own = self.prediction_grid.rows_in(np.asarray(rows.year, int), rows.pop(CELL).to_numpy())
        values = self.prediction_grid.values_of(
            self.place_variables, self.model.sample, self.weighting.selection, self.weighting.grid
        )
        return rows.assign(**{name: column.array[own] for name, column in values.items()})

    def _is_random_catchability(self, term: Term) -> bool:
        """True for a random effect on catchability, such as a vessel's in one year."""
        return bool(term.random) and "other" in map(self._kind, term.variables)

    def _kind(self, variable: Variable) -> Literal["year", "season", "place", "other"]:
        if variable.column in self.roles.density:
            return "place"
        if variable.column in CYCLES:
            return "season"
        return "year" if variable.column == "year" else "other"

    def _of_kind(self, kind: str) -> list[Variable]:
        return [variable for variable in self.variables if self._kind(variable) == kind]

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
        names = [str(v) for v in self._of_kind(kind) if v not in sample.bases]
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
        if self.prediction_grid is not None:
            area = self.prediction_grid.areas
            return pd.DataFrame({CELL: np.arange(len(area)), WEIGHT: area})
        if self.field_domain is not None and PLACE in self.variables:
            weights = self.weighting.weights(str(PLACE)).reindex(self.field_domain.squares.index)
            places = self.field_domain.places(self.model.sample, self.place_variables)
            return _weighted(places, weights.to_numpy())
        places = self._ground() if self._ground_curves else self._levels("place", self.records)
        if self.area_factor is not None:
            share = places[WEIGHT] / places.groupby(self.area_factor)[WEIGHT].transform("sum")
            areas = np.asarray(places[self.area_factor])
            area_weight = self.weighting.weights(self.area_factor).reindex(areas)
            places[WEIGHT] = share * area_weight.to_numpy()
        return places

    @property
    def _ground_curves(self) -> list[Variable]:
        """The curves that take each place's own values. One alone has no place to follow."""
        variables = self.place_variables
        if len({variable.column for variable in variables}) < 2:
            return []
        return [variable for variable in variables if variable in self.model.sample.bases]

    def _ground(self) -> pd.DataFrame:
        """The factors of place and the curves together, as the records have them."""
        sample = self.model.sample
        names = [str(v) for v in self.place_variables if v not in sample.bases]
        codes, levels = distinct_rows(sample.groups, names)
        others = len(self.years) * len(self._seasons()) * len(self._levels("other", self.records))
        ground = self.weighting.ground_within(
            sample,
            np.where(self.records > 0, codes, -1),
            self._ground_curves,
            most=AMPLE_GRID_ROWS // others,
        )
        place = ground.pop(PLACE_NUMBER).to_numpy()
        ground = ground.assign(**{name: levels[name].array[place] for name in names})
        return ground.rename(columns={RECORDS: WEIGHT})

    def _curves(self) -> list[pd.DataFrame]:
        """For each other covariate in the grid, the midpoints of equal shares of its records."""
        sample, shares = self.model.sample, (np.arange(CURVE_NODES) + 0.5) / CURVE_NODES
        placed = {"year", "place"} if self._ground_curves or self.prediction_grid else {"year"}
        free = [v for v in self.variables if self._kind(v) not in placed]
        curves = {variable.column: variable for variable in free if variable in sample.bases}
        return [
            pd.DataFrame({column: quantiles(covariate(sample.chunks, v), shares), WEIGHT: 1.0})
            for column, v in curves.items()
        ]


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
