"""The settings of a recruitment forecast."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from fleetenv.analyses.sst.indices.options import SstIndexOptions
from fleetenv.errors import InputError
from fleetenv.settings import Filtered, as_list

MIN_YEARS = 10

Lags = Annotated[
    tuple[Annotated[int, Field(ge=0)], ...],
    BeforeValidator(as_list),
    Field(min_length=1),
    AfterValidator(lambda lags: tuple(sorted(set(lags)))),
]


class RecruitmentOptions(SstIndexOptions, Filtered):
    """What the classes are, what may predict them, and by which model."""

    age: int | None = Field(
        None, ge=0, description="The recruits' age in the series' year. Year class = year − age."
    )
    lags: Lags | None = Field(
        None,
        description="A lag of L pairs a predictor's year y − L with recruitment in year y. By "
        "default age and age − 1, or 1 and 2 if there is no age.",
    )
    lags_for: dict[str, Lags] = Field(
        {}, description="Lags that replace `lags` for some predictors, by name."
    )
    limits: tuple[float, float] | None = Field(
        None,
        description="Two limits: a year is weak below the first and strong above the second, as "
        "(R − mean) / mean; by default the quartiles.",
    )
    limits_in: Literal["anomaly", "recruits"] = Field(
        "anomaly",
        description="Whether `limits` are anomalies or in the series' own unit.",
    )
    detrend: bool = Field(False, description="Take the trend out of recruitment and predictors.")
    model: Literal["penalised", "ordinal", "logit"] = Field(
        "penalised", description="Penalised multinomial, penalised ordinal, or the plain logit."
    )
    max_predictors: int = Field(
        3, ge=1, le=6, description="The most predictors that the model may select."
    )
    training_years: int = Field(
        MIN_YEARS,
        ge=8,
        description="How many years of data must come before a year that is hindcast.",
    )
    surrogates: int = Field(
        199, ge=19, description="How many random series the test of skill uses."
    )
    seed: int = Field(1, ge=0, description="The seed of the random series in the test of skill.")

    @model_validator(mode="after")
    def _limits_make_sense(self) -> "RecruitmentOptions":
        if self.limits and self.limits[0] >= self.limits[1]:
            raise InputError("limits must be the weak limit and then a higher, strong one.")
        if self.limits_in == "recruits" and (self.detrend or not self.limits):
            raise InputError('limits_in = "recruits" needs limits, and cannot go with detrend.')
        return self

    @property
    def usual_lags(self) -> tuple[int, ...]:
        """The lags as set; or else the year of birth and the next, unless that is in the future."""
        if self.lags:
            return self.lags
        if self.age is None:
            return (1, 2)
        return tuple(lag for lag in (self.age - 1, self.age) if lag >= 0)
