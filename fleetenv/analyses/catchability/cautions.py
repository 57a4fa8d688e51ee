"""What a reader must know before trusting the catchability fit or its index."""

import numpy as np
import pandas as pd

from fleetenv.analyses.catchability.cycle import FittedCycle
from fleetenv.analyses.catchability.model import HarmonicModel
from fleetenv.text import count, number, percent, year_spans

CLEARLY_BETTER = 6.0
"""A gain in AICc that the best of a few lags seldom makes by chance."""
PERSISTENT = 0.85
FEW_MONTHS = 6
OUTLIER = 6.0
"""Standard deviations of the other months' errors."""


def month_warnings(monthly: pd.DataFrame, min_records: int, min_effort: float) -> list[str]:
    """The months with records that the fit leaves out, each under its first cause."""
    unfitted = monthly[(monthly.records > 0) & monthly.fitted.isna()]
    causes = {
        f"fewer than {min_records} records": unfitted.records < min_records,
        f"effort under {min_effort:g}": unfitted.effort < min_effort,
        "effort only in strata that never gave a catch": unfitted.cpue.isna(),
    }
    first_cause = np.select(list(causes.values()), list(causes), "no SST anomaly")
    return [
        f"{count(len(years), 'month')} in {year_spans(set(years))} left out of the fit: {cause}."
        for cause, years in unfitted.year.groupby(first_cause)
    ]


def outlier_warnings(monthly: pd.DataFrame) -> list[str]:
    """A month so far from the fit that it sets the errors: every month has the same weight."""
    errors = (monthly.cpue - monthly.fitted).dropna()
    worst = errors.abs().idxmax()
    others = errors.drop(worst)
    if abs(errors[worst]) <= max(OUTLIER * others.std(), 1e-6 * monthly.cpue.mean()):
        return []
    month, share = monthly.loc[worst], errors[worst] ** 2 / (errors**2).sum()
    return [
        f"One month, {month.year:.0f}-{month.month:02.0f}, holds {percent(share)} of the squared "
        f"error. Its effort is {number(month.effort)}, against a median of "
        f"{number(monthly.effort.median())}. Check its records, or set `min_effort`."
    ]


def fit_warnings(model: HarmonicModel, cycle: FittedCycle, comparison: pd.DataFrame) -> list[str]:
    """Signs that the model does not suit the series."""
    warnings = []
    if np.isnan(cycle.amplitude[0]):
        warnings.append(
            "Over a third of the cycle is never fished, so its amplitude and peak are not given."
        )
    if model.regression.rho > PERSISTENT:
        warnings.append(
            f"The errors persist from month to month (autocorrelation {model.regression.rho:.2f}), "
            "so abundance changes in a way that the trend does not follow. The errors are rough."
        )
    at_lag = comparison.groupby("lag", dropna=False).aicc.min()
    if model.lag in at_lag.index.dropna():
        best, gain = at_lag.idxmin(), at_lag[model.lag] - at_lag.min()
        if gain > CLEARLY_BETTER:
            warnings.append(
                f"SST at a lag of {count(best, 'month')} fits better than at {model.lag} "
                f"(by {gain:.1f} in AICc). Set `lag` if there is a reason for it."
            )
    return warnings


def index_warnings(index: pd.DataFrame) -> list[str]:
    """The years with no index, and those that lean on the fitted cycle."""
    if index["index"].isna().all():
        return ["There is no yearly index: too few months have a catch for years to be compared."]
    warnings = []
    if len(empty := index.year[index["index"].isna()]):
        warnings.append(f"No index for {year_spans(empty)}: no month with a catch is in the fit.")
    if len(few := index.year[index.months.between(1, min(FEW_MONTHS, index.months.max()) - 1)]):
        warnings.append(
            f"The index for {year_spans(few)} rests on fewer than {FEW_MONTHS} months, and on the "
            "fitted cycle for the rest."
        )
    return warnings
