"""The warnings that go with a fitted index."""

from collections.abc import Collection, Mapping

import numpy as np
from scipy import sparse

from fleetenv.analyses.cpue.index import ScaledIndex, has_clusters
from fleetenv.analyses.cpue.model import CpueModel
from fleetenv.analyses.cpue.options import TWO_PART_FAMILIES, CpueOptions
from fleetenv.analyses.cpue.prediction import PredictedTotals
from fleetenv.analyses.cpue.reference import ReferenceGrid
from fleetenv.glm.design import distinct_rows
from fleetenv.glm.families import Poisson, Tweedie
from fleetenv.glm.formula import Term, Terms
from fleetenv.glm.model import GlmModel
from fleetenv.glm.sample import EncodedSample
from fleetenv.text import count, listing, number, percent, year_spans

MUCH_IMPUTED = 0.2
MUCH_SMOOTHED = 0.5
FEW_LEVELS = 5
TREND_T = 2.0
HIGH_CLUSTER_RATIO = 1.5
FEW_CLUSTERS = 20
OVERDISPERSED = 1.5
NO_ERRORS = "no year has two records with a catch"


def part_year_warnings(
    sample: EncodedSample, estimated: Collection[int], options: CpueOptions
) -> list[str]:
    """Name the years that were fished in under half of the usual number of months."""
    if "month" not in sample.groups:
        return []
    year, month = sample.groups.year.array, sample.groups.month.array
    # A missing month has the code −1, so it goes into a last column, which is not counted.
    fished = np.zeros((len(year.categories), len(month.categories) + 1), bool)
    fished[year.codes[sample.counts > 0], month.codes[sample.counts > 0]] = True
    months = fished[:, :-1].sum(axis=1)
    usual = np.median(months[months > 0]) if months.any() else 0
    # A year with no months at all was not recorded by month. The checks see to the last year.
    short = [y for y in year.categories[(months > 0) & (months < usual / 2)] if y in estimated]
    short = [y for y in short if y < max(estimated) or not options.checks]
    if not short:
        return []
    return [
        f"In {year_spans(short)} the records cover under half of the usual {usual:.0f} months. The "
        "index takes the other months to have followed suit."
    ]


def model_warnings(model: CpueModel, options: CpueOptions, candidates: Terms) -> list[str]:
    """What a user should know about the fit itself."""
    warnings = []
    if model.family in TWO_PART_FAMILIES and model.presence is None:
        warnings.append("No catch is zero, so the delta model is its positive part alone.")
    warnings += _separation_warnings(model)
    if model.has_errors:
        warnings += _family_warnings(model, options)
    warnings += _selection_warnings(model, candidates)
    if options.fishing_power == "thesis":
        warnings.append(
            "Fishing power includes the year effect, so catch over standardised effort has lost "
            "its trend in abundance, here and in the steps that use it."
        )
    if any("targeting" in term.columns for term in model.terms) and options.targeting:
        warnings.append(
            "The targeting clusters come from catch composition, which includes this species. If "
            "its decline moves vessels between clusters, the index understates the decline."
        )
    return warnings


def _separation_warnings(model: CpueModel) -> list[str]:
    warnings = []
    certain_presence = model.presence.infinite_effects if model.presence else []
    for name, part in model.parts.items():
        exact = part.observed.sample.size - part.fit.observed.sample.size
        if part is model.presence:
            exact -= sum(effect.records for effect in certain_presence)  # those are named below
        if exact:
            warnings.append(
                f"The {name} part separates {count(exact, 'record')}, in combinations of levels "
                f"with {'no catch' if part is model.rate else 'no catch or no zero'}. They are "
                "fitted exactly, and do not bear on the other effects."
            )
    for effect in certain_presence:
        named = f" ({listing(effect.levels.iloc[:, 0])})" if str(effect.term) == "year" else ""
        which, probability = ("every", 1) if effect.sign > 0 else ("no", 0)
        warnings.append(
            f"In {count(len(effect.levels), 'level')} of {effect.term}{named}, {which} record has "
            f"a catch. The presence part separates there: its probability is {probability}, with "
            "no error of its own."
        )
    return warnings


