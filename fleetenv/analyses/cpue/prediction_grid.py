"""The user's own cells to predict on, each with its area and its values of the density terms."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetenv.analyses.cpue.roles import WHERE
from fleetenv.analyses.records import Selection
from fleetenv.errors import InputError
from fleetenv.glm.bases import transformed
from fleetenv.glm.formula import PLACE, Variable
from fleetenv.glm.sample import EncodedSample, level_values
from fleetenv.ingest.cells import units, values
from fleetenv.ingest.logbook.schema import LOGBOOK
from fleetenv.ingest.records.schema import Column, Schema
from fleetenv.ingest.series.input_table import InputTable, TableLike, read_input_table
from fleetenv.spatial import neighbours
from fleetenv.spatial.grid import Grid
from fleetenv.spatial.spacing import cell_areas, nearest
from fleetenv.text import count, listing, number, year_spans

AREA = "area_km2"
AREA_WORDS = {"area", "km2", "surface", "superficie"}
SCHEMA: Schema = {name: LOGBOOK[name] for name in ("year", "lat", "lon", "depth")} | {
    AREA: Column(spellings=("cell_area",), quantity=units.AREA)
}


@dataclass(frozen=True, eq=False)
class PredictionGrid:
    """The cells. If they are given by year, each year has the same ones in the same order."""

    table: InputTable
    warnings: tuple[str, ...] = ()

    @classmethod
    def read(cls, given: TableLike, modelled: Collection[str]) -> "PredictionGrid":
        """Check a table of cells, for a model of some columns."""
        schema = {name: SCHEMA[name] for name in SCHEMA if name != "depth" or name in modelled}
        table = read_input_table(given, "prediction_grid", schema)
        used = ["year", "lat", "lon", AREA, *modelled]
        rows = table.check(filled=used, whole=["year"], not_negative=[AREA])
        order = [name for name in ("year", "lat", "lon") if name in rows]
        if {"lat", "lon"} <= set(rows):
            table.refuse(rows.lat.abs() > 90, "lat is beyond 90°", "Give positions in degrees.")
            # Cells that a boundary divides may share a position, but not everything else too.
            table.refuse(rows.duplicated(), "it repeats an earlier cell", "Give each cell once.")
        rows = rows.sort_values(order, kind="stable")
        _refuse_unlike_years(table.name, rows)
        warnings = list(table.using(*modelled).warnings)
        if AREA not in rows:
            rows = rows.assign(**{AREA: _areas_from_spacing(table.name, rows, modelled)})
            warnings.append(
                f"{table.name} has no {AREA} column. Its cells are evenly spaced, so each is taken "
                f"to be whole: {number(rows[AREA].mean())} km² on average."
            )
        if not rows[AREA].any():
            raise InputError(f"Every {AREA} in {table.name} is 0. Give each cell's area.")
        return cls(InputTable(table.name, rows, table.assumed, table.position), tuple(warnings))

    @property
    def columns(self) -> set[str]:
        """The columns that the cells have."""
        return set(self.table.rows)

    @property
    def cells(self) -> pd.DataFrame:
        """The cells of one year."""
        rows = self.table.rows
        return rows[rows.year == rows.year.iloc[0]] if "year" in rows else rows

    @property
    def areas(self) -> np.ndarray:
        """Each cell's km²."""
        return self.cells[AREA].to_numpy(float)

    def rows_in(self, years: np.ndarray, cell: np.ndarray) -> np.ndarray:
        """The position in the table of some cells, each in its year."""
        if "year" not in self.columns:
            return cell
        given = np.unique(self.table.rows.year)
        if lacking := set(years.tolist()) - set(given):
            raise InputError(
                f"{self.table.name} has no cells for {year_spans(lacking)}. Give every year that "
                "has records, or remove the year column to use the same values in all."
            )
        return given.searchsorted(years) * len(self.cells) + cell

    def squares(self, grid: Grid) -> np.ndarray:
        """The number of the square that each row lies in."""
        lat, lon = self._positions("a field")
        return neighbours.square_numbers(grid, lat, lon).astype(int)

    def require_overlap(self, grid: Grid, fished: np.ndarray) -> None:
        """Refuse cells that lie in none of the squares that were fished."""
        if not np.isin(self.squares(grid), fished).any():
            raise InputError(
                f"No cell of {self.table.name} is in a square with a record. Check its lat and lon."
            )

    def values_of(
        self, variables: Sequence[Variable], sample: EncodedSample, records: Selection, grid: Grid
    ) -> pd.DataFrame:
        """Each row's level of each factor, and its value of each curve's column."""
        found: dict[str, np.ndarray | pd.Categorical] = {}
        for variable in variables:
            if variable.column not in {*self.columns, *WHERE}:
                raise InputError(
                    f"{self.table.name} has no column '{variable.column}', which is a density "
                    f'term. Add it, or set roles = {{ {variable.column} = "catchability" }}.'
                )
            if variable in sample.bases:
                found[variable.column] = self._numbers(variable)
                continue
            levels = sample.groups[str(variable)].cat.categories
            if variable == PLACE:
                codes = levels.get_indexer(self.squares(grid))
            elif variable.column in WHERE and variable.column not in self.columns - {"lat", "lon"}:
                codes = self._codes_by_position(variable, levels, records, grid)
            else:
                codes = self._codes(variable, levels)
            found[str(variable)] = pd.Categorical.from_codes(codes, levels)
        return pd.DataFrame(found, range(len(self.table.rows)))

    def _positions(self, purpose: str) -> tuple[np.ndarray, np.ndarray]:
        if not {"lat", "lon"} <= self.columns:
            raise InputError(f"{self.table.name} needs lat and lon, in degrees, for {purpose}.")
        return self.table.rows.lat.to_numpy(), self.table.rows.lon.to_numpy()

    def _numbers(self, variable: Variable) -> np.ndarray:
        if variable.column in ("lat", "lon"):
            self._positions(str(variable))
        cells = self.table.rows[variable.column]
        numbers = pd.to_numeric(cells, errors="coerce").astype(float)
        self.table.refuse(numbers.isna(), f"{variable.column} is not a number")
        self.table.refuse(
            pd.Series(~np.isfinite(transformed(variable, numbers.to_numpy())), cells.index),
            f"{variable} does not exist at its {variable.column}",
            "Correct it, or remove the cell.",
        )
        return numbers.to_numpy()

    def _codes(self, variable: Variable, levels: pd.Index) -> np.ndarray:
        """A bin that no record has gets −1, and is left out of the index with a warning."""
        if variable.function == "bins":
            numbers = pd.DataFrame({variable.column: self._numbers(variable)})
            return levels.get_indexer(level_values(variable, numbers))
        own = values.text(level_values(variable, self.table.rows))
        codes = pd.Index(values.text(levels.to_series())).get_indexer(own)
        if (codes < 0).any():
            raise InputError(
                f"{self.table.name} has {count((codes < 0).sum(), 'row')} whose {variable.column} "
                f"no record has: {listing(own[codes < 0].unique())}. The records have "
                f"{listing(levels)}. Correct or remove those cells."
            )
        return codes

    def _codes_by_position(
        self, variable: Variable, levels: pd.Index, records: Selection, grid: Grid
    ) -> np.ndarray:
        """A cell's own square or band if it was fished, and otherwise the nearest record's."""
        lat, lon = self._positions(str(variable))
        columns = list(dict.fromkeys(["lat", "lon", variable.column]))

        def fished(part: pd.DataFrame) -> pd.DataFrame:
            if not {"lat", "lon"} <= set(part):
                raise InputError(f"{self.table.name} needs a column '{variable.column}'.")
            return part[columns].dropna().drop_duplicates()

        known = pd.concat(records.parts.each(fished)).sort_values(columns)
        self.require_overlap(grid, neighbours.square_numbers(grid, known.lat, known.lon))
        codes = levels.get_indexer(level_values(variable, known))
        codes = codes[nearest(known.lat, known.lon, lat, lon)]
        if variable.column == "area":
            return codes
        cells = pd.DataFrame({"lat": lat, "lon": lon, "square": grid.names(lat, lon)})
        own = levels.get_indexer(level_values(variable, cells))
        return np.where(own >= 0, own, codes)


