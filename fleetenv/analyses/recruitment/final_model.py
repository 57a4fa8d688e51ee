"""The model fitted to every year: its forecasts, and what drives them."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from sklearn.linear_model import LogisticRegression

from fleetenv.analyses.recruitment.candidates import RecruitmentSample
from fleetenv.analyses.recruitment.logit import CONTRASTS
from fleetenv.analyses.recruitment.model import ClassModels, fit_models
from fleetenv.analyses.recruitment.options import RecruitmentOptions
from fleetenv.analyses.recruitment.series import REAL, STRONG, WEAK, class_columns, column_names
from fleetenv.text import listing, year_spans

CURVE_POINTS = 61
DRIVER_COLUMNS = [
    "year",
    "candidate",
    "predictor",
    "predictor_year",
    "value",
    "z",
    "unprecedented",
    "change_weak",
    "change_strong",
]


def fit_final_model(sample: RecruitmentSample, options: RecruitmentOptions) -> "FinalModel":
    """Select and fit just as for each year of the hindcast, but on all the years."""
    z = sample.fitted_z
    models = fit_models(z, sample.anomalies[np.newaxis], sample.classes[np.newaxis], options)
    penalty = models.penalty[REAL]
    if options.model != "ordinal" and penalty > 0:
        # The model that is issued comes from the reference library, not from the batched solver.
        ridge = LogisticRegression(C=1 / penalty, solver="newton-cg", tol=1e-10)
        ridge.fit(z[:, models.chosen[REAL]], sample.classes)
        theta = np.vstack([ridge.intercept_, ridge.coef_.T]) @ CONTRASTS.T
        models = replace(models, theta=theta.reshape(1, -1))
    return FinalModel(sample, models)


@dataclass(frozen=True)
class FinalModel:
    """A sample and its model. `models` holds just one, that of the real history."""

    sample: RecruitmentSample
    models: ClassModels

    @property
    def chosen(self) -> np.ndarray:
        """The model's columns of `sample.z`, in order of entry."""
        return self.models.chosen[REAL]

    @property
    def selected(self) -> list[str]:
        """Their names."""
        return self.sample.names[self.chosen].tolist()

    @property
    def penalty(self) -> float:
        """λ, which is 0 for a plain logit and for a model with no predictor."""
        return float(self.models.penalty[REAL])

    @property
    def can_forecast(self) -> np.ndarray:
        """True for each coming year whose predictors are known. An empty model needs any one."""
        known = np.isfinite(self.sample.z)
        coming = self.sample.years > self.sample.history.years[-1]
        return coming & known[:, self.chosen].all(axis=1) & known.any(axis=1)

    def predict(self, z: np.ndarray) -> np.ndarray:
        """Probabilities by row of `z` and class."""
        return self.models.predict(z)[REAL]

    def forecast_table(self, skilful: bool, detrended: bool) -> pd.DataFrame:
        """Each coming year's probabilities and climatology's, with what is needed to score them."""
        sample = self.sample
        p = self.predict(sample.z[self.can_forecast])
        climatology = np.broadcast_to(self.models.climatology, p.shape)
        weak_below, strong_above = sample.classified.limits[REAL]
        table = pd.DataFrame(
            {
                "year": sample.years[self.can_forecast],
                **class_columns("p", p),
                **class_columns("climatology", climatology),
            }
        )
        return table.assign(
            skilful=skilful,
            weak_below=weak_below,
            strong_above=strong_above,
            first_year=sample.history.years[0],
            last_year=sample.history.years[-1],
            detrended=detrended,
        )

    def drivers_table(self) -> pd.DataFrame:
        """For each year and predictor, how the forecast differs from one with it at its mean."""
        rows = [
            self._driver(row, column)
            for row in np.flatnonzero(self.can_forecast).tolist()
            for column in self.chosen
        ]
        return pd.DataFrame(rows, columns=DRIVER_COLUMNS)

    def _driver(self, row: int, column: int) -> dict[str, object]:
        sample = self.sample
        z_at_mean = sample.z[row].copy()
        z_at_mean[column] = 0
        p, p_at_mean = self.predict(np.array([sample.z[row], z_at_mean]))
        change = p - p_at_mean
        candidate = sample.candidates.loc[column]
        z, fitted_z = sample.z[row, column], sample.fitted_z[:, column]
        return {
            "year": sample.years[row],
            "candidate": candidate.candidate,
            "predictor": candidate.predictor,
            "predictor_year": sample.years[row] - candidate.lag,
            "value": sample.x[row, column],
            "z": z,
            "unprecedented": not fitted_z.min() <= z <= fitted_z.max(),
            "change_weak": change[WEAK],
            "change_strong": change[STRONG],
        }

    def response_table(self) -> pd.DataFrame:
        """The probabilities over each predictor's range, with the others at their means."""
        sample, rows = self.sample, []
        for column in self.chosen:
            seen = sample.z[sample.fitted | self.can_forecast, column]
            z = np.zeros((CURVE_POINTS, len(sample.names)))
            z[:, column] = np.linspace(seen.min(), seen.max(), CURVE_POINTS)
            for value, p in zip(z[:, column], self.predict(z), strict=True):
                rows.append((sample.names[column], value, *p))
        return pd.DataFrame(rows, columns=["candidate", "z", *column_names("p")])

    def awaited_warnings(self) -> list[str]:
        """If the year after the series has no forecast, the predictors that it is waiting for."""
        sample = self.sample
        next_year = sample.history.years[-1] + 1
        if next_year in sample.years[self.can_forecast]:
            return []
        known = np.isfinite(sample.z[sample.years == next_year]).any(axis=0)
        needed = self.chosen if len(self.chosen) else np.arange(len(sample.names))
        awaited = sample.candidates.loc[needed[~known[needed]]]
        names = " and ".join(
            f"{listing(predictors)} of {next_year - lag}"
            for lag, predictors in awaited.groupby("lag").predictor
        )
        return [
            f"There is no forecast for {next_year} yet: it awaits {names}. A season counts only "
            "when it is complete."
        ]


def extrapolation_warnings(drivers: pd.DataFrame) -> list[str]:
    """The forecasts that have a predictor outside its range in the years fitted."""
    outside = drivers[drivers.unprecedented.astype(bool)]
    return [
        f"{name} is outside the range that was fitted, so the forecast for {year_spans(years)} is "
        "an extrapolation."
        for name, years in outside.groupby("candidate").year
    ]
