"""What a reader must know before trusting the catchability fit or its index."""

import numpy as np
import pandas as pd

from fleetenv.analyses.catchability.cycle import Cycle
from fleetenv.analyses.catchability.model import HarmonicModel
from fleetenv.text import count, year_spans

CLEARLY_BETTER = 6.0
"""A gain in AICc that the best of a few lags seldom makes by chance."""
PERSISTENT = 0.85
FEW_MONTHS = 6


def month_warnings(monthly: pd.DataFrame, min_records: int) -> list[str]:
    """The months with records that the fit leaves out."""
    thin = monthly.records.between(1, min_records - 1)
    causes = {
        f"fewer than {min_records} records": thin,
        "effort only in strata that never gave a catch": (
            (monthly.records >= min_records) & monthly.cpue.isna()
        ),
        "no SST anomaly": ~thin & monthly.cpue.notna() & monthly.fitted.isna(),
    }
    return [
        f"{count(int(months.sum()), 'month')} in {year_spans(set(monthly.year[months]))} left out "
        f"of the fit: {cause}."
        for cause, months in causes.items()
        if months.any()
    ]


def fit_warnings(model: HarmonicModel, cycle: Cycle, comparison: pd.DataFrame) -> list[str]:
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
        warnings.append(f"No index for {year_spans(empty)}: no month fitted has a catch.")
    if len(few := index.year[index.months.between(1, min(FEW_MONTHS, index.months.max()) - 1)]):
        warnings.append(
            f"The index for {year_spans(few)} rests on fewer than {FEW_MONTHS} months, and on the "
            "fitted cycle for the rest."
        )
    return warnings
