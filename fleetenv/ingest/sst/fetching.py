"""Downloading NOAA's SST. A file gets its name only once it has been checked."""

import math
import os
import re
from dataclasses import astuple, dataclass
from pathlib import Path
from time import sleep
from typing import Any

import httpx
import numpy as np
from tenacity import Retrying, retry_if_exception_type, stop_after_attempt, wait_exponential

from fleetenv import __version__
from fleetenv.errors import InputError
from fleetenv.ingest.sst import services
from fleetenv.ingest.sst.header import Window
from fleetenv.ingest.sst.netcdf import grid_header, is_netcdf
from fleetenv.ingest.sst.options import FetchRequest, ReaderOptions
from fleetenv.ingest.sst.services import Product, Request
from fleetenv.progress import track
from fleetenv.signatures import with_options
from fleetenv.spatial.box import Box
from fleetenv.text import count

FIRST_PAUSE, LONGEST_PAUSE, TIMEOUT = 2, 120, 300
"""Seconds."""
_BUSY = (408, 429, 500, 502, 503, 504)
_RESUME = "The files already fetched are kept; run again to go on from here."


class _PassingFault(Exception):
    """A fault that may be gone at the next attempt."""


class _NotThere(InputError):
    """The server has no such data."""


@dataclass(frozen=True)
class Fetched:
    """What a download left on disk.

    Attributes
    ----------
    files
        The files that cover the request.
    downloaded
        How many of them were not there already.
    """

    files: tuple[Path, ...]
    downloaded: int


@with_options(FetchRequest)
def fetch_sst(folder: str | os.PathLike[str], **settings: Any) -> Fetched:
    """Download OISST or ERSST below a folder, skipping the files that are already there and whole.

    This is the only function that uses the internet.

    Parameters
    ----------
    folder
        Where to keep the files. Each product and box gets a folder of its own below it.

    Returns
    -------
    Fetched
        The `files` that cover the request, ready for `read_sst`, and how many were `downloaded`.

    Examples
    --------
    >>> import fleetenv
    >>> box = {"south": -29, "north": -17, "west": 10, "east": 17}
    >>> fetched = fleetenv.fetch_sst("downloads", product="ersst", box=box, start=2010, end=2011)
    >>> fleetenv.read_sst(fetched.files).sizes["time"]
    24
    """
    options = FetchRequest.checked(settings)
    product = services.PRODUCTS[options.product]
    months, base = _months(options, product), options.base_url
    if options.server == "ncei":
        place = Path(folder) / product.name
        requests = list(services.ncei_requests(product, months, base or services.NCEI))
    elif options.box is None:
        raise InputError("ERDDAP needs a box. Give its south, north, west and east.")
    else:
        box = options.box.as_box()
        place = Path(folder) / f"{product.name}_{_label(box)}"
        requests = list(services.erddap_requests(product, months, box, base or services.ERDDAP))
    place.mkdir(parents=True, exist_ok=True)
    wanted = [request for request in requests if not _is_cached(place, request)]
    files = {request: place / request.name for request in requests}
    agent = {"User-Agent": f"fleetenv/{__version__}"}
    with httpx.Client(headers=agent, timeout=TIMEOUT, follow_redirects=True) as client:
        for request in track(wanted, f"Fetching {product.name.upper()}"):
            files[request] = _fetch(client, request, place, options.retries)
    return Fetched(tuple(files.values()), len(wanted))


def _months(options: FetchRequest, product: Product) -> np.ndarray:
    """The months asked for, as far as the product has them whole."""
    first = np.datetime64(options.start, "M")
    last = (np.datetime64(options.end) + 1).astype("M8[M]") - 1
    if first > last:
        raise InputError(f"The start, {options.start}, is after the end. Swap them.")
    earliest, latest = np.datetime64(product.first_month), np.datetime64("today", "M") - 1
    if last < earliest or first > latest or first.astype("M8[Y]") < earliest.astype("M8[Y]"):
        remedy = "Use ersst for earlier years." if product.step == "D" else "Change the period."
        raise InputError(f"{product.name.upper()} runs from {earliest} to {latest}. {remedy}")
    return np.arange(max(first, earliest), min(last, latest) + 1)


