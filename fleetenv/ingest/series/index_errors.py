"""Each way to give an index's error, as the standard error of its logarithm."""

import re
from statistics import NormalDist

import numpy as np
import pandas as pd

from fleetenv.errors import InputError
from fleetenv.ingest.records.schema import Column
from fleetenv.ingest.series.headers import SHARE, words_of

_SPREADS = "se sd stderr std_err std_error standard_error std stdev std_dev standard_deviation"
_LEVELS = ("", "95", "_95", "90", "_90", "80", "_80")


def _with_word(word: str, stems: str) -> tuple[str, ...]:
    forms = ("{0}_{1}", "{1}_{0}", "{0}{1}", "{1}{0}", "{0}_of_{1}", "{0}_of_{1}_index")
    return tuple(form.format(stem, word) for stem in stems.split() for form in forms)


def _limit(stems: str) -> Column:
    names = [f"{stem}{level}" for stem in stems.split() for level in _LEVELS]
    return Column(spellings=(*names, *(f"{name}_percent_ci" for name in names)))


ERRORS = {
    "se_log": Column(
        spellings=(*_with_word("log", _SPREADS), *_with_word("ln", _SPREADS), "se_log_index")
    ),
    "cv": Column(
        spellings=("c_v", "rse", "coefficient_of_variation", "index_cv", "percent_cv"),
        quantity=SHARE,
    ),
    "se_index": Column(spellings=("sd_index",)),
    "se": Column(
        spellings=(*_SPREADS.split(), "index_se", "error", "ecart_type", "error_estandar")
    ),
    "var_log": Column(spellings=_with_word("log", "var variance")),
    "var_index": Column(),
    "variance": Column(spellings=("var", "varianza")),
    "sample_sd": Column(),
    "sample_var": Column(spellings=("sample_variance",)),
    "lower": _limit("lower lwr lci lcl low lo ci_lower ci_low lower_ci lower_limit"),
    "upper": _limit("upper upr uci ucl high hi ci_upper ci_high upper_ci upper_limit"),
}
_PLAUSIBLE = (0.005, 3)
"""No real index has a typical relative error outside this range."""
_LARGEST_CV = 2
_OF_A_SAMPLE = re.compile(
    r"(^|_)(sd|stdev|dev|deviation|ecart_type|var|variance|varianza|std$)(_|$)"
)
_SAMPLED = "(obs|observations|samples|records|tows|hauls|sets|stations|trips)"
_SAMPLE_SIZE = re.compile(rf"n|count|sample_size|((n|no|num|number)_?(of_)?)?{_SAMPLED}")


