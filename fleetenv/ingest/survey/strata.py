"""Survey strata from the user's areas, polygons, cells or bathymetry."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fleetenv.errors import InputError, suggest
from fleetenv.filters import parse_filters, unmatched_warnings
from fleetenv.ingest.cells import values
from fleetenv.ingest.cells.units import AREA, find_unit
from fleetenv.ingest.records.columns import read_columns, require
from fleetenv.ingest.records.schema import Column, Layout, Schema
from fleetenv.ingest.survey.strata_schema import StrataReading
from fleetenv.ingest.tables.table import read_table
from fleetenv.signatures import with_options
from fleetenv.spatial.box import Box
from fleetenv.spatial.strata import Strata, cell_strata, depth_strata, polygon_strata
from fleetenv.text import plain_name

CELLS: Schema = {
    "lat": Column(spellings=("latitude", "cen_lat")),
    "lon": Column(spellings=("longitude", "long", "cen_lon", "cen_long")),
    "area": Column(spellings=("cell_area", "km2", "nm2"), quantity=AREA),
}


@with_options(StrataReading)
def read_strata(**settings: Any) -> Strata:
    """Survey strata and their areas, for `estimate_biomass`.

    Give one source. With `areas`, a column of the tows names each tow's stratum. With `polygons` or
    `cells`, a tow is placed by its position. With `bathymetry`, the strata are the sea bed between
    `depths` and between `latitudes`, within `longitudes`. `keep` and `drop` choose among `cells`.

    Returns
    -------
    Strata
        `areas` has each stratum's area in km², and `locate(tows)` gives each tow's stratum.

    Examples
    --------
    >>> import fleetenv
    >>> strata = fleetenv.read_strata(areas={"shelf": 1200, "slope": 300}, unit="nm2")
    >>> strata.areas.round().to_dict()
    {'shelf': 4116.0, 'slope': 1029.0}
    """
    options = StrataReading.checked(settings)
    for path in (options.polygons, options.cells, options.bathymetry):
        if path and not path.exists():
            raise InputError(f"There is no file {path}. Check the name.")
    if options.polygons:
        from fleetenv.ingest.polygons import read_polygons

        return polygon_strata(read_polygons(options.polygons, *options.name))
    if options.cells:
        return cell_strata(_read_cells(options.cells, options))
    if options.bathymetry:
        return _from_bathymetry(options.bathymetry, options)
    column = plain_name(options.name[0] if options.name else "stratum")
    areas = pd.Series(options.areas) * find_unit(options.unit or "km2", AREA, "area").factor
    return Strata(areas, lambda tows: values.text(tows[column]), needs=(column,))


def _read_cells(path: Path, options: StrataReading) -> pd.DataFrame:
    layout = Layout(options.columns, {"area": options.unit} if options.unit else {})
    layout.check(CELLS)
    table = read_table(path)
    typed = read_columns(table, CELLS, layout)
    require(CELLS, typed, table)
    cells, others = typed.known, typed.others
    unusable = ~((cells.area > 0) & cells.lat.between(-90, 90) & cells.lon.between(-180, 360))
    if faulty := [*table.faults, *cells.index[unusable]]:
        raise InputError(
            f"{table.name}, line {faulty[0]}: a cell needs a position and an area above zero. "
            "Correct the line, or remove it."
        )
    names = [plain_name(name) for name in options.name or ["stratum"]]
    filters = parse_filters(options.keep, options.drop)
    whole = cells.join(others)
    for name in [*names, *(rule.column for rule in filters)]:
        if name not in (others if name in names else whole):
            raise InputError(f"{table.name} has no column '{name}'. {suggest(name, others)}")
    first, *further = (values.text(others[name]) for name in names)
    stratum = first.str.cat(further, sep=", ") if further else first
    for rule in filters:
        if unmatched := unmatched_warnings(rule, rule.found(whole)):
            raise InputError(f"{table.name}: {unmatched[0]}")
        stratum = stratum.mask(rule.removes(whole))
    if stratum.isna().all():
        raise InputError(f"No cell of {table.name} is left in a stratum. Check name and filters.")
    return cells.assign(stratum=stratum).reset_index(drop=True)


def _from_bathymetry(path: Path, options: StrataReading) -> Strata:
    from fleetenv.ingest.bathymetry import read_bathymetry

    west, east = options.longitudes
    unwrapped_east = east + 360 if east < west else east  # the ground may cross 180°
    box = Box(min(options.latitudes), max(options.latitudes), west, unwrapped_east)
    if box.east - box.west > 180:
        raise InputError(f"longitudes = [{west:g}, {east:g}] spans half the globe. Put west first.")
    depth = read_bathymetry(path, box)
    for axis, low, high in ((depth.lat, box.south, box.north), (depth.lon, box.west, box.east)):
        step = np.median(np.diff(axis))
        widest_gap = np.diff([low, *axis.to_numpy(), high]).max()
        if widest_gap > 1.01 * step:
            raise InputError(
                f"{path.name} covers {axis.name} {axis.min():g} to {axis.max():g}, not all of "
                f"{low:g} to {high:g}. Use a larger grid, or narrower limits."
            )
    strata = depth_strata(depth, sorted(options.depths), options.latitudes, box)
    if strata.areas.empty:
        raise InputError(f"{path.name} has no sea bed within the strata's limits. Check them.")
    return strata
