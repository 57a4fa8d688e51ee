"""A virtual population analysis, with its sensitivity to M and to the last years of data."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from fleetenv.assessment.fitting.validation import last_years_of_peels, mohns_rho
from fleetenv.assessment.vpa.catches import FEWEST_YEARS, CatchMatrix, read_catches
from fleetenv.assessment.vpa.cautions import cautions
from fleetenv.assessment.vpa.cohorts import CohortTracer, VirtualPopulation, biomass, mass_counted
from fleetenv.assessment.vpa.indices import read_tuning_indices
from fleetenv.assessment.vpa.iteration import Tuning
from fleetenv.assessment.vpa.options import VpaOptions
from fleetenv.assessment.vpa.result import Vpa
from fleetenv.assessment.vpa.tuning import given_f, to_effort, to_indices
from fleetenv.assessment.vpa.tuning_at_age import to_indices_at_age
from fleetenv.errors import InputError
from fleetenv.ingest.series.at_age import AtAge
from fleetenv.ingest.series.given import TableLike
from fleetenv.ingest.series.headers import EFFORT, YEAR
from fleetenv.ingest.series.indices import Indices
from fleetenv.ingest.series.input_table import read_input_table
from fleetenv.signatures import with_options
from fleetenv.text import listing

_COMPARED = ["biomass_t", "spawning_biomass_t", "numbers", "mean_f", "recruits"]
"""The columns that are kept from the peels and from the runs with another M."""
_Case = TypeVar("_Case", int, float)


class _Reporting(NamedTuple):
    """Which ages make the mean F, and when in the year each biomass is counted."""

    f_ages: tuple[int, int]
    biomass_time: float
    spawning_time: float
    f_before_spawning: float | None


@with_options(VpaOptions)
def run_vpa(
    catch_at_age: TableLike,
    *,
    at_age: AtAge | None = None,
    catch: TableLike | None = None,
    effort: TableLike | None = None,
    indices: Indices | None = None,
    **settings: Any,
) -> Vpa:
    """Rebuild numbers and fishing mortality at age from the catches of each cohort.

    N[t+1, a+1] = N[t, a] exp(−Z) and C = N F/Z (1 − exp(−Z)), with Z = F + M, solved backwards
    from a terminal F (Andrew 1986, ch. 9; Butterworth and others 1989, ch. V). That F is the
    setting `terminal_f`, or is tuned to `effort` (year, effort) or to `indices`, of biomass or of
    numbers at age.

    Parameters
    ----------
    catch_at_age
        `year`, `age` and `numbers` or `proportion`; or `year` and a column for each age. An age
        such as `9+` is a plus group. Every year and age needs a value, 0 if none was caught.
        Numbers are fish, unless the header (`numbers_thousands`) or `units` says otherwise.
    at_age
        `age` and any of `mass` (of one fish in the catch; kg by default), `stock_mass` (of one in
        the stock), `maturity` (0 to 1), `m` (per year) and `selectivity`. Add `year` if the first
        four change. Biomass needs a mass.
        Or a dictionary with a matrix for each, by those names. Any table may be a file's path.
    catch
        `year` and the total `catch` (tonnes by default). It raises proportions to numbers, or
        checks numbers that were given.
    effort
        `year` and `effort`, in any unit, to tune to.
    indices
        An index to tune to, or a dictionary of several by name. Each has `year` and `index` and,
        if known, `se_log` and `timing`, the share of the year gone. One that also has `age` is of
        numbers at that age; a column `survey` tells several such apart.

    Returns
    -------
    Vpa
        The last year's `biomass_t`, `spawning_biomass_t`, `mean_f` and `terminal_f`; the tables
        `stock` by year, `at_age`, `year_classes`, `m_sensitivity` and `retrospective`.

    Examples
    --------
    After `fleetenv demo`, whose data are simulated:

    >>> import fleetenv
    >>> import pandas as pd
    >>> ages = pd.read_csv("fleetenv-demo/data/simulated_kob_catch_at_age.csv")
    >>> at_age = pd.read_csv("fleetenv-demo/data/simulated_kob_at_age.csv")
    >>> cpue = pd.read_csv("fleetenv-demo/data/simulated_kob_cpue.csv")
    >>> vpa = fleetenv.run_vpa(
    ...     ages, at_age=at_age, indices=cpue, natural_mortality=0.25, plus_group=10, peels=2
    ... )
    >>> vpa.last_year, round(vpa.mean_f, 1)
    (2001, 0.3)
    """
    options = VpaOptions.checked(settings)
    catches, warnings = read_catches(catch_at_age, at_age, catch, options)
    tuned_to, tune, tuning_warnings = _tuning(options, effort, indices, int(catches.years[-1]))
    warnings += tuning_warnings
    reference_age = _reference_age(catches, options)
    reporting = _reporting(catches, options, reference_age)

    def tracer(catches: CatchMatrix) -> CohortTracer:
        return CohortTracer(catches, options.method, reference_age, options.oldest_f)

    def analyse(changed: CatchMatrix) -> pd.DataFrame:
        cohorts = tracer(changed)
        return _by_year(cohorts, tune(cohorts).stock, reporting)

    cohorts = tracer(catches)
    tuned = tune(cohorts)
    stock = _by_year(cohorts, tuned.stock, reporting)
    warnings += tuned.warnings

    m = round(float(catches.m.mean()), 12)
    other_m = options.other_natural_mortality
    if other_m is None:
        other_m = (m * 2 / 3, m * 4 / 3)
    with_other_m = {other: replace(catches, m=catches.m * other / m) for other in other_m}
    sensitivity, failed = _analyse_each(analyse, with_other_m, "m")
    if failed:
        warnings.append(f"The analysis has no solution with M = {listing(failed)}.")

    # A given terminal F belongs to the last year, and says nothing of a peel's.
    peels = [] if tuned_to == "given" else _years_to_peel(catches, tuned.fit, options.peels)
    peeled = {peel: catches.without_last(peel) for peel in peels}
    retrospective, failed = _analyse_each(analyse, peeled, "peel")
    if failed:
        warnings.append(
            f"The analysis has no solution with {listing(failed)} of its last years left out."
        )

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
        catchability=tuned.catchability,
        survivors=tuned.survivors,
        method=options.method,
        tuned_to=tuned_to,
        m=m,
        plus_group=catches.plus_group,
        f_ages=reporting.f_ages,
        biomass_time=reporting.biomass_time,
        spawning_time=reporting.spawning_time,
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


def _tuning(
    options: VpaOptions,
    effort: TableLike | None,
    indices: Indices | None,
    last_year: int,
) -> tuple[str, Tuning, Sequence[str]]:
    """What sets the last year's F, by name and as a function; and warnings on its tables."""
    tables, warnings = read_tuning_indices({} if indices is None else indices)
    given = [options.terminal_f is not None, effort is not None, bool(tables)]
    if given.count(True) != 1:
        raise InputError(
            "Catches alone do not fix the last year's F. Give exactly one of terminal_f, effort "
            "and indices."
        )
    if options.terminal_f is not None:
        return "given", given_f(options.terminal_f, options.tuning_years), ()
    if any("age" in table for table in tables.values()):
        return "indices_at_age", to_indices_at_age(tables, options, last_year), warnings
    if effort is None:
        return "indices", to_indices(tables, options.index_of, options.tuning_years), warnings
    table = read_input_table(effort, "effort", {"year": YEAR, "effort": EFFORT}, ["year", "effort"])
    return "effort", to_effort(table, options.tuning_years), table.warnings


