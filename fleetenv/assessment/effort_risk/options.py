"""The settings that both models have: projections, their measures, and sensitivity runs."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, NonNegativeFloat, PositiveFloat

from fleetenv.assessment.fitting.options import sensitivity_settings
from fleetenv.errors import InputError
from fleetenv.settings import Settings, as_list

Share = Annotated[float, Field(gt=0, lt=1)]

# Runs are compared in one table and one figure, so these must be the same in all of them.
_SAME_IN_EVERY_RUN = ("unit", "effort_unit", "limit", "sensitivities")


class RiskOptions(Settings):
    """How effort is projected and judged."""

    replicates: int = Field(
        500, ge=50, description="Bootstrap refits or posterior draws, each projected once."
    )
    projection_years: int = Field(10, ge=2, le=50, description="The years that are projected.")
    limit: Share = Field(
        0.2, description="Risk is the chance of falling under this share of pristine spawners."
    )
    target_depletion: Share = Field(0.4, description="The share of pristine spawners aimed at.")
    acceptable_risk: Share | None = Field(None, description="The risk that managers accept.")
    acceptable_over: int | None = Field(
        None, ge=1, description="The years that acceptable_risk is for; by default all projected."
    )
    current_effort: PositiveFloat | None = Field(
        None, description="A year's effort, in effort_unit; by default the last year's."
    )
    largest_multiple: float = Field(
        2, ge=1, description="The largest effort projected, as a multiple of current effort."
    )
    efforts: Annotated[tuple[NonNegativeFloat, ...], BeforeValidator(as_list)] = Field(
        (), description="More efforts to project: in effort_unit, or else as multiples of current."
    )
    unit: str = Field("", description="The catch's unit, for labels only.")
    effort_unit: str = Field(
        "", description="The unit of catch over CPUE. Without it, effort is a multiple of current."
    )
    require_determined: bool = Field(
        True,
        description="If false, a stock whose size or status is not fixed within tenfold still "
        "gets figures, marked as not fit for setting effort.",
    )
    sensitivities: dict[str, dict[str, Any]] = Field(
        {}, description="Named runs, each with the settings that it changes."
    )
    seed: int = Field(0, ge=0, description="Seeds the replicates and projections.")

    def model_post_init(self, context: object) -> None:
        if self.current_effort and not self.effort_unit:
            raise InputError("current_effort needs effort_unit, the unit of catch over CPUE.")
        if self.acceptable_over and not self.acceptable_risk:
            raise InputError("acceptable_over needs acceptable_risk. Add it.")

    def variants(self) -> dict[str, Self]:
        """The settings of each sensitivity run."""
        base = self.arguments("sensitivities")
        variants = {}
        for name, changes in self.sensitivities.items():
            for key in _SAME_IN_EVERY_RUN:
                if key in changes:
                    raise InputError(f"sensitivity '{name}' cannot have its own {key}. Remove it.")
            variants[name] = sensitivity_settings(type(self), base, name, changes)
        return variants
