"""The settings of a virtual population analysis."""

from typing import Annotated, Literal

from pydantic import AliasChoices, BeforeValidator, Field

from fleetenv.settings import Filtered, Settings, as_list

_MortalityRate = Annotated[float, Field(gt=0, le=10)]


class VpaUnits(Settings):
    """The units of the input tables, where their headers do not end with them."""

    numbers: str | None = Field(
        None,
        description="The unit of the catch at age: fish (the default), thousands, millions or "
        "billions.",
    )
    mass: str | None = Field(
        None, description="The unit of one fish's mass: kg (the default) or g."
    )
    catch: str | None = Field(
        None, description="The unit of the total catch: t (the default), kt or kg."
    )


class VpaOptions(Filtered):
    """How cohorts are traced back, and where each one starts."""

    natural_mortality: _MortalityRate | None = Field(
        None,
        validation_alias=AliasChoices("natural_mortality", "m"),
        description="Natural mortality M, per year. It is needed unless `at_age` has `m`.",
    )
    other_natural_mortality: (
        Annotated[tuple[_MortalityRate, ...], BeforeValidator(as_list)] | None
    ) = Field(
        None,
        validation_alias=AliasChoices("other_natural_mortality", "other_m"),
        description="Values of M (its mean over ages) to try too; by default ⅔ and 4⁄3 of it.",
    )
    method: Literal["exact", "pope", "maccall"] = Field(
        "exact", description="Solve the catch equation, or use one of its approximations."
    )
    terminal_f: _MortalityRate | None = Field(
        None, description="F of fully selected ages in the last year, in place of tuning."
    )
    oldest_f: _MortalityRate | None = Field(
        None,
        description="F of fully selected ages for cohorts that end before the last year; by "
        "default it follows from the younger ages in the same year.",
    )
    reference_age: int | None = Field(
        None,
        ge=0,
        description="The youngest age that sets a year's F; by default one past the age most "
        "caught.",
    )
    plus_group: int | None = Field(
        None, ge=1, description="Pool this age and all older ones as a plus group."
    )
    tuning_years: int = Field(
        5, ge=1, description="How many years before the last set its pattern of F at age."
    )
    shrinkage_sd: float = Field(
        1.0,
        gt=0,
        description="In tuning at age: the sd of the last year's ln F about the recent pattern of "
        "F at age. A smaller one holds it closer.",
    )
    spawning_time: float | None = Field(
        None,
        ge=0,
        le=1,
        description="The share of the year gone at spawning. By default 0 if `at_age` has "
        "`stock_mass`, and otherwise 0.5.",
    )
    f_before_spawning: float | None = Field(
        None,
        ge=0,
        le=1,
        description="The share of a year's F that comes before spawning; by default "
        "`spawning_time`.",
    )
    f_ages: tuple[int, int] | None = Field(
        None,
        description="The youngest and the oldest age in the mean F that is reported; by default "
        "from `reference_age` to one below the oldest true age.",
    )
    index_of: Literal["exploitable", "total", "spawning"] = Field(
        "exploitable", description="The biomass that the indices with no ages follow."
    )
    peels: int = Field(
        5,
        ge=0,
        validation_alias=AliasChoices("peels", "retrospective"),
        description="How many years the retrospective of a tuned analysis takes off.",
    )
    units: VpaUnits = Field(
        VpaUnits(), description="The units of the input tables, where their headers do not say."
    )
