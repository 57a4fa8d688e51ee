"""The checks that a reviewer would make, each passed, flagged or not assessed."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from fleetenv.analyses.cpue.cautions import HIGH_CLUSTER_RATIO, MUCH_IMPUTED, MUCH_SMOOTHED
from fleetenv.analyses.cpue.result import CpueIndex
from fleetenv.glm.formula import PLACE, parse_formula
from fleetenv.text import count, listing, number, percent, year_spans

FEW_RECORDS = 30
FEW_VESSELS = 3
DISTRIBUTION_GAP = 0.05
RESIDUAL_MEAN = 0.25
RESIDUAL_SPREAD = 1.5
AREA_DEPARTURE = 0.2
RETROSPECTIVE_RHO = 0.2
NEGLIGIBLE_SD = 0.02
WIDE_SD = 2
WORSE_PREDICTION = 0.01
STEEP_GRADIENT = 0.01

_Verdict = tuple[bool | None, str]
"""Whether a check is passed (None if it was not assessed), and why."""


def with_checklist(cpue: CpueIndex) -> CpueIndex:
    """The result with a row for each check, and a warning if any is flagged."""
    statuses = {True: "passed", False: "flagged", None: "not assessed"}
    checks = _CHECKS if cpue.variances is None else _RANDOM_CHECKS | _CHECKS
    verdicts = {name: (one.passed, one.detail) for name, one in cpue.outcomes.items()}
    verdicts |= {name: check(cpue) for name, check in checks.items()}
    rows = [(name, statuses[passed], detail) for name, (passed, detail) in verdicts.items()]
    table = pd.DataFrame(rows, columns=["check", "status", "detail"])
    flagged = table.check[table.status == "flagged"].str.lower()
    warnings = cpue.warnings
    if len(flagged):
        checks_flagged = f"{count(len(flagged), 'check')}: {listing(flagged, most=20)}"
        warnings += (f"The checklist flags {checks_flagged}.",)
    return replace(cpue, checklist=table, warnings=warnings)


def _years(cpue: CpueIndex) -> _Verdict:
    empty = cpue.index.year[cpue.index["index"].isna()]
    if len(empty):
        return False, f"No estimate for {year_spans(empty)}."
    return True, f"The fit converged, and all {len(cpue.index)} years have an estimate."


def _zeros(cpue: CpueIndex) -> _Verdict:
    dropped = cpue.filters.removed[cpue.filters.stage == "zero catch"].sum()
    if dropped:
        return False, f"{count(dropped, 'zero')} left out."
    assert cpue.coverage is not None
    if cpue.coverage.zero_share.any():
        return True, "The model uses them."
    return None, "There are none. Check that the logbook records fishing that caught nothing."


def _coverage(cpue: CpueIndex) -> _Verdict:
    assert cpue.coverage is not None
    table = cpue.coverage[cpue.coverage.year.isin(cpue.index.dropna(subset="index").year)]
    thin = (table.records * (1 - table.zero_share)).round() < FEW_RECORDS
    rule = f"{FEW_RECORDS} records"
    if "vessels_catching" in table and cpue.data == "logbook":
        thin |= table.vessels_catching < FEW_VESSELS
        rule += f" or {FEW_VESSELS} vessels"
    if thin.any():
        return False, f"Fewer than {rule} with a catch in {year_spans(table.year[thin])}."
    return True, f"No year has fewer than {rule} with a catch."


def _vessels(cpue: CpueIndex) -> _Verdict:
    if len(cpue.fishing_power.columns.difference(["fishing_power", "records", "year"])):
        return True, "The model allows for differences among vessels."
    if cpue.coverage is not None and "vessels" in cpue.coverage:
        if cpue.data == "survey" and cpue.coverage.vessels.max() == 1:
            return None, "One vessel fished each year. A change of vessel needs a calibration."
        return False, "The model has no vessel term, so a change of fleet would pass for abundance."
    return None, "The records do not name vessels."


def _distribution(cpue: CpueIndex) -> _Verdict:
    if cpue.residual_quantiles is None:
        return None, "The model fits exactly."
    gap = cpue.residual_quantiles.gap.abs().max()
    detail = f"Their distribution is at most {gap:.3f} from the normal (limit {DISTRIBUTION_GAP})."
    return bool(gap <= DISTRIBUTION_GAP), detail


def _patterns(cpue: CpueIndex) -> _Verdict:
    assert cpue.residuals is not None
    table = cpue.residuals[cpue.residuals.records >= FEW_RECORDS]
    if table.empty:
        return None, f"No level has {FEW_RECORDS} records."
    chance = 3 / np.sqrt(table.records)  # three standard errors
    off = table["mean"].abs() > np.maximum(RESIDUAL_MEAN, chance)
    off |= np.log(table.sd.clip(lower=1e-9)).abs() > np.maximum(np.log(RESIDUAL_SPREAD), chance)
    rule = f"mean beyond ±{RESIDUAL_MEAN} or a spread off by a factor of {RESIDUAL_SPREAD}"
    if not off.any():
        return True, f"No level has a {rule}."
    levels = table.term[off].value_counts(sort=False)
    where = listing(f"{count(n, 'level')} of {term}" for term, n in levels.items())
    return False, f"A {rule} in {where}."


def _areas(cpue: CpueIndex) -> _Verdict:
    if cpue.weighting and _interacts_with_year(cpue, {"area", "square", PLACE.column}):
        return True, "The model gives each area its own trend."
    table = None if cpue.implied is None else cpue.implied[cpue.implied.records >= FEW_RECORDS]
    if table is None or table.area.nunique() < 2:
        return None, "The records do not cover two areas well."
    departure = np.average((table.implied / table["index"] - 1).abs(), weights=table.records)
    detail = f"An area's trend departs from the index by {percent(departure)} on average"
    detail += f" (limit {percent(AREA_DEPARTURE)})."
    if departure <= AREA_DEPARTURE:
        return True, detail
    return False, f"{detail} Try year:area."


def _imputation(cpue: CpueIndex) -> _Verdict:
    if cpue.prediction is None:
        return None, "The index is the year effect: it takes unfished ground to follow the rest."
    if cpue.smoothed:
        most = cpue.prediction.imputed_index_share.max()
        detail = f"At most {percent(most)} of a year's index is from ground not fished that year"
        return bool(most <= MUCH_SMOOTHED), f"{detail} (limit {percent(MUCH_SMOOTHED)})."
    most = cpue.prediction.imputed_share.max()
    detail = f"At most {percent(most)} of a year is imputed (limit {percent(MUCH_IMPUTED)})."
    return bool(most <= MUCH_IMPUTED), detail


def _independence(cpue: CpueIndex) -> _Verdict:
    if cpue.variances is not None:
        random = [term.columns for term in parse_formula(cpue.formula) if term.random]
        if {"vessel", "year"} in random or any("trip" in columns for columns in random):
            return True, "A random term allows for a vessel's records in a year being alike."
        if cpue.cluster_ratio is None:
            return None, "A vessel's records in a year may be alike. (1|vessel:year) allows for it."
    if cpue.cluster_ratio is None:
        return None, "There are no vessels, areas or seasons to group the records by."
    times = f"{number(cpue.cluster_ratio, 2)} times the plain ones"
    if cpue.cluster == "auto":
        return True, f"The errors allow for records that hang together, and are {times}."
    if cpue.cluster != "none":
        return True, f"The errors are clustered by {cpue.cluster}, and are {times}."
    return cpue.cluster_ratio <= HIGH_CLUSTER_RATIO, f"Errors clustered by vessel would be {times}."


def _retrospective(cpue: CpueIndex) -> _Verdict:
    if cpue.retrospective is None or cpue.mohns_rho is None:
        return None, "There are too few years."
    peels = count(cpue.retrospective.peel.nunique(), "peel")
    rho = f"{cpue.mohns_rho:+z.3f}".replace("-", "−")
    detail = f"Mohn's ρ is {rho} over {peels} (limit ±{RETROSPECTIVE_RHO})."
    return abs(cpue.mohns_rho) <= RETROSPECTIVE_RHO, detail


def _creep(cpue: CpueIndex) -> _Verdict:
    table = cpue.alternatives
    if table is None or not table.method.str.startswith("creep").any():
        return None, "Gains in power within a vessel pass for abundance. Set creep to try some."
    tried = table[table.method.str.startswith("creep")].dropna(subset="index")
    ends = tried.groupby("method")["index"].agg(["first", "last"])
    rises = ends["last"] > ends["first"]
    if (rises == (cpue.change > 0)).all():
        return True, "The direction of change holds under every rate tried."
    return False, "The direction of change turns under a rate tried."


def _targeting(cpue: CpueIndex) -> _Verdict:
    """Only the clusters of species mix are known to stand for it. A column's name says nothing."""
    terms = parse_formula(f"{cpue.formula} + {cpue.presence_formula or 'year'}")
    if cpue.targeting is None:
        return None, "If no term says what the vessels were fishing for, try the setting targeting."
    if any("targeting" in term.columns for term in terms):
        return True, "The model has a term for the mix of species."
    return None, "The clusters of species mix are not in the model. Add the term targeting."


