"""Names that are spelled in several ways: those that are surely one, and those that may be."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace

from fleetenv.filters import Filter
from fleetenv.text import listing, plain_name

SHORTEST_WORD = 5
"""In shorter words, one other letter often makes another word."""

_ALL_SPECIES = re.compile(r"(grand_)?(total|totaux|totales|all)(_(all_)?(species|catch))?")
_STRAY = re.compile(
    r"""(?<=\d)[\s_-]+(?=\d)  # between digits these are one mark, so that 1-11 is not 11-1
    |(?P<kept>(?<=\d)[.,/:](?=\d)|^-(?=\d)|(?<=\d)-$|[<>≤≥=+%*?])
    |(?P<stray>[\W_])""",
    re.VERBOSE,
)


def bare_name(name: str) -> str:
    """A name without case, spaces or stray punctuation. Signs, as in `<30` and `200+`, stay."""

    def tidied(mark: re.Match[str]) -> str:
        is_accent = unicodedata.category(mark[0][0]).startswith("M")
        return mark[0] if mark["kept"] or is_accent else "" if mark["stray"] else "-"

    return _STRAY.sub(tidied, unicodedata.normalize("NFKC", name).casefold().strip()) or name


def species_name(name: str) -> str:
    """The form in which the `species` setting finds a name: bare, and without accents too."""
    return bare_name(plain_name(name))


def total_among(species: Collection[str]) -> str | None:
    """The name that stands for all of the others together, if there is one."""
    totals = sorted(name for name in species if _ALL_SPECIES.fullmatch(plain_name(name)))
    return totals[0] if totals and len(species) > len(totals) else None


@dataclass(frozen=True)
class Spellings:
    """For each column, the spelling that replaces each other one; and what to tell the user."""

    joined: dict[str, dict[str, str]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, rows: Mapping[str, Counter[str]]) -> "Spellings":
        """From the number of rows with each name, by column. The commonest spelling is kept."""
        joined, warnings = {}, []
        for column in sorted(rows):
            by_bare_name = defaultdict(list)
            for name in sorted(rows[column], key=lambda name: (-rows[column][name], name)):
                by_bare_name[bare_name(name)].append(name)
            sets = [names for names in by_bare_name.values() if len(names) > 1]
            if sets:
                joined[column] = {other: kept for kept, *others in sets for other in others}
                shown = (f"{listing(map(repr, names[1:]))} as {names[0]!r}" for names in sets)
                warnings.append(
                    f"Spellings of one {column} were joined: {_some(shown)}. If they are "
                    f'different, set keep_apart = ["{column}"].'
                )
            if near := list(_near_misses([names[0] for names in by_bare_name.values()])):
                warnings.append(
                    f"These names under {column} are nearly the same, and were kept apart: "
                    f"{_some(f'{a!r} and {b!r}' for a, b in near)}. If they are one, correct the "
                    "file."
                )
        return cls(joined, warnings)

    def in_filters(self, filters: Iterable[Filter]) -> list[Filter]:
        """Filters that find a name by any of its spellings."""
        respelled = []
        for rule in filters:
            kept = self.joined.get(rule.column)
            names = kept and rule.values and tuple(kept.get(str(v), v) for v in rule.values)
            respelled.append(replace(rule, values=names) if names else rule)
        return respelled


def _some(phrases: Iterable[str], most: int = 12) -> str:
    listed = list(phrases)
    more = [f"and {len(listed) - most:,} more"] if len(listed) > most else []
    return "; ".join([*listed[:most], *more])


def _near_misses(names: list[str]) -> Iterator[tuple[str, str]]:
    """Pairs that differ in accents, in leading zeros, or by one slip in a long word."""
    first_with: dict[str, str] = {}
    for name in names:
        for other in sorted({first_with.setdefault(form, name) for form in _forms(name)} - {name}):
            yield other, name


def _forms(name: str) -> Iterator[str]:
    """The name as it stands, and with a letter left out. Two that share a form are near."""
    words = [word.lstrip("0") or "0" for word in re.findall(r"\d+|[^\W\d_]+", plain_name(name))]
    signs = "".join(re.findall(r"[<>≤≥=+%*?]|^-|-$", name))
    yield " ".join([signs, *words])
    is_code = (len(words) == 1 and name.isupper()) or any(word.isdigit() for word in words)
    for place, word in enumerate(words):
        if len(word) >= SHORTEST_WORD and not is_code:
            for letter in range(1, len(word)):
                shorter = word[:letter] + word[letter + 1 :]
                yield " ".join([signs, *words[:place], shorter, *words[place + 1 :]])
