"""A first look at each candidate, as in Voges (2003). The forecast does not use it."""

import numpy as np
import pandas as pd
from statsmodels.stats.diagnostic import lilliefors

from fleetenv.analyses.recruitment.sample import RecruitmentSample

CURVES = {"linear": 1, "quadratic": 2, "cubic": 3}


def screen(sample: RecruitmentSample, chosen: np.ndarray) -> pd.DataFrame:
    """Each candidate's normality (Kolmogorov-Smirnov, with Lilliefors' p) and curves' R²."""
    rows = []
    for j, z in enumerate(sample.z[sample.past].T):
        known = np.isfinite(sample.x[sample.past, j])
        z, anomalies = z[known], sample.anomalies[known]
        row = {"years": len(z), "normality_p": lilliefors(z)[1], "selected": j in chosen}
        row["correlation"] = np.corrcoef(z, anomalies)[0, 1]
        rows.append(row | {f"r2_{name}": _r2(z, anomalies, n) for name, n in CURVES.items()})
    return sample.candidates.join(pd.DataFrame(rows))


def correlations(sample: RecruitmentSample) -> pd.DataFrame:
    """Pearson's r for each pair of candidates."""
    z = np.where(np.isfinite(sample.x), sample.z, np.nan)[sample.past]
    first, second = np.triu_indices(len(sample.names), 1)
    r = pd.DataFrame(z).corr().to_numpy()[first, second]
    return pd.DataFrame({"candidate": sample.names[first], "other": sample.names[second], "r": r})


def _r2(z: np.ndarray, anomalies: np.ndarray, degree: int) -> float:
    powers = np.vander(z, degree + 1)
    return float(np.var(powers @ np.linalg.lstsq(powers, anomalies)[0]) / np.var(anomalies))
