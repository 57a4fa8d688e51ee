"""The catch equation, and the tracing of every cohort back from its last catch."""

from dataclasses import dataclass

import numpy as np

from fleetenv.assessment.vpa.catches import CatchMatrix
from fleetenv.errors import InputError

_MOST_NEWTON_STEPS = 50


@dataclass(frozen=True)
class VirtualPopulation:
    """Start-of-year `numbers` and `f` by year and age, and each year's fully selected F.

    During tuning, each array has a first axis for the trial values of the terminal F. A cohort
    that was never caught has no numbers.
    """

    numbers: np.ndarray
    f: np.ndarray
    full_f: np.ndarray
    selectivity: np.ndarray


class CohortTracer:
    """Traces the cohorts of a catch matrix. It marks these cells, by year and age:

    `caught`: there was a catch.
    `caught_later`: the same cohort is caught in a later year.
    `terminal`: the cohort's last catch, from which it is traced back.
    `reference`: the cells whose F sets the year's fully selected F.
    """

    def __init__(
        self, catches: CatchMatrix, method: str, reference_age: int, oldest_f: float | None
    ) -> None:
        self.catches = catches
        self.method = method
        self.reference_age = reference_age
        self.oldest_f = oldest_f
        self.caught = catches.numbers > 0
        self.caught_later = self._cells_caught_later()
        self.terminal = self.caught & ~self.caught_later
        self.reference = self._reference_cells()

    def trace(self, last_f: np.ndarray, selectivity: np.ndarray) -> VirtualPopulation:
        """Work back from F at age in the last year. Both arguments are by trial and age.

        A cohort that ends earlier starts from F = S[a] F̄, where F̄ is that year's mean of F/S
        over the reference ages (Andrew 1986, eqs 9.11 and 9.12).
        """
        catch, m = self.catches.numbers, self.catches.m
        trials, last_year = len(last_f), len(catch) - 1
        numbers = np.full((trials, *catch.shape), np.nan)
        f = np.zeros((trials, *catch.shape))
        full_f = np.zeros((trials, len(catch)))
        for year in reversed(range(len(catch))):
            ending, reference = self.terminal[year], self.reference[year]
            continuing = np.flatnonzero(self.caught_later[year])
            year_numbers, year_f = numbers[:, year], f[:, year]  # views, which are filled in
            if year == last_year:
                year_f[:, ending] = last_f[:, ending]
            elif continuing.size:
                survivors, age_m = numbers[:, year + 1, continuing + 1], m[year, continuing]
                before = numbers_before(survivors, catch[year, continuing], age_m, self.method)
                year_numbers[:, continuing] = before
                # The mask makes F exactly zero where nothing was caught, despite rounding.
                z = np.log(before / survivors)
                year_f[:, continuing] = (z - age_m) * self.caught[year, continuing]
            if reference.any():
                full_f[:, year] = (year_f[:, reference] / selectivity[:, reference]).mean(axis=1)
            if year < last_year:
                level = full_f[:, year, None] if self.oldest_f is None else self.oldest_f
                year_f[:, ending] = selectivity[:, ending] * level
            share = share_caught(year_f[:, ending], m[year, ending])
            year_numbers[:, ending] = catch[year, ending] / share
        self._carry_forward(numbers, f)
        return VirtualPopulation(numbers, f, full_f, selectivity)

    def selectivity_of(self, trials: VirtualPopulation, years: slice = slice(None)) -> np.ndarray:
        """S[a] = Σ F[t, a] / Σ F̄[t] over some years, unless it is given (Andrew 1986, eq. 9.10).

        It is 1 at the two oldest true ages and in any plus group.
        """
        if self.catches.selectivity is not None:
            return trials.selectivity
        selectivity = trials.f[:, years].sum(axis=1) / trials.full_f[:, years].sum(axis=1)[:, None]
        selectivity[:, self.catches.true_ages - 2 :] = 1
        return selectivity

    def terminal_share(self, stock: VirtualPopulation) -> np.ndarray:
        """The part of each number that comes from its cohort's terminal F: exp(−ΣF until then)."""
        share = np.ones_like(stock.f)
        for year in reversed(range(len(share) - 1)):
            ages = np.flatnonzero(self.caught_later[year])
            share[year, ages] = share[year + 1, ages + 1] * np.exp(-stock.f[year, ages])
        return share

    def _cells_caught_later(self) -> np.ndarray:
        """A cohort is followed to the oldest true age, and not into a plus group."""
        true_ages = self.catches.true_ages
        later = np.zeros_like(self.caught)
        for year in reversed(range(len(later) - 1)):
            next_year_or_later = self.caught[year + 1] | later[year + 1]
            later[year, : true_ages - 1] = next_year_or_later[1:true_ages]
        return later

    def _reference_cells(self) -> np.ndarray:
        """From the reference age to one below the oldest caught; if there are none, any age."""
        ages = self.catches.ages
        f_is_known = self.caught & self.caught_later
        f_is_known[-1] = self.caught[-1]
        is_true_age = np.arange(len(ages)) < self.catches.true_ages
        oldest_caught = np.where(self.caught & is_true_age, ages, -1).max(axis=1, keepdims=True)
        cells = f_is_known & (ages >= self.reference_age) & (ages < oldest_caught)
        cells = np.where(cells.any(axis=1, keepdims=True), cells, f_is_known)
        without_f = self.terminal.any(axis=1) & ~cells.any(axis=1)
        if without_f.any() and self.oldest_f is None:
            raise InputError(
                f"No cohort caught in {self.catches.years[without_f][0]} is caught again, so "
                "nothing sets that year's F. Check the catches, or give oldest_f."
            )
        return cells

    def _carry_forward(self, numbers: np.ndarray, f: np.ndarray) -> None:
        """After its last catch, a cohort dies at the natural rate."""
        never_caught_again = ~(self.caught | self.caught_later)
        # Without the first row and column, a position is that of the cohort's cell a year before.
        for year, age in np.argwhere(never_caught_again[1:, 1 : self.catches.true_ages]):
            survival = np.exp(-f[:, year, age] - self.catches.m[year, age])
            numbers[:, year + 1, age + 1] = numbers[:, year, age] * survival


