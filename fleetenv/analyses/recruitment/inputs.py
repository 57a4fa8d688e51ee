"""The user's recruitment series and predictors, checked. A fault is named by its row."""

import numpy as np
import pandas as pd

from fleetenv.analyses.recruitment.options import MIN_YEARS, RecruitmentOptions
from fleetenv.analyses.recruitment.series import MIN_SURVEY_YEARS, RecruitmentHistory
from fleetenv.errors import InputError, suggest
from fleetenv.filters import parse_filters, unmatched_warnings
from fleetenv.ingest.series.given import TableLike
from fleetenv.ingest.series.headers import is_unnamed
from fleetenv.ingest.series.input_table import InputTable
from fleetenv.ingest.series.recruitment import read_predictors, read_series
from fleetenv.text import count, year_spans

OUTLIER_RANGES = 10
"""A predictor's value is doubtful beyond this many interquartile ranges from its median."""


def recruitment_history(
    series: TableLike | InputTable, options: RecruitmentOptions
) -> tuple[RecruitmentHistory, list[str]]:
    """The years that have recruits, by survey, and warnings about what was left out."""
    table = series if isinstance(series, InputTable) else read_series([series], options.age)
    table = table.using(*(rule.column for rule in parse_filters(options.keep, options.drop)))
    rows = checked_table(table.rows, "recruitment series", ["recruits"])
    rows, spelling_warnings = _with_one_name_for_each_survey(rows)
    rows, filter_warnings = _filtered(rows, options)
    rows = rows.dropna(subset="recruits")
    _check_recruits(rows, options.detrend)

    by_survey = rows.pivot(index="year", columns="survey", values="recruits")
    by_survey, survey_warnings = _usable_surveys(by_survey)
    if options.limits_in == "recruits" and len(by_survey.columns) > 1:
        raise InputError(
            "Each survey has a scale of its own, so limits cannot be in recruits. Remove "
            "limits_in, and give the limits as (R − mean) / mean."
        )
    years = by_survey.index.to_numpy()
    check_enough_years(years, "The recruitment series has", "Add years.")

    warnings = [*table.warnings, *filter_warnings, *spelling_warnings, *survey_warnings]
    if gaps := set(range(years[0], years[-1])) - set(years):
        warnings.append(
            f"The recruitment series has a gap: no value for {year_spans(gaps)}. Nothing is filled "
            "in, and lags still count calendar years."
        )
    return RecruitmentHistory(years, by_survey.to_numpy()[np.newaxis]), warnings


