"""The settings of a production model."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, NonNegativeFloat, PositiveFloat, model_validator

from fleetenv.assessment.fitting.options import Constraints, Estimable, sensitivity_settings
from fleetenv.errors import InputError, check_choice
from fleetenv.settings import Names, Settings, as_list
from fleetenv.text import plain_name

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


class Creep(Settings):
    """A steady gain in fishing power that the indices do not allow for."""

    percent: float = Field(gt=-100, description="The gain in fishing power each year, in percent.")
    since: int | None = Field(
        None, description="The last year without creep; by default the first year of the catch."
    )
    indices: Names | None = Field(
        None, description="The indices affected; by default those without `survey` in their name."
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
    process_error: bool = Field(
        False, description="Fit the state-space form, in which biomass also varies at random."
    )
    initial_depletion: Estimable = Field(
        None, description='Biomass in the first year over K, or "estimate"; by default 1.'
    )
    shape: Estimable = Field(
        None,
        description="Exponent p of the Pella-Tomlinson or Shepherd curve; by default estimated.",
    )
    natural_mortality: PositiveFloat | None = Field(
        None, description="Natural mortality M, per year. Only the Shepherd curve uses it."
    )
    lag: float = Field(0, ge=0, le=20, description="Years between biomass and its production.")
    creep: Creep | None = Field(None, description="A yearly gain in fishing power.")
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
    unit: str = Field("", description="The catch's unit, for labels only.")
    seed: int = Field(0, ge=0, description="The seed of the random numbers.")

    def variant(self, name: str) -> ProductionModelOptions:
        """The settings of a sensitivity run. Another model does not inherit this one's shape."""
        changes = self.sensitivities[name]
        base = self.model_dump(include=set(ProductionModelOptions.model_fields))
        unused = set()  # parameters that the run's model does not have
        if "process_error" in changes and not changes["process_error"]:
            unused.add("process_sd")
        if changes.get("model", self.model) != self.model:
            base |= {"shape": None, "natural_mortality": None}
            unused.add("shape")
        return sensitivity_settings(ProductionModelOptions, base, name, changes, unused)

    @model_validator(mode="after")
    def _variants_are_valid(self) -> Self:
        for name in self.sensitivities:
            self.variant(name)
        return self
