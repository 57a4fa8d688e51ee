"""The interval of a positive estimate."""

import numpy as np
import pandas as pd
from scipy import stats


def log_interval(estimate: pd.Series, cv: pd.Series, df: pd.Series) -> tuple[pd.Series, pd.Series]:
    """95% limits, estimate × exp(± t √ln(1 + cv²)), with Student's t on `df` degrees of freedom."""
    reach = np.exp(stats.t.ppf(0.975, df) * np.sqrt(np.log1p(cv**2)))
    return estimate / reach, estimate * reach
