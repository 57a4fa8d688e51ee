"""The settings of a production model."""

from collections.abc import Mapping
from numbers import Real
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, NonNegativeFloat, PositiveFloat, model_validator

from fleetenv.assessment.fitting.options import Constraints, Estimable, sensitivity_settings
from fleetenv.errors import InputError, check_choice
from fleetenv.settings import Names, Settings, as_list
from fleetenv.text import plain_name

LEAST_SHAPE = -0.9
MODELS = {
    "schaefer": "Schaefer",
    "fox": "Fox",
    "pella-tomlinson": "Pella-Tomlinson",
    "shepherd": "Shepherd",
}


def _model_name(given: object) -> str:
    name = plain_name(given).replace("_", "-")
    check_choice("model", name, MODELS)
    return name


def _shape(given: object) -> object:
    is_number = isinstance(given, Real) and not isinstance(given, bool)
    if not (float(given) >= LEAST_SHAPE if is_number else given in (None, "estimate")):  # type: ignore[arg-type]
        raise InputError(f'{given!r} is neither a number from {LEAST_SHAPE} up nor "estimate".')
    return given


class Creep(Settings):
    """A steady gain in fishing power that the indices do not allow for."""

    percent: float = Field(gt=-100, description="The gain in fishing power each year, in percent.")
    since: int | None = Field(
        None, description="The last year without creep; by default the first year of the catch."
    )
    indices: Names | None = Field(
        None, description="The indices affected; by default all but the surveys."
    )


class Equilibrium(Settings):
    """The equilibrium estimators, shown for comparison."""

    index: str | None = Field(
        None, description="The name of the CPUE index to use; by default the longest."
    )
    window: int = Field(3, ge=1, description="The years over which effort is averaged.")
    window_until: dict[int, Annotated[int, Field(ge=1)]] = Field(
        {}, description="Other windows up to and including some years, such as { 1971 = 4 }."
    )


class ProductionModelOptions(Constraints):
    """What is fitted."""

    model: Annotated[str, BeforeValidator(_model_name)] = Field(
        "schaefer",
        description="The production curve: `schaefer`, `fox`, `pella-tomlinson` or `shepherd`.",
    )
    likelihood: Literal["lognormal", "sqrt"] = Field(
        "lognormal", description="Errors in ln index, or in its square root weighted by effort."
    )
    timing: Literal["mid", "start"] | None = Field(
        None,
        description="When in the year all indices measure biomass; by default each index's "
        "own timing, or else `mid`.",
    )
    process_error: bool | None = Field(
        None,
        description="Let biomass also vary at random (the state-space form); by default true, "
        "except with `sqrt` errors or a lag.",
    )
    weak_priors: bool = Field(
        True,
        description="With process error, give weak priors to any of r, K and the indices' errors "
        "that no setting constrains.",
    )
    catch_sd: float = Field(
        0, ge=0, le=1, description="The sd of the error in ln catch. It needs process error."
    )
    initial_depletion: Estimable = Field(
        None, description='Biomass in the first year over K, or "estimate"; by default 1.'
    )
    shape: Annotated[float | Literal["estimate"] | None, BeforeValidator(_shape)] = Field(
        None,
        description="Exponent p of the Pella-Tomlinson or Shepherd curve; by default estimated. "
        "Pella-Tomlinson's is Fox's at 0, and may be as low as −0.9.",
    )
    natural_mortality: PositiveFloat | None = Field(
        None, description="Natural mortality M, per year. Only the Shepherd curve uses it."
    )
    lag: float = Field(0, ge=0, le=20, description="Years between biomass and its production.")
    creep: Creep | None = Field(None, description="A yearly gain in fishing power.")
    cpue_exponent: PositiveFloat = Field(
        1, description="γ in index ∝ biomass^γ, for all but the surveys; under 1 is hyperstable."
    )
    surveys: Names | None = Field(
        None,
        description="The indices that have no creep and no hyperstability; by default only "
        "those of the project's own `survey`.",
    )
    first_year: int | None = Field(
        None, description="Leave out catches and indices before this year."
    )
    last_year: int | None = Field(
        None, description="Leave out catches and indices after this year."
    )
    min_extra_sd: PositiveFloat = Field(
        0.01,
        description="The lower bound of the error added to each index's own, as an sd of ln index.",
    )
    marginal_yield: float = Field(
        0.1,
        gt=0,
        lt=1,
        description="The slope of yield on harvest rate at the target, as a share of the slope "
        "with no fishing: 0.1 gives f0.1, 0.2 gives f0.2.",
    )

    @property
    def state_space(self) -> bool:
        """Whether the model has process error."""
        if self.process_error is None:
            return self.likelihood == "lognormal" and self.lag == 0
        return self.process_error

    def has_weak_prior(self, name: str) -> bool:
        """Shepherd's r has none, since above some value it no longer changes the curve."""
        is_free = name not in self.constrained and (name, self.model) != ("r", "shepherd")
        return self.state_space and self.weak_priors and is_free

    @property
    def years(self) -> slice:
        return slice(self.first_year, self.last_year)

    @property
    def constrained(self) -> list[str]:
        """The parameters that have a prior, bounds or a fixed value."""
        return list(self.priors | self.bounds | self.fixed)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.model == "shepherd" and self.natural_mortality is None:
            raise InputError("the Shepherd model needs natural_mortality. Add it.")
        if self.model != "shepherd" and self.natural_mortality is not None:
            raise InputError("only the Shepherd model uses natural_mortality. Remove it.")
        shape_is_set = self.shape is not None or "shape" in self.constrained
        if shape_is_set and self.model in ("schaefer", "fox"):
            raise InputError(
                f'the {MODELS[self.model]} model has no shape. Use model = "pella-tomlinson".'
            )
        if "n" in self.constrained and (self.model != "pella-tomlinson" or shape_is_set):
            raise InputError(
                'n is 1 + shape of model = "pella-tomlinson". Use that model, and set only one.'
            )
        if self.model == "shepherd" and isinstance(self.shape, float) and self.shape <= 0:
            raise InputError("the Shepherd model needs a shape above 0. Raise it.")
        if self.catch_sd and not self.state_space:
            raise InputError("catch_sd needs process error. Remove it, or set process_error.")
        if self.process_error and self.likelihood == "sqrt":
            raise InputError('process_error needs likelihood = "lognormal". Change one of them.')
        if self.process_error and self.lag > 0:
            raise InputError("process_error cannot be combined with a lag. Remove one of them.")
        for name in ("shape", "initial_depletion"):
            if name in self.fixed and getattr(self, name) is not None:
                raise InputError(f"{name} is set twice. Take it out of fixed.")
        return self


