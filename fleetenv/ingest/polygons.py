"""The user's polygons, from any file that geopandas reads."""

from pathlib import Path

import geopandas as gpd
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from fleetenv.errors import InputError, suggest
from fleetenv.ingest.cells import values
from fleetenv.spatial.regions import Regions
from fleetenv.text import plain_name


def read_polygons(path: Path, name_column: str = "name") -> Regions:
    """Polygons in degrees, by name, in the file's order. Those that share a name are joined."""
    try:
        shapes = gpd.read_file(path).rename(columns=plain_name)
    except (DataSourceError, DataLayerError) as error:
        raise InputError(
            f"{path.name} cannot be read as polygons. Use a GeoPackage, GeoJSON or shapefile."
        ) from error
    if shapes.empty or "geometry" not in shapes or not all(shapely.area(shapes.geometry) > 0):
        raise InputError(f"{path.name} must hold polygons, and nothing but polygons.")
    column = plain_name(name_column)
    if column not in shapes:
        hint = suggest(column, shapes.columns.drop("geometry"))
        raise InputError(f"{path.name} has no column '{name_column}' to name polygons by. {hint}")
    if shapes[column].isna().any():
        raise InputError(f"{path.name} has a polygon with an empty {name_column}. Name it.")
    if shapes.crs is not None and not shapes.crs.is_geographic:
        # An edge that is straight on the user's map is curved in degrees.
        longest_edge = shapely.length(shapes.geometry).max() / 500
        shapes = shapes.set_geometry(shapes.segmentize(longest_edge)).to_crs(4326)
    if abs(shapes.total_bounds).max() > 360:
        raise InputError(f"{path.name} is not in degrees and names no projection. Give it one.")
    groups = shapes.geometry.make_valid().groupby(values.text(shapes[column]), sort=False)
    return {name: shapely.union_all(group.array) for name, group in groups}
