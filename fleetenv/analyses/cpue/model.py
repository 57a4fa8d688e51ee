"""A CPUE model of one or two parts, fitted under a named family."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import log_expit, logit

from fleetenv.analyses.cpue.options import CpueOptions
from fleetenv.analyses.cpue.terms import ModelTerms, with_main_effects
from fleetenv.errors import InputError
from fleetenv.glm.estimate import estimate, select_forward
from fleetenv.glm.families import GlmFamily, Lognormal, NegativeBinomial, Poisson, Presence, Tweedie
from fleetenv.glm.fit import ConvergenceError, Observed
from fleetenv.glm.formula import Term, Terms, format_terms
from fleetenv.glm.model import GlmModel
from fleetenv.glm.sample import EncodedSample

if TYPE_CHECKING:
    from fleetenv.glm.likelihood import ShapeParameter

STARTING_POWER = 1.5


@dataclass(frozen=True, eq=False)
class CpueModel:
    """`rate` models catch per unit effort; in a delta model, that of the positive records.

    `presence` is None unless this is a delta model and some records are zeros. `trials` is the
    record of forward selection; `measures` has the likelihood and AIC, where they were asked for.
    """

    family: str
    sample: EncodedSample
    rate: GlmModel
    presence: GlmModel | None = None
    trials: pd.DataFrame = field(default_factory=pd.DataFrame)
    measures: Mapping[str, float] = field(default_factory=dict)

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
    def share_caught(self) -> float:
        """The share of the records that have a catch."""
        return 1 - self.sample.zeros / self.sample.size

    def presence_effect(self, logits: np.ndarray) -> np.ndarray:
        """Effects on logit(presence) as effects on ln(catch rate), at the overall presence."""
        return log_expit(logit(self.share_caught) + logits) - np.log(self.share_caught)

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
            return fit_part(part.observed.on(records), (*terms, *plus), held=part)

        if self.presence is None:
            return replace(self, sample=sample, rate=again(self.rate, sample))
        presence = again(self.presence, sample) if sample.zeros else None
        rate = again(self.rate, sample.above_zero)
        return replace(self, sample=sample, rate=rate, presence=presence)


def fit_family(
    family: str, sample: EncodedSample, terms: ModelTerms, options: CpueOptions, shift: float = 0.0
) -> CpueModel:
    """Fit a family's parts, selecting terms for each, and estimating its power or θ."""
    delta = family.startswith("delta-")
    errors = _errors(family.removeprefix("delta-"), options.power, shift)
    starts = [(Observed(sample.above_zero if delta else sample, errors), terms.rate)]
    if delta and sample.zeros:
        starts.append((Observed(sample, Presence()), terms.presence))
    parts, trials = [], []
    for observed, formula in starts:
        first = fit_part(observed, formula, _free_shape(observed.family, options))
        selected = select_forward(first, terms.candidates, options.criterion, options.min_gain)
        parts.append(first if selected.model is first else with_best_shape(selected.model, options))
        trials.append(selected.trials)
    model = CpueModel(family, sample, parts[0], parts[1] if len(parts) > 1 else None)
    labelled = [table.assign(part=part) for part, table in zip(model.parts, trials, strict=True)]
    return replace(model, trials=pd.concat(labelled, ignore_index=True))


def fit_part(
    observed: Observed,
    terms: Terms,
    shape: "ShapeParameter | None" = None,
    held: GlmModel | None = None,
) -> GlmModel:
    """Fit one part, with the main effects that its interactions span."""
    terms = with_main_effects(terms, observed.sample.bases)
    try:
        return estimate(observed, terms, held, shape, held is not None)
    except ConvergenceError as error:
        if not isinstance(observed.family, Presence) or any(term.random for term in terms):
            raise
        raise InputError(
            f"The presence part of the delta model ({format_terms(terms)}) separates: some "
            "combination of its terms tells the zeros from the catches exactly, so it has no "
            "finite estimate. Give a simpler presence_formula, or use the tweedie family."
        ) from error


def with_best_shape(model: GlmModel, options: CpueOptions) -> GlmModel:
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


def _errors(name: str, power: float | None, shift: float) -> GlmFamily:
    return {
        "lognormal": Lognormal(shift),
        "gamma": Tweedie(2),
        "tweedie": Tweedie(power or STARTING_POWER),
        "poisson": Poisson(),
        "negbin": NegativeBinomial(1.0),
    }[name]
