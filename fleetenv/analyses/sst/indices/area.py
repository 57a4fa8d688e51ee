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
SLACK_DEGREES = 1e-4  # coordinates are often single precision
# For each way that a coast can face, the dimension that leads out to sea, and in which order.
SEAWARD = {"west": ("lon", -1), "east": ("lon", 1), "south": ("lat", -1), "north": ("lat", 1)}


class Unresolved(Exception):
    """The grid cannot give an index. The message is the reason."""


@dataclass(frozen=True)
class Area:
    """`sst` by month, line and cell; the rest by line and cell.

    `weight` is a cell's relative area, and 0 for land and cells beyond the band. `km` is the
    distance of its centre from the coast, along its line.
    """

    sst: np.ndarray
    lat: np.ndarray
    weight: np.ndarray
    km: np.ndarray


def cut_area(sst: xr.DataArray, index: SstIndex, cells_across: int) -> Area:
    """The index's box or coastal band, which must be at least `cells_across` cells wide."""
    degrees = {axis: _spacing(sst[axis].to_numpy()) for axis in ("lat", "lon")}
    west, east = _longitudes(index, sst.lon.to_numpy())
    box = sst.isel(
        lat=_within(sst.lat.to_numpy(), index.south, index.north, "latitude"),
        lon=_within(sst.lon.to_numpy(), west, east, "longitude"),
    ).load()
    sea = box.notnull().any("time")
    if not sea.any():
        raise Unresolved("its box has no cell with SST")
    if index.offshore_km is None:
        lat = box.lat.broadcast_like(sea).to_numpy()
        return Area(box.to_numpy(), lat, sea.to_numpy() * np.cos(np.radians(lat)), lat * np.nan)
    sea = sea.copy(data=_largest_body(sea.to_numpy()))
    facing = index.facing or _facing(sea)
    lat = _outward(box.lat.broadcast_like(sea), facing)
    across = SEAWARD[facing][0]
    narrowing = np.cos(np.radians(lat)) if across == "lon" else np.ones_like(lat)
    cell_km, wet = degrees[across] * KM_PER_DEGREE * narrowing, _outward(sea, facing)
    km = (np.arange(wet.shape[1]) - wet.argmax(axis=1, keepdims=True) + 0.5) * cell_km
    lines = wet.any(axis=1)
    _check_band(wet[lines], km[lines], cell_km[lines], index.offshore_km, cells_across, facing)
    weight = (wet & (km <= index.offshore_km)) * np.cos(np.radians(lat))
    return Area(_outward(box, facing)[:, lines], lat[lines], weight[lines], km[lines])


def _spacing(centres: np.ndarray) -> float:
    return float(np.ptp(centres) / max(len(centres) - 1, 1))


def _longitudes(index: SstIndex, centres: np.ndarray) -> tuple[float | None, ...]:
    """The box's limits in the grid's own run of longitudes."""
    limits = index.west, index.east
    return tuple(x if x is None else float(wrap_longitude(x, centres.mean())) for x in limits)


def _within(centres: np.ndarray, low: float | None, high: float | None, axis: str) -> np.ndarray:
    """The cells with centres between two limits, or the nearest if the limits are the same."""
    cell = _spacing(centres)
    first, last = centres[0] - cell / 2, centres[-1] + cell / 2
    low, high = first if low is None else low, last if high is None else high
    # A grid cut to the same limits may stop short of them by up to half a cell.
    if not first - cell / 2 - SLACK_DEGREES <= low <= high <= last + cell / 2 + SLACK_DEGREES:
        raise Unresolved(
            f"it spans {axis} {low:g} to {high:g}, but the SST covers {first:g} to {last:g}"
        )
    if low == high:
        return np.abs(centres - low).argmin(keepdims=True)
    if high - low < cell - SLACK_DEGREES:
        raise Unresolved(f"it spans {high - low:g}° of {axis}, less than one cell of {cell:g}°")
    return np.flatnonzero((centres >= low - SLACK_DEGREES) & (centres <= high + SLACK_DEGREES))


def _largest_body(sea: np.ndarray) -> np.ndarray:
    """The open sea, without the lakes and lagoons that would be taken for the coast."""
    bodies, _ = ndimage.label(sea, np.ones((3, 3)))
    return bodies == np.bincount(bodies[sea]).argmax()


def _outward(values: xr.DataArray, facing: str) -> np.ndarray:
    across, order = SEAWARD[facing]
    return values.transpose(..., across).to_numpy()[..., ::order]


def _facing(sea: xr.DataArray) -> str:
    """The direction in which most lines start on land and end at sea."""
    shares = {}
    for facing in SEAWARD:
        wet = _outward(sea, facing)
        shares[facing] = (~wet[:, 0] & wet[:, -1]).sum() / wet.any(axis=1).sum()
    best = max(shares, key=shares.__getitem__)
    if shares[best] < 0.5:
        raise Unresolved(
            "its box does not have land (cells with no SST) on one side and sea on the other; "
            "change the box, or set facing"
        )
    return best


def _check_band(
    wet: np.ndarray, km: np.ndarray, cell_km: np.ndarray, width: float, cells: int, facing: str
) -> None:
    if width < cells * cell_km.max():
        raise Unresolved(
            f"the grid is too coarse: its band of {width:g} km needs {count(cells, 'cell')} "
            f"across, and a cell is {number(cell_km.max())} km wide"
        )
    if wet[:, 0].any():
        raise Unresolved(
            f"{wet[:, 0].sum()} of its {len(wet)} lines of cells meet no {facing}-facing coast; "
            "extend the box over the land"
        )
    if ((km + cell_km)[:, -1] <= width).any():
        reach = (km + cell_km / 2)[:, -1].min()
        raise Unresolved(
            f"its band is {width:g} km wide, but in places the SST reaches only {number(reach)} km "
            f"from the coast; extend the box to the {facing}"
        )