def _refuse_unlike_years(name: str, rows: pd.DataFrame) -> None:
    if "year" not in rows:
        return
    cells = rows[rows.columns.intersection(["lat", "lon", AREA])]
    (first, ground), *others = ((year, own.to_numpy()) for year, own in cells.groupby(rows.year))
    for year, own in others:
        if own.shape != ground.shape or not np.allclose(own, ground):
            raise InputError(
                f"{name} has other cells or areas in {year:.0f} than in {first:.0f}, so the years "
                "could not be compared. Give the same cells for every year."
            )


def _areas_from_spacing(name: str, rows: pd.DataFrame, modelled: Collection[str]) -> np.ndarray:
    for column in rows.select_dtypes("number"):
        if AREA_WORDS & set(column.split("_")) and column not in modelled:
            raise InputError(
                f"{name} has '{column}' but no '{AREA}'. If that is each cell's area, give it in "
                f"km² under the header {AREA}. If not, remove it."
            )
    years = rows.year.nunique() if "year" in rows else 1
    cells = rows[: len(rows) // years]
    areas = cell_areas(cells.lat, cells.lon) if {"lat", "lon"} <= set(rows) else None
    if areas is None:
        raise InputError(
            f"{name} needs a column headed '{AREA}', with each cell's area in km². Only cells that "
            "are evenly spaced in lat and lon can do without it."
        )
    return np.tile(areas, years)
