"""The settings that every fitted model has."""

from typing import Self

from pydantic import Field, PositiveFloat, model_validator

from fleetenv.errors import InputError
from fleetenv.settings import Settings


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
