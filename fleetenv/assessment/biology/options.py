"""The settings of a growth fit, and of the whole biology checklist."""

from typing import Annotated, Literal

from pydantic import AliasChoices, BeforeValidator, Field, PositiveFloat

from fleetenv.settings import Filtered, Settings, as_list

_Curve = Literal[
    "von-bertalanffy", "schnute", "putter-2", "gompertz", "logistic", "linear", "quadratic",
    "power", "auto",
]  # fmt: skip


class GrowthOptions(Settings):
    """Which growth curve to fit, and how."""

    curve: _Curve = Field(
        "von-bertalanffy", description="The growth curve; auto takes the simplest not rejected."
    )
    error: Literal["auto", "lognormal", "additive"] = Field(
        "auto", description="How sizes scatter about the curve; auto chooses by AIC."
    )
    replicates: int = Field(
        1000,
        ge=50,
        le=100_000,
        validation_alias=AliasChoices("replicates", "bootstrap"),
        description="The number of refits in the bootstrap of growth.",
    )
    seed: int = Field(0, ge=0, description="The seed of the resampling.")


class SizeUnits(Settings):
    """The units of the samples, where their headers do not end with them."""

    length: str | None = Field(None, description="cm (the default), mm, m or in.")
    mass: str | None = Field(None, description="g (the default), kg or lb.")


class MassAtLength(Settings):
    """Mass in g = a × (length in cm)^b."""

    a: PositiveFloat = Field(description="The coefficient.")
    b: float = Field(ge=1, le=5, description="The exponent.")


class TagTotals(Settings):
    """The totals of a tagging study."""

    tagged: int = Field(gt=0, description="Fish tagged and released.")
    recovered: int = Field(ge=0, description="Tags returned; within a year, for the simplest F.")
    examined: int | None = Field(None, gt=0, description="Fish examined for tags.")
    days_at_liberty: PositiveFloat | None = Field(None, description="The mean time to a return.")
    retention_days: PositiveFloat | None = Field(
        None, description="The mean time that a tag stays on."
    )


class BiologyOptions(GrowthOptions, Filtered):
    """Growth, mortality and yield per recruit, from a sample of aged fish."""

    columns: dict[str, str] = Field({}, description="The samples' headers, where not the usual.")
    units: SizeUnits = Field(SizeUnits(), description="The units of length and mass.")
    age_offset: float = Field(
        0, ge=0, lt=1, description="Added to each age: the share of a year since the birthday."
    )
    length_weight: MassAtLength | None = Field(
        None, description="Mass in g = a × (length in cm)^b; by default fitted to the samples."
    )
    maturity_age: PositiveFloat | None = Field(
        None, description="The age at 50% maturity; by default fitted to the samples."
    )
    natural_mortality: (
        PositiveFloat
        | Literal["hamel-cope", "then", "pauly", "pauly-mass", "rikhter-efanov", "effort"]
        | None
    ) = Field(
        None,
        validation_alias=AliasChoices("natural_mortality", "m"),
        description="Natural mortality per year, or its estimator; by default the first of "
        "hamel-cope, pauly and rikhter-efanov for which there are data.",
    )
    temperature: float | None = Field(
        None, gt=0, le=40, description="The mean temperature where the fish live, in °C."
    )
    longevity: PositiveFloat | None = Field(
        None,
        validation_alias=AliasChoices("longevity", "max_age"),
        description="The species' longevity, in years.",
    )
    ageing: Literal["key", "slicing"] = Field(
        "key", description="How fish that were measured but not aged get their ages."
    )
    length_class: PositiveFloat = Field(
        2, description="The width of the key's length classes, in cm."
    )
    full_age: int | None = Field(
        None, ge=0, description="The first age used for Z; by default one past the peak catch."
    )
    capture_age: float | None = Field(
        None, ge=0, description="The age at first capture; by default from the catch curve."
    )
    selectivity: Literal["knife-edge", "logistic"] = Field(
        "knife-edge", description="Selection and maturity in the per-recruit analysis."
    )
    spawner_percent: Annotated[
        tuple[Annotated[int, Field(ge=1, lt=100)], ...], BeforeValidator(as_list)
    ] = Field(
        (50, 40, 20), description="The percentages of unfished spawner biomass to find F for."
    )
    tags: TagTotals | None = Field(None, description="The totals of a tagging study.")
    hook_groups: dict[str, str] = Field(
        {}, description="For hook selectivity, a group for each species that shares its M′."
    )
    gape_class: PositiveFloat | None = Field(
        None, description="The width of a class of gape, for hook selectivity."
    )
