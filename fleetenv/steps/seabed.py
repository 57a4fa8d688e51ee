"""A bathymetry file, read for the ground that a project's fleet fished."""

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import xarray as xr

    from fleetenv.store.reading import Store

MARGIN_DEGREES = 2


def bathymetry_under(
    store: "Store", path: Path | None, layer: str = "logbook"
) -> "xr.DataArray | None":
    """Only the main ground is read, since a global grid may not fit in memory."""
    from fleetenv.analyses.sums import Sums
    from fleetenv.ingest.bathymetry import read_bathymetry
    from fleetenv.partitions import split
    from fleetenv.spatial.box import main_ground

    if path is None or not {"lat", "lon"} <= set(records := store.table(layer, "records")):
        return None
    parts = split(records[["lat", "lon"]])
    sums = Sums.over(parts, lambda part: Sums.of(dict(part.round(1)), {"records": 1}))
    places = sums.table.dropna()
    if places.empty:
        return None
    ground = main_ground(places.lat, places.lon, places.records)
    return read_bathymetry(path, ground.widened(MARGIN_DEGREES, MARGIN_DEGREES))