def _with_one_name_for_each_survey(rows: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Names that differ only in case, or in spaces and full stops at the ends, are one survey."""
    if "survey" not in rows:
        return rows.assign(survey=""), []
    refuse_rows(rows.survey.isna() & rows.recruits.notna(), "it names no survey. Fill it in.")
    written = rows.survey.astype("str").fillna("")
    simplified = written.str.normalize("NFKC").str.casefold().str.strip(" .").to_numpy()
    commonest = written.groupby(simplified).transform(lambda names: names.mode().iloc[0])
    changes = {(old, new) for old, new in zip(written, commonest, strict=True) if old != new}
    warnings = [f"The survey '{old}' is read as '{new}'." for old, new in sorted(changes)]
    return rows.assign(survey=commonest), warnings


def _filtered(rows: pd.DataFrame, options: RecruitmentOptions) -> tuple[pd.DataFrame, list[str]]:
    warnings = []
    kept = np.ones(len(rows), bool)
    for rule in parse_filters(options.keep, options.drop):
        if rule.column not in rows:
            hint = suggest(rule.column, rows.columns)
            raise InputError(f"The filter '{rule}' names no column of the series. {hint}")
        warnings += unmatched_warnings(rule, rule.found(rows))
        kept &= ~rule.removes(rows)
    return rows[kept], warnings


def _check_recruits(rows: pd.DataFrame, detrend: bool) -> None:
    remedy = "Give each year once, or name its survey in a survey column."
    _refuse_repeated_years(rows, ["survey"], remedy)
    refuse_rows(rows.recruits < 0, "recruits is negative. Give numbers, not logarithms or a code.")
    if detrend:
        message = "recruits is 0, but the trend is in logs. Turn detrend off."
        refuse_rows(rows.recruits == 0, message)


def _usable_surveys(by_survey: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The surveys (columns) that can be scaled to their own mean."""
    if len(by_survey.columns) <= 1:
        if len(by_survey) and not by_survey.to_numpy().any():
            raise InputError(
                "The recruitment series is 0 in every year. Check its recruits column."
            )
        return by_survey, []
    unusable = (by_survey.count() < MIN_SURVEY_YEARS) | (by_survey.sum() == 0)
    warnings = [
        f"The survey '{survey}' is left out: scaling it to its own mean takes {MIN_SURVEY_YEARS} "
        "years and some recruits. If it continues another, give both one name in a survey column."
        for survey in by_survey.columns[unusable]
    ]
    return by_survey.loc[:, ~unusable].dropna(how="all"), warnings


def checked_predictors(given: TableLike | InputTable) -> tuple[dict[str, pd.Series], list[str]]:
    """Each of the user's predictors by year, and warnings about columns and doubtful values."""
    read = given if isinstance(given, InputTable) else read_predictors([given], {})
    table = checked_table(read.rows, "table of predictors", [])
    predictors, warnings = {}, list(read.warnings)
    for name in table.columns.drop("year"):
        if is_unnamed(name):
            warnings.append("A column of predictors is left out, because it has no heading.")
        elif pd.to_numeric(table[name], errors="coerce").isna().all():
            warnings.append(f"The predictor {name} is left out, because it holds no numbers.")
        else:
            rows = table.assign(**{name: _as_numbers(table[name])}).dropna(subset=name)
            _refuse_repeated_years(rows, [], f"Give {name} once for each year.")
            predictors[name] = rows.set_index("year")[name].sort_index()
            warnings += _outlier_warnings(predictors[name])
    return predictors, warnings


def _outlier_warnings(values: pd.Series) -> list[str]:
    """Name the first value that may be a code for "missing", such as −999."""
    lower_quartile, median, upper_quartile = values.quantile([0.25, 0.5, 0.75])
    spread = upper_quartile - lower_quartile
    outliers = values[(values - median).abs() > OUTLIER_RANGES * spread]
    if spread == 0 or outliers.empty:
        return []
    return [
        f"{values.name} is {outliers.iloc[0]:g} in {outliers.index[0]}, far from its other values. "
        "If that stands for missing, leave the cell empty."
    ]


def checked_table(table: object, what: str, numbers: list[str]) -> pd.DataFrame:
    """A table with whole years and these columns of numbers, indexed by each row's place.

    A table that was read from files already has an index called `place`, with file and line.
    """
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"The {what} must be a pandas DataFrame with a year column.")
    rows = table.reset_index() if table.index.name == "year" else table
    if rows.index.name != "place":
        rows = rows.set_axis([f"The {what}, row {label}" for label in rows.index])
    for name in ["year", *numbers]:
        if name not in rows:
            raise InputError(f"The {what} has no column '{name}'. {suggest(name, rows.columns)}")
        rows = rows.assign(**{name: _as_numbers(rows[name])})
    refuse_rows(rows.year % 1 != 0, "it has no whole year. Give one, or remove the row.")
    return rows.astype({"year": int})


def _as_numbers(column: pd.Series) -> pd.Series:
    values = pd.to_numeric(column, errors="coerce").astype(float)
    unreadable = column.notna() & ~np.isfinite(values)
    refuse_rows(unreadable, f"{column.name} is not a number. Correct it, or leave it empty.")
    return values


def refuse_rows(faulty: pd.Series, message: str) -> None:
    """Stop at the first faulty row, and name its place."""
    if faulty.any():
        raise InputError(f"{faulty.idxmax()}: {message}")


def _refuse_repeated_years(rows: pd.DataFrame, within: list[str], remedy: str) -> None:
    repeated = rows.duplicated([*within, "year"])
    if repeated.any():
        refuse_rows(repeated, f"the year {rows.year[repeated].iloc[0]} is repeated. {remedy}")


def check_enough_years(years: np.ndarray, subject: str, remedy: str) -> None:
    """Refuse too few years to fit three classes."""
    if len(years) < MIN_YEARS:
        which = f" ({year_spans(years)})" if len(years) else ""
        raise InputError(
            f"{subject} {count(len(years), 'year')}{which}, and a forecast needs at least "
            f"{MIN_YEARS}. {remedy}"
        )
