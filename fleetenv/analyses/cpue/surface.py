"""What a field says about where the fish are."""

import numpy as np
import pandas as pd

from fleetenv.analyses.cpue.fields import SQUARE
from fleetenv.analyses.cpue.prediction import predict_grid
from fleetenv.analyses.cpue.reference import WEIGHT, ReferenceGrid
from fleetenv.spatial.box import bounding_box
from fleetenv.spatial.grid import wrap_longitude


def surface_tables(
    reference: ReferenceGrid, index: pd.Series, min_vessels: int
) -> dict[str, pd.DataFrame]:
    """`density` by year and square, on the index's scale; and each year's `occupancy`.

    With density d and sea area a by square, the centre of gravity is Σ a d x / Σ a d and the
    effective area occupied is (Σ a d)² / Σ a d² (Thorson et al. 2016).
    """
    assert reference.ground is not None
    grid = predict_grid(reference).astype({"year": int, SQUARE: int})
    grid = grid[grid.year.isin(index.index) & (grid[WEIGHT] > 0)]
    sums = grid.assign(total=grid.rate * grid[WEIGHT]).groupby(["year", SQUARE])
    sums = sums[["total", WEIGHT]].sum().reset_index()
    years = sums.groupby("year")[["total", WEIGHT]].sum()
    level = (years.total / years[WEIGHT] / index).mean()
    table = sums.assign(density=sums.total / sums[WEIGHT] / level)
    table = table.join(reference.ground.squares[["lat", "lon", "area"]], on=SQUARE)
    withheld = table[SQUARE].isin(_few_vessels(reference, min_vessels))
    density = table.assign(density=table.density.mask(withheld), suppressed=withheld)
    return {
        "density": density[["year", "lat", "lon", "density", "suppressed"]],
        "occupancy": _occupancy(table),
    }


def _occupancy(table: pd.DataFrame) -> pd.DataFrame:
    mass, lon = table.area * table.density, bounding_box(table.lat, table.lon).unwrap(table.lon)
    moments = {"mass": 1, "lat": table.lat, "lon": lon, "squares": table.density}
    sums = pd.DataFrame({name: mass * of for name, of in moments.items()}).groupby(table.year).sum()
    centre = {"lat": sums.lat / sums.mass, "lon": wrap_longitude(sums.lon / sums.mass)}
    return pd.DataFrame({**centre, "area_km2": sums.mass**2 / sums.squares}).reset_index()


def _few_vessels(reference: ReferenceGrid, min_vessels: int) -> pd.Index:
    sample = reference.model.sample
    if "vessel" not in sample.groups:
        return pd.Index([])
    groups = sample.groups[sample.counts > 0]
    vessels = groups.vessel.groupby(np.asarray(groups[SQUARE])).nunique()
    return vessels.index[vessels < min_vessels]
