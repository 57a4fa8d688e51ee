"""What `fit_growth`, `fit_hook_selectivity` and the whole checklist return."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from fleetenv.assessment.biology.estimators.growth_curves import Schnute
from fleetenv.results import UNSAVED, Result

_UNFIXED_ASYMPTOTE = 2.0
"""The ratio of L∞'s limits beyond which the data are said not to fix it."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Growth(Result):
    """A fitted growth curve. Ages are in years, and sizes in the unit that they were given in.

    Attributes
    ----------
    parameters
        Each `parameter` with its `estimate`; `se` by the delta method, `se_jackknife` and
        `se_bootstrap`; and the bootstrap's 95% limits, `lower` and `upper`.
    at_age
        The same for the fitted size at each `age`.
    curves
        Each `curve` of the family with its `aic`, and `f` and `p` against the general one.
    checks
        Each `check` of the residuals, with its `statistic`, `p`, and whether it `passed`.
    residuals
        Each fish's `age`, `observed` and `fitted` size, `residual` and `cooks_distance`.
    curve
        The name of the curve that was chosen.
    error, sd
        "lognormal" or "additive"; and the residuals' standard deviation, of ln size if lognormal.
    linf
        The size approached with age; infinite if the curve does not level off.
    k
        The growth rate per year; NaN unless the curve is von Bertalanffy's.
    t0
        The age at which size is zero; NaN if there is none.
    failed_replicates
        The number of jack-knife and bootstrap refits that were left out.
    size
        `size(age)` gives the curve at any age. Under lognormal error that is the median.
    """

    parameters: pd.DataFrame
    at_age: pd.DataFrame
    curves: pd.DataFrame
    checks: pd.DataFrame
    residuals: pd.DataFrame
    curve: str
    error: str
    sd: float
    linf: float
    k: float
    t0: float
    failed_replicates: int
    size: Schnute = field(metadata=UNSAVED)

    @property
    def levels_off(self) -> bool:
        """Whether the data fix the asymptote."""
        limits = self.parameters.query("parameter == 'linf'")
        return bool((limits.upper < _UNFIXED_ASYMPTOTE * limits.lower).any())

    def mean_of(self, function: Callable[[np.ndarray], np.ndarray], age: np.ndarray) -> np.ndarray:
        """The mean at each age of a function of size, such as mass, over the fish's scatter."""
        nodes, weights = np.polynomial.hermite_e.hermegauss(7)  # for a mean over a normal
        middle, scatter = self.size(age)[..., None], self.sd * nodes
        sizes = middle * np.exp(scatter) if self.error == "lognormal" else middle + scatter
        return function(sizes.clip(0)) @ weights / weights.sum()


@dataclass(frozen=True, kw_only=True, eq=False)
class HookSelectivity(Result):
    """The selectivity of each size of hook. Gapes are in the unit that they were given in.

    Attributes
    ----------
    hooks
        For each `hook`: the `best_gape`, and the `sd` of its curve, with standard errors.
    species
        For each `species`: its `group`, and `m_gape` with its standard error. That is M′, the rate
        at which its numbers fall with gape.
    fitted
        `numbers` and `fitted` numbers, by `species`, `hook` and `gape`.
    parameters
        The number of parameters, including each species' abundance.
    dispersion
        χ²/df. Where it is above 1, the standard errors are widened by its square root.
    """

    hooks: pd.DataFrame
    species: pd.DataFrame
    fitted: pd.DataFrame
    parameters: int
    dispersion: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Biology(Result):
    """A stock's growth, mortality and reference points.

    Lengths are in cm, ages in years, and rates per year. A table is None, and a figure NaN, where
    the data do not give it. An infinite reference point is one that no F reaches.

    Attributes
    ----------
    estimates
        Every `quantity` by each `method` that the data allow, with `estimate`, `se`, and 95%
        limits `lower` and `upper`.
    growth
        The fitted `Growth`.
    growth_parameters, growth_curves, growth_checks, growth_residuals, length_at_age
        Its tables: `parameters`, `curves`, `checks`, `residuals` and `at_age`.
    curve, linf, k, t0
        The growth curve's name and parameters.
    m, m_method
        The natural mortality that was used, and where it came from.
    ageing
        How the catch got its ages: "direct", "key" or "slicing".
    age_length_key
        The `share` of each `age` at each `length`, by `year` if there are years.
    catch_at_age
        `numbers` by `age`, scaled to the number of fish aged, and the `fitted` catch curve.
    full_age, z
        The first age used for total mortality, and its estimate.
    f, f_lower, f_upper
        Fishing mortality Z − M, with 95% limits that leave out the error in M.
    capture_age, maturity_age
        The ages at which half the fish are selected, and half are mature.
    f_max, f_01
        The F of the greatest yield per recruit, and that at which it rises a tenth as fast as at 0.
    f_percent
        For each of `spawner_percent`, the F that leaves that much spawner biomass per recruit.
    spawner_ratio, spawner_ratio_lower, spawner_ratio_upper
        Spawner biomass per recruit at the current F, over unfished, with 95% limits.
    reference_points
        Current F and the reference points for each `case`: other values of M and capture age.
    per_recruit, isopleths
        Yield, mean mass and spawners at each `f`; and at each `capture_age` too.
    mass_unit
        The unit of yield and mass: "g", or "relative" where there were no masses.
    catch_rates
        `catch`, `effort` and `cpue` by `year`, under each `rule` for allotting effort.
    hooks, hook_species, hook_catches
        The tables of `HookSelectivity`: `hooks`, `species` and `fitted`.
    """

    estimates: pd.DataFrame
    growth_parameters: pd.DataFrame | None = None
    growth_curves: pd.DataFrame | None = None
    growth_checks: pd.DataFrame | None = None
    growth_residuals: pd.DataFrame | None = None
    length_at_age: pd.DataFrame | None = None
    age_length_key: pd.DataFrame | None = None
    catch_at_age: pd.DataFrame | None = None
    reference_points: pd.DataFrame | None = None
    per_recruit: pd.DataFrame | None = None
    isopleths: pd.DataFrame | None = None
    catch_rates: pd.DataFrame | None = None
    hooks: pd.DataFrame | None = None
    hook_species: pd.DataFrame | None = None
    hook_catches: pd.DataFrame | None = None
    curve: str | None = None
    linf: float = np.nan
    k: float = np.nan
    t0: float = np.nan
    m: float = np.nan
    m_method: str | None = None
    ageing: str | None = None
    full_age: int | None = None
    z: float = np.nan
    f: float = np.nan
    f_lower: float = np.nan
    f_upper: float = np.nan
    capture_age: float = np.nan
    maturity_age: float = np.nan
    mass_unit: str | None = None
    f_max: float = np.nan
    f_01: float = np.nan
    f_percent: dict[int, float] | None = None
    spawner_ratio: float = np.nan
    spawner_ratio_lower: float = np.nan
    spawner_ratio_upper: float = np.nan
    growth: Growth | None = field(default=None, metadata=UNSAVED)
