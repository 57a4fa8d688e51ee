"""The last year's fishing mortality: given, or tuned to effort or to indices of biomass."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from fleetenv.assessment.vpa.cohorts import Array, CohortTracer, VirtualPopulation, biomass
from fleetenv.errors import InputError
from fleetenv.ingest.records.schema import Column
from fleetenv.ingest.series.input_table import YEAR, TableLike, read_input_table
from fleetenv.text import year_spans

F_RANGE = (0.01, 4.0)
MOST_ROUNDS = 300
SETTLED = 1e-7
LEAST_INDEX_YEARS = 4


@dataclass(frozen=True)
class Tuned:
    """A solution, and how well it agrees with what it was tuned to.

    `fit` has series, year, observed and fitted; `limits` is a 95% interval of the terminal F.
    """

    stock: VirtualPopulation
    fit: pd.DataFrame | None = None
    profile: pd.DataFrame | None = None
    limits: tuple[float, float] = (np.nan, np.nan)


Tuning = Callable[[CohortTracer], Tuned]


def given_f(terminal_f: float, window: int) -> Tuning:
    """F[T, a] = S[a] × the given F."""
    return lambda cohorts: Tuned(_one(_at_levels(cohorts, np.array([terminal_f]), window)))


def to_effort(effort: TableLike, window: int) -> Tuning:
    """F[T, a] = E[T] × the mean of F[t, a]/E[t] over the years before (Andrew 1986, eq. 9.15)."""
    sample = read_input_table(
        effort, "effort", {"year": YEAR, "effort": Column()}, ["year", "effort"]
    )
    given = sample.check(["year"], ["year"], ["effort"], unique=["year"]).set_index("year").effort

    def tune(cohorts: CohortTracer) -> Tuned:
        years = cohorts.catches.years
        if window >= len(years):
            raise InputError(
                f"tuning_years is {window}, but there are {len(years)} years. Lower it."
            )
        series, recent = given.reindex(years).to_numpy(), slice(-window - 1, -1)
        lacking = ~(series > 0) & cohorts.caught.any(axis=1) & (years >= years[-window - 1])
        if lacking.any():
            raise InputError(
                f"{sample.name} has no effort for {year_spans(years[lacking])}, which tuning "
                "needs. Add it, or lower tuning_years."
            )
        used = cohorts.caught[recent]
        weights = used / np.where(used, series[recent, None], 1) / np.maximum(used.sum(axis=0), 1)

        def last_f(stock: VirtualPopulation) -> Array:
            tuned = series[-1] * (stock.f[..., recent, :] * weights).sum(axis=-2)
            return np.where(used.any(axis=0), tuned, stock.selectivity * stock.full_f[..., -1:])

        stock = _one(_settle(cohorts, np.ones(1), last_f))
        if not F_RANGE[0] / 10 < stock.full_f[-1] < F_RANGE[1] * 2:
            raise _unsettled()
        known = (series > 0) & (stock.full_f > 0)
        catchability = (stock.full_f[known] / series[known])[-window - 1 :].mean()
        fit = {"year": years, "observed": series, "fitted": stock.full_f / catchability}
        return Tuned(stock, pd.DataFrame({"series": "effort", **fit})[known])

    return tune


def to_indices(indices: Mapping[str, TableLike], of: str, window: int) -> Tuning:
    """The terminal F under which biomass best follows the indices, each with its own q and σ.

    It minimises Σ_i n_i ln(SS_i), SS_i being the sum of squares of ln(index / (q_i B)), weighted
    by 1/se_log² where every year has one: ADAPT (Gavaris 1988) with a single parameter.
    """
    series = {name: _read_index(table, name) for name, table in indices.items()}

    def tune(cohorts: CohortTracer) -> Tuned:
        catches = cohorts.catches
        if catches.mass is None or (of == "spawning" and catches.maturity is None):
            needs = "mass and maturity" if of == "spawning" else "mass"
            raise InputError(f"Tuning to an index of {of} biomass needs {needs} in at_age. Add it.")
        aligned = {name: _aligned(index, name, catches.years) for name, index in series.items()}

        def misfit(levels: Array) -> Array:
            stock = _at_levels(cohorts, levels, window)
            total = sum(_compare(cohorts, stock, index, of)[1] for index in aligned.values())
            return np.where(np.isfinite(total), total, np.inf)

        levels = np.geomspace(*F_RANGE, 61)
        scores = misfit(levels)
        best = int(scores.argmin())
        if not (0 < best < len(levels) - 1 and np.isfinite(scores[best - 1 : best + 2]).all()):
            raise InputError(
                f"The indices do not fix the last year's F: the fit still improves at F = "
                f"{levels[best]:.2g}, the end of what can be tried. Check that they follow this "
                "stock, or give terminal_f."
            )
        near = np.geomspace(levels[best - 1], levels[best + 1], 101)
        close = misfit(near)
        stock = _one(_at_levels(cohorts, near[[close.argmin()]], window))
        fits = {
            name: pd.DataFrame(
                {"observed": index["index"], "fitted": _compare(cohorts, stock, index, of)[0]}
            ).dropna()
            for name, index in aligned.items()
        }
        fit = pd.concat(fits, names=["series", "year"]).reset_index()
        profile = pd.DataFrame({"terminal_f": levels, "deviance": scores - close.min()})
        profile = profile[np.isfinite(scores)]
        best_f = float(near[close.argmin()])
        return Tuned(stock, fit, profile, _limits(profile, best_f, len(fit), len(fits) + 1))

    return tune


def _read_index(table: TableLike, name: str) -> pd.DataFrame:
    schema = {"year": YEAR} | dict.fromkeys(["index", "se_log", "timing"], Column())
    sample = read_input_table(table, f"index '{name}'", schema, ["year", "index"])
    rows = sample.check(["year"], ["year"], ["timing"], unique=["year"])
    rows = rows.reindex(columns=list(schema)).astype({"year": int}).set_index("year")
    for faulty, fault in (
        (rows["index"] <= 0, "is not above zero"),
        (rows.timing > 1, "has a timing above 1"),
    ):
        if faulty.any():
            raise InputError(
                f"The index '{name}' {fault} in {year_spans(rows.index[faulty])}. Correct it, or "
                "leave that year empty."
            )
    return rows


def _aligned(index: pd.DataFrame, name: str, years: Array) -> pd.DataFrame:
    index = index.reindex(years)
    known = index["index"].notna()
    if known.sum() < LEAST_INDEX_YEARS:
        raise InputError(
            f"The index '{name}' shares {known.sum()} years with the catch at age, and tuning "
            f"needs {LEAST_INDEX_YEARS}. Leave it out, or give terminal_f."
        )
    weight = index.se_log**-2 if (index.se_log[known] > 0).all() else 1.0
    return index.assign(weight=(weight * known).fillna(0), timing=index.timing.fillna(0.5))


def _compare(
    cohorts: CohortTracer, stock: VirtualPopulation, index: pd.DataFrame, of: str
) -> tuple[Array, Array]:
    """The fitted index, and n ln(SS)."""
    weight, predicted = (
        index.weight.to_numpy(),
        biomass(cohorts.catches, stock, of, index.timing.to_numpy()),
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        gaps = np.where(weight > 0, np.log(index["index"].to_numpy() / predicted), 0)
        log_q = np.average(gaps, axis=-1, weights=weight, keepdims=True)
        squares = ((gaps - log_q) ** 2 * weight).sum(axis=-1)
        return predicted * np.exp(log_q), (weight > 0).sum() * np.log(squares + 1e-300)


def _limits(
    profile: pd.DataFrame, best: float, points: int, parameters: int
) -> tuple[float, float]:
    """Where the profile crosses the F-test's cut-off; empty on a side where it never does."""
    free = points - parameters
    cut = np.sqrt(points * np.log1p(stats.f.ppf(0.95, 1, free) / free))
    limits = []
    for side in (profile[profile.terminal_f < best][::-1], profile[profile.terminal_f > best]):
        rise = np.maximum.accumulate(np.sqrt(np.r_[0, side.deviance.clip(lower=0)]))
        limits.append(np.exp(np.interp(cut, rise, np.log([best, *side.terminal_f]), right=np.nan)))
    return float(limits[0]), float(limits[1])


