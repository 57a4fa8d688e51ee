"""The kinds of index. Each gives a value for every month."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fleetenv.analyses.sst.indices.area import Area, Unresolved
from fleetenv.analyses.sst.indices.options import SstIndex


@dataclass(frozen=True)
class Monthly:
    """An index by month. `warm_sign` is the way that it moves in a warmer sea.

    `beyond` is true where an isotherm lay outside the area, and is put at the area's edge.
    """

    values: np.ndarray
    warm_sign: int
    beyond: np.ndarray | bool = False


def mean(area: Area, index: SstIndex) -> Monthly:
    """Σ w T / Σ w over the cells, where w is the cosine of the latitude."""
    return Monthly(_average(area.sst, area.weight, index.min_cover), 1)


def cooler_share(area: Area, index: SstIndex) -> Monthly:
    """The percentage of the area with T_offshore − T > difference."""
    return Monthly(_share(-_above_offshore(area), area, index), -1)


def warmer_share(area: Area, index: SstIndex) -> Monthly:
    """The percentage of the area with T − T_offshore > difference."""
    return Monthly(_share(_above_offshore(area), area, index), 1)


def isotherm_latitude(area: Area, index: SstIndex) -> Monthly:
    """Where the mean SST of each latitude first falls to the isotherm, going toward the pole."""
    poleward = 1 if area.lat.mean() >= 0 else -1
    lats = np.unique(area.lat[area.weight > 0])[::poleward]
    if len(lats) < 3:
        raise Unresolved("the grid is too coarse: an isotherm's latitude needs 3 rows of cells")
    rows = [(area.lat == lat) & (area.weight > 0) for lat in lats]
    means = [_average(area.sst[:, row], area.weight[row], index.min_cover) for row in rows]
    excess = np.column_stack(means) - np.float64(index.isotherm)
    cool, warm = excess[:, 0] < 0, (excess > 0).all(axis=1)
    latitude = np.select([cool, warm], [lats[0], lats[-1]], _first_zero(excess, lats))
    return Monthly(latitude, poleward, cool | warm)


def isotherm_distance(area: Area, index: SstIndex) -> Monthly:
    """The km from the coast at which SST first crosses the isotherm, averaged over the lines.

    Where the whole line is on the offshore side of the isotherm, it has met the coast: 0 km.
    """
    lines = [
        (area.sst[:, line, inside] - np.float64(index.isotherm), area.km[line, inside])
        for line, inside in enumerate(area.weight > 0)
        if inside.any()
    ]
    # Which side is offshore is settled over all months, since one month's gradient may be flat.
    rise = 1 if np.nansum([excess[:, -1] - excess[:, 0] for excess, _ in lines]) > 0 else -1
    distances, beyond = [], []
    for excess, km in lines:
        ashore, outside = (rise * excess > 0).all(axis=1), (rise * excess < 0).all(axis=1)
        distances.append(np.select([ashore, outside], [0, km[-1]], _first_zero(excess, km)))
        beyond.append(outside)
    km = _average(np.column_stack(distances), np.ones(len(lines)), index.min_cover)
    return Monthly(km, -rise, np.any(beyond, axis=0))


@dataclass(frozen=True)
class Kind:
    """How to measure an index, its unit, and the cells that its band needs across."""

    measure: Callable[[Area, SstIndex], Monthly]
    unit: str
    cells_across: int


KINDS = {
    "mean": Kind(mean, "°C", 1),
    "cooler_share": Kind(cooler_share, "% of area", 4),
    "warmer_share": Kind(warmer_share, "% of area", 4),
    "isotherm_latitude": Kind(isotherm_latitude, "° of latitude", 1),
    "isotherm_distance": Kind(isotherm_distance, "km", 4),
}


def _average(values: np.ndarray, weight: np.ndarray, min_cover: float) -> np.ndarray:
    cells, weight = values[:, weight > 0].astype(float), weight[weight > 0]
    seen = np.isfinite(cells) @ weight
    covered = seen >= min_cover * weight.sum() * (1 - 1e-9)
    return np.nan_to_num(cells) @ weight / np.where(covered, seen, np.nan)


def _above_offshore(area: Area) -> np.ndarray:
    outermost = np.where(area.weight > 0, area.km, -np.inf).argmax(axis=1)
    return area.sst - area.sst[:, np.arange(len(outermost)), outermost, None]


def _share(contrast: np.ndarray, area: Area, index: SstIndex) -> np.ndarray:
    # Rounding keeps a contrast equal to the limit from passing it, in any unit or precision.
    beyond = contrast.astype(float).round(4) > np.float64(index.difference)
    return 100 * _average(
        np.where(np.isnan(contrast), np.nan, beyond), area.weight, index.min_cover
    )


def _first_zero(profiles: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """Where each row first reaches zero, by linear interpolation; NaN if a gap comes first."""
    if len(positions) < 2:
        return np.full(len(profiles), np.nan)
    stops = ~(profiles[:, :-1] * profiles[:, 1:] > 0)
    month, cell = np.arange(len(profiles)), stops.argmax(axis=1)
    before, after = profiles[month, cell], profiles[month, cell + 1]
    fraction = before / np.where(before == after, 1, before - after)
    crossing = positions[cell] + fraction * np.diff(positions)[cell]
    return np.where(stops.any(axis=1), crossing, np.nan)
