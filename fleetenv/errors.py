"""The one error that users see, and the hints that go with it."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from typing import Any, NamedTuple

from fleetenv.text import listing


class InputError(ValueError):
    """A fault in the user's files or settings. The message gives the place, cause and remedy."""


class Answer(NamedTuple):
    """The settings that choose one reading of a file, and the totals that follow from it."""

    settings: dict[str, Any]
    outcome: str


class Question(InputError):
    """A file can be read in several ways, which give different numbers. The user must choose."""

    def __init__(self, message: str, answers: Sequence[Answer] = ()) -> None:
        super().__init__(message)
        self.answers = list(answers)


def suggest(word: str, options: Iterable[str]) -> str:
    """A sentence that offers the option nearest to a word, or else lists the options."""
    by_lower_case = {str(option).lower(): str(option) for option in options}
    if close := get_close_matches(word.lower(), by_lower_case, n=1):
        return f"Did you mean '{by_lower_case[close[0]]}'?"
    if not by_lower_case:
        return "Remove it."
    return f"Choose from {listing(by_lower_case.values(), most=40)}."


def check_choice(setting: str, value: str, options: Iterable[str]) -> None:
    """Refuse a value that is not one of a setting's options."""
    options = list(options)
    if value not in options:
        raise InputError(f"'{value}' is not a known {setting}. {suggest(str(value), options)}")
