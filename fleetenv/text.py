"""Numbers and names as they are written in messages and reports."""

import math
import re
import unicodedata
from collections.abc import Iterable
from itertools import groupby


def count(number: int, noun: str, plural: str | None = None) -> str:
    """`1 row`, `1,204 rows`."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def percent(share: float) -> str:
    """A share as a percentage that never rounds a part to none or to all."""
    if 0 < share < 0.001:
        return "under 0.1%"
    if 0.999 < share < 1:
        return "over 99.9%"
    return f"{share:.1%}" if 0 < share < 0.1 or 0.99 < share < 1 else f"{share:.0%}"


def signed_percent(change: float) -> str:
    """A relative change: `+6%`, `−57%`."""
    return f"{change:+z,.0%}".replace("-", "−")


def number(value: float, digits: int = 3) -> str:
    """A value to a number of significant digits, with whole digits never rounded away."""
    if value == 0 or not math.isfinite(value):
        return f"{value:g}"
    decimals = digits - 1 - math.floor(math.log10(abs(float(f"{value:.{digits}g}"))))
    return f"{value:.{digits}g}" if decimals > 7 else f"{value:,.{max(decimals, 0)}f}"


def angle(degrees: float, positive: str, negative: str) -> str:
    """`23°S`, given the letters of the two directions. Zero has no letter."""
    if degrees == 0:
        return "0°"
    return f"{abs(degrees):g}°{positive if degrees > 0 else negative}"


def listing(items: Iterable[object], most: int = 8) -> str:
    """`a, b and c`, cut short after `most` items."""
    words = [str(item) for item in items]
    if len(words) > most:
        words[most:] = [f"{len(words) - most:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def year_spans(years: Iterable[int]) -> str:
    """`1994–1997 and 2001`."""
    spans = []
    for _, pairs in groupby(enumerate(sorted(years)), key=lambda pair: pair[1] - pair[0]):
        run = [year for _, year in pairs]
        spans.append(f"{run[0]}–{run[-1]}" if len(run) > 1 else f"{run[0]}")
    return listing(spans, most=20)


def plain_name(name: object) -> str:
    """A header in the one form by which columns are matched: `Durée (h)` is `duree_h`."""
    letters = unicodedata.normalize("NFKD", str(name))
    unaccented = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return re.sub(r"[\W_]+", "_", unaccented.casefold()).strip("_")