def _proportionality(_: CpueIndex) -> _Verdict:
    return None, "Logbooks alone cannot show it. Compare with a survey under [density]."


def _converged(cpue: CpueIndex) -> _Verdict:
    """A fit is refused at a larger gradient. One between the two stopped short of the maximum."""
    assert cpue.gradient is not None
    detail = f"The largest scaled gradient is {cpue.gradient:.1g} (limit {STEEP_GRADIENT})."
    if cpue.gradient <= STEEP_GRADIENT:
        return True, detail
    return False, f"{detail} The variances are poorly determined. Try fewer random terms."


def _variances(cpue: CpueIndex) -> _Verdict:
    assert cpue.variances is not None
    table = cpue.variances
    doubtful = table[table.at_limit | ((table.parameter == "sd") & (table.value < NEGLIGIBLE_SD))]
    intercepts = table[(table.parameter == "sd") & table.term.str.startswith("(")]
    wide = intercepts.term[intercepts.value > WIDE_SD]
    if len(wide):
        return False, (
            f"The SD of {listing(wide.unique())} is over {WIDE_SD}: its levels hardly belong to "
            "one fishery. Look for differences in target or gear."
        )
    if doubtful.empty:
        return True, "None is at a limit or near zero."
    named = listing(dict.fromkeys(doubtful.parameter + " of " + doubtful.term))
    return False, f"At a limit or near zero: {named}. A simpler model may serve."


