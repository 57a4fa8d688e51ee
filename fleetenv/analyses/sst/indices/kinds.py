"""The kinds of SST index (Voges 2003, chapter 6). Each gives a value for every month."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fleetenv.analyses.sst.indices.area import IndexArea, UnresolvedIndex
from fleetenv.analyses.sst.indices.options import SstIndex


@dataclass(frozen=True)
class MonthlyIndex:
    """An index by month. `warm_sign` is 1 if it rises in a warmer sea, and −1 if it falls.

    `beyond` is true where an isotherm lay outside the area, and is put at the area's edge.
    """

    values: np.ndarray
    warm_sign: int
    beyond: np.ndarray | bool = False


def mean(area: IndexArea, index: SstIndex) -> MonthlyIndex:
    """Σ w T / Σ w over the cells, where w is the cosine of the latitude."""
    return MonthlyIndex(_average(area.sst, area.weight, index.min_cover), warm_sign=1)


def cooler_share(area: IndexArea, index: SstIndex) -> MonthlyIndex:
    """The percentage of the area with T_offshore − T > difference."""
    return MonthlyIndex(_share(-_above_offshore(area), area, index), warm_sign=-1)


def warmer_share(area: IndexArea, index: SstIndex) -> MonthlyIndex:
    """The percentage of the area with T − T_offshore > difference."""
    return MonthlyIndex(_share(_above_offshore(area), area, index), warm_sign=1)


def isotherm_latitude(area: IndexArea, index: SstIndex) -> MonthlyIndex:
    """Where the mean SST of each latitude first falls to the isotherm, going toward the pole."""
    poleward = 1 if area.lat.mean() >= 0 else -1
    lats = np.unique(area.lat[area.weight > 0])[::poleward]  # from the equator to the pole
    if len(lats) < 3:
        raise UnresolvedIndex(
            "the grid is too coarse: an isotherm's latitude needs 3 rows of cells"
        )
    rows = [(area.lat == lat) & (area.weight > 0) for lat in lats]
    means = [_average(area.sst[:, row], area.weight[row], index.min_cover) for row in rows]
    excess = np.column_stack(means) - np.float64(index.isotherm)
    starts_cool, stays_warm = excess[:, 0] < 0, (excess > 0).all(axis=1)
    latitude = np.select([starts_cool, stays_warm], [lats[0], lats[-1]], _first_zero(excess, lats))
    return MonthlyIndex(latitude, warm_sign=poleward, beyond=starts_cool | stays_warm)


def isotherm_distance(area: IndexArea, index: SstIndex) -> MonthlyIndex:
    """The km from the coast at which SST first crosses the isotherm, averaged over the lines.

    Where the whole line is on the offshore side of the isotherm, it has met the coast: 0 km.
    """
    lines = []  # for each: SST less the isotherm, by month and cell; and the cells' distances
    for line, in_band in enumerate(area.weight > 0):
        if in_band.any():
            excess = area.sst[:, line, in_band] - np.float64(index.isotherm)
            lines.append((excess, area.km[line, in_band]))
    # Which side is offshore is settled over all months, since one month's gradient may be flat.
    seaward_warming = np.nansum([excess[:, -1] - excess[:, 0] for excess, _ in lines])
    offshore_sign = 1 if seaward_warming > 0 else -1
    distances, beyond = [], []
    for excess, km in lines:
        at_coast = (offshore_sign * excess > 0).all(axis=1)
        past_band = (offshore_sign * excess < 0).all(axis=1)
        distances.append(np.select([at_coast, past_band], [0, km[-1]], _first_zero(excess, km)))
        beyond.append(past_band)
    mean_km = _average(np.column_stack(distances), np.ones(len(lines)), index.min_cover)
    return MonthlyIndex(mean_km, warm_sign=-offshore_sign, beyond=np.any(beyond, axis=0))


@dataclass(frozen=True)
class IndexKind:
    """How to measure an index, its unit, and the cells that its band needs across."""

    measure: Callable[[IndexArea, SstIndex], MonthlyIndex]
    unit: str
    cells_across: int


KINDS = {
    "mean": IndexKind(mean, "°C", cells_across=1),
    "cooler_share": IndexKind(cooler_share, "% of area", cells_across=4),
    "warmer_share": IndexKind(warmer_share, "% of area", cells_across=4),
    "isotherm_latitude": IndexKind(isotherm_latitude, "° of latitude", cells_across=1),
    "isotherm_distance": IndexKind(isotherm_distance, "km", cells_across=4),
}


def _average(values: np.ndarray, weight: np.ndarray, min_cover: float) -> np.ndarray:
    """Each month's weighted mean; NaN if less than `min_cover` of the weight has a value."""
    cells, weight = values[:, weight > 0].astype(float), weight[weight > 0]
    known_weight = np.isfinite(cells) @ weight
    covered = known_weight >= min_cover * weight.sum() * (1 - 1e-9)
    return np.nan_to_num(cells) @ weight / np.where(covered, known_weight, np.nan)


def _above_offshore(area: IndexArea) -> np.ndarray:
    """T − T_offshore, where T_offshore is that of the line's outermost cell in the band."""
    outermost = np.where(area.weight > 0, area.km, -np.inf).argmax(axis=1)
    offshore = area.sst[:, np.arange(len(outermost)), outermost]
    return area.sst - offshore[..., np.newaxis]


def _share(contrast: np.ndarray, area: IndexArea, index: SstIndex) -> np.ndarray:
    # Rounding keeps a contrast equal to the limit from passing it, in any unit or precision.
    passes = contrast.astype(float).round(4) > np.float64(index.difference)
    passes_or_nan = np.where(np.isnan(contrast), np.nan, passes)
    return 100 * _average(passes_or_nan, area.weight, index.min_cover)


def _first_zero(profiles: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """Where each row first reaches zero, by linear interpolation; NaN if a gap comes first."""
    if len(positions) < 2:
        return np.full(len(profiles), np.nan)
    same_sign_as_next = profiles[:, :-1] * profiles[:, 1:] > 0
    stops = ~same_sign_as_next  # at a crossing or at a gap
    month, cell = np.arange(len(profiles)), stops.argmax(axis=1)
    before, after = profiles[month, cell], profiles[month, cell + 1]
    fraction = before / np.where(before == after, 1, before - after)
    crossing = positions[cell] + fraction * np.diff(positions)[cell]
    return np.where(stops.any(axis=1), crossing, np.nan)
