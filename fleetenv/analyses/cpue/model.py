"""A CPUE model of one or two parts, fitted under a named family to the records that it can use.

With catch y, effort E and linear predictor η, the mean catch is E exp(η); the lognormal family is
ln(y / E) = η + ε. A delta model has one such part for the positive catches, and a second part for
logit P(y > 0). In a Poisson-link model the second part is the rate at which fish are met.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, cast

import numpy as np
import pandas as pd
from scipy.special import expit, log_expit, logit

from fleetenv.analyses.cpue.options import TWO_PART_FAMILIES, CpueOptions
from fleetenv.analyses.cpue.preparation import YEAR, ModelTerms, PreparedRecords
from fleetenv.analyses.records import Selection
from fleetenv.errors import InputError
from fleetenv.glm.estimate import estimate, select_forward
from fleetenv.glm.families import (
    Encounter,
    GlmFamily,
    Lognormal,
    NegativeBinomial,
    Poisson,
    Presence,
    Tweedie,
)
from fleetenv.glm.fit import ConvergenceError, Observed
from fleetenv.glm.formula import Term, Terms, Variable, format_terms
from fleetenv.glm.model import GlmModel, without_infinite_effects
from fleetenv.glm.sample import EncodedSample
from fleetenv.text import count, percent

if TYPE_CHECKING:
    from fleetenv.glm.likelihood import ShapeParameter
    from fleetenv.glm.mixed.fit import MixedFit

COUNT_FAMILIES = ("poisson", "negbin")
STARTING_POWER = 1.5
BEYOND_CHANCE = 1e-3


@dataclass(frozen=True, eq=False)
class CpueModel:
    """`rate` models catch per unit effort; in a delta model, that of the positive records.

    `presence` is None unless this is a delta model and some records are zeros. `trials` is the
    record of forward selection.
    """

    family: str
    sample: EncodedSample
    rate: GlmModel
    presence: GlmModel | None = None
    trials: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def parts(self) -> dict[str, GlmModel]:
        """The parts, by the names that tables give them."""
        if self.presence is None:
            return {"catch rate": self.rate}
        return {"positive catch": self.rate, "presence": self.presence}

    @property
    def terms(self) -> Terms:
        """The terms in either part."""
        return tuple(dict.fromkeys(term for part in self.parts.values() for term in part.terms))

    @property
    def is_mixed(self) -> bool:
        """True if either part has a random term."""
        return any(term.random for term in self.terms)

    @property
    def is_linked(self) -> bool:
        """True for a Poisson-link model, whose mean is the product of its parts' means."""
        return self.presence is not None and isinstance(self.presence.fit.family, Encounter)

    @property
    def has_errors(self) -> bool:
        """False if there is a parameter for every record, which leaves no spread to measure."""
        return self.rate.fit.residual_df >= 1

    @property
    def mixed_fits(self) -> dict[str, "MixedFit"]:
        """The fits of the parts that have a random term."""
        return {name: cast("MixedFit", p.fit) for name, p in self.parts.items() if p.is_mixed}

    @property
    def parameters(self) -> int:
        """The number of fixed effects and variances in all parts."""
        return sum(part.parameters for part in self.parts.values())

    @property
    def share_caught(self) -> float:
        """The share of the records that have a catch."""
        return 1 - self.sample.zeros / self.sample.size

    def presence_effect(self, logits: np.ndarray) -> np.ndarray:
        """Effects on logit(presence) as effects on ln(catch rate), at the overall presence."""
        if self.is_linked:
            return logits
        return log_expit(logit(self.share_caught) + logits) - np.log(self.share_caught)

    def presence_slope(self, logits: np.ndarray) -> np.ndarray:
        """The slope of `presence_effect`."""
        if self.is_linked:
            return np.ones(len(logits))
        return 1 - expit(logit(self.share_caught) + logits)

    def independent(self, gradients: list[np.ndarray]) -> list[np.ndarray]:
        """Gradients in each part's coefficients, restated so that the parts' errors add up."""
        if self.presence is None or not self.is_linked:
            return gradients
        from fleetenv.glm.poisson_link import through_sizes

        of_size, of_presence = gradients
        return [of_size, of_presence + through_sizes(self.presence, self.rate, of_size)]

    def with_parts(self, rate: GlmModel, presence: GlmModel | None) -> "CpueModel":
        """The model with other parts. Those of a Poisson-link model are then fitted together."""
        if presence is not None and isinstance(presence.fit.family, Encounter):
            from fleetenv.glm.poisson_link import fit_together

            presence, rate = fit_together(presence, rate)
        return replace(self, rate=rate, presence=presence)

    def refitted(
        self,
        sample: EncodedSample | None = None,
        only: Terms | None = None,
        plus: Iterable[Term] = (),
    ) -> "CpueModel":
        """The same model on part of its sample, or with fewer or more terms in each part.

        The family's shape, and the variances of random terms, stay as they are.
        """
        sample, plus = sample or self.sample, tuple(plus)

        def again(part: GlmModel, records: EncodedSample) -> GlmModel:
            terms = [term for term in part.terms if only is None or term in only]
            return fit_part(part.observed.on(records), (*terms, *plus), variances_of=part)

        if self.presence is None:
            return replace(self, sample=sample, rate=again(self.rate, sample))
        presence = again(self.presence, sample) if sample.zeros else None
        rate = again(self.rate, _positive_records(sample, presence))
        return replace(self, sample=sample).with_parts(rate, presence)


