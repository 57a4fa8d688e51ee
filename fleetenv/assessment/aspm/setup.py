"""The tables and settings, as the arrays and parameters of one model."""

from dataclasses import dataclass, replace

import numpy as np

from fleetenv.assessment.aspm import schedules
from fleetenv.assessment.aspm.biology import BiologyAtAge, read_biology
from fleetenv.assessment.aspm.catches import FleetCatches, GearView, read_catches
from fleetenv.assessment.aspm.compositions import (
    Composition,
    composition_arrays,
    line_up_compositions,
)
from fleetenv.assessment.aspm.indices import AbundanceIndices, line_up_indices
from fleetenv.assessment.aspm.inputs import AspmInputs
from fleetenv.assessment.aspm.model import age_structured
from fleetenv.assessment.aspm.options import AspmModelOptions
from fleetenv.assessment.aspm.parameters import ParameterRegister
from fleetenv.assessment.aspm.series import place_series
from fleetenv.assessment.fitting.parameters import Joined, Parameter
from fleetenv.assessment.fitting.problem import Problem
from fleetenv.errors import InputError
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
    data: dict[str, np.ndarray]
    warnings: list[str]

    @property
    def years(self) -> np.ndarray:
        return self.catches.years

    @property
    def species(self) -> list[str]:
        return self.biology.species

    def problem(self, start: np.ndarray | None = None, hold_catch: bool = False) -> Problem:
        """From other named values, or with fitted catches held at their first guess."""
        split, shape = self.catches.split, (len(self.data["whitening"]), len(self.species))
        held = hold_catch or not self.catches.fitted
        parameters = [
            self.named if start is None else replace(self.named, start=start),
            Parameter("residuals", np.zeros(shape), log=False, fixed=not self.sigma_r),
            Parameter("catch", np.ones((split > 0).sum()), lower=1e-4, log=False, fixed=held),
        ]
        problem = Problem(age_structured, parameters, self.data, batch_size=1)
        problem.line_search = True
        return problem


def set_up(inputs: AspmInputs, options: AspmModelOptions) -> AspmSetup:
    """Check the tables against each other and against the settings."""
    biology = read_biology(inputs, options)
    catches = read_catches(inputs.catch, biology.species, options)
    placed, years, last = (
        place_series(inputs, catches, biology.species, options),
        catches.years,
        options.last_year,
    )
    schedules.check_gears(options, [*catches.fleets, *(series.gear for series in placed.values())])
    indices = line_up_indices(inputs, placed, catches, last)
    compositions, said = line_up_compositions(inputs, placed, catches, biology, last)
    fitted = [*indices.series, *(composition.series for composition in compositions)]
    for series in fitted:
        if not series.commercial and series.gear in catches.fleets:
            raise InputError(f"Survey '{series.gear}' has the name of a fleet. Rename it.")
    views = list(dict.fromkeys([*catches.components, *(v for s in fitted for v in s.views)]))
    sigma_r = (
        USUAL_SIGMA_R * bool(compositions)
        if options.recruitment_sd is None
        else options.recruitment_sd
    )
    register = ParameterRegister(options)
    data = _stock_arrays(biology, catches, register) | _view_arrays(views, biology)
    data |= schedules.mortality_arrays(years, biology, register)
    data |= schedules.selectivity_arrays(views, years, biology, register)
    data |= indices.arrays(views, register) | _residual_arrays(years, sigma_r, options)
    data |= composition_arrays(compositions, years, views, register)
    arrays = catches.arrays(options)
    data |= arrays if catches.fitted else {"catch_place": arrays["catch_place"]}
    _check_informed(register, {composition.series.gear for composition in compositions})
    named, priors = register.packed()
    warnings = [*inputs.warnings, *biology.warnings, *catches.warnings, *indices.warnings, *said]
    parts = biology, catches, indices, compositions, views
    return AspmSetup(
        options, inputs.unit, *parts, sigma_r, register, named, data | priors, warnings
    )


def _stock_arrays(
    biology: BiologyAtAge, catches: FleetCatches, register: ParameterRegister
) -> dict[str, np.ndarray]:
    k, steepness = [], []
    for name in biology.species:
        most = (catches.split @ [c.species == name for c in catches.components]).max()
        name *= len(biology.species) > 1
        k.append(register.add("K", name, start=4 * most, lower=most / 100, upper=1000 * most))
        steepness.append(register.add("steepness", name, start=0.7, lower=0.21, upper=0.99))
    return {
        "K": np.array(k),
        "steepness": np.array(steepness),
        "weight_start": biology.weight_start,
        "weight_mid": biology.weight_mid,
        "maturity": biology.maturity,
        "catch_guess": catches.split,
        "assessed": np.ones(len(catches.years), bool),
    }


def _view_arrays(views: list[GearView], biology: BiologyAtAge) -> dict[str, np.ndarray]:
    """Weight runs linearly through its values at the start and the middle of the year."""
    of_species = 1.0 * (np.array([[view.species] for view in views]) == biology.species)
    timing = np.array([[view.timing] for view in views])
    start, mid = of_species @ biology.weight_start, of_species @ biology.weight_mid
    times = np.unique(timing)
    return {
        "of_species": of_species,
        "times": times,
        "of_time_and_species": (timing == times)[..., None] * of_species[:, None],
        "view_weight": start + 2 * timing * (mid - start),
    }


def _residual_arrays(
    years: np.ndarray, sigma_r: float, options: AspmModelOptions
) -> dict[str, np.ndarray]:
    """`whitening` turns the residuals, an AR(1) with sd σ_R, into independent standard normals."""
    first, last = options.recruitment_years or (years[1], years[-1])
    last = min(last, options.last_year or last)
    if not years[0] <= first <= last <= years[-1]:
        raise InputError(
            f"recruitment_years must be [first, last] within the catch's, {year_spans(years)}."
        )
    estimated = years[:, None] == np.arange(first, last + 1)
    size, rho = estimated.shape[1], options.rho
    whitening = (np.eye(size) - rho * np.eye(size, k=-1)) / np.sqrt(1 - rho**2)
    whitening[0, 0] = 1
    return {
        "residual_years": 1.0 * estimated,
        "whitening": whitening / (sigma_r or 1),
        "bias": estimated.any(1) * options.bias_correction * sigma_r**2 / 2,
    }


def _check_informed(register: ParameterRegister, sampled: set[str]) -> None:
    """Refuse to estimate a selectivity from no ages or lengths, or an impossible steepness."""
    blind = []
    for (kind, *rest), parameter in zip(register.parameters, register.settled(), strict=True):
        unknown = not (parameter.fixed or parameter.prior)
        if kind in schedules.SELECTIVITY_PARAMETERS and rest[0] not in sampled and unknown:
            blind.append(parameter.name)
        ends = [parameter.start] if parameter.fixed else [parameter.lower, parameter.upper]
        if kind == "steepness" and not 0.2 < np.array(ends).min() <= np.array(ends).max() <= 1:
            raise InputError(f"{parameter.name} must be above 0.2 and at most 1. Correct it.")
    if blind:
        raise InputError(
            f"No ages or lengths can show {listing(blind)}. Put each in fixed or priors, or let "
            'a survey share another\'s selectivity with survey = "NAME".'
        )
