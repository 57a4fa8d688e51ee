"""Each record against the model: its expected catch rate and its quantile residual."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import expit, ndtr, ndtri

from fleetenv.analyses.cpue.levels import TermLevels
from fleetenv.analyses.cpue.model import CpueModel
from fleetenv.glm.families import Lognormal
from fleetenv.glm.likelihood import likelihood
from fleetenv.glm.model import GlmModel
from fleetenv.glm.residuals import ProbabilitySpan, span
from fleetenv.glm.sample import Chunk, EncodedSample

QUANTILES = np.linspace(-3.5, 3.5, 57)


@dataclass(frozen=True, eq=False)
class FittedValues:
    """A model's fitted values, for records of its own sample."""

    model: CpueModel

    @cached_property
    def dispersion(self) -> float:
        """The most likely dispersion, which is the one that the distribution should have."""
        return likelihood(self.model.rate).dispersion

    def rate(self, chunk: Chunk) -> np.ndarray:
        """Expected catch per unit effort."""
        family, eta = self.model.rate.fit.family, self._predictor(self.model.rate, chunk)
        if isinstance(family, Lognormal):
            return self._presence(chunk) * np.exp(eta + self.dispersion / 2) - family.shift
        return self._presence(chunk) * np.exp(eta)

    def span(self, chunk: Chunk) -> ProbabilitySpan:
        """Where each catch falls in its fitted distribution."""
        part, y = self.model.rate, chunk.response
        eta = self._predictor(part, chunk)
        if self.model.presence is None:
            return span(part.fit.family, y, chunk.exposure, eta, self.dispersion)
        size = span(part.fit.family, np.where(y > 0, y, 1), chunk.exposure, eta, self.dispersion)
        through = 1 - self._presence(chunk) * np.where(y > 0, 1 - size.through, 1)
        return ProbabilitySpan(np.where(y > 0, through, 0), through)

    @cached_property
    def _offsets(self) -> dict[GlmModel, np.ndarray]:
        groups = self.model.sample.groups
        return {part: part.offsets(groups, part.terms) for part in self.model.parts.values()}

    def _predictor(self, part: GlmModel, chunk: Chunk) -> np.ndarray:
        eta = part.design.predictor(
            part.design.points(chunk.group, chunk.covariates), part.fit.beta
        )
        return np.clip(eta + self._offsets[part][chunk.group], -300, 300)

    def _presence(self, chunk: Chunk) -> np.ndarray | float:
        part = self.model.presence
        return 1.0 if part is None else expit(self._predictor(part, chunk))


def residual_tables(
    fitted: FittedValues, sample: EncodedSample, by: dict[str, TermLevels]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The residuals' mean and spread at each level of some variables; and their normal Q-Q plot."""

    def sums(chunk: Chunk) -> tuple:
        where = fitted.span(chunk)
        values = (None, *where.moments())
        by_level = (
            np.array([np.bincount(levels.code(chunk) + 1, v, len(levels) + 1)[1:] for v in values])
            for levels in by.values()
        )
        return where.records_below(QUANTILES), *by_level

    below, *totals = sample.chunks.total(sums)
    tables = []
    for (name, levels), (records, total, squares) in zip(by.items(), totals, strict=True):
        mean, mean_square = total / np.maximum(records, 1), squares / np.maximum(records, 1)
        spread = np.sqrt(np.maximum(mean_square - mean**2, 0))
        columns = {
            "level": levels.labels,
            "mean": mean,
            "sd": spread,
            "records": records.astype(int),
        }
        tables.append(pd.DataFrame({"term": name, **columns})[records > 0])
    share = below / sample.size
    qq = pd.DataFrame(
        {"expected": ndtri(share), "observed": QUANTILES, "gap": share - ndtr(QUANTILES)}
    )
    return pd.concat(tables, ignore_index=True), qq[np.isfinite(qq.expected)].reset_index(drop=True)
