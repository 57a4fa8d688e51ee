"""The warnings that go with a fitted index."""

from collections.abc import Collection, Mapping

import numpy as np
from scipy import sparse

from fleetenv.analyses.cpue.index import ScaledIndex
from fleetenv.analyses.cpue.model import CpueModel
from fleetenv.analyses.cpue.options import CpueOptions
from fleetenv.analyses.cpue.prediction import PredictedTotals
from fleetenv.analyses.cpue.preparation import PreparedRecords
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
FAR_ABOVE = 1.5
FEW_CLUSTERS = 20
OVERDISPERSED = 1.5


def model_warnings(model: CpueModel, options: CpueOptions, candidates: Terms) -> list[str]:
    """What a user should know about the fit itself."""
    warnings, fit, trials = [], model.rate.fit, model.trials
    if model.family.startswith("delta") and model.presence is None:
        warnings.append("No catch is zero, so the delta model is its positive part alone.")
    for name, part in model.parts.items():
        exact = part.observed.sample.size - part.fit.observed.sample.size
        if part is model.presence:
            exact -= sum(bound.records for bound in part.infinite_effects)
        if exact:
            warnings.append(
                f"The {name} part separates {count(exact, 'record')}, in combinations of levels "
                f"with {'no catch' if part is model.rate else 'no catch or no zero'}. They are "
                "fitted exactly, and do not bear on the other effects."
            )
    for bound in model.presence.infinite_effects if model.presence else ():
        named = f" ({listing(bound.levels.iloc[:, 0])})" if str(bound.term) == "year" else ""
        warnings.append(
            f"In {count(len(bound.levels), 'level')} of {bound.term}{named}, "
            f"{'every' if bound.sign > 0 else 'no'} record has a catch. The presence part "
            f"separates there: its probability is {int(bound.sign > 0)}, with no error of its own."
        )
    if isinstance(fit.family, Poisson) and (ratio := fit.pearson / fit.residual_df) > OVERDISPERSED:
        warnings.append(
            f"The counts vary {number(ratio, 2)} times as much as Poisson counts do, so the plain "
            "errors are too small. Use the negbin family."
        )
    elif model.family == "tweedie" and options.power is None:
        assert isinstance(fit.family, Tweedie)
        warnings += _power_warnings(fit.family.power)
    for term, part_name, note in zip(trials.term, trials.part, trials.note, strict=True):
        warnings += [f"The candidate {term} was passed over ({part_name}). {note}"] * bool(note)
    tried = set(trials.term)
    if unreached := [t for t in candidates if t not in model.terms and str(t) not in tried]:
        warnings.append(
            f"Never offered, because a term within it was not taken: {listing(unreached)}."
        )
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


def grid_warnings(
    reference: ReferenceGrid,
    totals: PredictedTotals,
    rule: str | Mapping[str, float],
    options: CpueOptions,
) -> list[str]:
    """What a user should know about the grid on which the index was predicted."""
    warnings, table = [], totals.table.dropna(subset="total")
    if reference.smoothed:
        if len(much := table[table.imputed_total > MUCH_SMOOTHED]):
            warnings.append(
                f"In {year_spans(much.year)} over {percent(MUCH_SMOOTHED)} of the index comes from "
                f"ground not fished that year (at most {percent(much.imputed_total.max())}). If "
                "the fleet left that ground because it was poor, the index is too high."
            )
    elif len(much := table[table.imputed_weight > MUCH_IMPUTED]):
        warnings.append(
            f"In {year_spans(much.year)} over {percent(MUCH_IMPUTED)} of the reference grid was "
            f"not fished (at most {percent(much.imputed_weight.max())}). It is imputed from the "
            "main effects, and the intervals do not allow for its having a trend of its own."
        )
    if totals.weight_lost > 0:
        warnings.append(
            f"{percent(totals.weight_lost).capitalize()} of the reference grid cannot be compared "
            "with the rest, and is left out of the index in every year."
        )
    if reference.unit is None:
        if options.area_weights != "sea" or options.area_column:
            warnings.append(
                "area_weights has no effect, because no factor of area interacts with year. For a "
                "factor other than area or square, set area_column."
            )
    elif rule != options.area_weights:
        warnings.append("Areas are weighted equally, because sea areas need positions.")
    elif isinstance(rule, Mapping):
        present = set(map(str, reference.model.sample.groups[reference.unit].cat.categories))
        if unfished := [area for area, weight in rule.items() if weight and area not in present]:
            warnings.append(
                f"area_weights names {listing(unfished)}, which no record has. The index leaves "
                "it out."
            )
    return warnings