def _family_warnings(model: CpueModel, options: CpueOptions) -> list[str]:
    fit = model.rate.fit
    if isinstance(fit.family, Poisson):
        ratio = fit.pearson / fit.residual_df
        if ratio > OVERDISPERSED:
            return [
                f"The counts vary {number(ratio, 2)} times as much as Poisson counts do, so the "
                "plain errors are too small. Use the negbin family."
            ]
    elif model.family == "tweedie" and options.power is None:
        from fleetenv.glm.likelihood import POWER_LIMITS

        assert isinstance(fit.family, Tweedie)
        for limit, family in zip(POWER_LIMITS, ("poisson", "gamma"), strict=True):
            if abs(fit.family.power - limit) < 1e-3:
                return [
                    f"The Tweedie power is at its limit of {limit}; the {family} family may suit."
                ]
    return []


def _selection_warnings(model: CpueModel, candidates: Terms) -> list[str]:
    trials, warnings = model.trials, []
    for term, part, note in zip(trials.term, trials.part, trials.note, strict=True):
        if note:
            warnings.append(f"The candidate {term} was passed over ({part}). {note}")
    tried = set(trials.term)
    unreached = [term for term in candidates if term not in model.terms and str(term) not in tried]
    if unreached:
        warnings.append(
            f"Never offered, because a term within it was not taken: {listing(unreached)}."
        )
    return warnings


def grid_warnings(
    reference: ReferenceGrid, totals: PredictedTotals, options: CpueOptions
) -> list[str]:
    """What a user should know about the grid on which the index was predicted."""
    warnings, table = [], totals.table.dropna(subset="total")
    if reference.smoothed:
        much = table[table.imputed_total > MUCH_SMOOTHED]
        if len(much):
            warnings.append(
                f"In {year_spans(much.year)} over {percent(MUCH_SMOOTHED)} of the index comes from "
                f"ground not fished that year (at most {percent(much.imputed_total.max())}). If "
                "the fleet left that ground because it was poor, the index is too high."
            )
    else:
        much = table[table.imputed_weight > MUCH_IMPUTED]
        if len(much):
            warnings.append(
                f"In {year_spans(much.year)} over {percent(MUCH_IMPUTED)} of the reference grid "
                f"was not fished (at most {percent(much.imputed_weight.max())}). It is imputed "
                "from the main effects, and the intervals do not allow for its having a trend of "
                "its own."
            )
    if totals.weight_lost > 0:
        warnings.append(
            f"{percent(totals.weight_lost).capitalize()} of the reference grid cannot be compared "
            "with the rest, and is left out of the index in every year."
        )
    return warnings + _area_weight_warnings(reference, options)


def _area_weight_warnings(reference: ReferenceGrid, options: CpueOptions) -> list[str]:
    warnings, rule = [], reference.weighting.rule
    if reference.area_factor is None:
        if options.area_weights != "sea" or options.area_column:
            warnings.append(
                "area_weights has no effect, because no factor of area interacts with year. For a "
                "factor other than area or square, set area_column."
            )
    elif rule != options.area_weights:
        warnings.append("Areas are weighted equally, because sea areas need positions.")
    elif isinstance(rule, Mapping):
        present = set(map(str, reference.model.sample.groups[reference.area_factor].cat.categories))
        unfished = [area for area, weight in rule.items() if weight and area not in present]
        if unfished:
            warnings.append(
                f"area_weights names {listing(unfished)}, which no record has. The index leaves "
                "it out."
            )
    return warnings


