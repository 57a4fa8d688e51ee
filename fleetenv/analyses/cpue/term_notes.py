"""What the result says of how the terms and the weights entered the index."""

from typing import Any

import pandas as pd

from fleetenv.analyses.cpue.model import CpueModel
from fleetenv.analyses.cpue.options import CpueOptions
from fleetenv.glm.formula import format_terms, parse_formula


def term_description(model: CpueModel, options: CpueOptions) -> dict[str, Any]:
    """Some fields of a `CpueIndex`."""
    return {"smooths": _smooths(model), "weights": options.weights, "period": options.period}


def effort_warnings(model: CpueModel, options: CpueOptions) -> list[str]:
    """Say so if a term of effort was written for one part of a delta model, and put into both."""
    if model.presence is None or not options.presence_formula:
        return []
    written = [parse_formula(f) for f in (options.formula or "year", options.presence_formula)]
    in_both = set(model.rate.terms) & set(model.presence.terms)
    added = [
        t for t in in_both if t.columns == {"effort"} and (t in written[0]) != (t in written[1])
    ]
    if not added:
        return []
    return [
        f"{format_terms(tuple(sorted(added, key=str)))} is in both parts of the delta model. A "
        "longer haul is more often a catch, and its catch rate is then smaller, so effort in one "
        "part alone makes a false trend. The Poisson-link families need no such term."
    ]


def _smooths(model: CpueModel) -> pd.DataFrame | None:
    rows = [
        (name, str(term), bends, len(part.design.penalised_columns(term)))
        for name, part in model.parts.items()
        for term, bends in part.fit.bends.items()
    ]
    return pd.DataFrame(rows, columns=["part", "term", "bends", "most_bends"]) if rows else None
