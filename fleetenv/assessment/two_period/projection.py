"""The two-period model's replicates, carried forward under constant efforts."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import newton

from fleetenv.assessment.effort_risk.performance import MOST_TAKEN, Futures
from fleetenv.assessment.fitting.problem import Quantities
from fleetenv.assessment.fitting.projection import project
from fleetenv.assessment.two_period.fit import SEARCHED, Stock
from fleetenv.assessment.two_period.model import recruits, survival
from fleetenv.assessment.two_period.options import USUAL_RECENT_YEARS
from fleetenv.errors import InputError


@dataclass(frozen=True, eq=False)
class Fishing:
    """Current fishing, with the axes (replicate, period, fleet). C = q e^N(0, σ²) E X^γ."""

    q: np.ndarray
    sigma: np.ndarray
    effort: np.ndarray
    exponent: np.ndarray


def current_fishing(stock: Stock, sample: Quantities) -> Fishing:
    """Each fleet's mean recent effort; the managed fleet's scaled to its current level.

    Effort is catch over CPUE, and a missing CPUE is the fitted one. Where a fleet has no index,
    q is 1 and σ is 0, which carries its harvest rate forward.
    """
    series, options, managed = stock.series, stock.options, stock.series.managed
    exponent = np.ones((len(sample["R"]), 1, len(series.fleets)))
    exponent[:, 0, managed] = sample["cpue_exponent"]
    late = sample["recruits"] + sample["end"]
    mean = (sample["before"][..., None] + np.stack([sample["spawning"], late], axis=2)) / 2
    cpue = mean[..., None] ** exponent[:, None]
    q, sigma = np.ones_like(cpue[:, 0]), np.zeros_like(cpue[:, 0])
    for (period, fleet), i in _cpue_indices(stock).items():
        observed = series.index.to_numpy()[:, i]
        cpue[..., period, fleet] = np.where(observed > 0, observed, sample["fitted"][..., i])
        q[:, period, fleet], sigma[:, period, fleet] = sample["q"][:, i], sample["sigma"][:, i]
    past = (series.catch / cpue)[:, :-1]
    spans = enumerate(_recent_years(stock))
    effort = np.stack([past[:, -years:, :, fleet].mean(1) for fleet, years in spans], axis=2)
    own = effort[..., managed]
    if options.current_effort:
        own *= options.current_effort / own.sum(1, keepdims=True)
    else:  # to take the last year's catch at its CPUE, which needs no common unit of effort
        would_take = (own * cpue[:, -2, :, managed]).sum(1, keepdims=True)
        own *= series.catch[-2, :, managed].sum() / would_take
    return Fishing(q, sigma, effort, exponent)


def check_projectable(stock: Stock) -> None:
    """Refuse settings under which the managed fleet has no current effort."""
    series, options, managed = stock.series, stock.options, stock.series.managed
    fleet, years = series.fleets[managed], _recent_years(stock)[managed]
    if not series.catch[-1 - (years if options.current_effort else 1) : -1, :, managed].any():
        raise InputError(
            f"{fleet} caught nothing in {series.years[-2]}, so it has no current effort. Set "
            "current_effort, with recent_years long enough to include some of its fishing."
        )
    for place, period in enumerate(options.periods if options.effort_unit else ()):
        fished = series.catch[-1 - years : -1, place, managed].any()
        if fished and (place, managed) not in _cpue_indices(stock):
            raise InputError(
                f"Effort in {options.effort_unit} needs a CPUE of {fleet} in {period}. Add that "
                "index, or remove effort_unit to have effort as a multiple of current."
            )


def project_efforts(
    stock: Stock, sample: Quantities, multiples: np.ndarray, random: np.random.Generator
) -> Futures:
    """Every replicate under every multiple of current effort, all with the same random errors."""
    options, managed, fishing = stock.options, stock.series.managed, current_fishing(stock, sample)
    values = {name: sample[name][:, None] for name in ("R", "K", *SEARCHED)}
    early, late = survival(values, options.first_period_months / 12)
    scale = np.where(np.arange(len(stock.series.fleets)) == managed, multiples[:, None], 1)
    sd = options.recruitment_sd

    def advance(state: Quantities, year: int) -> Quantities:
        pressure = fishing.q * fishing.effort * random.lognormal(0, fishing.sigma)
        spawning, luck = state["spawning"], random.lognormal(-(sd**2) / 2, sd, early.shape)
        arriving = luck * values["R"] * recruits(values, spawning / values["K"], state["disturbed"])
        first = catches(spawning, spawning * early, pressure[:, :1] * scale, fishing.exponent)
        before = spawning * early - first.sum(-1)
        available = before * late + arriving
        second = catches(before + arriving, available, pressure[:, 1:] * scale, fishing.exponent)
        return {
            "spawning": available - second.sum(-1),
            "disturbed": options.disturbance * second[..., managed] / available,
            "catch": (first + second)[..., managed],
        }

    start = {
        name: np.tile(sample[name][:, -1:], len(multiples)) for name in ("spawning", "disturbed")
    }
    path = project(advance, start, options.projection_years)
    spawning = np.concatenate([start["spawning"][:, None], path["spawning"]], axis=1)
    return Futures(multiples, spawning / sample["K"][:, None, None], path["catch"])


def catches(
    start: np.ndarray, available: np.ndarray, pressure: np.ndarray, exponent: np.ndarray
) -> np.ndarray:
    """Each fleet's catch h X^γ, where the mean biomass X solves 2X + Σ h X^γ = start + available.

    `available` is what the period would end with if nothing were caught. The fleets are the last
    axis. In ln X the equation is convex, so Newton's steps from above cannot overshoot.
    """
    total = start + available

    def taken(log_mean: np.ndarray) -> np.ndarray:
        return pressure * np.exp(exponent * log_mean[..., None])

    def gap(log_mean: np.ndarray) -> np.ndarray:
        return np.log((2 * np.exp(log_mean) + taken(log_mean).sum(-1)) / total)

    def slope(log_mean: np.ndarray) -> np.ndarray:
        twice, each = 2 * np.exp(log_mean), taken(log_mean)
        return (twice + (exponent * each).sum(-1)) / (twice + each.sum(-1))

    wanted = taken(newton(gap, np.log(total / 2), slope))
    return wanted / np.maximum(wanted.sum(-1) / (MOST_TAKEN * available), 1)[..., None]


def _cpue_indices(stock: Stock) -> dict[tuple[int, int], int]:
    """For each period and fleet, the place of its index: of several, the first with most weight."""
    options, chosen = stock.options, dict[tuple[int, int], int]()
    ranked = sorted(enumerate(options.indices.items()), key=lambda item: -item[1][1].weight)
    for place, (name, index) in ranked:
        if index.period and index.fleet:
            chosen.setdefault((options.place_of(index.period), stock.series.fleet_of[name]), place)
    return chosen


def _recent_years(stock: Stock) -> list[int]:
    series, given = stock.series, stock.options.recent_years
    years = {series.place_of(fleet, "recent_years"): number for fleet, number in given.items()}
    return [years.get(place, USUAL_RECENT_YEARS) for place in range(len(series.fleets))]