def _label(box: Box) -> str:
    """`29S_17S_10E_17E`."""
    lats = [f"{abs(lat):g}{'S' if lat < 0 else 'N'}" for lat in (box.south, box.north)]
    lons = [f"{abs(lon):g}{'W' if lon < 0 else 'E'}" for lon in (box.west, box.east)]
    return "_".join(lats + lons)


def whole_degrees(box: Box) -> dict[str, float]:
    """The box rounded outward, so that a request says little about where a fleet fished."""
    south, west = math.floor(box.south), math.floor(box.west)
    return {
        "south": south,
        "north": math.ceil(box.north),
        "west": west,
        "east": math.ceil(box.east),
    }


def _is_cached(folder: Path, request: Request) -> bool:
    try:
        return (folder / request.name).exists() and not _shortfall(folder / request.name, request)
    except InputError:
        return False


def _fetch(client: httpx.Client, request: Request, folder: Path, retries: int) -> Path:
    attempts = Retrying(
        stop=stop_after_attempt(retries + 1),
        wait=wait_exponential(FIRST_PAUSE, LONGEST_PAUSE),
        retry=retry_if_exception_type((_PassingFault, httpx.RequestError)),
        sleep=sleep,
        reraise=True,
    )
    try:
        return attempts(_download, client, request, folder)
    except _NotThere:
        if request.fallback is None:
            raise
        return _fetch(client, request.fallback, folder, retries)
    except (_PassingFault, httpx.RequestError) as fault:
        raise ConnectionError(
            f"{request.name} could not be fetched from {httpx.URL(request.url).host} in "
            f"{count(retries + 1, 'attempt')}: {str(fault).rstrip('.') or 'no reply'}. {_RESUME}"
        ) from fault


def _download(client: httpx.Client, request: Request, folder: Path) -> Path:
    draft = folder / f".{request.name}.part"
    try:
        with client.stream("GET", request.url) as reply:
            if reply.status_code != httpx.codes.OK:
                raise _refusal(reply, request)
            with draft.open("wb") as file:
                file.writelines(reply.iter_bytes())
        try:
            shortfall = _shortfall(draft, request, read=True)
        except InputError as error:
            raise _PassingFault(str(error).partition(". ")[0]) from error
        if shortfall:
            raise InputError(
                f"The server's reply for {request.name} {shortfall}, so it was not kept. "
                f"Try the other server, or another period. {_RESUME}"
            )
        return draft.replace(folder / request.name)
    finally:
        draft.unlink(missing_ok=True)


def _refusal(reply: httpx.Response, request: Request) -> Exception:
    text = reply.read().decode(errors="replace")
    found = re.search(r'message="(.*)";|(Your query produced[^<]*)', text, re.DOTALL)
    message = " ".join((found[1] or found[2] if found else reply.reason_phrase).split())[:400]
    answer = f"the server answered {reply.status_code} ({message})"
    absent = reply.status_code == httpx.codes.NOT_FOUND or "no matching results" in message
    if absent:
        return _NotThere(
            f"For {request.name}, {answer}. Check the period and the address. {_RESUME}"
        )
    if reply.status_code in _BUSY:
        return _PassingFault(answer)
    too_large = reply.status_code == httpx.codes.REQUEST_ENTITY_TOO_LARGE
    remedy = "Use a smaller box, or the NCEI server." if too_large else "Check the address."
    return InputError(f"For {request.name}, {answer}. {remedy}")


def _shortfall(path: Path, request: Request, read: bool = False) -> str:
    """What a file lacks of the request, if anything. A damaged one raises `InputError`."""
    if not is_netcdf(path, "the reply"):
        raise InputError("the reply is not a netCDF file")
    header = grid_header(path, "the reply", ReaderOptions())
    window = Window.of(header.lat, header.lon, None, "the reply")
    if read:
        header.read(np.array([len(header.days) - 1]), window)
    times = header.days.astype(request.times.dtype)
    absent = np.setdiff1d(request.times, times)
    if len(absent):
        return (
            f"lacks {len(absent):,} of the {count(len(request.times), 'time step')} asked for "
            f"(first: {absent[0]}; it runs from {times.min()} to {times.max()})"
        )
    if box := request.centres:
        y, x = window.lat, np.sort(box.unwrap(window.lon))
        if not np.allclose([y[0], y[-1], x[0], x[-1]], astuple(box), atol=0.01):
            return f"has {window}, which is not the box asked for"
    return ""