class ProductionOptions(ProductionModelOptions):
    """What is fitted, and the advice and checks that follow."""

    rule: Literal["f0.1", "msy", "replacement"] = Field(
        "f0.1", description="The rule for the quota from which the catch limit is set."
    )
    precaution: NonNegativeFloat = Field(0.5, description="λ in limit = quota × (1 − λ CV).")
    central_cv: bool = Field(
        True,
        description="With process error, take that CV from the central 68% of the draws, "
        "not from all.",
    )
    replicates: int = Field(
        1000, ge=50, description="The number of bootstrap refits, or of posterior draws."
    )
    projection_years: int = Field(10, ge=2, le=100, description="The number of years to project.")
    catches: Annotated[tuple[NonNegativeFloat, ...], BeforeValidator(as_list)] = Field(
        (), description="Further constant yearly catches to project, in the catch's unit."
    )
    peels: int = Field(5, ge=0, description="Years taken off in the retrospective and hindcast.")
    equilibrium: Equilibrium = Field(
        Equilibrium(), description="Settings of the equilibrium estimators, shown for comparison."
    )
    sensitivities: dict[str, dict[str, Any]] = Field(
        {}, description="Named runs, each with the model settings that it changes."
    )
    standard_sensitivities: bool = Field(
        True, description="Also try creep, hyperstability and a depleted start, where none is set."
    )
    unit: str = Field("", description="The catch's unit, for labels only.")
    seed: int = Field(0, ge=0, description="The seed of the random numbers.")

    def variant(self, name: str) -> ProductionModelOptions:
        """The settings of one of the user's sensitivity runs."""
        return self.changed(name, self.sensitivities[name])

    def changed(self, name: str, changes: Mapping[str, Any]) -> ProductionModelOptions:
        """A run does not inherit what its own form or curve has no use for."""
        base = self.model_dump(include=set(ProductionModelOptions.model_fields))
        base["process_error"] = self.state_space
        unused = set()
        has_lag_or_sqrt = changes.get("lag") or changes.get("likelihood") == "sqrt"
        if not changes.get("process_error", self.state_space and not has_lag_or_sqrt):
            base |= {"process_error": False, "catch_sd": 0}
            unused.add("process_sd")
        if changes.get("model", self.model) != self.model:
            base |= {"shape": None, "natural_mortality": None}
            unused |= {"shape", "n"}
        return sensitivity_settings(ProductionModelOptions, base, name, changes, unused)

    @model_validator(mode="after")
    def _variants_are_valid(self) -> Self:
        for name in self.sensitivities:
            self.variant(name)
        return self
