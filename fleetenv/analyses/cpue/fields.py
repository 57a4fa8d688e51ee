"""The squares that a field lies on, and the domain over which its index is summed."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from fleetenv.analyses.cpue.options import FieldOptions
from fleetenv.analyses.records import RecordSource, Selection
from fleetenv.errors import InputError
from fleetenv.glm.formula import PLACE, Variable
from fleetenv.glm.mixed.priors import Lattice
from fleetenv.glm.sample import Chunk, EncodedSample
from fleetenv.ingest.records.derived import Recipe
from fleetenv.spatial import neighbours
from fleetenv.spatial.box import Box, bounding_box, main_ground
from fleetenv.spatial.coast import sea_area
from fleetenv.spatial.grid import Grid
from fleetenv.spatial.regions import region_of

MAX_SQUARES = 5_000
SQUARE = PLACE.column


@dataclass(frozen=True, eq=False)
class FieldDomain:
    """`squares` is the domain, by number: `lat`, `lon`, `area` (km² of sea) and any `depth`.

    `numbers` are all of the squares in the `lattice`.
    """

    grid: Grid
    squares: pd.DataFrame
    numbers: np.ndarray
    lattice: Lattice

    @classmethod
    def of(cls, selection: Selection, grid: Grid, options: FieldOptions) -> "FieldDomain":
        """The squares ever fished, or those in a range of depth or a polygon."""
        fished = _fished(selection)
        squares = _domain(fished, grid, options)
        numbers = neighbours.surrounded(grid, fished.index.union(squares.index).to_numpy())
        at_sea = sea_area(grid, *neighbours.square_centres(grid, numbers)) > 0
        numbers = numbers[at_sea | np.isin(numbers, fished.index)]
        _refuse_too_many(len(numbers), grid)
        side = neighbours.KM_A_MINUTE * min(grid.lat_minutes, grid.lon_minutes)
        extent = side * np.sqrt(len(numbers))
        return cls(
            grid, squares, numbers, Lattice(neighbours.sea_laplacian(grid, numbers), side, extent)
        )

    def laid_under(self, sample: EncodedSample, linked: bool) -> EncodedSample:
        """The sample with a level for every square of the lattice."""
        groups = sample.groups.assign(
            **{SQUARE: sample.groups[SQUARE].cat.set_categories(self.numbers)}
        )
        space = replace(sample.domain, lattice=self.lattice, linked=linked)
        return replace(sample, groups=groups, domain=space)

    def places(self, sample: EncodedSample, variables: list[Variable]) -> pd.DataFrame:
        """Each square of the domain, with its value of some variables of place.

        A factor takes its commonest level in the square, and a covariate its mean. A square with no
        records takes those of the nearest that has some, or its depth from the bathymetry.
        """
        squares, groups = self.squares, sample.groups
        table = pd.DataFrame({SQUARE: pd.Categorical(squares.index, self.numbers)})
        square, records = np.asarray(groups[SQUARE]), pd.Series(sample.counts)
        nearest = _nearest(self.grid, squares.index, np.unique(square[records > 0]))
        for variable in (variable for variable in variables if variable != PLACE):
            if variable not in sample.bases:
                tally = records.groupby([square, groups[str(variable)]]).sum()
                commonest = tally.sort_values(kind="stable").reset_index(level=1).iloc[:, 0]
                table[str(variable)] = commonest.groupby(level=0).last()[nearest].array
            elif variable.column in ("lat", "lon"):
                table[variable.column] = squares[variable.column].to_numpy()
            else:
                total = pd.Series(sample.sum_by_group(partial(_covariate, variable.column)))
                means = (total.groupby(square).sum() / records.groupby(square).sum()).dropna()
                own = pd.Series(means[nearest].to_numpy(), squares.index)
                if variable.column == "depth" and "depth" in squares:
                    charted = squares.depth.clip(means.min(), means.max())
                    own = own.where(nearest == squares.index, charted.fillna(own))
                table[variable.column] = own.to_numpy()
        return table


def with_squares(source: RecordSource) -> RecordSource:
    """The records, able to give each one's square by number."""
    if not {"lat", "lon"} <= set(source.columns):
        raise InputError("A field needs positions. Name the lat and lon columns.")
    grid = source.grid
    recipe = Recipe(
        ("lat", "lon"), lambda part: neighbours.square_numbers(grid, part.lat, part.lon)
    )
    return replace(source, supplied={**source.supplied, SQUARE: recipe})


