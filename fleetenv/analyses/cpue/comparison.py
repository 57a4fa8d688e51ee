"""Choosing the records that a family can use, and choosing among families."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from fleetenv.analyses.cpue.model import CpueModel, fit_family, fit_part, with_best_shape
from fleetenv.analyses.cpue.options import CpueOptions
from fleetenv.analyses.cpue.preparation import PreparedRecords
from fleetenv.analyses.cpue.terms import YEAR
from fleetenv.analyses.records import Selection
from fleetenv.errors import InputError
from fleetenv.glm.design import DesignPoints
from fleetenv.glm.families import Lognormal
from fleetenv.glm.fit import GlmCells, GlmFit, Observed
from fleetenv.glm.formula import Term, Terms, Variable
from fleetenv.glm.model import without_infinite_effects
from fleetenv.glm.sample import EncodedSample
from fleetenv.progress import track
from fleetenv.text import count, listing, number, percent

COUNT_FAMILIES = ("poisson", "negbin")
SHIFT_FRACTIONS = (0.05, 0.01, 0.005)
BEYOND_CHANCE = 1e-3


@dataclass(frozen=True)
class ChosenModel:
    """The final model, the account of its records, and what it was chosen over and why."""

    model: CpueModel
    selection: Selection
    comparison: pd.DataFrame | None = None
    reason: str = ""
    rivals: Mapping[str, CpueModel] = field(default_factory=dict)


def choose_model(prepared: PreparedRecords, options: CpueOptions, catch_unit: str) -> ChosenModel:
    """Fit the family that the settings name, or under `auto` the best of those that suit."""
    if not prepared.sample.positives.any():
        raise InputError("Every catch is zero, so there is no index. Check the column and filters.")
    if options.add_constant is None:
        chosen = _by_family(prepared, options, catch_unit)
    else:
        chosen = _with_constant(prepared, options)
    model = chosen.model
    if model.rate.fit.residual_df < 1:
        raise InputError(
            f"The model has as many parameters as records ({model.rate.fit.observed.sample.size}), "
            "so it has no errors. Use fewer terms or more records."
        )
    if not options.diagnostics:
        return chosen
    measures = fit_measures(model, options)
    del measures["parameters"]
    return replace(chosen, model=replace(model, measures=measures))


def _by_family(prepared: PreparedRecords, options: CpueOptions, catch_unit: str) -> ChosenModel:
    sample, selection, terms = prepared.sample, prepared.selection, prepared.terms
    if options.family in COUNT_FAMILIES:
        _refuse_fractions(sample, options.family)
    if options.family in ("lognormal", "gamma"):
        sample, selection = _without_zeros(sample, selection, options.family)
    common = tuple(
        term for term in terms.rate if term in terms.presence or options.family != "auto"
    )
    sample, selection = _without_empty_levels(sample, selection, common)
    if Term((Variable("vessel"),), "intercept") in common:
        sample, selection = _without_outsiders(sample, selection)
    if options.family == "auto":
        chosen = _best_family(replace(prepared, sample=sample), options, catch_unit)
    else:
        chosen = ChosenModel(fit_family(options.family, sample, terms, options), selection)
    final, selection = _without_empty_levels(sample, selection, chosen.model.terms)
    model = chosen.model
    if final is not sample:
        model = model.refitted(final)
        rate, presence = (p and with_best_shape(p, options) for p in (model.rate, model.presence))
        model = replace(model, rate=rate or model.rate, presence=presence)
    return replace(chosen, model=model, selection=selection)


def _refuse_fractions(sample: EncodedSample, family: str) -> None:
    catches, times = sample.response_counts
    if (fractions := catches % 1 != 0).any():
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
    kept, bounds = without_infinite_effects(sample, tuple(mains), [-1])
    for bound in bounds:
        name = str(bound.term)
        levels = count(len(bound.levels), "vessel" if name == "vessel" else "level")
        warning = (
            f"{levels if name == 'vessel' else f'{levels} of {name}'} with no catch at all "
            f"({count(bound.records, 'record')}) set aside: they say nothing about the years."
        )
        # A year with no catch gets a warning of its own, as a year with no estimate.
        selection = selection.noting(
            f"{name} with no catch", bound.records, *[warning] * (bound.term != YEAR)
        )
    return kept, selection


def _without_outsiders(
    sample: EncodedSample, selection: Selection
) -> tuple[EncodedSample, Selection]:
    """Set aside the vessels with no catch, where that is beyond chance for a vessel that fishes
    for the species. They are no draw from the same normal spread as the rest.
    """
    vessel, year = (sample.groups[name].array.codes for name in ("vessel", "year"))
    catches = np.bincount(vessel, sample.positives) > 0
    share = np.bincount(year, sample.positives) / (
        1 + np.bincount(year, sample.counts * catches[vessel])
    )
    log_chance = np.bincount(vessel, sample.counts * np.log1p(-share[year]))
    outside = ~catches & (log_chance < np.log(BEYOND_CHANCE))
    if not (records := int(sample.counts[outside[vessel]].sum())):
        return sample, selection
    warning = (
        f"{count(outside.sum(), 'vessel')} with no catch at all ({count(records, 'record')}) set "
        "aside: too many hauls for that to be chance, so they do not fish for the species."
    )
    return sample.in_groups(~outside[vessel]), selection.noting(
        "vessel with no catch", records, warning
    )


def _best_family(prepared: PreparedRecords, options: CpueOptions, catch_unit: str) -> ChosenModel:
    """The lowest AIC of the catch itself, on the same records.

    A probability cannot be weighed against a density, so counts are compared only with counts.
    """
    sample = prepared.sample
    if catch_unit == "numbers" and not (sample.response_counts[0] % 1).any():
        families, because = list(COUNT_FAMILIES), "The catches are counts"
    elif sample.zeros:
        families = ["tweedie", "delta-lognormal", "delta-gamma"]
        because = f"{percent(sample.zeros / sample.size).capitalize()} of the records are zeros"
    else:
        families, because = ["lognormal", "gamma"], "No catch is zero"
    models, rows = {}, []
    for family in track(families, "Comparing families"):
        try:
            models[family] = fit_family(family, sample, prepared.terms, options)
            rows.append({"family": family, **fit_measures(models[family], options), "note": ""})
        except InputError as error:
            rows.append({"family": family, "aic": np.nan, "note": str(error)})
    if not models:
        raise InputError(f"No family could be fitted. {rows[0]['note']}")
    table = pd.DataFrame(rows).sort_values("aic", kind="stable", ignore_index=True)
    table.insert(table.columns.get_loc("aic") + 1, "delta_aic", table.aic - table.aic.min())
    others = [
        f"{number(row.delta_aic)} below {row.family}"
        if row.family in models
        else f"{row.family} did not fit"
        for row in table[1:].itertuples()
    ]
    reason = (
        f"{because}, so {listing(families)} were compared by the AIC of the catch on the same "
        f"{count(sample.size, 'record')}; {table.family[0]} has the lowest ({'; '.join(others)})."
    )
    return ChosenModel(models.pop(table.family[0]), prepared.selection, table, reason, models)


def fit_measures(model: CpueModel, options: CpueOptions) -> dict[str, float]:
    """The log-likelihood of the catch, the parameters estimated and the AIC, over both parts."""
    from fleetenv.glm.likelihood import likelihood

    parts = [likelihood(part) for part in model.parts.values()]
    shape = model.family == "negbin" or (model.family == "tweedie" and options.power is None)
    value, parameters = sum(p.value for p in parts), sum(p.parameters for p in parts) + shape
    return {"log_likelihood": value, "parameters": parameters, "aic": 2 * (parameters - value)}


def _with_constant(prepared: PreparedRecords, options: CpueOptions) -> ChosenModel:
    """ln(CPUE + δ). Roel's δ is the share of mean CPUE that leaves residuals nearest to normal."""
    sample, table, reason = prepared.sample, None, ""
    if isinstance(shift := options.add_constant, str):
        mean = sample.chunks.total(lambda c: (c.response / c.exposure).sum()) / sample.size
        rows = []
        for fraction in SHIFT_FRACTIONS:
            part = fit_part(Observed(sample, Lognormal(fraction * mean)), prepared.terms.rate)
            rows.append((fraction, fraction * mean, *_shape(part.fit)))
        table = pd.DataFrame(rows, columns=["fraction", "constant", "skewness", "excess_kurtosis"])
        best = table.loc[nearest_to_normal(table.skewness, table.excess_kurtosis)]
        shift = best.constant
        reason = f"δ is {best.fraction:g} of mean CPUE: its residuals are nearest to normal."
    assert shift is not None
    warning = (
        f"The model is of ln(CPUE + {number(shift)}), and the index depends on that constant. Use "
        "it for continuity with old assessments; tweedie and the delta families need none."
    )
    selection = replace(prepared.selection, warnings=(*prepared.selection.warnings, warning))
    return ChosenModel(
        fit_family("lognormal", sample, prepared.terms, options, shift), selection, table, reason
    )


def nearest_to_normal(skewness: pd.Series, excess_kurtosis: pd.Series) -> int:
    """The row whose residuals have the least |skewness| + |excess kurtosis|."""
    return (skewness.abs() + excess_kurtosis.abs()).idxmin()


def _shape(fit: GlmFit) -> tuple[float, float]:
    def moments(part: tuple[GlmCells, DesignPoints]) -> np.ndarray:
        residual = part[0].rate - fit.design.predictor(part[1], fit.beta)
        return np.array([(residual**k).sum() for k in (2, 3, 4)])

    records = fit.observed.records.map(lambda c: (c, fit.design.points(c.group, c.covariates)))
    m2, m3, m4 = records.total(moments) / fit.observed.sample.size
    return (m3 / m2**1.5, m4 / m2**2 - 3) if m2 > 0 else (0.0, 0.0)
