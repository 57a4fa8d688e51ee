"""What catch rates, tags and hooks add."""

import pandas as pd

from fleetenv.assessment.biology.estimators.catch_rates import (
    cpue_decline,
    cpue_depletion,
    species_effort,
)
from fleetenv.assessment.biology.estimators.hook_selectivity import fit_hook_selectivity
from fleetenv.assessment.biology.estimators.tagging import (
    petersen,
    tag_fishing_mortality,
    tag_return_rates,
)
from fleetenv.assessment.biology.options import BiologyOptions, Tags
from fleetenv.assessment.biology.result import Findings
from fleetenv.ingest.series.input_table import TableLike
from fleetenv.text import year_spans


def enter_catch_rates(catch_effort: TableLike, found: Findings) -> pd.Series:
    """Enter the decline and depletion under each rule for effort; return all effort by year."""
    found.fields["catch_rates"] = rates = species_effort(catch_effort)
    for rule, rows in rates.groupby("rule", sort=False):
        if (empty := rows.cpue.isna()).any():
            years = year_spans(rows.year[empty])
            found.warnings.append(
                f"The rule '{rule}' allots no effort in {years}, so has no CPUE then."
            )
        known = rows[~empty]
        with found.attempt(f"decline in CPUE under the rule '{rule}'"):
            found.record("cpue_decline", f"{rule} effort", cpue_decline(known.year, known.cpue))
        with found.attempt(f"depletion under the rule '{rule}'"):
            found.record("depletion", f"{rule} effort", cpue_depletion(known.effort, known.cpue))
    found.warnings.append(
        "The decline and depletion take CPUE to follow the stock, and depletion assumes "
        "equilibrium. Better gear, changes of target and moves to new ground all hide a decline."
    )
    return rates[rates.rule == "all"].set_index("year").effort


def enter_tags(tags: Tags, m: float | None, found: Findings) -> None:
    """Enter each estimate that the totals of a tagging study allow."""
    if tags.examined:
        with found.attempt("stock size from tags"):
            found.record(
                "stock_size", "petersen", petersen(tags.tagged, tags.examined, tags.recovered)
            )
    if m is None:
        found.warnings.append("No F from tags, as there is no M. Set natural_mortality.")
        return
    with found.attempt("F from tags"):
        found.record(
            "f", "tags returned in a year", tag_fishing_mortality(tags.tagged, tags.recovered, m)
        )
    if tags.days_at_liberty:
        with found.attempt("rates from the tags' return times"):
            rates = tag_return_rates(
                tags.tagged, tags.recovered, m, tags.days_at_liberty, tags.retention_days
            )
            for name, value in rates._asdict().items():
                found.record(
                    name if name.startswith("tag") else f"tag_{name}", "return times", value
                )


def enter_hooks(catches: TableLike, options: BiologyOptions, found: Findings) -> None:
    """Enter the selectivity of each size of hook."""
    fit = fit_hook_selectivity(catches, options.hook_groups, options.gape_class)
    found.fields |= {"hooks": fit.hooks, "hook_species": fit.species, "hook_catches": fit.fitted}
    found.warnings += fit.warnings