def _reference_age(catches: CatchMatrix, options: VpaOptions) -> int:
    youngest, oldest = int(catches.ages[0]), _oldest_reference_age(catches)
    if options.reference_age is None:
        most_caught = catches.numbers[:, : catches.true_ages].sum(axis=0).argmax()
        return min(youngest + int(most_caught) + 1, oldest)
    if not youngest <= options.reference_age <= oldest:
        raise InputError(
            f"reference_age is {options.reference_age}. Choose from {youngest} to {oldest}, which "
            "is one below the oldest true age."
        )
    return options.reference_age


def _oldest_reference_age(catches: CatchMatrix) -> int:
    """One below the oldest true age, whose own F is assumed and not estimated."""
    return int(catches.ages[catches.true_ages - 2])


def _reporting(catches: CatchMatrix, options: VpaOptions, reference_age: int) -> _Reporting:
    """A mass in the catch is a mid-year one. A mass in the stock is for 1 January, as in ICES."""
    youngest, oldest = options.f_ages or (reference_age, _oldest_reference_age(catches))
    if not catches.ages[0] <= youngest <= oldest <= catches.ages[-1]:
        raise InputError(
            f"f_ages is [{youngest}, {oldest}]. Give the youngest and then the oldest, from "
            f"{catches.ages[0]} to {catches.ages[-1]}."
        )
    biomass_time = 0.5 if catches.stock_mass is None else 0.0
    spawning_time = biomass_time if options.spawning_time is None else options.spawning_time
    return _Reporting((youngest, oldest), biomass_time, spawning_time, options.f_before_spawning)


