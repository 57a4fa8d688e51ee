"""Tracing every cohort back from its last catch."""

from dataclasses import dataclass

import numpy as np

from fleetenv.assessment.vpa.catches import CatchMatrix
from fleetenv.errors import InputError

Array = np.ndarray


def share_caught(f: Array | float, m: Array | float) -> Array:
    """Baranov's catch equation: C/N = F/Z (1 − exp(−Z)), with Z = F + M."""
    return -f / (f + m) * np.expm1(-f - m)


def numbers_before(survivors: Array, catch: Array, m: Array, method: str = "exact") -> Array:
    """A cohort at the start of a year, from its catch in that year and its survivors.

    Pope (1972):    N = N′ exp(M) + C exp(M/2)
    MacCall (1986): N = N′ exp(M) + C M / (1 − exp(−M))
    exact:          C/N′ = F/Z (exp(Z) − 1), solved for F by Newton's method; N = N′ exp(Z)
    """
    raised = np.exp(m / 2) if method == "pope" else -m / np.expm1(-m)
    numbers = survivors * np.exp(m) + catch * raised
    if method != "exact":
        return numbers
    z, target = np.log(numbers / survivors), catch / survivors
    for _ in range(50):
        grown = np.expm1(z)
        step = ((1 - m / z) * grown - target) / (m / z**2 * grown + (1 - m / z) * (grown + 1))
        z = z - step
        if not (np.abs(step) > 1e-7).any():  # the error left is about the square of the step
            break
    return survivors * np.exp(z)


@dataclass(frozen=True)
class VirtualPopulation:
    """Start-of-year `numbers` and `f` by year and age, and each year's fully selected F.

    Any leading axes run over trials. A cohort that was never caught has no numbers.
    """

    numbers: Array
    f: Array
    full_f: Array
    selectivity: Array


class CohortTracer:
    """A catch matrix, with the cell at which each cohort starts and the ages that set each F."""

    def __init__(
        self, catches: CatchMatrix, method: str, reference_age: int, oldest_f: float | None
    ) -> None:
        self.catches, self.method, self.oldest_f = catches, method, oldest_f
        self.reference_age = reference_age
        self.caught = caught = catches.numbers > 0
        last = catches.true_ages - 1
        self.caught_later = later = np.zeros_like(caught)
        for year in reversed(range(len(caught) - 1)):
            later[year, :last] = (caught | later)[year + 1, 1 : last + 1]
        self.terminal = caught & ~later
        self.reference = self._reference_cells()

    def trace(self, last_f: Array, selectivity: Array) -> VirtualPopulation:
        """Work back from F at age in the last year.

        A cohort that ends earlier starts from F = S[a] F̄, where F̄ is that year's mean of F/S
        over the reference ages (Andrew 1986, eqs 9.11 and 9.12).
        """
        catch, m = self.catches.numbers, self.catches.m
        shape = (*last_f.shape[:-1], *catch.shape)
        numbers, f, full_f = np.full(shape, np.nan), np.zeros(shape), np.zeros(shape[:-1])
        for year in reversed(range(len(catch))):
            now, rate, ending = numbers[..., year, :], f[..., year, :], self.terminal[year]
            if year == len(catch) - 1:
                rate[..., ending] = last_f[..., ending]
            elif (ages := np.flatnonzero(self.caught_later[year])).size:
                survivors = numbers[..., year + 1, ages + 1]
                before = numbers_before(survivors, catch[year, ages], m[year, ages], self.method)
                now[..., ages] = before
                rate[..., ages] = (np.log(before / survivors) - m[year, ages]) * self.caught[
                    year, ages
                ]
            if (used := self.reference[year]).any():
                full_f[..., year] = (rate[..., used] / selectivity[..., used]).mean(axis=-1)
            if year < len(catch) - 1:
                level = self.oldest_f or full_f[..., year, None]
                rate[..., ending] = selectivity[..., ending] * level
            now[..., ending] = catch[year, ending] / share_caught(
                rate[..., ending], m[year, ending]
            )
        self._carry_forward(numbers, f)
        return VirtualPopulation(numbers, f, full_f, selectivity)

    def selectivity_of(self, stock: VirtualPopulation, years: slice = slice(None)) -> Array:
        """S[a] = Σ F[t, a] / Σ F̄[t], and 1 from the last true age but one (Andrew 1986, 9.10)."""
        if self.catches.selectivity is not None:
            return stock.selectivity
        selectivity = stock.f[:, years].sum(axis=1) / stock.full_f[:, years].sum(axis=1)[:, None]
        selectivity[..., self.catches.true_ages - 2 :] = 1
        return selectivity

    def terminal_share(self, stock: VirtualPopulation) -> Array:
        """The part of each number that comes from its cohort's terminal F: exp(−ΣF until then)."""
        share = np.ones_like(stock.f)
        for year in reversed(range(len(share) - 1)):
            ages = np.flatnonzero(self.caught_later[year])
            share[year, ages] = share[year + 1, ages + 1] * np.exp(-stock.f[year, ages])
        return share

    def _reference_cells(self) -> Array:
        """From the reference age to one below the oldest caught; failing those, any age."""
        ages, traced = self.catches.ages, self.caught & self.caught_later
        traced[-1] = self.caught[-1]
        true_age = np.arange(len(ages)) < self.catches.true_ages
        oldest = np.where(self.caught & true_age, ages, -1).max(axis=1, keepdims=True)
        cells = traced & (ages >= self.reference_age) & (ages < oldest)
        cells = np.where(cells.any(axis=1, keepdims=True), cells, traced)
        stranded = self.terminal.any(axis=1) & ~cells.any(axis=1)
        if stranded.any() and self.oldest_f is None:
            raise InputError(
                f"No cohort caught in {self.catches.years[stranded][0]} is caught again, so "
                "nothing sets that year's F. Check the catches, or give oldest_f."
            )
        return cells

    def _carry_forward(self, numbers: Array, f: Array) -> None:
        """After its last catch, a cohort dies at the natural rate."""
        last, m = self.catches.true_ages - 1, self.catches.m
        spent = ~(self.caught | self.caught_later)[1:, 1 : last + 1]
        for year, age in np.argwhere(spent):
            survival = np.exp(-f[..., year, age] - m[year, age])
            numbers[..., year + 1, age + 1] = numbers[..., year, age] * survival


def biomass(
    catches: CatchMatrix, stock: VirtualPopulation, of: str = "total", timing: Array | float = 0.5
) -> Array:
    """Σ N exp(−Z timing) w by year, over all, the `exploitable` or the `spawning` fish."""
    part = {
        "total": 1,
        "exploitable": stock.selectivity[..., None, :],
        "spawning": catches.maturity,
    }
    if catches.mass is None or part[of] is None:
        return np.full(stock.full_f.shape, np.nan)
    alive = stock.numbers * np.exp(-(stock.f + catches.m) * np.reshape(timing, (-1, 1)))
    return np.nansum(alive * catches.mass * part[of], axis=-1)
