"""The tables and settings, as the arrays and parameters of one model."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from fleetenv.assessment.aspm import schedules
from fleetenv.assessment.aspm.arrays import (
    AspmArrays,
    RecruitmentArrays,
    StockArrays,
    ViewArrays,
    flatten,
)
from fleetenv.assessment.aspm.biology import BiologyAtAge, read_biology
from fleetenv.assessment.aspm.catches import FleetCatches, GearView, read_catches
from fleetenv.assessment.aspm.compositions import (
    Composition,
    composition_arrays,
    line_up_compositions,
)
from fleetenv.assessment.aspm.indices import AbundanceIndices, line_up_indices
from fleetenv.assessment.aspm.inputs import AspmInputs
from fleetenv.assessment.aspm.likelihood import age_structured
from fleetenv.assessment.aspm.options import AspmModelOptions
from fleetenv.assessment.aspm.parameters import ParameterRegister
from fleetenv.assessment.aspm.series import SampledSeries, identify_series
from fleetenv.assessment.fitting.parameters import Joined, Parameter
from fleetenv.assessment.fitting.problem import Problem
from fleetenv.errors import InputError, check_choice
from fleetenv.text import listing, year_spans

USUAL_SIGMA_R = 0.5


@dataclass(frozen=True, eq=False)
class AspmSetup:
    """A model ready to fit. `named` is the vector of the register's parameters."""

    options: AspmModelOptions
    unit: str
    biology: BiologyAtAge
    catches: FleetCatches
    indices: AbundanceIndices
    compositions: list[Composition]
    views: list[GearView]
    sigma_r: float
    register: ParameterRegister
    named: Joined
    data: AspmArrays
    warnings: list[str]

    @property
    def years(self) -> np.ndarray:
        return self.catches.years

    @property
    def species(self) -> list[str]:
        return self.biology.species

    @property
    def has_residual(self) -> np.ndarray:
        """True for each year whose year class has a recruitment residual."""
        return self.data.recruitment.residual_years.sum(axis=1) > 0

    @property
    def years_with_data(self) -> np.ndarray:
        """The years that have an index, ages or lengths with weight."""
        tables = [self.indices.index.dropna(how="all"), *(c.observed for c in self.compositions)]
        return np.unique(np.concatenate([table.index for table in tables]))

    def estimated_among(self, names: Iterable[str]) -> list[str]:
        """The parameters that the names stand for, except those that are fixed."""
        wanted = {member for name in names for member in self.register.members(name)}
        return [part.name for part in self.named.parts if part.name in wanted and not part.fixed]

    def problem(self, start: np.ndarray | None = None, hold_catch: bool = False) -> Problem:
        """What `fitting` minimises. `start` gives other starting values to the named parameters.

        `hold_catch` keeps fitted catches at their first guess. They are not searched in logarithms,
        where a well-known combined catch would make a narrow, curved valley.
        """
        residuals = np.zeros((self.has_residual.sum(), len(self.species)))
        multipliers = np.ones((self.catches.split > 0).sum())
        catch_is_fixed = hold_catch or not self.catches.fitted
        parameters = [
            self.named if start is None else replace(self.named, start=start),
            Parameter("residuals", residuals, log=False, fixed=not self.sigma_r),
            Parameter("catch", multipliers, lower=1e-4, log=False, fixed=catch_is_fixed),
        ]
        problem = Problem(age_structured, parameters, flatten(self.data), batch_size=1)
        problem.line_search = True
        return problem


def set_up(inputs: AspmInputs, options: AspmModelOptions) -> AspmSetup:
    """Check the tables against each other and against the settings, and build the arrays."""
    biology = read_biology(inputs, options)
    catches = read_catches(inputs.catch, biology.species, options)
    series = identify_series(inputs, catches, biology.species, options)
    gears = dict.fromkeys([*catches.fleets, *(each.gear for each in series.values())])
    for name in options.selectivity:
        check_choice("fleet or survey for selectivity", name, gears)
    indices = line_up_indices(inputs, series, catches, options.last_year)
    compositions, composition_warnings = line_up_compositions(
        inputs, series, catches, biology, options.last_year
    )
    views = _views(catches, [*indices.series, *(each.series for each in compositions)])
    sigma_r = options.recruitment_sd
    if sigma_r is None:
        sigma_r = USUAL_SIGMA_R if compositions else 0.0

    # The order of these calls is the order of the parameters in the results.
    register, years = ParameterRegister(options), catches.years
    stock = _stock_arrays(biology, catches, register)
    mortality = schedules.mortality_arrays(years, biology, register)
    selectivity = schedules.selectivity_arrays(views, years, biology, register)
    index_data = indices.arrays(views, register)
    recruitment = _recruitment_arrays(years, sigma_r, options)
    composition_data = composition_arrays(compositions, years, views, register)
    _check_parameters(register, sampled_gears={each.series.gear for each in compositions})
    named, priors = register.joined()

    data = AspmArrays(
        stock=stock,
        recruitment=recruitment,
        mortality=mortality,
        selectivity=selectivity,
        views=_view_arrays(views, biology),
        removals=catches.removal_arrays(),
        indices=index_data,
        compositions=composition_data,
        catches=catches.likelihood_arrays(options) if catches.fitted else None,
        priors=priors,
        assessed=np.ones(len(years), bool),
    )
    warnings = [*inputs.warnings, *biology.warnings, *catches.warnings, *indices.warnings]
    return AspmSetup(
        options=options,
        unit=inputs.unit,
        biology=biology,
        catches=catches,
        indices=indices,
        compositions=compositions,
        views=views,
        sigma_r=sigma_r,
        register=register,
        named=named,
        data=data,
        warnings=warnings + composition_warnings,
    )


