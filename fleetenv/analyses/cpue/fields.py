"""The squares that a field lies on, the domain of its index, and what it shows of the fish."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from fleetenv.analyses.cpue.options import FieldOptions
from fleetenv.analyses.cpue.prediction_grid import PredictionGrid
from fleetenv.analyses.records import RecordSource, Selection
from fleetenv.errors import InputError
from fleetenv.glm.formula import PLACE, Variable
from fleetenv.glm.mixed.priors import Lattice
from fleetenv.glm.sample import Chunk, EncodedSample
from fleetenv.ingest.records.derived import Recipe
from fleetenv.spatial import neighbours
from fleetenv.spatial.box import Box, bounding_box, main_ground
from fleetenv.spatial.coast import sea_area
from fleetenv.spatial.grid import Grid, wrap_longitude
from fleetenv.spatial.regions import region_of
from fleetenv.spatial.spacing import nearest

MAX_SQUARES = 5_000
SQUARE = PLACE.column
SAME_AS_CHART = 0.5  # a correlation of ranks


@dataclass(frozen=True, eq=False)
class FieldDomain:
    """The squares over which a field's index is summed, within the `lattice` that it lies on.

    `squares` is the domain, by number: `lat`, `lon`, `area` (km² of sea) and any `depth`.
    `numbers` are all of the squares in the lattice.
    """

    grid: Grid
    squares: pd.DataFrame
    numbers: np.ndarray
    lattice: Lattice

    @classmethod
    def of(
        cls, selection: Selection, grid: Grid, options: FieldOptions, cells: PredictionGrid | None
    ) -> "FieldDomain":
        """The squares ever fished; or those in a range of depth, a polygon or a prediction grid."""
        fished = _fished(selection)
        if cells is None:
            squares = _domain_squares(fished, grid, options)
        else:
            squares = _squares_of_cells(fished, grid, cells)
        numbers = neighbours.surrounded(grid, fished.index.union(squares.index).to_numpy())
        at_sea = sea_area(grid, *neighbours.square_centres(grid, numbers)) > 0
        numbers = numbers[at_sea | np.isin(numbers, fished.index.union(squares.index))]
        _refuse_too_many(len(numbers), grid)
        side = neighbours.KM_A_MINUTE * min(grid.lat_minutes, grid.lon_minutes)
        extent = side * np.sqrt(len(numbers))
        lattice = Lattice(neighbours.sea_laplacian(grid, numbers), side, extent)
        return cls(grid, squares, numbers, lattice)

    def with_lattice(self, sample: EncodedSample, linked: bool) -> EncodedSample:
        """The sample with a level for every square of the lattice."""
        groups = sample.groups.copy(deep=False)
        groups[SQUARE] = groups[SQUARE].cat.set_categories(self.numbers)
        domain = replace(sample.domain, lattice=self.lattice, linked=linked)
        return replace(sample, groups=groups, domain=domain)

    def places(self, sample: EncodedSample, variables: list[Variable]) -> pd.DataFrame:
        """Each square of the domain, with its value of some variables of place.

        A factor takes its commonest level in the square, and a covariate its mean. A square with no
        records takes those of the nearest that has some, or its depth from the bathymetry.
        """
        squares, groups = self.squares, sample.groups
        table = pd.DataFrame({SQUARE: pd.Categorical(squares.index, self.numbers)})
        square, records = np.asarray(groups[SQUARE]), pd.Series(sample.counts)
        closest = _nearest(self.grid, squares.index, np.unique(square[records > 0]))
        for variable in variables:
            if variable == PLACE:
                continue
            if variable not in sample.bases:
                counts = records.groupby([square, groups[str(variable)]]).sum()
                rarest_first = counts.sort_values(kind="stable").reset_index(level=1).iloc[:, 0]
                commonest = rarest_first.groupby(level=0).last()
                table[str(variable)] = commonest[closest].array
            elif variable.column in ("lat", "lon"):
                table[variable.column] = squares[variable.column].to_numpy()
            else:
                total = pd.Series(sample.sum_by_group(partial(_covariate, variable.column)))
                means = (total.groupby(square).sum() / records.groupby(square).sum()).dropna()
                own = pd.Series(means[closest].to_numpy(), squares.index)
                if "depth" in squares and _is_charted(means, squares.depth):
                    # The model knows nothing of depths beyond those fished.
                    charted = squares.depth.clip(means.min(), means.max())
                    own = own.where(closest == squares.index, charted.fillna(own))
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


def density_tables(
    domain: FieldDomain,
    predicted: pd.DataFrame,
    index: pd.Series,
    sample: EncodedSample,
    min_vessels: int,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Density by year and square, on the index's scale; and each year's occupancy.

    `predicted` has a `rate` and `weight` for each row of the reference grid. The density of a
    square that fewer than `min_vessels` ever fished is withheld, but counts in the occupancy.
    """
    grid = predicted.astype({"year": int, SQUARE: int})
    grid = grid[grid.year.isin(index.index) & (grid.weight > 0)]
    grid = grid.assign(total=grid.rate * grid.weight)
    squares = grid.groupby(["year", SQUARE])[["total", "weight"]].sum().reset_index()
    years = squares.groupby("year")[["total", "weight"]].sum()
    level = (years.total / years.weight / index).mean()
    table = squares.assign(density=squares.total / squares.weight / level)
    table = table.join(domain.squares[["lat", "lon", "area"]], on=SQUARE)
    withheld = table[SQUARE].isin(_squares_of_few_vessels(sample, min_vessels))
    density = table.assign(density=table.density.mask(withheld), suppressed=withheld)
    return density[["year", "lat", "lon", "density", "suppressed"]], _occupancy(table)


