"""`[cpue]`: the standardised index."""

from typing import Literal

from pydantic import Field, field_validator

from fleetenv.glm.formula import parse_formula
from fleetenv.project.settings import File, Filtered
from fleetenv.project.step import Context, Output, Step


class CpueSettings(Filtered):
    """CPUE standardisation."""

    formula: str = Field("year + month + vessel", description="The model's terms.")
    family: Literal["lognormal", "gamma", "tweedie"] = "tweedie"
    power: float | None = Field(None, gt=1, lt=2, description="The Tweedie power.")
    truth: File | None = Field(None, description="The true index of simulated data: year, index.")

    @field_validator("formula")
    @classmethod
    def _parses(cls, formula: str) -> str:
        parse_formula(formula)
        return formula


def run(context: Context[CpueSettings]) -> Output:
    from fleetenv.analyses.cpue.standardise import standardise_cpue
    from fleetenv.ingest.yearly import read_yearly
    from fleetenv.report.sections.cpue import cpue_section

    settings = context.settings
    truth = read_yearly(settings.truth, ["index"]) if settings.truth else None
    cpue = standardise_cpue(context.store(), **settings.arguments("truth"))
    return Output(cpue, cpue_section(cpue, truth))


STEP = Step("cpue", "Standardised CPUE", 100, CpueSettings, run, needs=lambda _: ["logbook"])
