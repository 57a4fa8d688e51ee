"""The standardised CPUE index."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from fleetenv.analyses.records import UNUSABLE, Records, Source, missing
from fleetenv.errors import InputError, check_choice
from fleetenv.filters import Rules, parse_filters
from fleetenv.glm.cells import Observed
from fleetenv.glm.design import Design
from fleetenv.glm.families import Lognormal, Tweedie
from fleetenv.glm.fit import fit_model
from fleetenv.glm.formula import Term, Variable, format_terms, parse_formula, variables_of
from fleetenv.glm.rank import Rank
from fleetenv.glm.sample import encode
from fleetenv.glm.separation import empty_levels, positive_gram, without_separated
from fleetenv.results import Result
from fleetenv.text import count, percent, year_spans

FACTORS = {"year", "month", "quarter", "vessel", "square", "area", "tonnage_class"}
YEAR = Term((Variable("year"),))


@dataclass(frozen=True, kw_only=True, eq=False)
class CpueIndex(Result):
    """The index by year, and the account of the records behind it."""

    index: pd.DataFrame
    filters: pd.DataFrame
    formula: str
    family: str
    r2: float
    records: int


def standardise_cpue(
    records: Records,
    *,
    formula: str = "year + month + vessel",
    family: str = "tweedie",
    power: float = 1.5,
    keep: Rules | None = None,
    drop: Rules | None = None,
) -> CpueIndex:
    """The canonical index: exp(Cb), with covariance CVC′ and C = I − 11′/n (Francis 1999)."""
    check_choice("family", family, ["lognormal", "gamma", "tweedie"])
    terms = tuple(dict.fromkeys([YEAR, *parse_formula(formula)]))
    if any(term != YEAR and "year" in term.columns for term in terms):
        raise InputError("With year in another term, the year effects are not an index.")
    variables = variables_of(terms)
    columns = [variable.column for variable in variables]
    selection = Source.of(records).select([*columns, "effort", "catch"], keep, drop)
    selection = selection.exclude({**UNUSABLE, **missing(*columns)})
    text = selection.parts.total(lambda p: [n for n in p if p[n].dtype.kind not in "iuf"])
    sample = encode(
        selection.parts,
        variables,
        factors={*FACTORS, *text},
        response="catch",
        exposure="effort",
        cycles={},
    )
    span = sample.groups.year.cat.categories
    years = pd.DataFrame({"year": range(span[0], span[-1] + 1)})
    for rule in parse_filters(keep, drop):
        years = years[~rule.removes(years)] if rule.column == "year" else years
    errors = {"lognormal": Lognormal(), "gamma": Tweedie(2), "tweedie": Tweedie(power)}[family]
    positives = sample.sum_by_group(lambda chunk: chunk.response > 0)
    if family == "tweedie":
        for empty in empty_levels(sample, terms, positives):
            removed = int(sample.counts[empty.groups].sum())
            warning = f"{count(removed, 'record')} set aside: no catch in that {empty.term}."
            selection = selection.noting(f"{empty.term} with no catch", removed, warning)
            sample = sample.where(lambda chunk, out=empty.groups: ~out[chunk.group])  # type: ignore[misc]
            break
    elif zeros := sample.size - int(positives.sum()):
        warning = f"{percent(zeros / sample.size)} of the records are zeros, which tweedie uses."
        selection = selection.noting("zero catch", zeros, warning)
        sample = sample.where(lambda chunk: chunk.response > 0)
    if family == "tweedie":
        design = Design(sample, terms)
        sample = without_separated(
            sample, design, Rank.of(positive_gram(Observed(sample, errors), design))
        )
    fit = fit_model(Observed(sample, errors), terms)
    rows = np.eye(fit.design.size)[fit.design.columns_of(YEAR)]
    labels = fit.rank.comparable(rows)
    linked = labels == np.bincount(labels).argmax()
    if linked.sum() < 2:
        raise InputError("An index needs at least two years that can be compared.")
    contrasts = rows[linked] - rows[linked].mean(axis=0)
    effect = contrasts @ fit.beta
    se = np.sqrt(np.diag(contrasts @ fit.covariance @ contrasts.T))
    reach = stdtrit(fit.residual_df, 0.975) * se
    by_year = (
        pd.DataFrame(
            {
                "records": sample.counts,
                "cpue": sample.sum_by_group(lambda c: c.response / c.exposure),
            }
        )
        .groupby(sample.groups.year)
        .sum()[linked]
    )
    nominal = by_year.cpue / by_year.records
    estimated = pd.DataFrame(
        {
            "year": sample.groups.year.cat.categories[linked],
            "index": np.exp(effect),
            "se_log": se,
            "lower": np.exp(effect - reach),
            "upper": np.exp(effect + reach),
            "nominal": (nominal / nominal.mean()).to_numpy(),
            "records": by_year.records.to_numpy(),
        }
    )
    index = years.merge(estimated, how="left")
    lost = index.year[index["index"].isna()]
    return CpueIndex(
        index=index,
        filters=selection.account_table(),
        formula=format_terms(terms),
        family=family,
        r2=fit.r2,
        records=sample.size,
        warnings=(*selection.warnings, *[f"No estimate for {year_spans(lost)}."] * bool(len(lost))),
    )
