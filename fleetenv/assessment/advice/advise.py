"""A harvest rule applied to the data, and held within its limits on change."""

from dataclasses import replace
from typing import Any

import pandas as pd

from fleetenv.assessment.advice.factors import RuleFactor, RuleWorking
from fleetenv.assessment.advice.index_rules import RuleData, apply_index_rule, in_years
from fleetenv.assessment.advice.model_rules import (
    apply_model_rule,
    check_model,
    last_catch_year,
    unit_of,
)
from fleetenv.assessment.advice.options import MODEL_RULES, AdviceOptions
from fleetenv.assessment.advice.result import CatchAdvice
from fleetenv.assessment.advice.tables import read_rule_tables
from fleetenv.assessment.fitting.series import far_above_recent_catch
from fleetenv.assessment.model_output import ModelOutput
from fleetenv.errors import InputError
from fleetenv.ingest.series.given import TableLike
from fleetenv.ingest.series.indices import Indices
from fleetenv.results import Result
from fleetenv.signatures import with_options
from fleetenv.text import listing, number, year_spans

_YEARS_AHEAD = {"rfb": 2, "rb": 2, "chr": 2, "slope": 1, "hockey-stick": 1, "replacement": 1}
"""ICES advises in the year after the data, for the year after that."""
_FAR_FROM_ADVICE, _ANOTHER_UNIT = 2, 200
"""Ratios of the recent catch to the last advice that bring a warning, and an error."""


@with_options(AdviceOptions)
def advise(
    *,
    index: Indices | None = None,
    catch: TableLike | None = None,
    lengths: TableLike | None = None,
    model: Result | ModelOutput | None = None,
    **settings: Any,
) -> CatchAdvice:
    """Give the catch that an agreed harvest rule advises, with each factor of the rule.

    With A the last advice and m a multiplier, the rules are:

    - `rfb`: A r f b m, from the index's trend r, the mean length f and the biomass trigger b;
    - `rb`: A r b m, where there are no lengths;
    - `chr`: I H b m, a constant harvest rate H on the latest index I;
    - `slope`: A (1 + λ × the slope of ln index);
    - `hockey-stick`: a percentile of a model's catch at Fmsy, cut under a trigger;
    - `replacement`: a share of a model's recent replacement yield.

    The first three are ICES's. The change from A is limited, unless the stock is under the trigger.

    Parameters
    ----------
    index
        `year` and `index`, for the first four rules.
    catch
        `year` and the whole `catch`. chr needs it. Where discards matter: `discards`, and `catch`
        or `landings`.
    lengths
        The catch's `year`, `length` and `numbers`, for rfb and chr. Rows of one year and length
        are added up. With no `numbers`, each row is one fish.
    model
        The result of `fit_production` or `fit_aspm`, for the last two rules. A fit that is
        withheld gives no advice.

    Returns
    -------
    CatchAdvice
        `catch_advice` for `year`, the `product` before any limit, and the table of `factors`.

    Examples
    --------
    With an invented index:

    >>> import fleetenv
    >>> import pandas as pd
    >>> index = pd.DataFrame({"year": range(2018, 2024), "index": [4, 9, 10, 11, 12, 12]})
    >>> advice = fleetenv.advise(rule="rb", index=index, last_advice=1000)
    >>> advice.year, round(advice.product), round(advice.catch_advice)
    (2025, 600, 700)
    """
    options = AdviceOptions.checked(settings)
    tables = {"index": index, "catch": catch, "lengths": lengths, "model": model}
    unused = options.unused(name for name, table in tables.items() if table is not None)
    if options.rule in MODEL_RULES:
        advice = _from_model(model, options)
    else:
        advice = _from_index(index, catch, None if "lengths" in unused else lengths, options)
    if unused:
        warning = f"The {options.rule} rule does not use {listing(unused)}."
        return replace(advice, warnings=(*advice.warnings, warning))
    return advice


def _from_index(
    index: Indices | None,
    catch: TableLike | None,
    lengths: TableLike | None,
    options: AdviceOptions,
) -> CatchAdvice:
    if index is None:
        raise InputError(f"The {options.rule} rule needs an index. Add it.")
    tables = read_rule_tables(index, catch, lengths, options)
    catches, rate = tables.catches, options.discard_rate
    if options.discard_years is not None:
        rate = _discard_rate(catches, options)
    options = options.model_copy(update={"discard_rate": rate, "unit": tables.unit})
    dead_catch = None if catches is None else _dead_catch(catches, options)
    data = RuleData(tables.index, _dead_last_advice(options), dead_catch, tables.lengths)
    working = apply_index_rule(data, options)
    if catches is not None:
        working.series["catch"] = catches.catch
    working.warnings += tables.warnings
    return _advice(working, options)