@dataclass(frozen=True)
class ChosenModel:
    """The final model and the account of its records.

    If it was chosen over `rivals`, `comparison` has their scores and `reason` a sentence on why.
    """

    model: CpueModel
    selection: Selection
    comparison: pd.DataFrame | None = None
    reason: str | None = None
    rivals: Mapping[str, CpueModel] = field(default_factory=dict)


def fit_named_family(prepared: PreparedRecords, options: CpueOptions) -> ChosenModel:
    """Fit the family that the settings name."""
    sample, selection = usable_records(prepared, options.family)
    model = fit_family(options.family, sample, prepared.terms, options)
    return refit_without_empty_levels(ChosenModel(model, selection), options)


def usable_records(prepared: PreparedRecords, family: str) -> tuple[EncodedSample, Selection]:
    """The records less those that the family cannot use, or that say nothing about the years."""
    sample, selection, terms = prepared.sample, prepared.selection, prepared.terms.rate
    if family in COUNT_FAMILIES:
        _refuse_fractions(sample, family)
    if family in ("lognormal", "gamma"):
        sample, selection = _without_zeros(sample, selection, family)
    if family == "auto":
        terms = tuple(term for term in terms if term in prepared.terms.presence)
    sample, selection = _without_empty_levels(sample, selection, terms)
    if Term((Variable("vessel"),), "intercept") in terms:
        sample, selection = _without_vessels_of_other_fisheries(sample, selection)
    return sample, selection


def fit_family(
    family: str, sample: EncodedSample, terms: ModelTerms, options: CpueOptions, shift: float = 0.0
) -> CpueModel:
    """Fit a family's parts, selecting terms for each, and estimating its power or θ."""
    distribution = _distribution(family.rpartition("-")[2], options.power, shift)
    if options.weights and (family == "negbin" or family.startswith("poisson-link")):
        raise InputError(f"The {family} family takes no weights. Use tweedie or a delta family.")
    records, presence, trials = sample, None, []
    if family in TWO_PART_FAMILIES and sample.zeros:
        chance = Presence() if family.startswith("delta") else Encounter()
        presence, presence_trials = _fit_and_select(
            Observed(sample, chance), terms.presence, terms.candidates, options
        )
        records, trials = _positive_records(sample, presence), [presence_trials]
    observed = Observed(records, distribution)
    rate, rate_trials = _fit_and_select(observed, terms.rate, terms.candidates, options)
    if presence is not None and family.startswith("delta"):
        rate = _with_effort_of(presence, rate, options)
        presence = _with_effort_of(rate, presence, options)
    model, trials = (
        CpueModel(family, sample, rate).with_parts(rate, presence),
        [rate_trials, *trials],
    )
    labelled = [table.assign(part=part) for part, table in zip(model.parts, trials, strict=True)]
    return replace(model, trials=pd.concat(labelled, ignore_index=True))


