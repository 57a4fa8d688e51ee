"""The rules that need a model: the hockey stick, and a share of the replacement yield."""

from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
import pandas as pd

from fleetenv.assessment.advice.factors import RuleWorking
from fleetenv.assessment.advice.options import AdviceOptions
from fleetenv.assessment.fitting.series import RISE_OPENING
from fleetenv.assessment.fitting.workflow import FLAGS_OPENING
from fleetenv.assessment.model_output import ModelOutput
from fleetenv.errors import InputError, check_choice
from fleetenv.ingest.series.catch import MASS
from fleetenv.ingest.series.headers import unit_in, words_of
from fleetenv.text import listing, number, year_spans

_WIDTH_OF_95_PERCENT = 2 * 1.96


@dataclass(frozen=True)
class _Outlook:
    """A model's stock at the start of the year after its data.

    `history` has, by year, `catch`, `replacement_yield`, and `b_over_bmsy` and `f_over_fmsy` with
    their limits. Its last row is the coming year, and has only B/Bmsy. `fished_biomass` gives
    the biomass from which a harvest rate would take its catch in that year.
    """

    history: pd.DataFrame
    f_msy: float
    fished_biomass: Callable[[float], float]

    @property
    def year(self) -> int:
        return int(self.history.index[-1])

    @property
    def status(self) -> float:
        return float(self.history.b_over_bmsy.iloc[-1])


def check_model(model: ModelOutput) -> None:
    """Only these two models estimate Bmsy."""
    if model.kind not in ("production", "aspm"):
        raise InputError(
            f"The rule needs Bmsy, which {model.title} does not give. Use a production model or "
            "an age-structured model, or an index rule."
        )


def unit_of(model: ModelOutput, options: AdviceOptions) -> str:
    """The advice is in the model's unit, which a label may not contradict."""
    own, label = (unit_in(words_of(unit), MASS) for unit in (model.unit, options.unit))
    if own and label and own != label:
        raise InputError(
            f"unit is {options.unit}, but {model.title} gives its results in {model.unit}. Remove "
            f"unit, and give any last_advice in {model.unit}."
        )
    return options.unit or model.unit


def last_catch_year(model: ModelOutput) -> int:
    """A production model's `year` is the one after its last catch."""
    return model.summary["year"] - 1 if model.kind == "production" else model.summary["year"]


def apply_model_rule(model: ModelOutput, options: AdviceOptions) -> RuleWorking:
    """The factors of one of the two rules, from a fit that is not withheld."""
    outlook = _of_production(model) if model.kind == "production" else _of_aspm(model, options)
    series = {name: outlook.history[name] for name in ("b_over_bmsy", "catch")}
    working = RuleWorking(last_catch_year(model), series=series)
    rule = _hockey_stick if options.rule == "hockey-stick" else _replacement
    rule(working, outlook, options)
    if options.multiplier is not None:
        working.multiply("m", options.multiplier, "the agreed multiplier")
    checklist = model.table("checklist")
    if flagged := [f"'{check}'" for check in checklist.check[checklist.status == "flagged"]]:
        working.warnings.append(
            f"The advice rests on {model.title}, whose checklist flags {listing(flagged)}."
        )
    working.warnings += [  # the flags are named above, and the model's own limit is not used
        f"From {model.title}: {warning}"
        for warning in model.summary["warnings"]
        if not warning.startswith((FLAGS_OPENING, RISE_OPENING))
    ]
    return working


