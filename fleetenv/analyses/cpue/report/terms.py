"""How the terms enter the index."""

from collections.abc import Iterator

from fleetenv.analyses.cpue.result import CpueIndex
from fleetenv.report.blocks import Block, Table


def term_blocks(cpue: CpueIndex) -> Iterator[Block]:
    """The roles, where the index depends on them."""
    if cpue.roles is None or cpue.prediction is None:
        return
    headers = {"column": "Column", "role": "Role", "reason": "Because"}
    if not cpue.roles.settled.all():
        headers["move"] = "The other role moves a year by"
    yield Table(
        "Roles. A density term is predicted at each place's own values, and a catchability term "
        "is held fixed.",
        cpue.roles,
        headers,
        {"move": ".1%"},
    )