def share_caught(f: np.ndarray | float, m: np.ndarray | float) -> np.ndarray:
    """Baranov's catch equation: C/N = F/Z (1 − exp(−Z)), with Z = F + M."""
    return -f / (f + m) * np.expm1(-f - m)


def numbers_before(
    survivors: np.ndarray, catch: np.ndarray, m: np.ndarray, method: str = "exact"
) -> np.ndarray:
    """A cohort at the start of a year, from its catch in that year and its survivors.

    Pope (1972):    N = N′ exp(M) + C exp(M/2)
    MacCall (1986): N = N′ exp(M) + C M / (1 − exp(−M))
    exact:          C/N′ = F/Z (exp(Z) − 1), solved for F by Newton's method; N = N′ exp(Z)
    """
    if method == "pope":
        return survivors * np.exp(m) + catch * np.exp(m / 2)
    maccall = survivors * np.exp(m) + catch * (-m / np.expm1(-m))
    if method == "maccall":
        return maccall
    z, catch_per_survivor = np.log(maccall / survivors), catch / survivors
    for _ in range(_MOST_NEWTON_STEPS):
        deaths_per_survivor, share_fished = np.expm1(z), 1 - m / z
        excess = share_fished * deaths_per_survivor - catch_per_survivor
        slope = m / z**2 * deaths_per_survivor + share_fished * (deaths_per_survivor + 1)
        step = excess / slope
        z = z - step
        if not (np.abs(step) > 1e-7).any():  # the error left is about the square of the step
            break
    return survivors * np.exp(z)


def biomass(
    catches: CatchMatrix,
    stock: VirtualPopulation,
    of: str = "total",
    timing: np.ndarray | float = 0.5,
    share_of_f: float | None = None,
) -> np.ndarray:
    """Σ N exp(−Z timing) w by year, over all, the `exploitable` or the `spawning` fish.

    `share_of_f` takes the place of `timing` for F, where fishing is not even through the year.
    The result is empty where the mass or the maturity that it needs is not known.
    """
    mass = mass_counted(catches, stock.selectivity, of)
    if mass is None:
        return np.full(stock.full_f.shape, np.nan)
    time = np.reshape(timing, (-1, 1))
    deaths = stock.f * (time if share_of_f is None else share_of_f) + catches.m * time
    return np.nansum(stock.numbers * np.exp(-deaths) * mass, axis=-1)


def mass_counted(catches: CatchMatrix, selectivity: np.ndarray, of: str) -> np.ndarray | None:
    """What one fish adds to a kind of biomass, by year and age; None if that is not known.

    The exploitable stock has the mass of the catch. If only one mass was given, it serves for both.
    """
    in_catch = catches.stock_mass if catches.mass is None else catches.mass
    in_stock = catches.mass if catches.stock_mass is None else catches.stock_mass
    if in_catch is None or in_stock is None:
        return None
    if of == "exploitable":
        return in_catch * selectivity[..., None, :]
    if of == "spawning":
        return None if catches.maturity is None else in_stock * catches.maturity
    return in_stock


def check_can_weigh(catches: CatchMatrix, of: str) -> None:
    """Refuse an index of a biomass that these data cannot give."""
    if mass_counted(catches, np.ones(len(catches.ages)), of) is None:
        needs = "mass and maturity" if of == "spawning" else "mass"
        raise InputError(f"Tuning to an index of {of} biomass needs {needs} in at_age. Add it.")