def _hockey_stick(working: RuleWorking, outlook: _Outlook, options: AdviceOptions) -> None:
    """F × b × B × p: ICES's rule for stocks assessed with SPiCT (ICES 2020, WKLIFE X)."""
    trigger, status = options.trigger or 0.5, outlook.status
    if options.limit > trigger:
        raise InputError(f"limit is {options.limit:g}, above the trigger of {trigger:g}. Lower it.")
    b = 0 if status < options.limit else min(1, status / trigger)
    sd = _sd_of_log_catch(outlook.history)
    working.levels |= {"trigger": trigger, "limit": options.limit}
    working.below_trigger = status < trigger
    working.multiply("F", outlook.f_msy, "the harvest rate that gives MSY")
    working.multiply(
        "b",
        b,
        f"B/Bmsy at the start of {outlook.year}, {status:.2f}, over the trigger, {trigger:g}; at "
        f"most 1, and 0 under {options.limit:g}",
    )
    working.multiply(
        "B",
        outlook.fished_biomass(b * outlook.f_msy),
        f"the biomass open to fishing during {outlook.year}",
    )
    working.multiply(
        "p",
        np.exp(NormalDist().inv_cdf(options.percentile / 100) * sd),
        f"percentile {options.percentile:g} of the catch over its median, at an sd of {sd:.2f} in "
        "ln catch",
    )


def _sd_of_log_catch(history: pd.DataFrame) -> float:
    """The catch at Fmsy is the last catch over F/Fmsy, and also about MSY × B/Bmsy.

    So it is taken to be as uncertain as the less certain of those two ratios.
    """
    last_fished = history[history.catch > 0].iloc[-1]
    coming = history.iloc[-1]
    widths = [
        last_fished.f_over_fmsy_upper / last_fished.f_over_fmsy_lower,
        coming.b_over_bmsy_upper / coming.b_over_bmsy_lower,
    ]
    return float(np.log(max(widths)) / _WIDTH_OF_95_PERCENT)


def _replacement(working: RuleWorking, outlook: _Outlook, options: AdviceOptions) -> None:
    """Y × b, as for Namibia's hake: the recent replacement yield, less a share under Bmsy."""
    yields = outlook.history.replacement_yield.dropna()
    recent, trigger = yields.tail(options.recent_years), options.trigger or 1.0
    working.series["replacement_yield"] = yields
    working.levels["trigger"] = trigger
    working.below_trigger = outlook.status < trigger
    if recent.mean() < 0:
        working.warnings.append(
            f"The mean replacement yield is {number(recent.mean())}: the stock would have fallen "
            "with no catch at all."
        )
    working.multiply(
        "Y", max(recent.mean(), 0), f"the mean replacement yield in {year_spans(recent.index)}"
    )
    working.multiply(
        "b",
        options.share_below_trigger if working.below_trigger else 1,
        f"{options.share_below_trigger:g} if B/Bmsy is under {trigger:g}, and otherwise 1; at the "
        f"start of {outlook.year} it is {outlook.status:.2f}",
    )


def _of_production(model: ModelOutput) -> _Outlook:
    history = model.table("biomass").set_index("year")
    history = history.rename(columns=lambda name: name.replace("h_over_hmsy", "f_over_fmsy"))
    history["replacement_yield"] = history.biomass.shift(-1) - history.biomass + history.catch
    estimates = model.table("estimates").set_index("quantity").estimate

    def mean_biomass(harvest: float) -> float:
        """It solves B̄ = B + (G − H B̄)/2, G being the coming year's production."""
        return (2 * estimates["biomass"] + estimates["replacement_yield"]) / (2 + harvest)

    return _Outlook(history, estimates["h_msy"], mean_biomass)


def _of_aspm(model: ModelOutput, options: AdviceOptions) -> _Outlook:
    every_species = list(model.table("biomass").species.unique())
    if options.species is None and len(every_species) > 1:
        raise InputError(
            f"The model has the species {listing(every_species)}. Choose one with species."
        )
    species = options.species or every_species[0]
    check_choice("species", species, every_species)

    def rows(name: str) -> pd.DataFrame:
        table = model.table(name)
        return table[table.species == species]

    f_msy = rows("estimates").set_index("quantity").estimate["f_msy"]
    coming = rows("projections").query("scenario == 'Fmsy'").head(1)
    status = coming[["year", "b_over_bmsy", "b_over_bmsy_lower", "b_over_bmsy_upper"]]
    history = pd.concat([rows("biomass"), status]).set_index("year")
    # F is a fished proportion, so the biomass that it acts on does not depend on it.
    return _Outlook(history, f_msy, lambda _: coming.catch.iloc[0] / f_msy)