def refit_without_empty_levels(chosen: ChosenModel, options: CpueOptions) -> ChosenModel:
    """Fit again if a term that selection took has levels with no catch."""
    model = chosen.model
    sample, selection = _without_empty_levels(model.sample, chosen.selection, model.terms)
    if sample is not model.sample:
        model = model.refitted(sample)
        presence = model.presence and _with_best_shape(model.presence, options)
        model = model.with_parts(_with_best_shape(model.rate, options), presence)
    return replace(chosen, model=model, selection=selection)


def fit_part(
    observed: Observed,
    terms: Terms,
    shape: "ShapeParameter | None" = None,
    variances_of: GlmModel | None = None,
) -> GlmModel:
    """Fit one part, with the main effects that its interactions span."""
    terms = _with_main_effects(terms, observed.sample.bases)
    try:
        return estimate(
            observed, terms, variances_of, shape, keep_variances=variances_of is not None
        )
    except ConvergenceError as error:
        if not isinstance(observed.family, Presence) or any(term.random for term in terms):
            raise
        raise InputError(
            f"The presence part of the delta model ({format_terms(terms)}) separates: some "
            "combination of its terms tells the zeros from the catches exactly, so it has no "
            "finite estimate. Give a simpler presence_formula, or use the tweedie family."
        ) from error


def _fit_and_select(
    observed: Observed, terms: Terms, candidates: Terms, options: CpueOptions
) -> tuple[GlmModel, pd.DataFrame]:
    """One part, with the candidates that forward selection takes; and the table of its trials."""
    first = fit_part(observed, terms, _free_shape(observed.family, options))
    selected = select_forward(first, candidates, options.criterion, options.min_gain)
    if selected.model is first:
        return first, selected.trials
    return _with_best_shape(selected.model, options), selected.trials


def _positive_records(sample: EncodedSample, presence: GlmModel | None) -> EncodedSample:
    """The records to which the size of a catch is fitted."""
    if presence is None or not isinstance(presence.fit.family, Encounter):
        return sample.above_zero
    from fleetenv.glm.poisson_link import sample_of_sizes

    return sample_of_sizes(presence)


def _with_effort_of(other: GlmModel, part: GlmModel, options: CpueOptions) -> GlmModel:
    """One part of a delta model, with any term of effort that only the other has.

    A longer haul is more often a catch, and its catch per hour is then smaller. To hold effort
    fixed in one part alone takes out one of these effects, and leaves the other as a false trend.
    """
    if any("effort" in term.columns for term in part.terms):
        return part
    lacking = [term for term in other.terms if term.columns == {"effort"}]
    if not lacking:
        return part
    return fit_part(part.observed, (*part.terms, *lacking), _free_shape(part.fit.family, options))


def _with_best_shape(model: GlmModel, options: CpueOptions) -> GlmModel:
    """The model at its most likely Tweedie power or negative binomial θ, and variances."""
    shape = _free_shape(model.fit.family, options)
    if shape is None and not model.is_mixed:
        return model
    return estimate(model.observed, model.terms, model, shape)


def _free_shape(family: GlmFamily, options: CpueOptions) -> "ShapeParameter | None":
    free_power = type(family) is Tweedie and family.power < 2 and options.power is None
    if not free_power and not isinstance(family, NegativeBinomial):
        return None
    from fleetenv.glm.likelihood import POWER, THETA

    return POWER if free_power else THETA


