"""NOAA's SST services, and the requests that cover a box and a period."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from urllib.parse import quote

import numpy as np

from fleetenv.errors import InputError
from fleetenv.spatial.box import Box

ERDDAP = "https://coastwatch.pfeg.noaa.gov/erddap"
NCEI = "https://www.ncei.noaa.gov"
VALUES_IN_A_REPLY = 25_000_000
"""100 MB. Larger requests tend to time out."""


@dataclass(frozen=True)
class Product:
    """A product's grid and time step, its ERDDAP names by longitudes, and its path at NCEI."""

    name: str
    first_month: str
    step: str
    degrees: float
    first_centre: tuple[float, float]
    erddap_360: str
    erddap_180: str
    ncei_path: str


PRODUCTS = {
    "oisst": Product(
        "oisst", "1981-09", "D", 0.25, (-89.875, 0.125),
        "ncdcOisst21Agg", "ncdcOisst21Agg_LonPM180",
        "data/sea-surface-temperature-optimum-interpolation/v2.1/access/avhrr/"
        "{0:%Y%m}/oisst-avhrr-v02r01.{0:%Y%m%d}.nc",
    ),
    "ersst": Product(
        "ersst", "1854-01", "M", 2.0, (-88.0, 0.0),
        "nceiErsstv5", "nceiErsstv5_LonPM180",
        "pub/data/cmb/ersst/v5/netcdf/ersst.v5.{0:%Y%m}.nc",
    ),
}  # fmt: skip


@dataclass(frozen=True, eq=False)
class Request:
    """A file to fetch, with the days or months and the cell centres that it must hold.

    `fallback` is asked for if the server does not have it.
    """

    url: str
    name: str
    times: np.ndarray
    centres: Box | None = None
    fallback: "Request | None" = None


def ncei_requests(product: Product, months: np.ndarray, base: str) -> Iterator[Request]:
    """One global file for each day or month. The latest days have only a preliminary one."""
    for time in _times(product, months):
        url, times = f"{base}/{product.ncei_path.format(time.item())}", np.array([time])
        early = url.removesuffix(".nc") + "_preliminary.nc"
        fallback = Request(early, early.rpartition("/")[2], times) if product.step == "D" else None
        yield Request(url, url.rpartition("/")[2], times, fallback=fallback)


def erddap_requests(product: Product, months: np.ndarray, box: Box, base: str) -> Iterator[Request]:
    """The box for a year of days or a decade of months at a time, or less if it is large."""
    dataset, centres = _erddap_grid(product, box)
    spans = centres.north - centres.south, centres.east - centres.west
    cells = math.prod(span / product.degrees + 1 for span in spans)
    a_month = cells * len(_times(product, months[:1]))
    lengths = (1, 3, 6, 12) if product.step == "D" else (120,)
    length = max((n for n in lengths if n * a_month <= VALUES_IN_A_REPLY), default=1)
    place = f"[({centres.south}):1:({centres.north})][({centres.west}):1:({centres.east})]"
    batches = months.astype(int) // length
    for batch in np.unique(batches):
        some = months[batches == batch]
        times = _times(product, some)
        # ERDDAP takes the nearest step. The 8th finds a month stamped on the 1st or the 15th.
        day = "-08" if product.step == "M" else ""
        first, last = (f"{time}{day}T12:00:00Z" for time in (times[0], times[-1]))
        query = quote(f"sst[({first}):1:({last})][(0.0):1:(0.0)]{place}", safe="():")
        name = f"{product.name}.{some[0].item():%Y%m}-{some[-1].item():%Y%m}.nc"
        yield Request(f"{base}/griddap/{dataset}.nc?{query}", name, times, centres)


def _times(product: Product, months: np.ndarray) -> np.ndarray:
    return np.arange(months[0], months[-1] + 1, dtype=f"M8[{product.step}]")


def _erddap_grid(product: Product, box: Box) -> tuple[str, Box]:
    """The data set whose seam the box does not cross, and the centres of the cells it overlaps."""
    side, (pole, prime) = product.degrees, product.first_centre

    def centres(low: float, high: float, origin: float) -> tuple[float, float]:
        first, last = (
            math.floor((low - origin) / side + 0.5),
            math.ceil((high - origin) / side - 0.5),
        )
        return origin + first * side, origin + last * side

    (south, north), (west, east) = (
        centres(box.south, box.north, pole),
        centres(box.west, box.east, prime),
    )
    south, north = max(south, pole), min(north, -pole)
    usual, other = (product.erddap_360, 0), (product.erddap_180, -180)
    for dataset, seam in (other, usual) if product.step == "D" else (usual, other):
        shift = (west - seam) // 360 * 360
        if east - shift < seam + 360:
            return dataset, Box(south, north, west - shift, east - shift)
    raise InputError(
        "ERDDAP cannot serve a box that crosses both 0° and 180°. Use the NCEI server."
    )