def _from_model(result: Result | ModelOutput | None, options: AdviceOptions) -> CatchAdvice:
    if result is None:
        raise InputError(f"The {options.rule} rule needs a model. Add it.")
    model = ModelOutput.of(result, "model")
    check_model(model)
    # A model takes all of its catch to be dead.
    options = options.model_copy(update={"unit": unit_of(model, options), "discard_survival": 0})
    if not model.withheld:
        return replace(_advice(apply_model_rule(model, options), options), model=model.kind)
    reason = (
        f"The {options.rule} rule gives no advice, because the fit of {model.title} is withheld. "
        "The rules rfb, rb, chr and slope need only an index."
    )
    return CatchAdvice(
        rule=options.rule,
        year=options.year or last_catch_year(model) + 1,
        limited_by=None,
        unit=options.unit,
        model=model.kind,
        withheld=reason,
        factors=pd.DataFrame(columns=list(RuleFactor._fields)),
        series=pd.DataFrame(columns=["year"]),
        warnings=(reason,),
    )


def _advice(working: RuleWorking, options: AdviceOptions) -> CatchAdvice:
    year = _year(working, options)
    _check_last_advice(working, options)
    dead_catch, limited_by = _within_limits(working, options)
    if options.rule in MODEL_RULES:
        working.warnings[:0] = far_above_recent_catch(dead_catch, working.series["catch"])
    rate, last = options.discard_rate, options.last_advice
    catch = dead_catch / (1 - (rate or 0) * options.discard_survival)
    return CatchAdvice(
        rule=options.rule,
        year=year,
        catch_advice=catch,
        product=working.product,
        limited_by=limited_by,
        below_trigger=working.below_trigger,
        last_advice=last,
        change=None if last is None else catch / last - 1,
        discard_rate=rate,
        discard_survival=None if rate is None else options.discard_survival,
        landings=None if rate is None else catch * (1 - rate),
        unit=options.unit,
        withheld=None,
        levels=working.levels,
        factors=pd.DataFrame(working.factors),
        series=pd.DataFrame(working.series).sort_index().rename_axis("year").reset_index(),
        warnings=tuple(dict.fromkeys(working.warnings)),
    )


def _within_limits(working: RuleWorking, options: AdviceOptions) -> tuple[float, str | None]:
    """ICES's stability clause. It is off under the trigger, so that it cannot delay a cut."""
    product, last = working.product, _dead_last_advice(options)
    if last is None:
        if options.rule == "chr":
            working.warnings.append("With no last_advice, ICES's limits on change do not apply.")
        return product, None
    lowest, highest = last * (1 - options.max_cut), last * (1 + options.max_rise)
    if working.below_trigger:
        if product > highest:
            working.warnings.append(
                f"The advice rises by more than {options.max_rise:.0%} although the stock is under "
                "the trigger, where the rule sets no limit on change."
            )
        return product, None
    if product < lowest:
        return lowest, "max_cut"
    return (highest, "max_rise") if product > highest else (product, None)


def _year(working: RuleWorking, options: AdviceOptions) -> int:
    last = working.last_data_year
    usual = last + _YEARS_AHEAD[options.rule]
    if options.year is None:
        return usual
    if options.year < last:
        raise InputError(
            f"year is {options.year}, but the data run to {last}. Correct it; to repeat past "
            "advice, leave out the later data."
        )
    if options.year > usual:
        working.warnings.append(
            f"The data end in {last}, and would usually give advice for {usual}. The stock was "
            f"not projected on to {options.year}."
        )
    return options.year


def _check_last_advice(working: RuleWorking, options: AdviceOptions) -> None:
    """A last advice in the wrong unit, or one that was never followed, misleads every rule."""
    if options.last_advice is None or "catch" not in working.series:
        return
    recent = working.series["catch"].dropna().tail(3)
    ratio = recent.mean() / options.last_advice
    both = (
        f"The mean catch in {year_spans(recent.index)} is {number(recent.mean())}, and "
        f"last_advice is {number(options.last_advice)}."
    )
    if ratio > 0 and max(ratio, 1 / ratio) > _ANOTHER_UNIT:
        raise InputError(f"{both} Give both in the same unit.")
    if not 1 / _FAR_FROM_ADVICE <= ratio <= _FAR_FROM_ADVICE:
        working.warnings.append(
            f"{both} Check that they have the same unit. If the advice was not followed, the "
            "recent catch is the better last_advice."
        )


def _dead_last_advice(options: AdviceOptions) -> float | None:
    if options.last_advice is None:
        return None
    discards = options.last_advice_discards
    if discards is None:
        discards = options.last_advice * (options.discard_rate or 0)
    return options.last_advice - options.discard_survival * discards


def _dead_catch(catches: pd.DataFrame, options: AdviceOptions) -> pd.Series:
    if not options.discard_survival:
        return catches.catch
    if options.rule == "chr" and options.harvest_rate is None and catches.discards.isna().all():
        raise InputError("discard_survival needs a column of discards in catch. Add it.")
    return catches.landings + (1 - options.discard_survival) * catches.discards


def _discard_rate(catches: pd.DataFrame | None, options: AdviceOptions) -> float:
    if catches is None:
        raise InputError("discard_years needs catch, with a column of discards. Add it.")
    shares = catches.discards / catches.catch
    years = options.discard_years or ()
    return float(in_years(shares, years, "discard_years", "a catch and its discards").mean())
