"""The settings of a production model."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, NonNegativeFloat, PositiveFloat, model_validator

from fleetenv.assessment.fitting.options import Constraints, Estimable
from fleetenv.errors import InputError, check_choice
from fleetenv.settings import Names, Settings, as_list
from fleetenv.text import plain_name

MODELS = {
    "schaefer": "Schaefer",
    "fox": "Fox",
    "pella-tomlinson": "Pella-Tomlinson",
    "shepherd": "Shepherd",
}


def _model(given: Any) -> str:
    check_choice("model", name := plain_name(given).replace("_", "-"), MODELS)
    return name


class Creep(Settings):
    """A steady gain in fishing power that the indices do not allow for."""

    percent: float = Field(gt=-100, description="The gain each year.")
    since: int | None = Field(None, description="The last year without it; by default the first.")
    indices: Names | None = Field(
        None, description="The indices affected; by default those without `survey` in their name."
    )


class Equilibrium(Settings):
    """The equilibrium estimators, shown for comparison."""

    index: str | None = Field(None, description="The CPUE series; by default the longest.")
    window: int = Field(3, ge=1, description="The years over which effort is averaged.")
    window_until: dict[int, Annotated[int, Field(ge=1)]] = Field(
        {}, description="Other windows up to and including some years, such as { 1971 = 4 }."
    )


class ProductionModelOptions(Constraints):
    """What is fitted."""

    model: Annotated[str, BeforeValidator(_model)] = Field(
        "schaefer", description="`schaefer`, `fox`, `pella-tomlinson` or `shepherd`."
    )
    likelihood: Literal["lognormal", "sqrt"] = Field(
        "lognormal", description="Errors in ln index, or in its square root weighted by effort."
    )
    timing: Literal["mid", "start"] | None = Field(
        None, description="The biomass that indices see; by default their own timing, else `mid`."
    )
    process_error: bool = Field(False, description="Fit the state-space form.")
    initial_depletion: Estimable = Field(
        None, description='First biomass over K, or "estimate"; by default 1.'
    )
    shape: Estimable = Field(
        None, description="p of the Pella-Tomlinson or Shepherd curve; by default estimated."
    )
    natural_mortality: PositiveFloat | None = Field(None, description="M of the Shepherd curve.")
    lag: float = Field(0, ge=0, le=20, description="Years between biomass and its production.")
    creep: Creep | None = Field(None, description="A yearly gain in fishing power.")
    first_year: int | None = Field(None, description="Leave out catches and indices before it.")
    last_year: int | None = Field(None, description="Leave out catches and indices after it.")
    min_extra_sd: PositiveFloat = Field(
        0.01, description="The least error added to an index's own, in the lognormal likelihood."
    )
    marginal_yield: float = Field(
        0.1, gt=0, lt=1, description="The target's marginal yield: 0.1 gives f0.1, 0.2 gives f0.2."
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
        shepherd, shaped = self.model == "shepherd", self.model not in ("schaefer", "fox")
        faults = {
            "the Shepherd model needs natural_mortality. Add it.": (
                shepherd and self.natural_mortality is None
            ),
            "only the Shepherd model uses natural_mortality. Remove it.": (
                not shepherd and self.natural_mortality is not None
            ),
            f'the {MODELS[self.model]} model has no shape. Use model = "pella-tomlinson".': (
                not shaped and (self.shape is not None or "shape" in self.constrained)
            ),
            'process_error needs likelihood = "lognormal". Change one of them.': (
                self.process_error and self.likelihood == "sqrt"
            ),
            "process_error cannot be combined with a lag. Remove one of them.": (
                self.process_error and self.lag > 0
            ),
        }
        for name in {"shape", "initial_depletion"} & self.fixed.keys():
            faults[f"{name} is set twice. Take it out of fixed."] = getattr(self, name) is not None
        for message in filter(faults.get, faults):
            raise InputError(message)
        return self


class ProductionOptions(ProductionModelOptions):
    """What is fitted, and the advice and checks that follow."""

    rule: Literal["f0.1", "msy", "replacement"] = Field(
        "f0.1", description="The quota that the catch limit rests on."
    )
    precaution: NonNegativeFloat = Field(0.5, description="λ in limit = quota × (1 − λ CV).")
    replicates: int = Field(1000, ge=50, description="Bootstrap refits, or posterior draws.")
    projection_years: int = Field(10, ge=2, le=100, description="The length of projections.")
    catches: Annotated[tuple[NonNegativeFloat, ...], BeforeValidator(as_list)] = Field(
        (), description="Further constant catches to project."
    )
    peels: int = Field(5, ge=0, description="Years taken off in the retrospective and hindcast.")
    equilibrium: Equilibrium = Field(Equilibrium(), description="The equilibrium estimators.")
    sensitivities: dict[str, dict[str, Any]] = Field(
        {}, description="Named runs, each with the model settings that it changes."
    )
    unit: str = Field("", description="The catch's unit, for labels only.")
    seed: int = Field(0, ge=0, description="Seeds the replicates.")

    def variant(self, name: str) -> ProductionModelOptions:
        """The settings of a sensitivity run. Another model does not inherit this one's shape."""
        changes = ProductionModelOptions.with_current_names(self.sensitivities[name])
        base = {key: getattr(self, key) for key in ProductionModelOptions.model_fields}
        unused = set() if changes.get("process_error", True) else {"process_sd"}
        if changes.get("model", self.model) != self.model:
            base |= {"shape": None, "natural_mortality": None}
            unused.add("shape")
        for table in ("fixed", "bounds", "priors"):
            base[table] = {key: v for key, v in base[table].items() if key not in unused}
        return ProductionModelOptions.checked(base | changes, f"sensitivity '{name}'")

    @model_validator(mode="after")
    def _variants_are_valid(self) -> Self:
        if "base" in self.sensitivities:
            raise InputError("'base' is the name of the main run. Rename that sensitivity.")
        for name in self.sensitivities:
            self.variant(name)
        return self
