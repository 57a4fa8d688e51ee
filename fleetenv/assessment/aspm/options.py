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

from fleetenv.assessment.fitting.options import Constraints, sensitivity_settings
from fleetenv.errors import InputError
from fleetenv.settings import Names, Settings, as_list

MOST_FISHED = 0.95
"""The fished proportion of an age beyond which a catch counts as impossible."""


def _in_order(spans: tuple[tuple[int, int], ...]) -> tuple[tuple[int, int], ...]:
    backwards = any(first > last for first, last in spans)
    overlapping = any(end >= start for (_, end), (start, _) in pairwise(spans))
    if backwards or overlapping:
        raise InputError("each period must be [first, last], and begin after the one before it.")
    return spans


Periods = Annotated[tuple[tuple[int, int], ...], AfterValidator(_in_order)]
Fished = Annotated[float, Field(ge=0, le=MOST_FISHED)]


class EitherPrior(Settings):
    """A lognormal prior, or a normal one."""

    median: PositiveFloat | None = Field(None, description="A lognormal prior's median.")
    sd_log: PositiveFloat | None = Field(None, description="A lognormal prior's sd, in logarithms.")
    mean: PositiveFloat | None = Field(None, description="A normal prior's mean.")
    sd: PositiveFloat | None = Field(None, description="A normal prior's standard deviation.")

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
    a: PositiveFloat | None = Field(None, description="a in weight = a × length^b, in grams.")
    b: PositiveFloat = Field(3, description="b in weight = a × length^b.")
    cv: PositiveFloat = Field(0.1, description="The CV of length at age.")


class LifeHistory(Settings):
    """What stands in for columns of the biology table."""

    plus_group: int | None = Field(
        None,
        ge=2,
        le=100,
        validation_alias=AliasChoices("plus_group", "max_age"),
        description="The oldest age, which includes all older fish.",
    )
    maturity_age: int | None = Field(None, ge=1, description="All fish are mature from this age.")
    growth: AspmGrowth | None = Field(
        None, description="Length and weight at age: { linf, k, t0, a, b, cv }."
    )


class Selectivity(Settings):
    """The selectivity of a fleet or a survey."""

    form: Literal["logistic", "free"] = Field(
        "logistic", description="A logistic curve, or a free value for each age."
    )
    free_to: NonNegativeInt | None = Field(None, description="The last free age; older ones are 1.")
    from_age: NonNegativeInt = Field(1, description="Younger fish are never selected.")
    slope_after: NonNegativeInt | None = Field(
        None, description="Selectivity declines above this age."
    )
    periods: Periods = Field(
        (),
        description="[first, last] years of each period with its own curve; gaps are interpolated.",
    )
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
    composition_weight: NonNegativeFloat = Field(
        1.0, description="The weight of its ages and lengths; 0 leaves them out."
    )
    extra_variance: bool = Field(True, description="Add an estimated variance to the index's own.")
    min_sd: PositiveFloat = Field(0.01, description="The lower bound of the index's added sd, σ_A.")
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
    species: dict[str, LifeHistory] = Field(
        {}, description="Life history that differs by species, under its name."
    )
    series: dict[str, SeriesOptions] = Field({}, description="Each series' settings, by name.")
    selectivity: dict[str, Selectivity] = Field(
        {}, description="The form of selectivity, by fleet or survey."
    )
    mortality: Literal["given", "constant", "by_age"] | None = Field(
        None, description="The form of M; by default the biology table's, else `constant`."
    )
    mortality_periods: Periods = Field(
        (), description="[first, last] years of each period with its own M."
    )
    recruitment_sd: NonNegativeFloat | None = Field(
        None,
        validation_alias=AliasChoices("recruitment_sd", "sigma_r"),
        description="σ_R, the sd of ln recruitment; by default 0.5 with ages or lengths, else 0.",
    )
    rho: float = Field(
        0, gt=-1, lt=1, description="ρ, the lag-1 correlation of recruitment residuals."
    )
    bias_correction: bool = Field(
        True, description="Subtract σ_R²/2 from each recruitment residual."
    )
    recruitment_years: tuple[int, int] | None = Field(
        None,
        description="The first and last year class with a residual; by default all but the "
        "first year's.",
    )
    fit_catch: bool | None = Field(
        None, description="Fit the catches, with error; by default only if some are combined."
    )
    catch_sd: PositiveFloat = Field(
        0.1, description="The sd of ln catch of one species and region, if fitted."
    )
    combined_catch_sd: PositiveFloat = Field(
        0.01, description="The sd of ln catch summed over species or regions."
    )
    theta_sd: PositiveFloat = Field(
        0.2,
        description="The sd of a yearly change in ln θ, the split of a fleet's F among "
        "species and regions.",
    )
    known_theta_sd: PositiveFloat | None = Field(
        None,
        description="`theta_sd` between two years whose catches are given by species and "
        "region; by default no limit.",
    )
    last_year: int | None = Field(None, description="Leave out all data after this year.")
    unit: Literal["kg", "t", "kt"] | None = Field(
        None, description="The catch's unit, if its header does not say; else tonnes."
    )
    jitters: NonNegativeInt = Field(9, description="Further fits, from scattered starts.")
    seed: NonNegativeInt = Field(0, description="Seeds the starts and the projections.")


class AspmOptions(AspmModelOptions):
    """What is fitted, and the checks and projections that follow."""

    peels: NonNegativeInt = Field(5, description="Years taken off in the retrospective.")
    profiles: Names = Field(
        ("K",), description="The parameters whose profiles are shown. K's is always checked."
    )
    replicates: int = Field(
        1000, ge=50, description="The number of draws for projections and risk."
    )
    projection_years: int = Field(10, ge=2, le=100, description="The number of years to project.")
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
    forecast_species: str | None = Field(
        None, description="The species whose recruitment is forecast."
    )
    sensitivities: dict[str, dict[str, Any]] = Field(
        {}, description="Named runs, each with the model settings that it changes."
    )

    def variant(self, name: str) -> AspmModelOptions:
        """The settings of a sensitivity run."""
        base = self.model_dump(include=set(AspmModelOptions.model_fields))
        return sensitivity_settings(AspmModelOptions, base, name, self.sensitivities[name])

    @model_validator(mode="after")
    def _variants_are_valid(self) -> Self:
        for name in self.sensitivities:
            self.variant(name)
        return self
