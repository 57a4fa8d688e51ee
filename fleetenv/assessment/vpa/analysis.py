"""A virtual population analysis, with its sensitivity to M and to the last years of data."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fleetenv.assessment.fitting.validation import mohns_rho
from fleetenv.assessment.vpa.catches import CatchMatrix, read_catches
from fleetenv.assessment.vpa.cautions import cautions
from fleetenv.assessment.vpa.cohorts import CohortTracer, VirtualPopulation, biomass
from fleetenv.assessment.vpa.options import VpaOptions
from fleetenv.assessment.vpa.result import Vpa
from fleetenv.assessment.vpa.tuning import Tuning, given_f, to_effort, to_indices
from fleetenv.errors import InputError
from fleetenv.ingest.series.input_table import TableLike
from fleetenv.signatures import with_options
from fleetenv.text import listing

TRACKED = ["biomass_t", "spawning_biomass_t", "numbers", "mean_f", "recruits"]


@with_options(VpaOptions)
def run_vpa(
    catch_at_age: TableLike,
    *,
    at_age: TableLike | None = None,
    catch: TableLike | None = None,
    effort: TableLike | None = None,
    indices: Mapping[str, TableLike] | TableLike | None = None,
    **settings: Any,
) -> Vpa:
    """Rebuild numbers and fishing mortality at age from the catches of each cohort.

    N[t+1, a+1] = N[t, a] exp(−Z) and C = N F/Z (1 − exp(−Z)), with Z = F + M, solved backwards
    from a terminal F (Andrew 1986, ch. 9; Butterworth and others 1989, ch. V). That F is the
    setting `terminal_f`, or is tuned to `effort` (year, effort) or to `indices` (year, index).

    `catch_at_age` has year, age and numbers, or a column for each age; or proportions, to be
    raised by `catch` (year, catch). `at_age` has age and any of mass, maturity, m and
    selectivity. The settings are those of `[vpa]`.
    """
    options = VpaOptions.checked(settings)
    catches, warnings = read_catches(catch_at_age, at_age, catch, options)
    basis, tune = _tuning(options, effort, indices)
    analysis = _Analysis(options, _reference_age(catches, options), tune)
    cohorts = analysis.cohorts(catches)
    tuned = tune(cohorts)
    stock, m = _by_year(cohorts, tuned.stock), round(float(catches.m.mean()), 12)
    other_m = (
        (m * 2 / 3, m * 4 / 3)
        if options.other_natural_mortality is None
        else options.other_natural_mortality
    )
    sensitivity, failed_m = analysis.again(
        "m", other_m, lambda other: replace(catches, m=catches.m * other / m)
    )
    peels = range(1, min(options.peels, len(catches.years) - 3) + 1)
    retrospective, failed_peels = analysis.again(
        "peel", () if basis == "given" else tuple(peels), catches.without_last
    )
    for failed, what in (
        (failed_m, "with M = {}"),
        (failed_peels, "with {} of its last years left out"),
    ):
        if failed:
            warnings.append(f"The analysis has no solution {what.format(listing(failed))}.")
    last = stock.iloc[-1]
    result = Vpa(
        stock=stock,
        at_age=_by_age(cohorts, tuned.stock),
        year_classes=_year_classes(cohorts, tuned.stock),
        selectivity=pd.DataFrame({"age": catches.ages, "selectivity": tuned.stock.selectivity}),
        m_sensitivity=sensitivity,
        retrospective=retrospective,
        tuning=tuned.fit,
        profile=tuned.profile,
        method=options.method,
        tuned_to=basis,
        m=m,
        plus_group=catches.plus_group,
        f_ages=(analysis.reference_age, int(catches.ages[catches.true_ages - 2])),
        last_year=int(last.year),
        terminal_f=float(last.full_f),
        terminal_f_lower=tuned.limits[0],
        terminal_f_upper=tuned.limits[1],
        mean_f=float(last.mean_f),
        biomass_t=float(last.biomass_t),
        spawning_biomass_t=float(last.spawning_biomass_t),
        mohn_rho=_mohn_rho(stock, retrospective),
    )
    return replace(result, warnings=(*warnings, *cautions(result)))


@dataclass(frozen=True)
class _Analysis:
    options: VpaOptions
    reference_age: int
    tune: Tuning

    def cohorts(self, catches: CatchMatrix) -> CohortTracer:
        return CohortTracer(catches, self.options.method, self.reference_age, self.options.oldest_f)

    def again(
        self, key: str, cases: tuple[Any, ...], change: Callable[[Any], CatchMatrix]
    ) -> tuple[pd.DataFrame | None, list[str]]:
        """The yearly results for each change to the data, and the cases that have none."""
        tables, failed = {}, []
        for case in cases:
            try:
                cohorts = self.cohorts(change(case))
                tables[case] = _by_year(cohorts, self.tune(cohorts).stock).set_index("year")
            except InputError:
                failed.append(f"{case:.3g}")
        return pd.concat(tables, names=[key])[TRACKED].reset_index() if tables else None, failed


def _tuning(options: VpaOptions, effort: TableLike, indices: Any) -> tuple[str, Tuning]:
    if indices is not None and not isinstance(indices, Mapping):
        indices = {"index": indices}
    if (options.terminal_f is not None) + (effort is not None) + bool(indices) != 1:
        raise InputError(
            "Catches alone do not fix the last year's F. Give exactly one of terminal_f, effort "
            "and indices."
        )
    if options.terminal_f is not None:
        return "given", given_f(options.terminal_f, options.tuning_years)
    if indices:
        return "indices", to_indices(indices, options.index_of, options.tuning_years)
    return "effort", to_effort(effort, options.tuning_years)


def _reference_age(catches: CatchMatrix, options: VpaOptions) -> int:
    youngest, oldest = int(catches.ages[0]), int(catches.ages[catches.true_ages - 2])
    if options.reference_age is None:
        most_caught = catches.numbers[:, : catches.true_ages].sum(axis=0).argmax()
        return min(youngest + int(most_caught) + 1, oldest)
    if not youngest <= options.reference_age <= oldest:
        raise InputError(
            f"reference_age is {options.reference_age}. Choose from {youngest} to {oldest}, which "
            "is one below the oldest true age."
        )
    return options.reference_age


def _by_year(cohorts: CohortTracer, stock: VirtualPopulation) -> pd.DataFrame:
    catches = cohorts.catches
    averaged = slice(cohorts.reference_age - catches.ages[0], catches.true_ages - 1)
    size = np.nan_to_num(stock.numbers) * (1 if catches.mass is None else catches.mass)
    with np.errstate(invalid="ignore"):
        share = (size * cohorts.terminal_share(stock)).sum(axis=1) / size.sum(axis=1)
    tonnes = np.nan if catches.mass is None else (catches.numbers * catches.mass).sum(axis=1)
    columns = {
        "year": catches.years,
        "biomass_t": biomass(catches, stock),
        "spawning_biomass_t": biomass(catches, stock, "spawning"),
        "exploitable_biomass_t": biomass(catches, stock, "exploitable"),
        "numbers": np.nansum(stock.numbers, axis=1),
        "recruits": stock.numbers[:, 0],
        "catch_t": tonnes,
        "mean_f": stock.f[:, averaged].mean(axis=1),
        "full_f": stock.full_f,
        "terminal_share": share,
    }
    return pd.DataFrame(columns)


def _by_age(cohorts: CohortTracer, stock: VirtualPopulation) -> pd.DataFrame:
    catches = cohorts.catches
    cells = pd.MultiIndex.from_product([catches.years, catches.ages], names=["year", "age"])
    matrices = {
        "catch": catches.numbers,
        "numbers": stock.numbers,
        "f": stock.f,
        "m": catches.m,
        "mass_kg": np.full_like(catches.m, np.nan) if catches.mass is None else catches.mass * 1e3,
        "terminal": cohorts.terminal,
    }
    return pd.DataFrame({name: v.ravel() for name, v in matrices.items()}, cells).reset_index()


def _year_classes(cohorts: CohortTracer, stock: VirtualPopulation) -> pd.DataFrame:
    """Strength at age 0 is N exp(M a) at the youngest age a, with that age's M."""
    catches, recruits = cohorts.catches, stock.numbers[:, 0]
    columns = {
        "year": catches.years - catches.ages[0],
        "recruits": recruits,
        "age0": recruits * np.exp(catches.m[:, 0] * catches.ages[0]),
        "terminal_share": cohorts.terminal_share(stock)[:, 0],
    }
    return pd.DataFrame(columns)


def _mohn_rho(stock: pd.DataFrame, retrospective: pd.DataFrame | None) -> dict[str, float] | None:
    if retrospective is None:
        return None
    tips = retrospective.groupby("peel").tail(1).set_index("year")[TRACKED]
    full = stock.set_index("year").loc[tips.index]
    rho = {name: mohns_rho(tips[name].to_numpy(), full[name].to_numpy()) for name in TRACKED}
    return {name: value for name, value in rho.items() if np.isfinite(value)}
