"""The records year by year, and why a year has no estimate."""

from collections import defaultdict
from collections.abc import Collection

import numpy as np
import pandas as pd

from fleetenv.analyses.cpue.model import CpueModel
from fleetenv.analyses.cpue.terms import YEAR
from fleetenv.filters import Rules, parse_filters
from fleetenv.glm.design import INTERCEPT
from fleetenv.glm.sample import EncodedSample
from fleetenv.text import listing, year_spans


def by_year(sample: EncodedSample, values: np.ndarray) -> pd.Series:
    """Sums by year of a value that each group has."""
    year = sample.groups.year.array
    return pd.Series(np.bincount(year.codes, values), pd.Index(year.categories, name="year"))


def years_asked_for(sample: EncodedSample, keep: Rules, drop: Rules) -> pd.DataFrame:
    """Every year from the first to the last, less those that a filter on year takes out."""
    present = sample.groups.year.cat.categories
    years = pd.DataFrame({"year": range(present[0], present[-1] + 1)})
    for rule in parse_filters(keep, drop):
        years = years[~rule.removes(years)] if rule.column == "year" else years
    return years


def nominal_cpue(sample: EncodedSample) -> pd.Series:
    """The yearly geometric mean of catch per effort; the arithmetic mean if any catch is zero."""
    forward, back = (np.asarray, np.asarray) if sample.zeros else (np.log, np.exp)
    sums = sample.sum_by_group(lambda chunk: forward(chunk.response / chunk.exposure))
    means = by_year(sample, sums) / by_year(sample, sample.counts)
    return pd.Series(back(means), means.index)


def part_year_warnings(sample: EncodedSample, estimated: Collection[int]) -> list[str]:
    """Name the years that were fished in under half of the usual number of months."""
    if "month" not in sample.groups:
        return []
    year, month = (sample.groups[name].array for name in ("year", "month"))
    fished = np.zeros((len(year.categories), len(month.categories) + 1), bool)
    fished[year.codes[sample.counts > 0], month.codes[sample.counts > 0]] = True
    months = fished[:, :-1].sum(axis=1)
    usual = np.median(months[months > 0]) if months.any() else 0
    if not (short := [y for y in year.categories[months < usual / 2] if y in estimated]):
        return []
    return [
        f"In {year_spans(short)} the records cover under half of the usual {usual:.0f} months. The "
        "index takes the other months to have followed suit."
    ]


def explain_gaps(
    model: CpueModel, read: EncodedSample, years: pd.Series, estimated: Collection[int]
) -> list[str]:
    """A sentence for each reason why years have no estimate. `read` is all the usable records."""
    records, caught = by_year(read, read.counts), by_year(read, read.positives)
    reasons = defaultdict(list)
    for year in (year for year in years if year not in estimated):
        if year not in records:
            reasons["there are no usable records"].append(year)
        elif not caught[year]:
            reasons["every catch is zero"].append(year)
        else:
            reasons[_why_incomparable(model, year, min(estimated, default=year))].append(year)
    return [f"No estimate for {year_spans(found)}: {why}." for why, found in reasons.items()]


def _why_incomparable(model: CpueModel, year: int, other: int) -> str:
    """Name the terms without which the year could be compared with another that has an estimate."""
    years = model.sample.groups.year.cat.categories
    for part in model.parts.values():
        contrast = np.zeros(part.design.size)
        contrast[part.design.columns_of(YEAR)] = (years == year).astype(float) - (years == other)
        mains = [term for term in part.terms if len(term.variables) == 1 and term != YEAR]
        mains = [term for term in mains if not term.random]
        columns = part.design.columns_of(INTERCEPT, YEAR, *mains)
        if part.rank_of(columns).estimable(contrast):
            continue
        causes = [
            t
            for t in mains
            if part.rank_of(columns & ~part.design.columns_of(t)).estimable(contrast)
        ]
        named = listing(causes or mains)
        return (
            f"the year cannot be told apart from {named}, because its records with a catch share "
            f"no {named} with those of the years estimated"
        )
    return "the model cannot predict a catch rate above zero over the whole reference grid"
