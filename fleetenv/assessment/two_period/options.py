"""The settings of the two-period model."""

from typing import Self

from pydantic import (
    Field,
    NonNegativeFloat,
    PositiveFloat,
    PositiveInt,
    ValidationInfo,
    field_validator,
    model_validator,
)

from fleetenv.assessment.effort_risk.options import RiskOptions
from fleetenv.assessment.fitting.options import Constraints, Estimable
from fleetenv.errors import InputError, check_choice
from fleetenv.settings import Settings
from fleetenv.text import plain_name

USUAL_RECENT_YEARS = 3


class TwoPeriodIndex(Settings):
    """What an index measures: a period's mean biomass, or the biomass as recruits arrive."""

    period: str | None = Field(None, description="The period that a CPUE covers.")
    fleet: str | None = Field(None, description="The fleet whose CPUE it is.")
    recruited: float | None = Field(
        None, ge=0, le=1, description="For a survey: the share of the year's recruits that it sees."
    )
    weight: NonNegativeFloat = Field(
        1, description="Its weight in the fit. With 0 it still gives the fleet's catchability."
    )
    first_year: int | None = Field(None, description="Leave out its values before this year.")

    @model_validator(mode="after")
    def _of_one_kind(self) -> Self:
        if (self.period is None) == (self.recruited is None):
            raise InputError("give either period (for a CPUE) or recruited (for a survey).")
        if self.fleet and not self.period:
            raise InputError("a fleet's CPUE needs period in place of recruited.")
        return self


class TwoPeriodOptions(RiskOptions, Constraints):
    """What is fitted and projected."""

    fixed: dict[str, PositiveFloat] = Field(
        {}, description="Not used by this model: give a parameter's own setting a number."
    )
    periods: tuple[str, str] = Field(
        description="The names of the period after spawning and of the one with recruitment."
    )
    first_period_months: float = Field(
        gt=0, lt=12, description="The first period's length, in months."
    )
    indices: dict[str, TwoPeriodIndex] = Field(description="The indices, by name.")
    fleet: str | None = Field(
        None, description="The fleet whose effort is managed; needed if there are several."
    )
    loss_rate: Estimable = Field(description="g: a year's mortality and emigration, minus growth.")
    threshold: Estimable = Field(
        0.2, description="τ: recruitment falls when spawners are under this share of pristine (K)."
    )
    initial_depletion: Estimable = Field(
        1.0, description="Spawning biomass at the start of the first year, over pristine (K)."
    )
    cpue_exponent: Estimable = Field(
        1.0, description="γ in the managed fleet's CPUE = q × biomass^γ; under 1 is hyperstable."
    )
    disturbance: bool = Field(
        False, description="The managed fleet's second-period fishing harms the next recruitment."
    )
    disturbance_exponent: Estimable = Field(
        1.0, description="N: disturbance takes a share F^N of recruitment, so a small N harms more."
    )
    recent_years: dict[str, PositiveInt] = Field(
        {}, description="By fleet, the last years whose effort is projected; by default 3."
    )
    process_error: bool = Field(
        True, description="Let recruitment vary at random in the fit, not only in projections."
    )
    recruitment_sd: NonNegativeFloat | None = Field(
        None,
        description="The standard deviation of ln recruitment; by default estimated, or 0 "
        "without process error.",
    )
    peels: int = Field(5, ge=0, description="Years taken off in the retrospective and hindcast.")

    @field_validator(
        "threshold", "initial_depletion", "cpue_exponent", "disturbance_exponent", mode="before"
    )
    @classmethod
    def _none_is_the_default(cls, given: object, info: ValidationInfo) -> object:
        return cls.model_fields[str(info.field_name)].default if given is None else given

    @property
    def state_space(self) -> bool:
        """Whether recruitment varies in the fit."""
        return self.process_error and self.recruitment_sd != 0

    def place_of(self, period: str) -> int:
        """0 for the first period, and 1 for the second."""
        return [plain_name(name) for name in self.periods].index(plain_name(period))

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        periods = {plain_name(name) for name in self.periods}
        if len(periods) < 2:
            raise InputError("the two periods have one name. Rename one.")
        if not any(index.weight for index in self.indices.values()):
            raise InputError(
                "no index has any weight, so there is nothing to fit. Add one to indices."
            )
        if self.fixed:
            raise InputError(
                "fixed is not used here. Give the number as a setting, or bounds for R."
            )
        if self.loss_rate is None:
            raise InputError('loss_rate is needed. Give a number or "estimate".')
        if isinstance(self.threshold, float) and self.threshold >= 1:
            raise InputError("threshold is a share of K, so it must be under 1.")
        if self.disturbance_exponent != 1 and not self.disturbance:
            raise InputError(
                "disturbance_exponent has no effect without disturbance = true. Add that."
            )
        for name, index in self.indices.items():
            if index.period is not None and plain_name(index.period) not in periods:
                check_choice(f"period (in index '{name}')", index.period, self.periods)
        return self