def _occupancy(table: pd.DataFrame) -> pd.DataFrame:
    """Each year's centre of gravity Σ a d x / Σ a d, and its area occupied (Σ a d)² / Σ a d².

    A square has sea area a, density d and position x (Thorson et al. 2016).
    """
    mass = table.area * table.density
    lon = bounding_box(table.lat, table.lon).unwrap(table.lon)
    moments = pd.DataFrame(
        {"mass": mass, "lat": mass * table.lat, "lon": mass * lon, "density": mass * table.density}
    )
    sums = moments.groupby(table.year).sum()
    centre = {"lat": sums.lat / sums.mass, "lon": wrap_longitude(sums.lon / sums.mass)}
    return pd.DataFrame({**centre, "area_km2": sums.mass**2 / sums.density}).reset_index()


def _squares_of_few_vessels(sample: EncodedSample, min_vessels: int) -> pd.Index:
    if "vessel" not in sample.groups:
        return pd.Index([])
    groups = sample.groups[sample.counts > 0]
    vessels = groups.vessel.groupby(np.asarray(groups[SQUARE])).nunique()
    return vessels.index[vessels < min_vessels]


def _fished(selection: Selection) -> pd.DataFrame:
    """The number of records in each square and, if they have one, their mean depth."""

    def sums(part: pd.DataFrame) -> pd.DataFrame:
        depth = part.reindex(columns=["depth"]).depth.astype(float)
        by_square = depth.groupby(part[SQUARE].astype(int))
        return by_square.agg(records="size", with_depth="count", depth="sum")

    table = pd.concat(selection.parts.each(sums)).groupby(level=0).sum()
    return table.assign(depth=table.depth / table.with_depth)


def _domain_squares(fished: pd.DataFrame, grid: Grid, options: FieldOptions) -> pd.DataFrame:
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
    # Depth and land may yet remove most of these. Only a hopeless number is refused now.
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


def _squares_of_cells(fished: pd.DataFrame, grid: Grid, cells: PredictionGrid) -> pd.DataFrame:
    area = pd.Series(cells.areas).groupby(cells.squares(grid)[: len(cells.areas)]).sum()
    cells.require_overlap(grid, fished.index.to_numpy())
    _refuse_too_many(len(area), grid)
    lat, lon = neighbours.square_centres(grid, area.index)
    return pd.DataFrame({"lat": lat, "lon": lon, "area": area})


def _nearest(grid: Grid, numbers: pd.Index, among: np.ndarray) -> pd.Series:
    """For each of some squares, the nearest of some others."""
    position = nearest(
        *neighbours.square_centres(grid, among), *neighbours.square_centres(grid, numbers)
    )
    return pd.Series(among[position], numbers)


def _is_charted(means: pd.Series, charted: pd.Series) -> bool:
    """True if the squares' means of a covariate are, by their values, the chart's depths."""
    both = pd.concat([means, charted], axis=1).dropna()
    if len(both) < 3 or both.std().min() == 0:
        return False
    own, chart = both.to_numpy().T
    agree = both.corr("spearman").iloc[0, 1] > SAME_AS_CHART
    return bool(agree and 2 / 3 * np.median(chart) < np.median(own) < 1.5 * np.median(chart))


def _covariate(column: str, chunk: Chunk) -> np.ndarray:
    return chunk.covariates[column]


def _refuse_too_many(squares: int, grid: Grid) -> None:
    if squares > MAX_SQUARES:
        raise InputError(
            f"The field would lie on over {MAX_SQUARES:,} squares of {grid}. Set minutes higher, "
            "or narrow the records or the domain."
        )
