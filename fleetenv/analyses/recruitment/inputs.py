"""The recruitment series, checked and filtered. A fault is named by its row's label."""

from typing import Any

import numpy as np
import pandas as pd

from fleetenv.analyses.recruitment.options import FEWEST_YEARS, RecruitmentOptions
from fleetenv.analyses.recruitment.series import YEARS_TO_SCALE, RecruitmentHistory
from fleetenv.errors import InputError, suggest
from fleetenv.filters import parse_filters, unmatched_warnings
from fleetenv.text import count, plain_name, year_spans


def checked_table(table: Any, what: str, numbers: list[str]) -> pd.DataFrame:
    """A table with whole years and these columns of numbers, indexed by where each row stands."""
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"The {what} must be a pandas DataFrame with a year column.")
    table = table.reset_index() if table.index.name == "year" else table
    if table.index.name != "place":
        table = table.set_axis([f"The {what}, row {label}" for label in table.index])
    for name in ["year", *numbers]:
        if name not in table:
            raise InputError(f"The {what} has no column '{name}'. {suggest(name, table.columns)}")
        values = pd.to_numeric(table[name], errors="coerce").astype(float)
        unreadable = table[name].notna() & ~np.isfinite(values)
        refuse(unreadable, f"{name} is not a number. Correct it, or leave it empty.")
        table = table.assign(**{name: values})
    refuse(table.year % 1 != 0, "it has no whole year. Give one, or remove the row.")
    return table.astype({"year": int})


def refuse(faulty: pd.Series, message: str) -> None:
    """Stop at the first faulty row."""
    if faulty.any():
        raise InputError(f"{faulty.idxmax()}: {message}")


def refuse_repeats(rows: pd.DataFrame, within: list[str], remedy: str) -> None:
    """Stop at the first year that is given twice."""
    if (repeated := rows.duplicated([*within, "year"])).any():
        refuse(repeated, f"the year {rows.year[repeated].iloc[0]} is repeated. {remedy}")


def recruitment_history(
    series: pd.DataFrame, options: RecruitmentOptions
) -> tuple[RecruitmentHistory, list[str]]:
    """The years that have recruits, by survey, and warnings about what was left out."""
    if isinstance(series, pd.DataFrame):
        series = series.rename(columns=plain_name)
    rows = checked_table(series, "recruitment series", ["recruits"])
    rows, respelt = _one_spelling(rows) if "survey" in rows else (rows.assign(survey=""), [])
    rows, warnings = _filtered(rows, options)
    warnings += respelt
    rows = rows.dropna(subset="recruits")
    refuse_repeats(rows, ["survey"], "Give each year once, or name its survey in a survey column.")
    refuse(rows.recruits < 0, "recruits is negative. Give numbers, not logarithms or a code.")
    if options.detrend:
        refuse(rows.recruits == 0, "recruits is 0, but the trend is in logs. Turn detrend off.")
    recruits = rows.pivot(index="year", columns="survey", values="recruits")
    unscaled = (recruits.count() < YEARS_TO_SCALE) | (recruits.sum() == 0)
    if recruits.shape[1] > 1:
        warnings += [
            f"The survey '{survey}' is left out: scaling it to its own mean takes {YEARS_TO_SCALE} "
            "years and some recruits. If it continues another, give both one name in a survey "
            "column."
            for survey in recruits.columns[unscaled]
        ]
        recruits = recruits.loc[:, ~unscaled].dropna(how="all")
    elif len(recruits) and not recruits.to_numpy().any():
        raise InputError("The recruitment series is 0 in every year. Check its recruits column.")
    if options.limits_in == "recruits" and recruits.shape[1] > 1:
        raise InputError(
            "Each survey has a scale of its own, so limits cannot be in recruits. Remove "
            "limits_in, and give the limits as (R − mean) / mean."
        )
    years = recruits.index.to_numpy()
    check_length(years, "The recruitment series has")
    if gaps := set(range(years[0], years[-1])) - set(years):
        warnings.append(
            f"The recruitment series has a gap: no value for {year_spans(gaps)}. Nothing is filled "
            "in, and lags still count calendar years."
        )
    return RecruitmentHistory(years, recruits.to_numpy()[None]), warnings


def check_length(years: np.ndarray, subject: str, remedy: str = "Add years.") -> None:
    """Refuse too few years to fit three classes."""
    if len(years) < FEWEST_YEARS:
        which = f" ({year_spans(years)})" if len(years) else ""
        raise InputError(
            f"{subject} {count(len(years), 'year')}{which}, and a forecast needs at least "
            f"{FEWEST_YEARS}. {remedy}"
        )


def _one_spelling(rows: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Names that differ only in case or closing punctuation are one survey."""
    refuse(rows.survey.isna() & rows.recruits.notna(), "it names no survey. Fill it in.")
    written = rows.survey.astype("str").fillna("")
    key = written.str.normalize("NFKC").str.casefold().str.strip(" .").to_numpy()
    usual = written.groupby(key).transform(lambda names: names.mode().iloc[0])
    pairs = {(a, b) for a, b in zip(written, usual, strict=True) if a != b}
    return rows.assign(survey=usual), [
        f"The survey '{a}' is read as '{b}'." for a, b in sorted(pairs)
    ]


def _filtered(rows: pd.DataFrame, options: RecruitmentOptions) -> tuple[pd.DataFrame, list[str]]:
    warnings, kept = [], np.ones(len(rows), bool)
    for rule in parse_filters(options.keep, options.drop):
        if rule.column not in rows:
            hint = suggest(rule.column, rows.columns)
            raise InputError(f"The filter '{rule}' names no column of the series. {hint}")
        warnings += unmatched_warnings(rule, rule.found(rows))
        kept &= ~rule.removes(rows)
    return rows[kept], warnings
