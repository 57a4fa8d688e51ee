"""The settings of an age-structured production model."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    AliasChoices,
    BeforeValidator,
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    model_validator,
)

from fleetenv.assessment.fitting.options import Constraints
from fleetenv.errors import InputError
from fleetenv.settings import Names, Settings, as_list

MOST_FISHED = 0.95
"""The fished proportion of an age beyond which a catch counts as impossible."""


def _in_order(spans: tuple[tuple[int, int], ...]) -> tuple[tuple[int, int], ...]:
    if any(a > b for a, b in spans) or any(a[1] >= b[0] for a, b in pairwise(spans)):
        raise InputError("each period must be [first, last], and begin after the one before it.")
    return spans


Periods = Annotated[tuple[tuple[int, int], ...], AfterValidator(_in_order)]
Fished = Annotated[float, Field(ge=0, le=MOST_FISHED)]


class EitherPrior(Settings):
    """A lognormal prior, or a normal one."""

    median: PositiveFloat | None = Field(None, description="A lognormal prior's median.")
    sd_log: PositiveFloat | None = Field(None, description="The sd of its logarithm.")
    mean: PositiveFloat | None = Field(None, description="A normal prior's mean.")
    sd: PositiveFloat | None = Field(None, description="Its standard deviation.")

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if set(self.arguments()) not in ({"median", "sd_log"}, {"mean", "sd"}):
            raise InputError("a prior is { median, sd_log } or { mean, sd }.")
        return self


class AspmGrowth(Settings):
    """Von Bertalanffy growth, and weight = a × length^b."""

    linf: PositiveFloat = Field(description="L∞, in the unit of any length frequencies.")
    k: PositiveFloat = Field(description="The growth rate, a year.")
    t0: float = Field(0, description="The age at length zero.")
    a: PositiveFloat | None = Field(None, description="Grams at a length of 1.")
    b: PositiveFloat = Field(3, description="The power of length.")
    cv: PositiveFloat = Field(0.1, description="The CV of length at age.")


class LifeHistory(Settings):
    """What stands in for columns of the biology table."""

    plus_group: int | None = Field(
        None,
        ge=2,
        le=100,
        validation_alias=AliasChoices("plus_group", "max_age"),
        description="The plus group's age.",
    )
    maturity_age: int | None = Field(None, ge=1, description="The age of knife-edge maturity.")
    growth: AspmGrowth | None = Field(None, description="{ linf, k, t0, a, b, cv }.")


class Selectivity(Settings):
    """The selectivity of a fleet or a survey."""

    form: Literal["logistic", "free"] = Field("logistic", description="A curve, or free by age.")
    free_to: NonNegativeInt | None = Field(None, description="The last free age; older ones are 1.")
    from_age: NonNegativeInt = Field(1, description="Younger fish are never selected.")
    slope_after: NonNegativeInt | None = Field(None, description="It declines above this age.")
    periods: Periods = Field((), description="[first, last] of each; gaps are interpolated.")
    by: Annotated[tuple[Literal["species", "region"], ...], BeforeValidator(as_list)] = Field(
        ("species",), description="What it differs by: `species`, `region`, both or neither."
    )

    @model_validator(mode="after")
    def _free_ages_given(self) -> Self:
        if (self.form == "free") != (self.free_to is not None):
            raise InputError('form = "free" and free_to go together. Give both or neither.')
        return self


class SeriesOptions(Settings):
    """What an index, or a series of ages or lengths, is a sample of."""

    fleet: str | None = Field(None, description="The fleet whose catch or CPUE it is.")
    survey: str | None = Field(None, description="The name of its selectivity, if it is a survey.")
    species: Names = Field((), description="The species that it sums; by default all.")
    regions: Names = Field((), description="The regions that it sums; by default all.")
    timing: Literal["mid", "start"] | None = Field(
        None, description="When a survey is made; by default its index's own timing, else `mid`."
    )
    weight: NonNegativeFloat = Field(1.0, description="The index's weight; 0 leaves it out.")
    composition_weight: NonNegativeFloat = Field(1.0, description="That of its ages and lengths.")
    extra_variance: bool = Field(True, description="Add an estimated variance to the index's own.")
    min_sd: PositiveFloat = Field(0.01, description="The floor of that added sd, σ_A.")
    catchability: str | None = Field(None, description="Series with one name here share q and λ.")
    q_changes: Annotated[tuple[int, ...], BeforeValidator(as_list)] = Field(
        (), description="The years in which a new q begins."
    )
    minus_age: NonNegativeInt | None = Field(None, description="Pool this age and all younger.")
    plus_age: NonNegativeInt | None = Field(None, description="Pool this age and all older.")

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if self.fleet and self.survey:
            raise InputError("a series is of a fleet or of a survey, not both. Remove one.")
        return self


class AspmModelOptions(Constraints, LifeHistory):
    """What is fitted."""

    priors: dict[str, EitherPrior] = Field(  # type: ignore[assignment]
        {}, description="{ median, sd_log } or { mean, sd } for any parameter."
    )
    estimate: Names = Field((), description="Parameters to free that would otherwise be fixed.")
    species: dict[str, LifeHistory] = Field({}, description="Each species' own life history.")
    series: dict[str, SeriesOptions] = Field({}, description="Each series' settings, by name.")
    selectivity: dict[str, Selectivity] = Field({}, description="By fleet or survey.")
    mortality: Literal["given", "constant", "by_age"] | None = Field(
        None, description="The form of M; by default the biology table's, else `constant`."
    )
    mortality_periods: Periods = Field((), description="Periods with an M of their own.")
    recruitment_sd: NonNegativeFloat | None = Field(
        None,
        validation_alias=AliasChoices("recruitment_sd", "sigma_r"),
        description="σ_R, the sd of ln recruitment; by default 0.5 with ages or lengths, else 0.",
    )
    rho: float = Field(0, gt=-1, lt=1, description="The residuals' lag-1 correlation.")
    bias_correction: bool = Field(True, description="Subtract σ_R²/2 from each residual.")
    recruitment_years: tuple[int, int] | None = Field(
        None,
        description="The first and last year class with a residual; by default all but the "
        "first year's.",
    )
    fit_catch: bool | None = Field(
        None, description="Estimate F; by default only if some catches are combined."
    )
    catch_sd: PositiveFloat = Field(0.1, description="σ of a catch of one species and region.")
    combined_catch_sd: PositiveFloat = Field(0.01, description="σ of a combined catch.")
    theta_sd: PositiveFloat = Field(0.2, description="σ of a step in ln θ.")
    known_theta_sd: PositiveFloat | None = Field(
        None, description="The same where both years' catches are given apart; by default no limit."
    )
    last_year: int | None = Field(None, description="Leave out all data after it.")
    unit: Literal["kg", "t", "kt"] | None = Field(
        None, description="The catch's unit, if its header does not say; else tonnes."
    )
    jitters: NonNegativeInt = Field(9, description="Further fits, from scattered starts.")
    seed: NonNegativeInt = Field(0, description="Seeds the starts and the projections.")


class AspmOptions(AspmModelOptions):
    """What is fitted, and the checks and projections that follow."""

    peels: NonNegativeInt = Field(5, description="Years taken off in the retrospective.")
    profiles: Names = Field(("K",), description="The parameters to profile.")
    replicates: int = Field(1000, ge=50, description="The draws behind projections and risk.")
    projection_years: int = Field(10, ge=2, le=100, description="The length of projections.")
    catches: Annotated[tuple[NonNegativeFloat, ...], BeforeValidator(as_list)] = Field(
        (), description="Further constant catches to project."
    )
    harvests: Annotated[tuple[Fished, ...], BeforeValidator(as_list)] = Field(
        (), description="Further constant fished proportions, F, to project."
    )
    future_recruitment: tuple[int, int] | None = Field(
        None, description="Project the mean residual of these year classes, [first, last], not 0."
    )
    limit: float = Field(0.2, gt=0, lt=1, description="The depletion whose risk is reported.")
    forecast_species: str | None = Field(None, description="Whose recruitment is forecast.")
    sensitivities: dict[str, dict[str, Any]] = Field(
        {}, description="Named runs, each with the model settings that it changes."
    )

    def variant(self, name: str) -> AspmModelOptions:
        """A sensitivity's settings. What it says of a parameter replaces all that the base says."""
        changes = AspmModelOptions.with_current_names(self.sensitivities[name])
        base = self.model_dump(include=set(AspmModelOptions.model_fields))
        tables = ["fixed", "bounds", "priors", "estimate"]
        named = {key for table in tables for key in _keys(changes.get(table, ()))}
        for table in tables[:-1]:
            base[table] = {key: v for key, v in base[table].items() if key not in named}
        kept = [key for key in self.estimate if key not in named]
        estimate = {"estimate": [*kept, *as_list(changes.get("estimate", ()))]}
        return AspmModelOptions.checked(_merged(base, changes | estimate), f"sensitivity '{name}'")

    @model_validator(mode="after")
    def _variants_are_valid(self) -> Self:
        if "base" in self.sensitivities:
            raise InputError("'base' is the name of the main run. Rename that sensitivity.")
        for name in self.sensitivities:
            self.variant(name)
        return self


def _keys(given: Any) -> list[str]:
    return list(given) if isinstance(given, dict) else list(map(str, as_list(given)))


def _merged(base: Any, changes: Any) -> Any:
    if not (isinstance(base, dict) and isinstance(changes, dict)):
        return changes
    return base | {key: _merged(base.get(key), value) for key, value in changes.items()}
