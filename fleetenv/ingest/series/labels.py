"""Years, ages, lengths and totals, as people write them in a cell or a header."""

import re

import numpy as np
import pandas as pd

from fleetenv.ingest.tables.titles_and_footers import TOTAL
from fleetenv.text import plain_name

FOOTNOTE_MARK = r"\s*(?:[*†‡§⁰¹²³⁴⁵⁶⁷⁸⁹ᵃᵇᶜᵈᵉ⁽⁾]+|[(\[][a-zA-Z][)\]])$"

_YEAR = re.compile(
    r"(?:x|y|yr|year)?[ _]?([12]\d{3})(?:\.0?)?(?: ?[a-z]\)?| \d\)| ?[(\[].*[)\]])?", re.IGNORECASE
)
# R writes the header 1998/99 as X1998.99.
_SEASON = re.compile(r"(\d{4}|\d\d) ?[/_–-] ?(\d{4}|\d\d)|X(\d{4})\.(\d{4}|\d\d)")
_AND_OLDER = r"\+|_?plus|p|gp|\+ ?gp|(?:and|or|&) (?:over|older|above)|et plus|[yo] m[aá]s|ou mais"
_AGE = re.compile(
    r"(?:[aâ]ge|edad|idade|a|x)?[ _.-]?(?P<before>\+|>=|≥)? ?(?P<age>\d{1,3})(?:\.0)? ?"
    rf"(?:y|yrs?|years?|ans?|a[ñn]os?)? ?(?P<after>{_AND_OLDER}|(?<=\d)\.)?",
    re.IGNORECASE,
)
_LENGTH = re.compile(r"(?:length|len|l|x)?[ _]?(\d{1,4}(?:\.\d+)?) ?\+?", re.IGNORECASE)
_PLUS_GROUP = {"gp", "plus", "plusgroup", "plus_group", "older"}
_ALL = r"(all|tous|toutes|tod[oa]s|tot|totale|totaal|gesamt|i_alt|combined|overall|合計|合计|计|計)"
_STATISTIC = r"(mean|average|avg|median|min|max|minimum|maximum|moyenne|promedio|media|sd|cv)"


def unmarked(label: object) -> str:
    """A label without its footnote mark."""
    return re.sub(FOOTNOTE_MARK, "", str(label)).strip()


def year_of(label: object) -> int | None:
    """The year in `2014`, `2014*` or `X2014`; of a season such as `1998/99`, the first."""
    if match := _YEAR.fullmatch(unmarked(label)):
        return int(match[1])
    return season_start(label)


def season_start(label: object) -> int | None:
    """The first year of a label such as `1998/99`, if the second follows it."""
    if not (match := _SEASON.fullmatch(unmarked(label))):
        return None
    first, second = (part for part in match.groups() if part)
    return int(first) if (int(first) + 1) % 10 ** len(second) == int(second) else None


def age_of(label: object) -> tuple[int, bool] | None:
    """The age in `3`, `Age 3` or `X3`, and whether it is marked as in `8+` or R's `X8.`."""
    match = _AGE.fullmatch(unmarked(label))
    return (int(match["age"]), bool(match["before"] or match["after"])) if match else None


def length_of(label: object) -> str | None:
    """The number in a length class such as `35` or `L35`."""
    match = _LENGTH.fullmatch(unmarked(label))
    return match[1] if match else None


def is_plus_group(label: object) -> bool:
    """True for a plus group that does not give its age, such as `+gp`."""
    return plain_name(label) in _PLUS_GROUP


def is_total(label: object) -> bool:
    """True for `Total`, `All fleets`, `Catch total` and the like, but not for `All others`."""
    words = plain_name(unmarked(label))
    if re.search("other|autre|otr[oa]|outr[oa]", words):
        return False
    starts = re.fullmatch(TOTAL, words.replace("_", " ")) or re.fullmatch(rf"{_ALL}(_.*)?", words)
    return bool(starts or re.search(r"_(sub)?totale?s?(_|$)", words))


def is_summary(label: object) -> bool:
    """True for the label of a total, a mean or the like."""
    return is_total(label) or bool(re.fullmatch(rf"{_STATISTIC}(_.*)?", plain_name(label)))


def with_century(years: pd.Series) -> pd.Series:
    """Years of two digits that pass from 99 to 0, as years of four. Any others stay as they are."""
    distinct = np.unique(years.dropna())
    if len(distinct) < 2 or distinct[0] < 0 or distinct[-1] > 99:
        return years
    gaps = np.diff(distinct)
    if gaps.max() <= distinct[0] + 100 - distinct[-1]:
        return years
    return years + np.where(years > distinct[gaps.argmax()], 1900, 2000)


def are_serial_numbers(numbers: pd.Series) -> bool:
    """Whether a column only numbers the rows: in order, shuffled, or anew in each sample."""
    if len(numbers) < 3 or numbers.dtype.kind not in "iuf" or (numbers % 1 != 0).any():
        return False
    steps = np.diff(numbers)
    if len(numbers) < 10:
        return bool((steps == 1).all())
    # Counts at length can all differ too, but not so many of them, so close together.
    is_shuffled = len(numbers) >= 30 and numbers.is_unique
    is_dense = np.median(np.diff(np.sort(numbers))) <= 2
    return bool((steps == 1).mean() > 0.7 or (is_dense and (is_shuffled or (steps > 0).all())))
