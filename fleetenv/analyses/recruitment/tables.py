"""The sample and the hindcast as tidy tables."""

import numpy as np
import pandas as pd

from fleetenv.analyses.recruitment.final_model import FinalModel
from fleetenv.analyses.recruitment.hindcast import Hindcast
from fleetenv.analyses.recruitment.sample import RecruitmentSample
from fleetenv.analyses.recruitment.scores import class_columns, class_names
from fleetenv.analyses.recruitment.series import CLASSES


def with_year_class(table: pd.DataFrame, age: int | None) -> pd.DataFrame:
    """The table with a last column, year − age, which is empty if the age is not known."""
    return table.assign(year_class=table.year.astype("Int64") - (pd.NA if age is None else age))


def forecast_table(outlook: FinalModel, skilful: bool, detrended: bool) -> pd.DataFrame:
    """The forecast, with all that is needed to score it later."""
    years, (low, high) = outlook.sample.history.years, outlook.sample.classed.limits[0]
    return outlook.forecast().assign(
        skilful=skilful,
        weak_below=low,
        strong_above=high,
        first_year=years[0],
        last_year=years[-1],
        detrended=detrended,
    )


def hindcast_table(hindcast: Hindcast, names: np.ndarray) -> pd.DataFrame:
    """Each past year's forecast, its outcome by the limits of the time, and the scores."""
    columns = {
        "observed": class_names(hindcast.observed),
        "rps": hindcast.scores("model"),
        "rps_climatology": hindcast.scores("climatology"),
        "rps_persistence": hindcast.scores("persistence"),
        "selected": pd.array([", ".join(names[chosen]) for chosen in hindcast.chosen], "str"),
    }
    p = class_columns("p", hindcast.forecasts["model"])
    return pd.DataFrame({"year": hindcast.years} | p | columns)


def series_table(sample: RecruitmentSample) -> pd.DataFrame:
    """Each year's anomaly and class, by the limits of the whole series."""
    anomaly, observed = sample.classed.anomalies[0], class_names(sample.classed.classes[0])
    return pd.DataFrame({"year": sample.history.years, "anomaly": anomaly, "observed": observed})


def classes_table(sample: RecruitmentSample) -> pd.DataFrame:
    """Each class's limits as anomalies, its years, and their mean recruitment over that of all."""
    low, high = sample.classed.limits[0]
    members = [sample.classed.anomalies[sample.classed.classes == c] for c in range(len(CLASSES))]
    return pd.DataFrame(
        {
            "name": CLASSES,
            "lower": [np.nan, low, high],
            "upper": [low, high, np.nan],
            "years": [len(anomalies) for anomalies in members],
            "relative_recruits": [1 + anomalies.mean() for anomalies in members],
        }
    )


def paired_table(sample: RecruitmentSample) -> pd.DataFrame:
    """Which value of each candidate goes with each year of recruitment."""
    row, column = np.nonzero(np.isfinite(sample.x))
    return pd.DataFrame(
        {
            "year": sample.years[row],
            "candidate": sample.names[column],
            "predictor_year": sample.years[row] - sample.candidates.lag.to_numpy()[column],
            "value": sample.x[row, column],
            "z": sample.z[row, column],
        }
    )
