"""What the user should know before relying on the comparison."""

from typing import Any

import numpy as np

from fleetenv.analyses.density.agreement import CATCHES_FOR_BETA, FEWEST_FOR_BETA
from fleetenv.analyses.density.commercial import Fleet
from fleetenv.analyses.density.matching import FEWEST_CATCHES, Matched
from fleetenv.analyses.density.options import WHOLE, ComparisonOptions
from fleetenv.analyses.density.season import FEWEST_YEARS
from fleetenv.text import count, listing, number, percent

IMPLAUSIBLE_RATIO = 50
LOW_RELIABILITY = 0.75
NO_SEASON = (
    f"No seasonal model: it needs {FEWEST_YEARS} years with catches in the same two or more "
    "quarters."
)


def on_fleet(
    fleet: Fleet, matched: Matched, options: ComparisonOptions, units: dict[str, str]
) -> list[str]:
    """What the logbook lacked, and what was done without it."""
    warnings, sums = [], fleet.sums
    if len(set(units.values())) > 1:
        cause = fleet.unknown or "its catch is not in the survey's unit"
        warnings.append(
            f"The logbook gives no density like the survey's, because {cause}. There is no ratio "
            f"or t test; the rest uses its catch rate in {units['commercial_unit']}."
        )
    elif options.width:
        warnings.append(
            f"Commercial nets of unknown width are taken to be {options.width:g} m wide. Their "
            "density, and so the ratio, is only as good as that figure."
        )
    if unnamed := int(sums.records[sums.vessel == ""].sum()):
        rule = "they count for none toward min_vessels"
        if unnamed == sums.records.sum():
            rule = "min_vessels cannot be applied, so nothing is withheld"
        warnings.append(
            f"{count(unnamed, 'record')} with no vessel: intervals take each square's as one "
            f"vessel's, and {rule}."
        )
    if (zeros := 1 - sums.positive.sum() / sums.records.sum()) > 0:
        warnings.append(
            f"Records that caught none ({percent(zeros)}) count in every density and factor, but "
            "not in the seasonal model, which takes logs."
        )
    if options.regions and (outside := int(matched.tows.region.isna().sum())):
        warnings.append(f"{count(outside, 'matched tow')} in no region, so only under '{WHOLE}'.")
    return warnings


def on_agreement(found: dict[str, Any], options: ComparisonOptions) -> list[str]:
    """Why a headline figure is missing or should not be believed."""
    if "agreement" not in found:
        return []
    warnings, whole = [], found["agreement"].iloc[0]
    if few := int((found["comparison"].region == WHOLE).sum() - whole.periods):
        warnings.append(
            f"{count(few, 'period')} with under {options.min_tows} matched tows: shown, but left "
            "out of the tests, the trends and β."
        )
    if len(thin := found["agreement"].region[found["agreement"].vessels < options.min_vessels]):
        warnings.append(
            f"Fewer than {options.min_vessels} vessels lie behind the estimates for "
            f"{listing(map(repr, thin))}, which give their mean catch rate over all "
            "periods. Check that those may be published."
        )
    if whole.ratio > IMPLAUSIBLE_RATIO or 0 < whole.ratio < 1 / IMPLAUSIBLE_RATIO:
        warnings.append(
            f"Commercial density is {number(whole.ratio)} times the survey's, which is implausible "
            "for two trawls. Check the units and the species on both sides."
        )
    if np.isfinite(whole.commercial) and np.isnan(whole.ratio_lower):
        warnings.append(
            f"The ratio has no interval: it needs {FEWEST_CATCHES} vessels, and {FEWEST_CATCHES} "
            "matched tows with a catch."
        )
    if np.isnan(whole.reliability):
        warnings.append(
            f"No β: it needs {FEWEST_FOR_BETA} years of differing density in one quarter, or as "
            f"much in several, in which the fleet and {CATCHES_FOR_BETA} matched tows caught the "
            f"species. Such periods number {len(found['tested'])}."
        )
    elif whole.reliability < LOW_RELIABILITY:
        meaning = "β rests on a large correction" if np.isfinite(whole.beta) else "No β"
        warnings.append(
            f"{meaning}: sampling error makes up {percent(1 - whole.reliability)} of the survey's "
            "variation among periods."
        )
    return warnings