def _validation(cpue: CpueIndex) -> _Verdict:
    table = cpue.validation
    if table is None or table.empty:
        return None, "It needs positions, and records that the plain GLM can predict."
    totals = (
        table[["deviance", "plain_deviance"]].mul(table.records, axis=0).groupby(table.part).sum()
    )
    change = totals.deviance / totals.plain_deviance - 1
    phrases = []
    for part, value in change.items():
        phrase = f"{abs(value):.1%} {'worse' if value > 0 else 'better'}"
        phrases.append(f"{phrase} ({part})" if len(change) > 1 else phrase)
    detail = f"It predicts squares held out {listing(phrases)} than the plain GLM, by deviance."
    if change.abs().max() < 0.001:
        detail = "It predicts squares held out no better and no worse than the plain GLM."
    return bool((change <= WORSE_PREDICTION).all()), detail


def _interacts_with_year(cpue: CpueIndex, columns: set[str]) -> bool:
    return any("year" in t.columns and t.columns & columns for t in parse_formula(cpue.formula))


_CHECKS: dict[str, Callable[[CpueIndex], _Verdict]] = {
    "Years estimated": _years,
    "Zero catches": _zeros,
    "Coverage": _coverage,
    "Vessel effects": _vessels,
    "Residual distribution": _distribution,
    "Residual patterns": _patterns,
    "Trends by area": _areas,
    "Imputation": _imputation,
    "Independence": _independence,
    "Retrospective": _retrospective,
    "Effort creep": _creep,
    "Targeting": _targeting,
    "Proportional to abundance": _proportionality,
}
_RANDOM_CHECKS: dict[str, Callable[[CpueIndex], _Verdict]] = {
    "Convergence": _converged,
    "Variances": _variances,
    "Cross-validation": _validation,
}
