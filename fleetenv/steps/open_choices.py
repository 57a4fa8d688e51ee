"""The choices that `fleetenv init` leaves to the user, and the stop until each is made.

An open choice is a setting whose value is "CHOOSE", below comments that give the question and the
answers. No reader takes that value, so it cannot be run by accident; to replace it is one edit.
"""

import re
from itertools import takewhile

from fleetenv.errors import InputError
from fleetenv.text import count

MARK = "CHECK"
OPEN = "CHOOSE"
_OPEN_LINE = re.compile(rf"""\s*[\w.]+\s*=\s*["“']{OPEN}["”']\s*(#.*)?""")


def open_lines(text: str) -> list[int]:
    """The numbers of a project file's lines that hold an open choice."""
    return [n for n, line in enumerate(text.splitlines(), 1) if _OPEN_LINE.fullmatch(line)]


def refuse_open_choices(text: str, file: str) -> None:
    """Stop with the line, the question and the answers of each choice that is still open."""
    lines, messages = text.splitlines(), []
    for number in open_lines(text):
        above = takewhile(lambda line: line.startswith("#"), reversed(lines[: number - 1]))
        comments = [f"  {line.removeprefix('#').removeprefix(' ')}" for line in above]
        setting = lines[number - 1].partition("#")[0].strip()
        messages.append("\n".join([f"{file}, line {number}: {setting}", *reversed(comments)]))
    if messages:
        raise InputError(
            f"Nothing was run, because the numbers depend on {count(len(messages), 'choice')} "
            f'that only you can make. Replace each line that says "{OPEN}" with one of its '
            "answers.\n\n" + "\n\n".join(messages)
        )
