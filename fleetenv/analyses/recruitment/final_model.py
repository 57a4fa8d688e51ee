"""The model fitted to every year, its forecasts, and what drives them."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from sklearn.linear_model import LogisticRegression

from fleetenv.analyses.recruitment.logit import CONTRASTS
from fleetenv.analyses.recruitment.model import ClassModels, train
from fleetenv.analyses.recruitment.options import RecruitmentOptions
from fleetenv.analyses.recruitment.sample import RecruitmentSample
from fleetenv.analyses.recruitment.scores import by_class, class_columns
from fleetenv.analyses.recruitment.series import STRONG, WEAK


@dataclass(frozen=True)
class FinalModel:
    """A sample and its model."""

    sample: RecruitmentSample
    model: ClassModels

    @property
    def chosen(self) -> np.ndarray:
        """The candidates in the model, in order of entry."""
        return self.model.chosen[0]

    @property
    def ready(self) -> np.ndarray:
        """True for each coming year whose predictors are known. An empty model needs any one."""
        known = np.isfinite(self.sample.z)
        coming = self.sample.years > self.sample.history.years[-1]
        return coming & known[:, self.chosen].all(axis=1) & known.any(axis=1)

    def forecast(self) -> pd.DataFrame:
        """Each coming year's probabilities, and climatology's."""
        p = self._predict(self.sample.z[self.ready])
        climatology = np.broadcast_to(self.model.climatology, p.shape)
        columns = class_columns("p", p) | class_columns("climatology", climatology)
        return pd.DataFrame({"year": self.sample.years[self.ready]} | columns)

    def drivers(self) -> pd.DataFrame:
        """For each year and predictor, how the forecast differs from one with it at its mean."""
        sample, rows = self.sample, []
        for i in np.flatnonzero(self.ready):
            for j in self.chosen:
                usual = np.where(np.arange(len(sample.names)) == j, 0, sample.z[i])
                change = np.subtract(*self._predict(np.array([sample.z[i], usual])))
                name, predictor, lag = sample.candidates.loc[j]
                year, past = sample.years[i], sample.z[sample.past, j]
                beyond = not past.min() <= sample.z[i, j] <= past.max()
                about = year, name, predictor, year - lag, sample.x[i, j], sample.z[i, j], beyond
                rows.append((*about, change[WEAK], change[STRONG]))
        columns = [
            "year",
            "candidate",
            "predictor",
            "predictor_year",
            "value",
            "z",
            "unprecedented",
        ]
        return pd.DataFrame(rows, columns=[*columns, "change_weak", "change_strong"])

    def response(self) -> pd.DataFrame:
        """The probabilities over each predictor's range, with the others at their means."""
        rows = []
        for j in self.chosen:
            seen = self.sample.z[self.sample.past | self.ready, j]
            z = np.zeros((61, len(self.sample.names)))
            z[:, j] = np.linspace(seen.min(), seen.max(), len(z))
            curve = zip(z[:, j], self._predict(z), strict=True)
            rows += [(self.sample.names[j], at, *p) for at, p in curve]
        return pd.DataFrame(rows, columns=["candidate", "z", *by_class("p")])

    def _predict(self, z: np.ndarray) -> np.ndarray:
        return self.model.predict(z)[0]


def fit_final_model(sample: RecruitmentSample, options: RecruitmentOptions) -> FinalModel:
    """Select and fit as at each origin of the hindcast, on all the years."""
    z = sample.z[sample.past]
    model = train(z, sample.anomalies[None], sample.classes[None], options)
    if options.model != "ordinal" and model.penalty[0] > 0:
        # The model that is issued comes from the reference library, not from the batched solver.
        ridge = LogisticRegression(C=1 / model.penalty[0], solver="newton-cg", tol=1e-10)
        ridge.fit(z[:, model.chosen[0]], sample.classes)
        theta = np.vstack([ridge.intercept_, ridge.coef_.T]) @ CONTRASTS.T
        model = replace(model, theta=theta.reshape(1, -1))
    return FinalModel(sample, model)