def random_warnings(model: CpueModel, years: Collection[int]) -> list[str]:
    """What a user should know about the random intercepts."""
    warnings, sample = [], model.sample
    for term in model.terms:
        if term.random != "intercept":
            continue
        codes, _ = distinct_rows(sample.groups[[str(variable) for variable in term.variables]])
        levels = len(np.unique(codes[sample.counts > 0]))
        if levels < FEW_LEVELS:
            warnings.append(
                f"{term} has only {count(levels, 'level')}, too few to estimate a variance well. "
                "A fixed term may suit."
            )
        if "year" in term.columns:
            continue
        name = Term(term.variables)
        apart = _years_apart(sample, codes, years)
        if apart:
            and_zeros = " and on any zeros" if sample.zeros else ""
            warnings.append(
                f"The records with a catch in {year_spans(apart)} share no {name} with those of "
                f"the other years. The estimate rests on taking their {name} effects to be drawn "
                f"from the same spread as the rest{and_zeros}."
            )
        trend = _trend(model.rate, term, codes)
        if trend:
            warnings.append(
                f"The {name} effects {'rise' if trend > 0 else 'fall'} with the years fished, but "
                f"{term} takes them to have no trend, and so passes part of it to the index. "
                f"Compare a fixed {name} term."
            )
    return warnings


def _trend(part: GlmModel, term: Term, codes: np.ndarray) -> float:
    """The correlation of a term's effects with their levels' mean year, if beyond chance."""
    sample, design = part.fit.observed.sample, part.design
    effect = design.predictor(part.group_points, part.fit.beta * design.columns_of(term))
    records = np.bincount(codes, sample.counts)

    def mean_by_level(values: np.ndarray) -> np.ndarray:
        return np.bincount(codes, sample.counts * values)[records > 0] / records[records > 0]

    effect, year = mean_by_level(effect), mean_by_level(np.asarray(sample.groups.year))
    if len(year) < FEW_LEVELS or not effect.std() or year.std() < 0.5:
        return 0.0
    r = np.corrcoef(effect, year)[0, 1]
    # The test is on t = r √((n − 2) / (1 − r²)), squared.
    return r if r**2 * (len(year) - 2) > TREND_T**2 * (1 - r**2) else 0.0


def _years_apart(sample: EncodedSample, codes: np.ndarray, years: Collection[int]) -> list[int]:
    """The years that no chain of shared levels joins to the largest set of years."""
    from scipy.sparse.csgraph import connected_components

    year, caught = sample.groups.year.array, sample.positives > 0
    shared = sparse.csr_array((np.ones(caught.sum()), (year.codes[caught], codes[caught])))
    _, set_of_year = connected_components(shared @ shared.T, directed=False)
    sizes = np.bincount(set_of_year)
    if sizes.max() == 1:
        return []  # levels that never outlast a year, such as trips, are not meant to link years
    apart = year.categories[: len(set_of_year)][set_of_year != sizes.argmax()]
    return [year for year in apart if year in years]


def check_clusters(
    scaled: ScaledIndex, covariance: np.ndarray, df: float, options: CpueOptions
) -> tuple[float | None, list[str]]:
    """The median over years of the standard error over the plain one, and its warnings.

    Where the settings ask for plain errors, the diagnostics try clusters of vessels.
    """
    sample, name = scaled.model.sample, options.cluster
    if not scaled.model.has_errors:
        return None, []
    if name == "none":
        if not options.diagnostics or scaled.model.is_mixed or "vessel" not in sample.groups:
            return None, []
        vessels = sample.groups.vessel[sample.counts > 0]
        if vessels.nunique() < 2 or vessels.hasnans:
            return None, []
        covariance, _ = scaled.covariance(["vessel"])
    elif name == "auto" and not has_clusters(scaled.model):
        return None, []
    plain = np.diag(scaled.plain)
    ratio = 1.0 if plain.min() < 1e-20 else float(np.median(np.sqrt(np.diag(covariance) / plain)))
    if name == "auto":
        return ratio, []
    warnings = []
    if ratio > HIGH_CLUSTER_RATIO:
        by, advice = name, "The index has the clustered ones."
        if name == "none":
            by, advice = "vessel", 'Set cluster = "auto".'
        warnings.append(
            f"Standard errors clustered by {by} are {number(ratio, 2)} times the plain ones: the "
            f"records are not independent, and the plain errors are too small. {advice}"
        )
    if name != "none" and df + 1 < FEW_CLUSTERS:
        warnings.append(
            f"There are only {df + 1} clusters, so the errors are themselves uncertain."
        )
    return ratio, warnings
