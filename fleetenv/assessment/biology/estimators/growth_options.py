"""The settings of a growth fit. They stand outside `biology`, whose imports are heavy."""

from typing import Literal

from pydantic import AliasChoices, Field

from fleetenv.settings import Settings

Curve = Literal[
    "von-bertalanffy", "schnute", "putter-2", "gompertz", "logistic", "linear", "quadratic",
    "power", "auto",
]  # fmt: skip


class GrowthOptions(Settings):
    """Which growth curve to fit, and how."""

    curve: Curve = Field(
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
        description="The bootstrap's replicates.",
    )
    seed: int = Field(0, ge=0, description="The seed of the resampling.")
