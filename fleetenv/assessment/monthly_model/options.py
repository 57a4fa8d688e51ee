"""The settings of the monthly model."""

import re
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, NonNegativeFloat, PositiveFloat, model_validator

from fleetenv.assessment.effort_risk.options import RiskOptions, Share
from fleetenv.errors import InputError
from fleetenv.settings import as_list

AS_FISHED = "as fished"


def _year_and_month(given: object) -> object:
    if not re.fullmatch(r"[0-9]{4}-(0?[1-9]|1[0-2])", str(given)):
        raise InputError(f'{given!r} is not a month. Write it as "1989-11".')
    return given


_Month = Annotated[int, Field(ge=1, le=12)]
_Months = Annotated[tuple[_Month, ...], BeforeValidator(as_list)]
_YearAndMonth = Annotated[str, BeforeValidator(_year_and_month)]


class MonthlyOptions(RiskOptions):
    """What is fitted and projected. Months are numbered from 1 for January."""

    loss_rate: Annotated[tuple[PositiveFloat, ...], BeforeValidator(as_list)] = Field(
        description="g, a year's net loss: one rate, or twelve for the steps from each month."
    )
    immigration_months: _Months = Field(
        description="The months (1 to 12) whose biomass includes new arrivals."
    )
    spawning_months: _Months = Field(description="The months of spawning, in the season's order.")
    estimator: Literal["least-squares", "published"] = Field(
        "least-squares",
        description="Regress over all months; or, if published, over those with immigration.",
    )
    exclude: Annotated[tuple[_YearAndMonth, ...], BeforeValidator(as_list)] = Field(
        (), description='Months whose CPUE is not to be fitted, such as "1989-11".'
    )
    cpue_factor: PositiveFloat = Field(
        1, description="Turns CPUE into the catch's unit: 0.001 for kg an hour with tonnes."
    )
    threshold: Share = Field(
        0.2, description="τ: immigration falls when spawners are under this share of pristine."
    )
    low_cpue: Literal["floor", "redraw"] = Field(
        "floor", description="A projected CPUE under 5% of the last is raised to that, or redrawn."
    )
    pattern_years: tuple[int, int] | None = Field(
        None, description="The first and last year of the seasonal pattern of effort; or all."
    )
    seasons: dict[str, dict[_Month, NonNegativeFloat]] = Field(
        {}, description="Other seasons by name: a month's effort over the busiest's; 0 closes it."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.loss_rate) not in (1, 12):
            raise InputError(f"loss_rate has {len(self.loss_rate)} values. Give one or twelve.")
        for name in ("immigration_months", "spawning_months"):
            months = getattr(self, name)
            if not months or len(set(months)) < len(months):
                raise InputError(f"{name} must name at least one month, and each only once.")
        lags = self.spawning_lags
        if lags != sorted(lags, reverse=True):
            raise InputError("spawning_months must be in the season's order, such as [12, 1, 2].")
        if AS_FISHED in self.seasons:
            raise InputError(f"'{AS_FISHED}' is the name of the observed season. Rename yours.")
        return self

    @property
    def spawning_lags(self) -> list[int]:
        """How many months before the last of the spawning season each of its months lies."""
        return [(self.spawning_months[-1] - month) % 12 for month in self.spawning_months]