def _analyse_each(
    analyse: Callable[[CatchMatrix], pd.DataFrame], cases: Mapping[_Case, CatchMatrix], column: str
) -> tuple[pd.DataFrame | None, list[str]]:
    """The yearly results of each case, which `column` names; and the cases with no solution."""
    tables, failed = {}, []
    for case, catches in cases.items():
        try:
            tables[case] = analyse(catches).set_index("year")
        except InputError:
            failed.append(f"{case:.3g}")
    if not tables:
        return None, failed
    return pd.concat(tables, names=[column])[_COMPARED].reset_index(), failed


def _by_year(
    cohorts: CohortTracer, stock: VirtualPopulation, reporting: _Reporting
) -> pd.DataFrame:
    catches = cohorts.catches
    youngest, oldest = reporting.f_ages
    in_mean_f = (catches.ages >= youngest) & (catches.ages <= oldest)
    size = np.nan_to_num(stock.numbers)  # in tonnes where mass is known, and otherwise in fish
    if (mass := mass_counted(catches, stock.selectivity, "total")) is not None:
        size = size * mass
    with np.errstate(invalid="ignore"):
        share = (size * cohorts.terminal_share(stock)).sum(axis=1) / size.sum(axis=1)
    columns = {
        "year": catches.years,
        "biomass_t": biomass(catches, stock, "total", reporting.biomass_time),
        "spawning_biomass_t": biomass(
            catches, stock, "spawning", reporting.spawning_time, reporting.f_before_spawning
        ),
        "exploitable_biomass_t": biomass(catches, stock, "exploitable"),
        "numbers": np.nansum(stock.numbers, axis=1),
        "recruits": stock.numbers[:, 0],
        "catch_t": catches.tonnes,
        "mean_f": stock.f[:, in_mean_f].mean(axis=1),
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
    if catches.stock_mass is not None:
        matrices["stock_mass_kg"] = catches.stock_mass * 1e3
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


def _years_to_peel(catches: CatchMatrix, fit: pd.DataFrame | None, peels: int) -> list[int]:
    """How many years each peel takes off the catch. A value past the catch counts for its last."""
    last = int(catches.years[-1])
    with_data = (
        catches.years if fit is None else np.minimum(fit.dropna(subset="observed").year, last)
    )
    last_years = last_years_of_peels(with_data, peels)
    return [last - year for year in last_years if year >= catches.years[FEWEST_YEARS - 1]]


def _mohn_rho(stock: pd.DataFrame, retrospective: pd.DataFrame | None) -> dict[str, float] | None:
    if retrospective is None:
        return None
    last_estimates = retrospective.groupby("peel").tail(1).set_index("year")[_COMPARED]
    full = stock.set_index("year").loc[last_estimates.index]
    rho = {
        name: mohns_rho(last_estimates[name].to_numpy(), full[name].to_numpy())
        for name in _COMPARED
    }
    return {name: value for name, value in rho.items() if np.isfinite(value)}