def _distribution(name: str, power: float | None, shift: float) -> GlmFamily:
    return {
        "lognormal": Lognormal(shift),
        "gamma": Tweedie(2),
        "tweedie": Tweedie(power or STARTING_POWER),
        "poisson": Poisson(),
        "negbin": NegativeBinomial(1.0),
    }[name]


def _with_main_effects(terms: Terms, curves: Collection[Variable]) -> Terms:
    """The terms and the main effects that their interactions already span; the same model."""
    spanned = []
    for term in terms:
        for variable in term.variables:
            times_curve = any(other in curves for other in term.variables if other != variable)
            if not term.random and not times_curve:
                spanned.append(Term((variable,)))
    return tuple(dict.fromkeys([*terms, *spanned]))


def _refuse_fractions(sample: EncodedSample, family: str) -> None:
    catches, times = sample.response_counts
    fractions = catches % 1 != 0
    if fractions.any():
        raise InputError(
            f"The {family} family is for counts, but {times[fractions].sum():,.0f} of the catches "
            f"are not whole numbers ({catches[fractions][0]:g}, for one). Use tweedie or a delta "
            "family."
        )


def _without_zeros(
    sample: EncodedSample, selection: Selection, family: str
) -> tuple[EncodedSample, Selection]:
    if not sample.zeros:
        return sample, selection
    warning = (
        f"{count(sample.zeros, 'record')} ({percent(sample.zeros / sample.size)}) with zero catch "
        f"left out, because the {family} family cannot use zeros. The index describes positive "
        "catches only, and will miss a change in how often the species is caught. The tweedie, "
        "delta-lognormal, delta-gamma, poisson and negbin families use the zeros."
    )
    return sample.above_zero, selection.noting("zero catch", sample.zeros, warning)


def _without_empty_levels(
    sample: EncodedSample, selection: Selection, terms: Terms
) -> tuple[EncodedSample, Selection]:
    """Set aside the vessels, or other levels of a main effect, that never have a catch."""
    if not sample.zeros:
        return sample, selection
    # Vessels go first, so that their count does not depend on the order of the formula.
    mains = [term for term in terms if len(term.variables) == 1 and not term.random]
    mains.sort(key=lambda term: str(term) != "vessel")
    kept, infinite_effects = without_infinite_effects(sample, tuple(mains), [-1])
    for effect in infinite_effects:
        name, size = str(effect.term), len(effect.levels)
        levels = count(size, "vessel") if name == "vessel" else f"{count(size, 'level')} of {name}"
        warning = (
            f"{levels} with no catch at all ({count(effect.records, 'record')}) set aside: they "
            "say nothing about the years."
        )
        # A year with no catch gets a warning of its own, as a year with no estimate.
        warnings = [] if effect.term == YEAR else [warning]
        selection = selection.noting(f"{name} with no catch", effect.records, *warnings)
    return kept, selection


def _without_vessels_of_other_fisheries(
    sample: EncodedSample, selection: Selection
) -> tuple[EncodedSample, Selection]:
    """Set aside the vessels with no catch in too many hauls for that to be chance.

    Their effects do not come from the same normal distribution as the rest. The chance is Π (1 − p)
    over a vessel's records, with p the year's share of catches among vessels that have any.
    """
    vessel, year = sample.groups.vessel.array.codes, sample.groups.year.array.codes
    has_catch = np.bincount(vessel, sample.positives) > 0
    records_by_year = np.bincount(year, sample.counts * has_catch[vessel])
    share = np.bincount(year, sample.positives) / (1 + records_by_year)
    log_chance = np.bincount(vessel, sample.counts * np.log1p(-share[year]))
    outside = ~has_catch & (log_chance < np.log(BEYOND_CHANCE))
    records = int(sample.counts[outside[vessel]].sum())
    if not records:
        return sample, selection
    warning = (
        f"{count(outside.sum(), 'vessel')} with no catch at all ({count(records, 'record')}) set "
        "aside: too many hauls for that to be chance, so they do not fish for the species."
    )
    kept = sample.in_groups(~outside[vessel])
    return kept, selection.noting("vessel with no catch", records, warning)
