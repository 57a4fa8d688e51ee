"""Notes on how files were read, said once where many files give the same cause."""

from collections.abc import Iterable

from fleetenv.text import listing


def merged_notes(notes: Iterable[tuple[str, str]]) -> list[str]:
    """From pairs of a table's name and a note on it. Notes that differ only in that name merge."""
    alike: dict[str, dict[str, str]] = {}
    for name, note in notes:
        alike.setdefault(note.removeprefix(name), {})[name] = note
    merged = []
    for by_name in alike.values():
        first, *others = by_name
        also = f" The same goes for {listing(others, most=3)}." if others else ""
        merged.append(by_name[first] + also)
    return merged