def log_errors(
    rows: pd.DataFrame, headers: dict[str, str], title: str
) -> tuple[pd.Series, list[str], list[str]]:
    """`se_log` from the most direct of the `ERRORS` that is given; the columns used; and notes.

    A negative error keeps its sign, so that the step refuses it in the years that it fits.
    """
    given = [name for name in ERRORS if name in headers and rows[name].notna().any()]
    if "cv" in given:
        cv, notes = _as_share(rows.cv, title)
        direct = rows.get("se_log", pd.Series(np.nan, rows.index))
        return direct.fillna(_from_cv(cv)), ["se_log", "cv"], notes
    if "se_log" in given:
        return rows.se_log, ["se_log"], []
    if "var_log" in given:
        return _root(rows.var_log), ["var_log"], []
    for name in ("se_index", "var_index"):
        if name in given:
            se = rows[name] if name == "se_index" else _root(rows[name])
            return _from_cv(se / rows["index"]), [name], []

    sizes = [c for c in rows if _SAMPLE_SIZE.fullmatch(c) and rows[c].dtype.kind in "iuf"]
    for name in ("sample_sd", "sample_var"):
        if name in given:
            sd = rows[name] if name == "sample_sd" else _root(rows[name])
            size = _sample_size(rows, sizes, f"{title}: '{headers[name]}'")
            return _from_cv(sd / np.sqrt(size) / rows["index"]), [name, str(size.name)], []

    has_limits = {"lower", "upper"} <= set(given)
    for name in ("se", "variance"):
        if name not in given:
            continue
        stem, of_sample = ("se", "sample_sd") if name == "se" else ("var", "sample_var")
        if sizes and _OF_A_SAMPLE.search("_".join(words_of(headers[name]))):
            if has_limits:
                continue
            raise InputError(
                f"{title}: is '{headers[name]}' the spread among the '{sizes[0]}' records, or the "
                f"error of the index? Head it {of_sample}, or else {stem}_index or {stem}_log. Or, "
                "in a project file, give the index as "
                f'{{ file = "…", columns = {{ {of_sample} = "{headers[name]}" }} }}.'
            )
        se = rows[name] if name == "se" else _root(rows[name])
        of_log, of_index = _is_plausible(se), _is_plausible(se / rows["index"])
        if of_log != of_index:
            scale = "the logarithm of the index" if of_log else "the index itself"
            note = f"{title}: to judge by its size, '{headers[name]}' is of {scale}."
            return se if of_log else _from_cv(se / rows["index"]), [name], [note]
        if not has_limits:
            raise InputError(
                f"{title}: is '{headers[name]}' of the log of the index, or of the index itself? "
                f"Head it {stem}_log or {stem}_index. Or, in a project file, give the index as "
                f'{{ file = "…", columns = {{ {stem}_log = "{headers[name]}" }} }}.'
            )
    if has_limits:
        level = int(next(iter(re.findall("90|80", headers["lower"])), 95))
        note = f"{title}: the errors come from the limits, taken to be {level}% limits."
        return _from_limits(rows, level / 100), ["lower", "upper"], [note]
    return pd.Series(np.nan, rows.index), [], []


def _sample_size(rows: pd.DataFrame, sizes: list[str], spread: str) -> pd.Series:
    sizes = ["n"] if "n" in sizes else sizes
    if len(sizes) != 1 or (rows[sizes[0]] < 1).any():
        raise InputError(f"{spread} needs each year's number of records, in a column headed 'n'.")
    return rows[sizes[0]]


def _from_cv(cv: pd.Series) -> pd.Series:
    return np.sign(cv) * np.sqrt(np.log1p(cv**2))


def _root(variance: pd.Series) -> pd.Series:
    return np.sign(variance) * np.sqrt(variance.abs())


def _is_plausible(relative_error: pd.Series) -> bool:
    return bool(_PLAUSIBLE[0] <= relative_error.median() <= _PLAUSIBLE[1])


def _as_share(cv: pd.Series, title: str) -> tuple[pd.Series, list[str]]:
    """CVs that are all above 1, and mostly far above, are percentages."""
    if not cv.median() > _LARGEST_CV:
        doubt = f"{title} has a CV of {cv.max():g}, or {cv.max():.0%}. Check that it is a share."
        return cv, [doubt] if cv.max() > 2 * _LARGEST_CV else []
    if cv[cv > 0].min() < 1 or cv.median() > 100 * _LARGEST_CV:
        raise InputError(
            f"{title} has CVs from {cv.min():g} to {cv.max():g}. Write them all as shares, such as "
            "0.2, or head the column 'cv (%)'."
        )
    return cv / 100, [f"{title}: CVs of {cv.min():g} to {cv.max():g} were read as percentages."]


def _from_limits(rows: pd.DataFrame, level: float) -> pd.Series:
    """Limits are index ± z se, or index ×/÷ exp(z se_log), whichever is nearer to symmetric."""
    index, lower, upper = rows["index"], rows.lower, rows.upper
    width = 2 * NormalDist().inv_cdf((1 + level) / 2)
    if (lower.dropna() > 0).all():
        off_on_log_scale = (np.sqrt(lower * upper) / index - 1).abs().median()
        if off_on_log_scale <= ((lower + upper) / 2 / index - 1).abs().median():
            return np.log(upper / lower) / width
    # A lower limit may have been cut off at zero.
    return _from_cv(2 * (upper - index) / width / index)
