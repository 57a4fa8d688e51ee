"""What the CF conventions, and the habits of SST producers, say that a variable is."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from fleetenv.errors import InputError, suggest
from fleetenv.text import listing, plain_name

Attributes = Mapping[str, Any]

PLAUSIBLE = (-5.0, 45.0)
"""°C. Declared valid ranges are not used: some are in packed units and some are not."""
UNDER_ICE = -1000.0
"""HadISST's undeclared code for full ice cover."""

_AXES = {
    "lat": (r"degrees?_?n(orth)?", {"lat", "latitude"}),
    "lon": (r"degrees?_?e(ast)?", {"lon", "longitude"}),
    "time": (r".+_since_.+|utc", {"time", "date"}),
    "depth": (r"(?!)", {"depth", "lev", "zlev", "altitude"}),  # no unit marks it
}
_UNITS = {
    r"(deg(rees?)?_?)?(c|celsius|centigrade)": (1.0, 0.0),
    r"(deg(rees?)?_?)?(k|kelvins?)": (1.0, -273.15),
    r"(deg(rees?)?_?)?(f|fahrenheit)": (5 / 9, -160 / 9),
}
_SST = re.compile(r"sea_surface_(\w+_)?temp|(^|[_ ])(sst|tos|thetao)($|[_ ])")
_NOT_SST = re.compile(
    r"anom|(^|[_ ])(err|error|ssta|std|sses|dt)($|[_ ])|uncertain|deviation|bias|differen|gradient"
    r"|variance|trend|hotspot"
)
_CLIMATOLOGY = re.compile(r"climatolog|long_term_mean|over_years")
_cached_plain_name = lru_cache(1024)(plain_name)  # thousands of files repeat the same few words


def axis_of(name: str, attributes: Attributes) -> str | None:
    """`lat`, `lon`, `time` or `depth`, by units, standard name or name."""
    units = _plain(attributes.get("units", ""))
    names = {_plain(name), _plain(attributes.get("standard_name", ""))}
    by_units = (axis for axis, (pattern, _) in _AXES.items() if re.fullmatch(pattern, units))
    by_name = (axis for axis, (_, usual) in _AXES.items() if names & usual)
    return next(by_units, None) or next(by_name, None)


def choose_variable(variables: Mapping[str, Attributes], named: str | None, file: str) -> str:
    """The one variable that is SST. An anomaly or an error field never is, even when named."""
    if named and named not in variables:
        raise InputError(f"{file} has no variable '{named}'. {suggest(named, variables)}")
    words = {name: _words(name, about) for name, about in variables.items()}
    others = [name for name in variables if _NOT_SST.search(words[name])]
    if named in others:
        raise InputError(
            f"{file}: '{named}' is an anomaly or an error field, not SST. Name the temperature."
        )
    if named:
        return named
    found = [name for name in variables if name not in others and _SST.search(words[name])]
    found = [name for name in found if _conversion(variables[name])] or found
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(f"{file}: {listing(found)} could each be SST. Name one as `variable`.")
    if any("mask" in text for text in words.values()) and len(words) == 1:
        raise InputError(f"{file} is a land mask, not SST. Give it as `mask`, not among `files`.")
    if others and len(others) == len(variables):
        raise InputError(
            f"{file} holds only anomalies or errors ({listing(others)}), not SST. "
            "Download the temperature itself."
        )
    raise InputError(
        f"{file} has no variable that is plainly SST (it has {listing(variables) or 'no grid'}). "
        "Name one as `variable`, or leave the file out."
    )


def is_climatology(name: str, attributes: Attributes) -> bool:
    """True for a variable that says it is a mean over many years."""
    more = (_plain(attributes.get(key, "")) for key in ("statistic", "cell_methods"))
    return bool(_CLIMATOLOGY.search(" ".join([_words(name, attributes), *more])))


def in_celsius(values: np.ndarray, attributes: Attributes, file: str) -> np.ndarray:
    """Unpacked temperatures in °C. With no units, kelvins are told by their size."""
    values = np.where(values == UNDER_ICE, np.nan, values)
    units = str(attributes.get("units", "")).strip()
    if conversion := _conversion(attributes):
        scale, offset = conversion
        celsius = values * scale + offset
    elif not units:
        celsius = np.where(values > 200, values - 273.15, values)
    else:
        raise InputError(f"{file}: SST is in '{units}', not °C, K or °F. Check the variable.")
    known = celsius[np.isfinite(celsius)]
    if known.size and is_impossible(known).all() and known.min() < known.max():
        raise InputError(
            f"{file}: read as '{units}', SST runs from {known.min():.1f} to {known.max():.1f} °C. "
            "The units or the scale factor are wrong; correct them in the file."
        )
    return celsius


def is_impossible(celsius: np.ndarray) -> np.ndarray:
    """True for a value that no sea has."""
    return (celsius < PLAUSIBLE[0]) | (celsius > PLAUSIBLE[1])


def _plain(text: object) -> str:
    return _cached_plain_name(str(text))


def _conversion(attributes: Attributes) -> tuple[float, float] | None:
    units = _plain(attributes.get("units", ""))
    return next((pair for pattern, pair in _UNITS.items() if re.fullmatch(pattern, units)), None)


def _words(name: str, attributes: Attributes) -> str:
    described = (attributes.get(key, "") for key in ("standard_name", "long_name"))
    return " ".join(map(_plain, [name, *described]))
