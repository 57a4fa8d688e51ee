"""The tables that a reviewer asks for: the index step by step, effects, residuals and peels."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import expit, ndtr, ndtri

from fleetenv.analyses.cpue.effects import (
    TermLevels,
    cross_table,
    factor_levels,
    levels_of,
    long_table,
    main_terms,
    term_effects,
)
from fleetenv.analyses.cpue.index import sum_by_year
from fleetenv.analyses.cpue.model import CpueModel
from fleetenv.analyses.cpue.prediction import yearly_totals
from fleetenv.analyses.cpue.preparation import YEAR
from fleetenv.analyses.cpue.reference import ReferenceGrid
from fleetenv.errors import InputError
from fleetenv.glm.estimate import anova
from fleetenv.glm.families import Lognormal
from fleetenv.glm.formula import Term
from fleetenv.glm.likelihood import likelihood
from fleetenv.glm.model import GlmModel
from fleetenv.glm.poisson_link import groups_in_a_catch
from fleetenv.glm.residuals import ProbabilitySpan, span
from fleetenv.glm.sample import Chunk, EncodedSample
from fleetenv.partitions import Parts
from fleetenv.progress import track

PEELS = 5
FEWEST_YEARS = 3
QUANTILES = np.linspace(-3.5, 3.5, 57)


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """The diagnostics of an `index`. Each method gives tables, by their names in the result.

    `read` is all of the usable records, and `keys` has their factor for each column.
    """

    reference: ReferenceGrid
    index: pd.Series
    read: EncodedSample
    keys: Mapping[str, str]

    @property
    def model(self) -> CpueModel:
        """The final model."""
        return self.reference.model

    def tables(self) -> dict[str, pd.DataFrame | None]:
        """Every diagnostic table, by name."""
        makers = [self.steps, self.anova, self.effects, self.interactions, self.residuals]
        makers += [self.implied, self.coverage, self.retrospective]
        tables: dict[str, pd.DataFrame] = {}
        for make in track(makers, "Diagnostics"):
            tables |= make()
        return {name: table if len(table) else None for name, table in tables.items()}

    def steps(self) -> dict[str, pd.DataFrame]:
        """The index as the terms go in one by one, on the same records (Bentley et al. 2012)."""
        terms = sorted(self.model.terms, key=lambda term: len(term.variables))
        tables = []
        for step, term in enumerate(terms, start=1):
            model = self.model
            if step < len(terms):
                model = model.refitted(only=tuple(terms[:step]))
            table = self._index_of(model).assign(step=step, term=str(term))
            tables.append(table.assign(r2=model.rate.r2, parameters=model.parameters))
        return {"steps": pd.concat(tables)[["step", "term", "parameters", "r2", "year", "index"]]}

    def anova(self) -> dict[str, pd.DataFrame]:
        """The analysis of deviance of each part. Random terms would absorb any term left out."""
        if self.model.is_mixed:
            return {}
        tables = [anova(part).assign(part=name) for name, part in self.model.parts.items()]
        return {"anova": pd.concat(tables, ignore_index=True)}

    def effects(self) -> dict[str, pd.DataFrame]:
        """Each main effect by level, and each year's records by level: the CDI plots."""
        effects, shares = [], []
        for term, levels in self._levels.items():
            if term == YEAR:
                continue
            records = cross_table(self._sample, levels, self._levels[YEAR])
            log, se = self._effect(term)
            columns = {"level": levels.labels, "effect": np.exp(log), "se_log": se}
            table = pd.DataFrame({"term": str(term), **columns, "records": records.sum(axis=1)})
            effects.append(table[table.records > 0])
            share = records / np.maximum(records.sum(axis=0), 1)
            shares.append(
                self._by_year(levels, share=share).assign(term=str(term)).query("share > 0")
            )
        if not effects:
            return {}
        distribution = pd.concat(shares, ignore_index=True)[["term", "level", "year", "share"]]
        return {"effects": pd.concat(effects, ignore_index=True), "distribution": distribution}

    def interactions(self) -> dict[str, pd.DataFrame]:
        """For each two-way interaction, relative catch rates with it and without any."""
        tables = []
        for term in self.model.terms:
            if len(term.variables) != 2 or term.random:
                continue
            first, second = sorted((Term((v,)) for v in term.variables), key=lambda t: t != YEAR)
            if first not in self._levels or second not in self._levels:
                continue
            rows, columns = self._levels[first], self._levels[second]
            full = cross_table(self._sample, rows, columns, self._fitted.rate)
            main = cross_table(self._sample, rows, columns, self._fitted_without_interactions.rate)
            without = np.exp(np.add.outer(self._effect(first)[0], self._effect(second)[0]))
            effect = without * full / np.where(main > 0, main, np.nan)
            table = long_table(rows, columns, effect=effect, main_effects=without)
            tables.append(table.assign(term=f"{first}:{second}"))
        order = ["term", "level", "other", "effect", "main_effects"]
        return {"interactions": pd.concat(tables, ignore_index=True)[order]} if tables else {}

    def residuals(self) -> dict[str, pd.DataFrame]:
        """Quantile residuals by year, area and term."""
        by = {str(term): levels for term, levels in self._levels.items()}
        if "area" in self.keys:
            by.setdefault("area", factor_levels(self._sample, self.keys["area"]))
        residuals, quantiles = _residual_tables(self._fitted, self._sample, by)
        return {"residuals": residuals, "residual_quantiles": quantiles}

    def implied(self) -> dict[str, pd.DataFrame]:
        """Each area's own trend: the main-effects index times observed over expected catch rate."""
        if "area" not in self.keys:
            return {}
        areas, years = factor_levels(self._sample, self.keys["area"]), self._levels[YEAR]
        fitted = self._fitted_without_interactions
        records = cross_table(self._sample, areas, years)
        observed = cross_table(self._sample, areas, years, lambda c: c.response / c.exposure)
        expected = cross_table(self._sample, areas, years, fitted.rate)
        with np.errstate(divide="ignore", invalid="ignore"):
            ratio = observed / expected / (observed.sum(axis=1) / expected.sum(axis=1))[:, None]
        table = self._by_year(areas, ratio=ratio, records=records).query("records > 0")
        table = table.merge(self._index_of(fitted.model)).rename(columns={"level": "area"})
        table["implied"] = table["index"] * table.ratio
        table = table.dropna(subset="implied")[["area", "year", "implied", "index", "records"]]
        return {"implied": table} if table.area.nunique() > 1 else {}

    def coverage(self) -> dict[str, pd.DataFrame]:
        """What each year's estimate rests on, before any record is set aside."""
        sample = self.read
        table = pd.DataFrame({"records": sum_by_year(sample, sample.counts).astype(int)})
        table["zero_share"] = 1 - sum_by_year(sample, sample.positives) / table.records
        table["effort"] = sum_by_year(sample, sample.sum_by_group(lambda chunk: chunk.exposure))
        table["catch"] = sum_by_year(sample, sample.sum_by_group(lambda chunk: chunk.response))
        for column in ("vessel", "area"):
            if column in self.keys:
                levels = sample.groups[self.keys[column]]
                table[f"{column}s"] = levels.groupby(sample.groups.year).nunique().to_numpy()
        if "vessel" in self.keys:
            catching = sample.groups.vessel.where(sample.positives > 0)
            table["vessels_catching"] = catching.groupby(sample.groups.year).nunique().to_numpy()
        return {"coverage": table.reset_index()}

    def retrospective(self) -> dict[str, pd.DataFrame]:
        """The index without its last years, scaled to match the full one over those left."""
        sample = self.model.sample
        year = np.asarray(sample.groups.year)

        def peeled(peel: int) -> list[pd.DataFrame]:
            last_year = self.index.index[-1 - peel]
            earlier = sample.in_groups(year <= last_year)
            try:
                return [self._index_of(self.model.refitted(earlier)).assign(peel=peel)]
            except InputError:
                return []  # the checklist counts the peels that could be fitted

        peels = range(1, min(PEELS, len(self.index) - FEWEST_YEARS) + 1)
        # Factoring a field leaves the other cores idle. Other fits would only double their memory.
        each = Parts(peels).each(peeled) if self.reference.smoothed else map(peeled, peels)
        tables = [table for found in each for table in found]
        if not tables:
            return {}
        table = pd.concat(tables, ignore_index=True)[["peel", "year", "index"]]
        table["change"] = table["index"] / table.year.map(self.index) - 1
        return {"retrospective": table}

    @cached_property
    def _sample(self) -> EncodedSample:
        """The records of the years estimated, in the main body of the data."""
        model = self.model
        estimated = model.sample.groups.year.isin(self.index.index).to_numpy()
        fitted = model.sample if model.presence else model.rate.fit.observed.sample
        return fitted.in_groups(estimated & (self.reference.main_effect_records > 0))

    @cached_property
    def _mains(self) -> list[Term]:
        return list(
            dict.fromkeys(t for part in self.model.parts.values() for t in main_terms(part))
        )

    @cached_property
    def _levels(self) -> dict[Term, TermLevels]:
        terms = [YEAR, *(term for term in self._mains if term.random != "field")]
        return {term: levels_of(self._sample, term.variables[0]) for term in terms}

    @cached_property
    def _fitted(self) -> "_FittedValues":
        return _FittedValues(self.model)

    @cached_property
    def _fitted_without_interactions(self) -> "_FittedValues":
        mains = (YEAR, *self._mains)
        if len(mains) == len(self.model.terms):
            return self._fitted
        return _FittedValues(self.model.refitted(only=mains))

    def _effect(self, term: Term) -> tuple[np.ndarray, np.ndarray]:
        return term_effects(self.reference, term, self._levels[term], set(self.index.index))

    def _by_year(self, levels: TermLevels, **tables: np.ndarray) -> pd.DataFrame:
        table = long_table(levels, self._levels[YEAR], **tables)
        return table.rename(columns={"other": "year"}).astype({"year": int})

    def _index_of(self, model: CpueModel) -> pd.DataFrame:
        """Another model's index, at the final one's level over the years that both estimate."""
        totals = yearly_totals(self.reference, model)
        ratio = (totals / self.index).dropna()
        return (totals[ratio.index] / np.exp(np.log(ratio).mean())).rename("index").reset_index()


