"""The settings that every fitted model has."""

from numbers import Real
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PositiveFloat, model_validator

from fleetenv.errors import InputError
from fleetenv.settings import Settings


def _number_or_estimate(given: Any) -> Any:
    is_number = isinstance(given, Real) and not isinstance(given, bool)
    if not (given > 0 if is_number else given in (None, "estimate")):
        raise InputError(f'{given!r} is neither a number above 0 nor "estimate".')
    return given


Estimable = Annotated[float | Literal["estimate"] | None, BeforeValidator(_number_or_estimate)]


class Prior(Settings):
    """A lognormal prior."""

    median: PositiveFloat = Field(description="Its median.")
    sd_log: PositiveFloat = Field(description="The standard deviation of its logarithm.")


class Constraints(Settings):
    """What the user knows of a model's positive parameters, by name."""

    fixed: dict[str, PositiveFloat] = Field({}, description="Parameters held at a value.")
    bounds: dict[str, tuple[PositiveFloat, PositiveFloat]] = Field(
        {}, description="[lower, upper] for any parameter."
    )
    priors: dict[str, Prior] = Field({}, description="{ median, sd_log } for any parameter.")

    @model_validator(mode="after")
    def _bounds_in_order(self) -> Self:
        for name, (lower, upper) in self.bounds.items():
            if lower >= upper:
                raise InputError(f"the bounds of {name} must be [lower, upper], in that order.")
        return self
