"""The cells of an SST grid that an index covers, laid out as lines that run out from the coast."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy import ndimage

from fleetenv.analyses.sst.indices.options import SstIndex
from fleetenv.spatial.coast import EARTH_RADIUS_KM
from fleetenv.spatial.grid import wrap_longitude
from fleetenv.text import count, number

KM_PER_DEGREE = np.radians(EARTH_RADIUS_KM)
TOLERANCE_DEGREES = 1e-4  # coordinates are often single precision
# For each way that a coast can face, the dimension that leads out to sea, and in which order.
SEAWARD = {"west": ("lon", -1), "east": ("lon", 1), "south": ("lat", -1), "north": ("lat", 1)}


class UnresolvedIndex(Exception):
    """The grid cannot give an index. The message is the reason."""


@dataclass(frozen=True)
class IndexArea:
    """`sst` by month, line and cell; the rest by line and cell.

    `weight` is a cell's relative area, and 0 for land and cells beyond the band. `km` is the
    distance of its centre from the coast, along its line.
    """

    sst: np.ndarray
    lat: np.ndarray
    weight: np.ndarray
    km: np.ndarray


def cut_area(sst: xr.DataArray, index: SstIndex, cells_across: int) -> IndexArea:
    """The index's box or coastal band, which must be at least `cells_across` cells wide."""
    west, east = _in_grid_longitudes(index.west, sst), _in_grid_longitudes(index.east, sst)
    box = sst.isel(
        lat=_cells_between(sst.lat.to_numpy(), index.south, index.north, "latitude"),
        lon=_cells_between(sst.lon.to_numpy(), west, east, "longitude"),
    ).load()
    sea = box.notnull().any("time")
    if not sea.any():
        raise UnresolvedIndex("its box has no cell with SST")
    if index.offshore_km is None:
        lat = box.lat.broadcast_like(sea).to_numpy()
        weight = sea.to_numpy() * np.cos(np.radians(lat))
        return IndexArea(box.to_numpy(), lat, weight, km=np.full(lat.shape, np.nan))

    sea = sea.copy(data=_open_sea(sea.to_numpy()))
    facing = index.facing or _facing(sea)
    # From here on, each row of an array is a line of cells that runs from the land out to sea.
    is_sea = _seaward(sea, facing)
    lat = _seaward(box.lat.broadcast_like(sea), facing)
    cell_km = _cell_km(sst, lat, facing)
    first_sea_cell = is_sea.argmax(axis=1, keepdims=True)
    km = (np.arange(is_sea.shape[1]) - first_sea_cell + 0.5) * cell_km
    lines = is_sea.any(axis=1)
    _check_band(is_sea[lines], km[lines], cell_km[lines], index.offshore_km, cells_across, facing)
    in_band = is_sea & (km <= index.offshore_km)
    weight = in_band * np.cos(np.radians(lat))
    return IndexArea(_seaward(box, facing)[:, lines], lat[lines], weight[lines], km[lines])


def _cell_km(sst: xr.DataArray, lat: np.ndarray, facing: str) -> np.ndarray:
    """The length, along its line, of a cell at each of these latitudes."""
    dimension, _ = SEAWARD[facing]
    km = _spacing(sst[dimension].to_numpy()) * KM_PER_DEGREE
    if dimension == "lon":
        return km * np.cos(np.radians(lat))
    return km * np.ones_like(lat)


def _spacing(centres: np.ndarray) -> float:
    return float(np.ptp(centres) / max(len(centres) - 1, 1))


def _in_grid_longitudes(longitude: float | None, sst: xr.DataArray) -> float | None:
    """A longitude as the grid writes it, which may be past 180°."""
    if longitude is None:
        return None
    return float(wrap_longitude(longitude, sst.lon.to_numpy().mean()))


def _cells_between(
    centres: np.ndarray, low: float | None, high: float | None, axis: str
) -> np.ndarray:
    """The cells with centres between two limits, or the nearest if the limits are the same."""
    cell = _spacing(centres)
    first, last = centres[0] - cell / 2, centres[-1] + cell / 2
    low = first if low is None else low
    high = last if high is None else high
    # A grid cut to the same limits may stop short of them by up to half a cell.
    lowest, highest = first - cell / 2 - TOLERANCE_DEGREES, last + cell / 2 + TOLERANCE_DEGREES
    if not lowest <= low <= high <= highest:
        raise UnresolvedIndex(
            f"it spans {axis} {low:g} to {high:g}, but the SST covers {first:g} to {last:g}"
        )
    if low == high:
        return np.abs(centres - low).argmin(keepdims=True)
    if high - low < cell - TOLERANCE_DEGREES:
        raise UnresolvedIndex(
            f"it spans {high - low:g}° of {axis}, less than one cell of {cell:g}°"
        )
    return np.flatnonzero(
        (centres >= low - TOLERANCE_DEGREES) & (centres <= high + TOLERANCE_DEGREES)
    )


def _open_sea(sea: np.ndarray) -> np.ndarray:
    """The largest body of water, so that no lake or lagoon is taken for the coast."""
    bodies, _ = ndimage.label(sea, np.ones((3, 3)))
    return bodies == np.bincount(bodies[sea]).argmax()


def _seaward(values: xr.DataArray, facing: str) -> np.ndarray:
    """The values with a last axis that runs from the land out to sea."""
    dimension, order = SEAWARD[facing]
    return values.transpose(..., dimension).to_numpy()[..., ::order]


def _facing(sea: xr.DataArray) -> str:
    """The direction in which most lines start on land and end at sea."""
    shares = {}
    for facing in SEAWARD:
        is_sea = _seaward(sea, facing)
        from_land_to_sea = ~is_sea[:, 0] & is_sea[:, -1]
        shares[facing] = from_land_to_sea.sum() / is_sea.any(axis=1).sum()
    best = max(shares, key=lambda facing: shares[facing])
    if shares[best] < 0.5:
        raise UnresolvedIndex(
            "its box does not have land (cells with no SST) on one side and sea on the other; "
            "change the box, or set facing"
        )
    return best


def _check_band(
    is_sea: np.ndarray, km: np.ndarray, cell_km: np.ndarray, width: float, cells: int, facing: str
) -> None:
    if width < cells * cell_km.max():
        raise UnresolvedIndex(
            f"the grid is too coarse: its band of {width:g} km needs {count(cells, 'cell')} "
            f"across, and a cell is {number(cell_km.max())} km wide"
        )
    starts_at_sea = is_sea[:, 0]
    if starts_at_sea.any():
        raise UnresolvedIndex(
            f"{starts_at_sea.sum()} of its {len(is_sea)} lines of cells meet no {facing}-facing "
            "coast; extend the box over the land"
        )
    next_cell_km = (km + cell_km)[:, -1]  # the first cell beyond the grid
    if (next_cell_km <= width).any():
        reach = (km + cell_km / 2)[:, -1].min()
        raise UnresolvedIndex(
            f"its band is {width:g} km wide, but in places the SST reaches only {number(reach)} km "
            f"from the coast; extend the box to the {facing}"
        )
