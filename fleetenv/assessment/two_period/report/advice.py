"""What the sections of both models say of effort."""

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np
import pandas as pd

from fleetenv.assessment.effort_risk.performance import LANDMARKS, acceptable_risk
from fleetenv.assessment.fitting import report as fitting
from fleetenv.assessment.two_period.report import figures
from fleetenv.assessment.two_period.result import EffortAdvice
from fleetenv.report.blocks import Block, Paragraph, Picture, Table
from fleetenv.text import count, number, percent


def finding(advice: EffortAdvice, when: str, whose: str = "") -> str:
    """Status, the risk at current effort and the best yield; or why there are none."""
    if advice.withheld:
        return advice.withheld
    options, status = advice.options, advice.estimates.set_index("quantity").loc["depletion"]
    current = f" ({_effort(advice, advice.current_effort)})" if options.effort_unit else ""
    flags = int((advice.checklist.status == "flagged").sum())
    sentences = [
        advice.proviso,
        f"{when} the spawning biomass is {percent(advice.depletion)} of pristine (95% interval "
        f"{percent(status.lower)} to {percent(status.upper)}).",
        f"At current {whose}effort{current}, the risk of being under {percent(options.limit)} "
        f"within {options.projection_years} years is {percent(advice.risk_at_current)}.",
        np.isfinite(advice.max_yield)
        and f"The median catch peaks at {f'{number(advice.max_yield)} {options.unit}'.strip()} "
        f"with {_effort(advice, advice.effort_at_max_yield)}, where the risk is "
        f"{percent(advice.risk_at_max_yield)}.",
        flags and f"The checklist has {count(flags, 'flag')}.",
    ]
    return " ".join(str(sentence) for sentence in sentences if sentence)


def effort_blocks(advice: EffortAdvice, whose: str = "") -> Iterator[Block]:
    """Risk, yield and depletion against effort."""
    if (risk := advice.risk) is None:
        return
    options, years = advice.options, advice.options.projection_years
    caption = (
        f"Constant {whose}effort for {years} years: the replicates' medians and 95% intervals. "
        "The dashed line is current effort."
    )
    yield Picture("risk", caption, partial(figures.risk, advice, risk))
    yield Paragraph(_reference_efforts(advice))
    asked = np.isclose(risk.effort.to_numpy()[:, None], options.efforts).any(axis=1)
    headers = {"multiple": "× current"} | ({"effort": "Effort"} if options.effort_unit else {})
    headers |= {"risk": "Risk", "catch": f"Catch{unit(advice)}", "catch_lower": "Lower 95%"}
    shares = {"depletion": "Final / pristine", "of_no_effort": "Final / at no effort"}
    shares["lowest_5th_percentile"] = "Lowest, 5th percentile"
    yield Table(
        f"Risk is the share of replicates whose spawning biomass is under {percent(options.limit)} "
        f"of pristine now or in any of {years} years. Catch is a year's median. The last three "
        "columns are of spawning biomass.",
        risk[asked | risk.multiple.isin(LANDMARKS)],
        headers | {"catch_upper": "Upper 95%"} | shares,
        {"multiple": ".2f", "effort": _rounded, **dict.fromkeys(["risk", *shares], percent)},
    )


def status_picture(advice: EffortAdvice, truth: pd.DataFrame | None) -> Iterator[Block]:
    """Past depletion, and its future at current effort and at half of it."""
    if advice.biomass is not None and advice.projections is not None:
        caption = (
            "Spawning biomass, with 95% intervals; projections are the replicates' medians. The "
            "limit is dashed."
        )
        yield Picture("depletion", caption, partial(figures.depletion, advice, truth))


def estimates(advice: EffortAdvice, titles: Mapping[str, str]) -> Table:
    if advice.withheld:
        caption = "Where the fit ended. These are not estimates to use."
    else:
        caption = f"Estimates, with intervals from {advice.options.replicates:,} bootstrap refits."
    common = {
        "K": f"Pristine spawning biomass{unit(advice)}",
        "spawning_biomass": f"Spawning biomass in {advice.year}{unit(advice)}",
        "depletion": f"Spawning biomass in {advice.year} / pristine",
    }
    return fitting.estimates_table(caption, advice.estimates, {**common, **titles})


def sensitivity_blocks(advice: EffortAdvice, parameters: Mapping[str, str]) -> Iterator[Block]:
    if (runs := advice.sensitivities) is None:
        return
    shares = {"depletion": "Now / pristine", "risk_at_current": "Risk at current effort"}
    shares["depletion_at_current"] = "Final / pristine"
    peak = {"max_yield": f"Peak catch{unit(advice)}", "effort_at_max_yield": "at effort"}
    yield Table(
        "Each run is fitted, checked and projected like the base. A warning explains each ▲. "
        "Peak catch is empty where it lies beyond the efforts projected.",
        runs.assign(run=runs.run.where(runs.caution.isna(), runs.run + " ▲")),
        {"run": "Run", **parameters, **shares, **peak, "risk_at_max_yield": "with risk"},
        {"effort_at_max_yield": _rounded, **dict.fromkeys([*shares, "risk_at_max_yield"], percent)},
    )
    if advice.sensitivity_risk is not None:
        draw = partial(figures.compared, advice, advice.sensitivity_risk, "run")
        yield Picture("sensitivities", "Risk and median catch in each run.", draw)


def unit(advice: EffortAdvice) -> str:
    return f" ({advice.options.unit})" if advice.options.unit else ""


def _effort(advice: EffortAdvice, effort: float) -> str:
    return f"{_rounded(effort)} {advice.options.effort_unit or 'times current effort'}"


def _rounded(effort: float) -> str:
    """Three digits: the grid of efforts is no finer."""
    return number(float(f"{effort:.3g}"))


def _reference_efforts(advice: EffortAdvice) -> str:
    options, said = advice.options, []
    if np.isfinite(advice.p_below_peak):
        share = percent(advice.p_below_peak)
        said.append(f"Current effort is below that of peak yield in {share} of the replicates.")
    if np.isfinite(advice.effort_at_target):
        said.append(
            f"The median stock ends at {percent(options.target_depletion)} of pristine with "
            f"{_effort(advice, advice.effort_at_target)}, where the risk is "
            f"{percent(advice.risk_at_target)}."
        )
    if (safe := advice.effort_at_acceptable_risk) is not None and np.isfinite(safe):
        said.append(
            f"The acceptable risk, {percent(acceptable_risk(options))} over these years, is "
            f"reached with {_effort(advice, safe)}."
        )
    return " ".join(said) or "The warnings say why there are no reference efforts."
