"""The SST layer: the source's own grid, the squares for all its months, and a part of the cube."""

from collections.abc import Iterable

import numpy as np
import xarray as xr

from fleetenv.spatial.box import Box, main_ground
from fleetenv.store.cube import cube_coordinates
from fleetenv.store.reading import Store
from fleetenv.store.writing import LayerWriter

MARGIN_DEGREES = 5.0
"""Around the fishing ground, so that indices of upwelling can reach the open ocean."""
_COUNTS = {"logbook": "records", "survey": "survey_tows"}


def store_sst(
    writer: LayerWriter, source: xr.Dataset, squares: xr.Dataset, months: np.ndarray | None
) -> None:
    """`months` are those of the rest of the cube, which a long SST series must not stretch."""
    axes = (squares[axis].to_numpy() for axis in ("time", "lat", "lon"))
    squares = squares.assign_coords(cube_coordinates(*axes))
    writer.add_grid("source", source[["sst", "days"]].drop_attrs(deep=False).assign_attrs(
        {key: value for key, value in source.attrs.items() if key != "warnings"}
    ))  # fmt: skip
    writer.add_grid("squares", squares)
    writer.add_grid("cube", squares if months is None else squares.reindex(time=months))


def record_counts(store: Store, layers: Iterable[str]) -> xr.DataArray | None:
    """Records and tows by month and square, not yet loaded; None if none has a position."""
    placed = [name for name in layers if "cube" in store.layer(name).grids]
    counts = [store.gridded(name, "cube")[_COUNTS[name]] for name in placed]
    if not counts:
        return None
    return xr.concat(counts, "layer", join="outer", fill_value=0).sum("layer")


def default_box(counts: xr.DataArray) -> Box:
    """The main fishing ground, with a wide margin."""
    by_square = counts.sum("time").to_series()
    fished = by_square[by_square > 0].rename("records").reset_index()
    ground = main_ground(fished.lat, fished.lon, fished.records)
    return ground.widened(MARGIN_DEGREES, MARGIN_DEGREES)
