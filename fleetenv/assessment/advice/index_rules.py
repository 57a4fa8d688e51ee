"""The rules that need only an index: ICES's rfb, rb and chr, and the slope.

ICES's are those of its technical guidance for stocks in categories 2 and 3, tested by Fischer,
De Oliveira, Mumford and Kell (2021, 2022).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetenv.assessment.advice.factors import RuleWorking
from fleetenv.assessment.advice.lengths import LengthIndicator, length_indicator
from fleetenv.assessment.advice.options import AdviceOptions
from fleetenv.errors import InputError
from fleetenv.text import number, year_spans

_SLOW_GROWTH = 0.2
_HALF = 0.5
_ANOTHER_SCALE = 20
"""An agreed value that is out by this factor was agreed for an index on another scale."""


@dataclass(frozen=True)
class RuleData:
    """The `index` by year, with no empty year. Catches count only the fish that die."""

    index: pd.Series
    last_advice: float | None
    catch: pd.Series | None
    lengths: pd.DataFrame | None

    @property
    def last_year(self) -> int:
        return int(self.index.index[-1])


def apply_index_rule(data: RuleData, options: AdviceOptions) -> RuleWorking:
    """The factors of one of the four rules."""
    working = RuleWorking(data.last_year, series={"index": data.index})
    rule = {"rfb": _rfb, "rb": _rb, "chr": _chr, "slope": _slope}[options.rule]
    rule(working, data, options)
    return working


def _rfb(working: RuleWorking, data: RuleData, options: AdviceOptions) -> None:
    """A × r × f × b × m."""
    _last_advice(working, data, options)
    _trend(working, data)
    lengths = _lengths(working, data, options, "The rfb rule needs lengths. Add them, or use rb.")
    year, mean = int(lengths.mean.index[-1]), lengths.mean.iloc[-1]
    if np.isnan(mean):
        raise InputError(
            f"No fish in {year} reaches the length at first capture, {lengths.first_capture:g}. "
            "Check that year's lengths and their unit."
        )
    if year != data.last_year:
        doubt = "is out of date" if year < data.last_year else "may rest on part of a year"
        working.warnings.append(
            f"The lengths end in {year} and the index in {data.last_year}, so f {doubt}."
        )
    working.multiply(
        "f",
        mean / lengths.reference,
        f"the mean length in {year}, {number(mean, 4)}, over the reference length, "
        f"{number(lengths.reference, 4)}",
    )
    _safeguard(working, data, options)
    slow_growing = options.k is not None and options.k < _SLOW_GROWTH
    _multiplier(working, options, 0.95 if slow_growing else 0.9)


def _rb(working: RuleWorking, data: RuleData, options: AdviceOptions) -> None:
    """A × r × b × m."""
    _last_advice(working, data, options)
    _trend(working, data)
    _safeguard(working, data, options)
    _multiplier(working, options, _HALF)


def _chr(working: RuleWorking, data: RuleData, options: AdviceOptions) -> None:
    """I × H × b × m."""
    latest = _last_years(working, data, options.index_years)
    working.multiply("I", latest.mean(), _index_in(latest))
    if options.harvest_rate is None:
        rates = _reference_rates(working, data, options)
        rate = float(rates.mean())
        meaning = f"the mean of catch over index in {year_spans(rates.index)}"
    else:
        rate, meaning = options.harvest_rate, "the agreed catch for each unit of the index"
        if data.last_advice is not None:
            _check_scale("harvest_rate", rate, data.last_advice / data.index, "harvest_years")
    working.levels["harvest_rate"] = rate
    working.multiply("H", rate, meaning)
    _safeguard(working, data, options)
    _multiplier(working, options, _HALF)


def _slope(working: RuleWorking, data: RuleData, options: AdviceOptions) -> None:
    """A × (1 + λ s), s being the slope of ln index on year (Butterworth and Geromont 2001)."""
    _last_advice(working, data, options)
    recent = _last_years(working, data, options.recent_years)
    if len(recent) < 3 or (recent == 0).any():
        raise InputError(
            f"The slope needs three or more values in the last {options.recent_years} years of "
            "the index, and none of them zero. Change recent_years, or use another rule."
        )
    slope = np.polyfit(recent.index - data.last_year, np.log(recent), 1)[0]
    working.levels["slope"] = float(slope)
    working.multiply(
        "s",
        max(1 + options.gain * slope, 0),
        f"1 + {options.gain:g} × the yearly slope of ln index in {year_spans(recent.index)}, "
        f"which is {slope:+.3f}",
    )
    if options.trigger is not None or options.trigger_year is not None:
        _safeguard(working, data, options)
    _multiplier(working, options, 1)


def _last_advice(working: RuleWorking, data: RuleData, options: AdviceOptions) -> None:
    assert data.last_advice is not None  # the settings require it
    meaning = "the dead part of the last advice" if options.discard_survival else "the last advice"
    working.multiply("A", data.last_advice, meaning)


def _trend(working: RuleWorking, data: RuleData) -> None:
    """r: the mean of the last two years over that of the three before."""
    recent = _last_years(working, data, 5)
    last_two, before = recent.loc[data.last_year - 1 :], recent.loc[: data.last_year - 2]
    if not before.sum() > 0:
        raise InputError(
            f"The index has no value above zero in {data.last_year - 4}–{data.last_year - 2}, so "
            "it shows no trend. The rule needs the last five years."
        )
    working.multiply(
        "r", last_two.mean() / before.mean(), f"{_index_in(last_two)}, over {_index_in(before)}"
    )


def _safeguard(working: RuleWorking, data: RuleData, options: AdviceOptions) -> None:
    """b = min(1, I / trigger)."""
    latest = _last_years(working, data, options.index_years)
    trigger, source = options.trigger, "as agreed"
    if trigger is None:
        year = _trigger_year(working, data, options)
        trigger = options.trigger_multiple * float(data.index[year])
        source = f"{options.trigger_multiple:g} times the index in {year}"
    else:
        _check_scale("trigger", trigger, data.index, "trigger_year")
    working.levels["trigger"] = trigger
    working.below_trigger = bool(latest.mean() < trigger)
    working.multiply(
        "b",
        min(1, latest.mean() / trigger),
        f"{_index_in(latest)}, over the trigger, {number(trigger)} ({source}); at most 1",
    )


def _check_scale(setting: str, agreed: float, seen: pd.Series, instead: str) -> None:
    """Refuse a value far outside all that the index has shown."""
    seen = seen[(seen > 0) & np.isfinite(seen)]
    if agreed < seen.min() / _ANOTHER_SCALE or agreed > seen.max() * _ANOTHER_SCALE:
        raise InputError(
            f"{setting} is {agreed:g}, but this index calls for one near {number(seen.median())}. "
            f"Give it on the index's scale, or set {instead} in its place."
        )


def _trigger_year(working: RuleWorking, data: RuleData, options: AdviceOptions) -> int:
    year = int(data.index.idxmin()) if options.trigger_year is None else options.trigger_year
    if not data.index.get(year, 0) > 0:
        raise InputError(
            f"The index has no value above zero in {year}, so that year cannot set the trigger. "
            "Give a trigger_year that has one, or a trigger."
        )
    if options.trigger_year is None and year >= data.last_year - 1:
        working.warnings.append(
            f"The trigger rests on the index of {year}, its lowest, and so has followed the stock "
            "down. If the rule was used before, set trigger_year to the year that was used then."
        )
    return year


def _reference_rates(working: RuleWorking, data: RuleData, options: AdviceOptions) -> pd.Series:
    """Catch over index, in the years that stand for fishing at Fmsy or less."""
    if data.catch is None:
        raise InputError("The chr rule needs catch, or an agreed harvest_rate. Add one.")
    rates = (data.catch / data.index[data.index > 0]).dropna()
    working.series["harvest_rate"] = rates
    if options.harvest_years is not None:
        return in_years(rates, options.harvest_years, "harvest_years", "a catch and an index")
    needed = "The chr rule needs lengths or harvest_years to choose its years. Add one."
    lengths = _lengths(working, data, options, needed)
    lightly_fished = rates.index.intersection(lengths.mean.index[lengths.mean > lengths.reference])
    if lightly_fished.empty:
        raise InputError(
            "No year with a catch and an index has a mean length above the reference length, "
            f"{number(lengths.reference, 4)}, so none shows a safe harvest rate. Use "
            'rule = "rfb", or give harvest_years or harvest_rate.'
        )
    return rates[lightly_fished]


def in_years(values: pd.Series, years: Sequence[int], setting: str, needs: str) -> pd.Series:
    """The values in the years that a setting names, all of which must have one."""
    if lacking := set(years) - set(values.dropna().index):
        raise InputError(
            f"{setting} has {year_spans(lacking)}, but each year needs {needs}. Correct it."
        )
    return values[sorted(set(years))]


def _lengths(
    working: RuleWorking, data: RuleData, options: AdviceOptions, if_none: str
) -> LengthIndicator:
    if data.lengths is None:
        raise InputError(if_none)
    lengths = length_indicator(data.lengths, options)
    working.series["mean_length"] = lengths.mean
    working.levels["first_capture_length"] = lengths.first_capture
    working.levels["reference_length"] = lengths.reference
    return lengths


def _multiplier(working: RuleWorking, options: AdviceOptions, usual: float) -> None:
    if options.multiplier is not None:
        working.multiply("m", options.multiplier, "the agreed multiplier")
    elif usual != 1:
        working.multiply("m", usual, "ICES's precautionary multiplier")


def _last_years(working: RuleWorking, data: RuleData, years: int) -> pd.Series:
    """The index in the last calendar years. A missing year is not made up for by an older one."""
    wanted = range(data.last_year - years + 1, data.last_year + 1)
    if missing := set(wanted) - set(data.index.index):
        working.warnings.append(
            f"The index has no value in {year_spans(missing)}, so the rule rests on fewer years "
            "than it should."
        )
    return data.index.loc[wanted[0] :]


def _index_in(values: pd.Series) -> str:
    mean = "mean " if len(values) > 1 else ""
    return f"the {mean}index in {year_spans(values.index)}, {number(values.mean())}"