def _at_levels(cohorts: CohortTracer, levels: Array, window: int) -> VirtualPopulation:
    """F[T, a] = each level × the selectivity: as given, or that of the years just before."""
    recent = slice(-window - 1, -1)

    def last_f(stock: VirtualPopulation) -> Array:
        pattern = cohorts.selectivity_of(stock, recent)
        return np.where(pattern > 0, pattern, stock.selectivity) * levels[:, None]

    return _settle(cohorts, levels, last_f)


def _settle(
    cohorts: CohortTracer, start: Array, next_f: Callable[[VirtualPopulation], Array]
) -> VirtualPopulation:
    """Iterate the last year's F and the selectivity together. An unsettled trial has no numbers."""
    given = cohorts.catches.selectivity
    selectivity = np.ones((len(start), len(cohorts.catches.ages))) * (1 if given is None else given)
    state = np.log(np.hstack([selectivity * start[:, None], selectivity]))
    change = previous = np.full_like(state, np.nan)
    with np.errstate(all="ignore"):
        for turn in range(MOST_ROUNDS):
            stock = cohorts.trace(*np.hsplit(np.exp(state), 2))
            proposed = np.hstack([next_f(stock), cohorts.selectivity_of(stock)])
            change, previous = np.log(np.maximum(proposed, 1e-30)) - state, change
            moving = (np.abs(change) > SETTLED).any(axis=1)
            if not moving.any():
                break
            state = state + change * (_stride(change, previous) if turn % 4 == 3 else 1)
    failed = moving | ~np.isfinite(change).all(axis=1)
    stock.numbers[failed], stock.full_f[failed] = np.nan, np.nan
    return stock


def _stride(change: Array, previous: Array) -> Array:
    """Aitken's extrapolation: changes that shrink by a ratio r add up to 1/(1 − r) of this one."""
    ratio = np.nan_to_num((change * previous).sum(axis=1) / (previous**2).sum(axis=1))
    return np.minimum(
        1 / (1 - ratio.clip(0, 0.98)), np.maximum(0.5 / np.abs(change).max(axis=1), 1)
    )[:, None]


def _one(trials: VirtualPopulation) -> VirtualPopulation:
    if np.isnan(trials.full_f).any():
        raise _unsettled()
    return VirtualPopulation(
        trials.numbers[0], trials.f[0], trials.full_f[0], trials.selectivity[0]
    )


def _unsettled() -> InputError:
    return InputError(
        "The terminal F and the selectivity do not settle on a solution, so these catches do not "
        "fix the stock's size. Give terminal_f, oldest_f or a selectivity at age, or pool the "
        "oldest ages with plus_group."
    )
