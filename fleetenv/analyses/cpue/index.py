"""From predicted totals to a canonical index with its covariance."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from fleetenv.analyses.cpue.model import CpueModel
from fleetenv.analyses.cpue.prediction import PredictedTotals
from fleetenv.errors import InputError
from fleetenv.glm.design import distinct_rows

CONFIDENCE = 0.95


@dataclass(frozen=True)
class ScaledIndex:
    """The rows of some totals that have an estimate, as logs about their mean, with gradients.

    With b the logs and C = I − 11′/n, the index is exp(Cb) and its covariance C V C′: the canonical
    form of Francis (1999), in which every year has an error and none is the reference.
    """

    model: CpueModel
    table: pd.DataFrame
    logs: np.ndarray
    gradients: list[np.ndarray]

    @classmethod
    def of(
        cls, model: CpueModel, totals: PredictedTotals, rows: np.ndarray | bool = True
    ) -> "ScaledIndex":
        """Scale some rows to a geometric mean of 1."""
        chosen = totals.table.total.notna().to_numpy() & rows
        logs = np.log(totals.table.total.to_numpy()[chosen])
        size = max(len(logs), 1)
        gradients = [g[chosen] - g[chosen].sum(axis=0) / size for g in totals.gradients]
        return cls(model, totals.table[chosen], logs - logs.sum() / size, gradients)

    def covariance(self, cluster: Sequence[str] = ()) -> tuple[np.ndarray, float]:
        """The covariance of the log index, and its degrees of freedom.

        With `cluster`, the factors that define clusters, it is the sandwich estimate with the usual
        G/(G−1) × (n−1)/(n−k) correction. It then includes the covariance between two parts.
        """
        fits = [part.fit for part in self.model.parts.values()]
        if not cluster:
            terms = [f.times_covariance(g) @ g.T for g, f in zip(self.gradients, fits, strict=True)]
            df = np.inf if fits[0].family.fixed_dispersion else fits[0].residual_df
            return np.sum(terms, axis=0), df
        sample = self.model.sample
        labels, _ = distinct_rows(sample.groups[list(cluster)])
        if (clusters := np.count_nonzero(np.bincount(labels, sample.counts))) < 2:
            raise InputError(
                f"All records have one {cluster[0]}, so errors cannot be clustered by it."
            )
        influence = sum(
            part.scores_by(labels) @ (part.fit.inverse_information @ gradient.T)
            for part, gradient in zip(self.model.parts.values(), self.gradients, strict=True)
        )
        records = fits[0].observed.sample.size
        correction = clusters / (clusters - 1) * (records - 1) / fits[0].residual_df
        return correction * np.asarray(influence).T @ influence, int(clusters) - 1

    def with_intervals(self, covariance: np.ndarray, df: float) -> pd.DataFrame:
        """The table with `index`, `se_log`, `lower` and `upper`."""
        se = np.sqrt(np.maximum(np.diag(covariance), 0))
        reach = se * _critical_value(df)
        with np.errstate(over="ignore"):
            limits = {"lower": np.exp(self.logs - reach), "upper": np.exp(self.logs + reach)}
        return pd.DataFrame({**self.table, "index": np.exp(self.logs), "se_log": se, **limits})

    def change(self, covariance: np.ndarray, df: float) -> dict[str, Any]:
        """The relative change from the first year to the last, with its interval."""
        variance = covariance[0, 0] + covariance[-1, -1] - 2 * covariance[0, -1]
        reach = np.sqrt(max(variance, 0)) * _critical_value(df) * np.array([0, -1, 1])
        values = np.expm1(np.minimum(self.logs[-1] - self.logs[0] + reach, 700)).tolist()
        return dict(zip(("change", "change_lower", "change_upper"), values, strict=True))


def _critical_value(df: float) -> float:
    tail = (1 + CONFIDENCE) / 2
    return ndtri(tail) if np.isinf(df) else stdtrit(df, tail)