def mohns_rho(retrospective: pd.DataFrame) -> float:
    """The mean relative change in each peel's last year (Mohn 1999)."""
    return float(retrospective.groupby("peel").change.last().mean())


@dataclass(frozen=True, eq=False)
class _FittedValues:
    """A model's fitted values, for records of its own sample."""

    model: CpueModel

    @cached_property
    def dispersion(self) -> float:
        """The most likely dispersion, which is the one that the distribution should have."""
        return likelihood(self.model.rate).dispersion

    def rate(self, chunk: Chunk) -> np.ndarray:
        """Expected catch per unit effort."""
        family, eta = self.model.rate.fit.family, self._predictor(self.model.rate, chunk)
        scale = self._presence(chunk) * (self._exposure(chunk) / chunk.exposure)
        if isinstance(family, Lognormal):
            return scale * np.exp(eta + self.dispersion / 2) - family.shift
        return scale * np.exp(eta)

    def span(self, chunk: Chunk) -> ProbabilitySpan:
        """Where each catch falls in its fitted distribution."""
        part, y = self.model.rate, chunk.response
        eta = self._predictor(part, chunk)
        if self.model.presence is None:
            return span(part.fit.family, y, chunk.exposure, eta, self.dispersion)
        # In a delta model, P(Y ≤ y) = 1 − P(a catch) × P(a catch is above y).
        exposure = self._exposure(chunk)
        size = span(part.fit.family, np.where(y > 0, y, 1), exposure, eta, self.dispersion)
        through = 1 - self._presence(chunk) * np.where(y > 0, 1 - size.through, 1)
        return ProbabilitySpan(np.where(y > 0, through, 0), through)

    @cached_property
    def _offsets(self) -> dict[GlmModel, np.ndarray]:
        groups = self.model.sample.groups
        return {part: part.offsets(groups, part.terms) for part in self.model.parts.values()}

    def _predictor(self, part: GlmModel, chunk: Chunk) -> np.ndarray:
        points = part.design.points(chunk.group, chunk.covariates)
        eta = part.design.predictor(points, part.fit.beta)
        return np.clip(eta + self._offsets[part][chunk.group], -300, 300)

    def _presence(self, chunk: Chunk) -> np.ndarray | float:
        part = self.model.presence
        if part is None:
            return 1.0
        eta = self._predictor(part, chunk)
        return -np.expm1(-chunk.exposure * np.exp(eta)) if self.model.is_linked else expit(eta)

    def _exposure(self, chunk: Chunk) -> np.ndarray:
        """What the size of a catch is in proportion to."""
        if self.model.presence is None or not self.model.is_linked:
            return chunk.exposure
        return groups_in_a_catch(self.model.presence, chunk)