def random_warnings(model: CpueModel, years: Collection[int]) -> list[str]:
    """What a user should know about the random intercepts."""
    warnings, sample = [], model.sample
    for term in (term for term in model.terms if term.random == "intercept"):
        codes, _ = distinct_rows(sample.groups[[str(variable) for variable in term.variables]])
        if (levels := len(np.unique(codes[sample.counts > 0]))) < FEW_LEVELS:
            warnings.append(
                f"{term} has only {count(levels, 'level')}, too few to estimate a variance well. "
                "A fixed term may suit."
            )
        if "year" not in term.columns and (apart := _years_apart(sample, codes, years)):
            name = Term(term.variables)
            warnings.append(
                f"The records with a catch in {year_spans(apart)} share no {name} with those of "
                f"the other years. The estimate rests on taking their {name} effects to be drawn "
                f"from the same spread as the rest{' and on any zeros' * bool(sample.zeros)}."
            )
        if "year" not in term.columns and (trend := _trend(model.rate, term, codes)):
            name = Term(term.variables)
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
    effect, year = (
        np.bincount(codes, sample.counts * values)[records > 0] / records[records > 0]
        for values in (effect, np.asarray(sample.groups.year))
    )
    if len(year) < FEW_LEVELS or not effect.std() or year.std() < 0.5:
        return 0.0
    r = np.corrcoef(effect, year)[0, 1]
    return r if r**2 * (len(year) - 2) > TREND_T**2 * (1 - r**2) else 0.0


def _years_apart(sample: EncodedSample, codes: np.ndarray, years: Collection[int]) -> list[int]:
    """The years that no chain of shared levels joins to the largest set of years."""
    from scipy.sparse.csgraph import connected_components

    year, caught = sample.groups.year.array, sample.positives > 0
    shared = sparse.csr_array((np.ones(caught.sum()), (year.codes[caught], codes[caught])))
    sets = connected_components(shared @ shared.T, directed=False)[1]
    apart = year.categories[: len(sets)][sets != np.bincount(sets).argmax()]
    # Levels that never outlast a year, such as trips, are not meant to link years.
    return [year for year in apart if year in years] if np.bincount(sets).max() > 1 else []


def check_clusters(
    scaled: ScaledIndex, prepared: PreparedRecords, options: CpueOptions
) -> tuple[float | None, list[str]]:
    """The median over years of the clustered standard error over the plain one, and its warnings.

    Where the settings ask for no clusters, the diagnostics try vessels.
    """
    sample, cluster, name = scaled.model.sample, prepared.cluster, options.cluster
    if not cluster:
        vessels = sample.groups.vessel[sample.counts > 0] if "vessel" in sample.groups else None
        tried = options.diagnostics and not scaled.model.is_mixed
        if not tried or vessels is None or vessels.nunique() < 2 or vessels.hasnans:
            return None, []
        cluster, name = ["vessel"], "vessel"
    (clustered, df), (plain, _) = scaled.covariance(cluster), scaled.covariance()
    exact = np.diag(plain).min() < 1e-20
    ratio = 1.0 if exact else float(np.median(np.sqrt(np.diag(clustered) / np.diag(plain))))
    warnings = []
    if ratio > FAR_ABOVE:
        advice = (
            "The index has the clustered ones." if prepared.cluster else 'Set cluster = "vessel".'
        )
        warnings.append(
            f"Standard errors clustered by {name} are {number(ratio, 2)} times the plain ones: the "
            f"records are not independent, and the plain errors are too small. {advice}"
        )
    if prepared.cluster and df + 1 < FEW_CLUSTERS:
        warnings.append(
            f"There are only {df + 1} clusters, so the errors are themselves uncertain."
        )
    return ratio, warnings


def _power_warnings(power: float) -> list[str]:
    from fleetenv.glm.likelihood import POWER_LIMITS

    for limit, family in zip(POWER_LIMITS, ("poisson", "gamma"), strict=True):
        if abs(power - limit) < 1e-3:
            return [f"The Tweedie power is at its limit of {limit}; the {family} family may suit."]
    return []