def without_strays(selection: Selection, grid: Grid) -> Selection:
    """The records on the main ground: a stray would be a square of the domain all by itself."""
    fished = _fished(selection)
    lat, lon = neighbours.square_centres(grid, fished.index)
    strays = fished.index[~main_ground(lat, lon, fished.records).holds(lat, lon)]
    return selection.exclude({"far from the main ground": lambda part: part[SQUARE].isin(strays)})


def _fished(selection: Selection) -> pd.DataFrame:
    """The number of records in each square and, if they have one, their mean depth."""

    def sums(part: pd.DataFrame) -> pd.DataFrame:
        depth = (
            part.reindex(columns=["depth"]).depth.astype(float).groupby(part[SQUARE].astype(int))
        )
        return depth.agg(records="size", sounded="count", depth="sum")

    table = pd.concat(selection.parts.each(sums)).groupby(level=0).sum()
    return table.assign(depth=table.depth / table.sounded)


def _domain(fished: pd.DataFrame, grid: Grid, options: FieldOptions) -> pd.DataFrame:
    numbers, polygons = fished.index.to_numpy(), options.polygon
    if polygons is not None:
        polygons = polygons if isinstance(polygons, Mapping) else {"domain": polygons}
        west, south, east, north = np.transpose([shape.bounds for shape in polygons.values()])
        numbers = neighbours.squares_in(grid, Box(min(south), max(north), min(west), max(east)))
    elif options.depth and options.bathymetry is not None:
        box = bounding_box(*neighbours.square_centres(grid, numbers))
        numbers = neighbours.squares_in(grid, box.widened(1e-6, 1e-6))
    lat, lon = neighbours.square_centres(grid, numbers)
    squares = pd.DataFrame({"lat": lat, "lon": lon}, numbers)
    if polygons is not None:
        squares = squares[pd.notna(region_of(lat, lon, polygons))]
    _refuse_too_many(len(squares) // 10, grid)
    if options.bathymetry is not None:
        from fleetenv.spatial.seabed import depth_at

        squares["depth"] = depth_at(options.bathymetry, squares.lat, squares.lon)
    if options.depth:
        depth = squares.depth if "depth" in squares else fished.depth.reindex(squares.index)
        squares = squares[depth.between(options.depth.min, options.depth.max or np.inf)]
    if len(squares):
        squares = squares.assign(area=sea_area(grid, squares.lat, squares.lon)).query("area > 0")
    if not squares.index.isin(fished.index).any():
        raise InputError(
            "The field's domain has no square at sea with a record. Check the positions, and any "
            "polygon or range of depth."
        )
    return squares


def _nearest(grid: Grid, numbers: pd.Index, among: np.ndarray) -> pd.Series:
    from scipy.spatial import KDTree

    def on_globe(squares: np.ndarray) -> np.ndarray:
        lat, lon = np.radians(neighbours.square_centres(grid, squares))
        return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])

    return pd.Series(among[KDTree(on_globe(among)).query(on_globe(numbers.to_numpy()))[1]], numbers)


def _covariate(column: str, chunk: Chunk) -> np.ndarray:
    return chunk.covariates[column]


def _refuse_too_many(squares: int, grid: Grid) -> None:
    if squares > MAX_SQUARES:
        raise InputError(
            f"The field would lie on over {MAX_SQUARES:,} squares of {grid}. Set minutes higher, "
            "or narrow the records or the domain."
        )