def _residual_tables(
    fitted: _FittedValues, sample: EncodedSample, by: dict[str, TermLevels]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The residuals' mean and spread at each level of some variables; and their normal Q-Q plot."""

    def sums(chunk: Chunk) -> tuple[np.ndarray, ...]:
        where = fitted.span(chunk)
        means, squares = where.moments()
        totals = [where.records_below(QUANTILES)]
        for levels in by.values():
            # Records with no level go into a first bin, which is then dropped.
            code, size = levels.code(chunk) + 1, len(levels) + 1
            totals.append(
                np.array([np.bincount(code, v, size)[1:] for v in (None, means, squares)])
            )
        return tuple(totals)

    below, *totals = sample.chunks.total(sums)
    tables = []
    for (name, levels), (records, total, squares) in zip(by.items(), totals, strict=True):
        mean, mean_square = total / np.maximum(records, 1), squares / np.maximum(records, 1)
        sd = np.sqrt(np.maximum(mean_square - mean**2, 0))
        table = pd.DataFrame({"term": name, "level": levels.labels, "mean": mean, "sd": sd})
        tables.append(table.assign(records=records.astype(int))[records > 0])
    share = below / sample.size
    qq = pd.DataFrame(
        {"expected": ndtri(share), "observed": QUANTILES, "gap": share - ndtr(QUANTILES)}
    )
    return pd.concat(tables, ignore_index=True), qq[np.isfinite(qq.expected)].reset_index(drop=True)