def _views(catches: FleetCatches, fitted: list[SampledSeries]) -> list[GearView]:
    """The fleets' components, then the surveys' views, each once."""
    views = list(catches.components)
    for series in fitted:
        if not series.commercial and series.gear in catches.fleets:
            raise InputError(f"Survey '{series.gear}' has the name of a fleet. Rename it.")
        views += series.views
    return list(dict.fromkeys(views))


def _stock_arrays(
    biology: BiologyAtAge, catches: FleetCatches, register: ParameterRegister
) -> StockArrays:
    """The start and the bounds of K are multiples of the species' largest yearly catch."""
    k, steepness = [], []
    for species in biology.species:
        is_own = [component.species == species for component in catches.components]
        most = (catches.split @ is_own).max()
        label = biology.label(species)
        k.append(register.add("K", label, start=4 * most, lower=most / 100, upper=1000 * most))
        steepness.append(register.add("steepness", label, start=0.7, lower=0.21, upper=0.99))
    return StockArrays(
        weight_start=biology.weight_start,
        weight_mid=biology.weight_mid,
        maturity=biology.maturity,
        k_place=np.array(k),
        steepness_place=np.array(steepness),
    )


def _view_arrays(views: list[GearView], biology: BiologyAtAge) -> ViewArrays:
    """Weight runs linearly through its values at the start and the middle of the year."""
    species = np.array([[v.species == name for name in biology.species] for v in views], float)
    timing = np.array([view.timing for view in views])
    times = np.unique(timing)
    is_at_time = np.equal.outer(timing, times)
    start, mid = species @ biology.weight_start, species @ biology.weight_mid
    return ViewArrays(
        species=species,
        times=times,
        time_and_species=is_at_time[:, :, None] * species[:, None, :],
        weight=start + 2 * timing[:, None] * (mid - start),
    )


def _recruitment_arrays(
    years: np.ndarray, sigma_r: float, options: AspmModelOptions
) -> RecruitmentArrays:
    first, last = options.recruitment_years or (years[1], years[-1])
    if options.last_year:
        last = min(last, options.last_year)
    if not years[0] <= first <= last <= years[-1]:
        raise InputError(
            f"recruitment_years must be [first, last] within the catch's, {year_spans(years)}."
        )
    year_classes = np.arange(first, last + 1)
    # Each row gives (ς[y] − ρ ς[y − 1]) / √(1 − ρ²), as in equation 34. The first gives ς itself.
    size, rho = len(year_classes), options.rho
    whitening = (np.eye(size) - rho * np.eye(size, k=-1)) / np.sqrt(1 - rho**2)
    whitening[0, 0] = 1
    if sigma_r:
        whitening /= sigma_r
    bias = sigma_r**2 / 2 if options.bias_correction else 0.0
    return RecruitmentArrays(
        residual_years=np.equal.outer(years, year_classes).astype(float),
        whitening=whitening,
        bias=np.where(np.isin(years, year_classes), bias, 0.0),
    )


def _check_parameters(register: ParameterRegister, sampled_gears: set[str]) -> None:
    """Refuse an impossible steepness, and a selectivity to estimate from no ages or lengths."""
    uninformed = []
    for key, parameter in zip(register.parameters, register.constrained(), strict=True):
        kind = key[0]
        if kind == "steepness":
            ends = [parameter.start] if parameter.fixed else [parameter.lower, parameter.upper]
            if not 0.2 < np.array(ends).min() <= np.array(ends).max() <= 1:
                raise InputError(f"{parameter.name} must be above 0.2 and at most 1. Correct it.")
        elif kind in schedules.SELECTIVITY_PARAMETERS:
            gear = key[1]
            if not (parameter.fixed or parameter.prior or gear in sampled_gears):
                uninformed.append(parameter.name)
    if uninformed:
        raise InputError(
            f"No ages or lengths can show {listing(uninformed)}. Put each in fixed or priors, or "
            'let a survey share another\'s selectivity with survey = "NAME".'
        )
