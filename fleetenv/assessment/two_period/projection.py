"""The two-period model's replicates, carried forward under constant efforts.

The method is that of Roel (1998, section 6.2.6). In each period a fleet takes q e^ε E X^γ, where
E is its effort, X the period's mean biomass and ε ~ N(0, σ²).
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import newton

from fleetenv.assessment.effort_risk.performance import MOST_TAKEN, EffortProjections
from fleetenv.assessment.fitting.problem import Quantities
from fleetenv.assessment.fitting.projection import project
from fleetenv.assessment.two_period.fit import ESTIMABLE, TwoPeriodStock
from fleetenv.assessment.two_period.model import share_recruited, survival
from fleetenv.assessment.two_period.options import USUAL_RECENT_YEARS
from fleetenv.errors import InputError


def project_efforts(
    stock: TwoPeriodStock, sample: Quantities, multiples: np.ndarray, random: np.random.Generator
) -> EffortProjections:
    """Every replicate under every multiple of current effort, all with the same random errors.

    Biomasses have the axes (replicate, multiple), and catches (replicate, multiple, fleet).
    """
    options, managed = stock.options, stock.series.managed
    fishing = current_fishing(stock, sample)
    values = {name: sample[name][:, None] for name in ("R", "K", *ESTIMABLE)}
    first_survival, second_survival = survival(values, options.first_period_months / 12)
    # Only the managed fleet's effort changes.
    scale = np.ones((len(multiples), len(stock.series.fleets)))
    scale[:, managed] = multiples
    sd = sample["recruitment_sd"][:, None]

    def advance(state: Quantities, year: int) -> Quantities:
        pressure = fishing.q * fishing.effort * random.lognormal(0, fishing.sigma)
        first_pressure, second_pressure = pressure[:, [0]] * scale, pressure[:, [1]] * scale
        recruitment_multiplier = random.lognormal(-(sd**2) / 2, sd, values["R"].shape)

        spawning = state["spawning"]
        share = share_recruited(values, spawning / values["K"], state["disturbed"])
        recruits = recruitment_multiplier * values["R"] * share

        survivors = spawning * first_survival
        first = period_catches(spawning, survivors, first_pressure, fishing.exponent)
        before_recruits = survivors - first.sum(-1)

        available = before_recruits * second_survival + recruits
        start = before_recruits + recruits
        second = period_catches(start, available, second_pressure, fishing.exponent)
        if options.disturbance:
            disturbed = second[..., managed] / available
        else:
            disturbed = np.zeros_like(available)
        return {
            "spawning": available - second.sum(-1),
            "disturbed": disturbed,
            "catch": (first + second)[..., managed],
        }

    now = {
        name: np.tile(sample[name][:, -1:], len(multiples)) for name in ("spawning", "disturbed")
    }
    path = project(advance, now, options.projection_years)
    spawning = np.concatenate([now["spawning"][:, None], path["spawning"]], axis=1)
    return EffortProjections(multiples, spawning / sample["K"][:, None, None], path["catch"])


def period_catches(
    start: np.ndarray, available: np.ndarray, pressure: np.ndarray, exponent: np.ndarray
) -> np.ndarray:
    """Each fleet's catch h X^γ, where the mean biomass X solves 2X + Σ h X^γ = start + available.

    `pressure` is h = q e^ε E, with the fleets as its last axis. `available` is what the period
    would end with if nothing were caught. In ln X the equation is convex, so Newton's steps from
    above cannot overshoot.
    """
    total = start + available

    def taken(log_mean: np.ndarray) -> np.ndarray:
        return pressure * np.exp(exponent * log_mean[..., None])

    def gap(log_mean: np.ndarray) -> np.ndarray:
        return np.log((2 * np.exp(log_mean) + taken(log_mean).sum(-1)) / total)

    def slope(log_mean: np.ndarray) -> np.ndarray:
        twice_mean, each = 2 * np.exp(log_mean), taken(log_mean)
        return (twice_mean + (exponent * each).sum(-1)) / (twice_mean + each.sum(-1))

    wanted = taken(newton(gap, np.log(total / 2), slope))
    # Where together they want too much, every fleet's catch is cut in the same proportion.
    excess = np.maximum(wanted.sum(-1) / (MOST_TAKEN * available), 1)
    return wanted / excess[..., None]


@dataclass(frozen=True, eq=False)
class CurrentFishing:
    """q, σ, E and γ, with the axes (replicate, period, fleet). γ is the same in both periods."""

    q: np.ndarray
    sigma: np.ndarray
    effort: np.ndarray
    exponent: np.ndarray


def current_fishing(stock: TwoPeriodStock, sample: Quantities) -> CurrentFishing:
    """Each fleet's mean recent effort; the managed fleet's scaled to its current level.

    Effort is catch over CPUE, and a missing CPUE is the fitted one. Where a fleet has no index,
    q is 1 and σ is 0, which carries its harvest rate forward.
    """
    series = stock.series
    exponent = np.ones((len(sample["R"]), 1, len(series.fleets)))
    exponent[:, 0, series.managed] = sample["cpue_exponent"]

    # `cpue` has the axes (replicate, year, period, fleet).
    cpue = _mean_biomass(sample)[..., None] ** exponent[:, None]
    q, sigma = np.ones_like(cpue[:, 0]), np.zeros_like(cpue[:, 0])
    for (period, fleet), i in _cpue_indices(stock).items():
        observed = series.index.to_numpy()[:, i]
        cpue[..., period, fleet] = np.where(observed > 0, observed, sample["fitted"][..., i])
        q[:, period, fleet] = sample["q"][:, i]
        sigma[:, period, fleet] = sample["sigma"][:, i]
    return CurrentFishing(q, sigma, _current_effort(stock, cpue[:, :-1]), exponent)


def _mean_biomass(sample: Quantities) -> np.ndarray:
    """(A + J)/2 and (A + Rᵧ + next J)/2, with the axes (replicate, year, period)."""
    first = sample["before_recruits"] + sample["spawning"]
    second = sample["before_recruits"] + (sample["recruits"] + sample["end"])
    return np.stack([first, second], axis=2) / 2


def _current_effort(stock: TwoPeriodStock, cpue: np.ndarray) -> np.ndarray:
    """By replicate, period and fleet, from the CPUE of the whole years."""
    catch, managed = stock.series.whole_years_catch, stock.series.managed
    past = catch / cpue
    recent_means = [
        past[:, -years:, :, fleet].mean(1) for fleet, years in enumerate(_recent_years(stock))
    ]
    effort = np.stack(recent_means, axis=2)

    # The managed fleet keeps its recent split between the periods, and only its level is set.
    split = effort[..., managed]
    if stock.options.current_effort:
        level = stock.options.current_effort / split.sum(1, keepdims=True)
    else:
        # This level takes the last year's catch at its CPUE. It needs no common unit of effort.
        would_take = (split * cpue[:, -1, :, managed]).sum(1, keepdims=True)
        level = catch[-1, :, managed].sum() / would_take
    effort[..., managed] *= level
    return effort


def check_projectable(stock: TwoPeriodStock) -> None:
    """Refuse settings under which the managed fleet has no current effort."""
    series, options = stock.series, stock.options
    fleet = series.managed_fleet
    years = _recent_years(stock)[series.managed]
    recent_catch = series.whole_years_catch[-years:, :, series.managed]
    needed_catch = recent_catch if options.current_effort else recent_catch[-1]
    if not needed_catch.any():
        raise InputError(
            f"{fleet} caught nothing in {series.last_whole_year}, so it has no current effort. Set "
            "current_effort, with recent_years long enough to include some of its fishing."
        )
    if not options.effort_unit:
        return
    for place, period in enumerate(options.periods):
        if recent_catch[:, place].any() and (place, series.managed) not in _cpue_indices(stock):
            raise InputError(
                f"Effort in {options.effort_unit} needs a CPUE of {fleet} in {period}. Add that "
                "index, or remove effort_unit to have effort as a multiple of current."
            )


def _cpue_indices(stock: TwoPeriodStock) -> dict[tuple[int, int], int]:
    """For each period and fleet, the place of its index: of several, the first with most weight."""
    options, series = stock.options, stock.series
    chosen: dict[tuple[int, int], int] = {}
    for name in sorted(options.indices, key=lambda name: -options.indices[name].weight):
        index = options.indices[name]
        if index.period and index.fleet:
            period_and_fleet = options.place_of(index.period), series.fleet_of[name]
            chosen.setdefault(period_and_fleet, series.names.index(name))
    return chosen


def _recent_years(stock: TwoPeriodStock) -> list[int]:
    """For each fleet, the number of last years whose effort is averaged."""
    years = [USUAL_RECENT_YEARS] * len(stock.series.fleets)
    for fleet, given in stock.options.recent_years.items():
        years[stock.series.place_of(fleet, "recent_years")] = given
    return years
