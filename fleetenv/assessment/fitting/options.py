"""The settings that every fitted model has."""

from numbers import Real
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, PositiveFloat, model_validator

from fleetenv.errors import InputError
from fleetenv.settings import Settings


def _number_or_estimate(given: object) -> object:
    if isinstance(given, Real) and not isinstance(given, bool):
        is_valid = float(given) > 0
    else:
        is_valid = given in (None, "estimate")
    if not is_valid:
        raise InputError(f'{given!r} is neither a number above 0 nor "estimate".')
    return given


Estimable = Annotated[float | Literal["estimate"] | None, BeforeValidator(_number_or_estimate)]


class Prior(Settings):
    """A lognormal prior."""

    median: PositiveFloat = Field(description="The median of the lognormal prior.")
    sd_log: PositiveFloat = Field(description="The standard deviation of its logarithm.")


class Constraints(Settings):
    """What the user knows of a model's positive parameters, by name."""

    fixed: dict[str, PositiveFloat] = Field(
        {}, description="Parameters that are not estimated, each with its value."
    )
    bounds: dict[str, tuple[PositiveFloat, PositiveFloat]] = Field(
        {}, description="[lower, upper] for any parameter, by its name."
    )
    priors: dict[str, Prior] = Field(
        {}, description="A lognormal prior for any parameter, by its name."
    )

    @model_validator(mode="after")
    def _bounds_in_order(self) -> Self:
        for name, (lower, upper) in self.bounds.items():
            if lower >= upper:
                raise InputError(f"the bounds of {name} must be [lower, upper], in that order.")
        return self
