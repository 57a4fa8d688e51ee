"""`[advice]`: the catch that an agreed harvest rule advises."""

from dataclasses import replace
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from fleetenv.assessment.advice.options import MODEL_RULES, AdviceOptions
from fleetenv.errors import InputError
from fleetenv.steps.files import File
from fleetenv.steps.indices import IndexSource, load_indices, steps_behind, table_file
from fleetenv.steps.models import load_model
from fleetenv.steps.step import Context, Output, Step

MODELS = ("production", "aspm")


class AdviceSettings(AdviceOptions):
    """Catch advice from a harvest rule."""

    index: IndexSource = Field(
        None,
        description="`cpue`, `catchability`, `survey`, `survey:NAME`, or a file of year and index.",
    )
    catch: File | None = Field(None, description="year, catch; and perhaps the discards within it.")
    lengths: File | None = Field(None, description="The catch's year, length and numbers.")
    model: Literal["production", "aspm"] | None = Field(
        None, description="The step whose fit a model's rule uses, if the project has both."
    )
    stock: str | None = Field(None, description="The stock's name, for the report.")

    @model_validator(mode="after")
    def _has_index(self) -> Self:
        if self.rule not in MODEL_RULES and self.index is None:
            raise InputError(f"the {self.rule} rule needs an index. Add it.")
        return self


def needs(settings: AdviceSettings) -> list[str]:
    if settings.rule in MODEL_RULES:
        return [settings.model] if settings.model else []
    return steps_behind([settings.index])


def uses(settings: AdviceSettings) -> list[str]:
    return [*MODELS, "comparison"] if settings.rule in MODEL_RULES else []


def run(context: Context[AdviceSettings]) -> Output:
    from fleetenv.assessment.advice.advise import advise
    from fleetenv.assessment.advice.report import advice_section

    settings = context.settings
    # What the rule has no use for is passed on unread, so that `advise` names it.
    given: dict[str, Any] = {"index": settings.index, "model": settings.model}
    for name, path in (("catch", settings.catch), ("lengths", settings.lengths)):
        given[name] = table_file(context, path) if path else None
    if settings.rule in MODEL_RULES:
        given["model"] = load_model(context, _model_step(context))
    else:
        given["index"] = load_indices(context, [settings.index])
    advice = advise(**given, **settings.arguments(*given, "stock"))
    if "comparison" in context.done and advice.model in context.summary("comparison")["disputed"]:
        warning = "Another model of this stock disagrees with this one: see Models side by side."
        advice = replace(advice, warnings=(warning, *advice.warnings))
    return Output(advice, advice_section(advice).about(settings.stock))


def _model_step(context: Context[AdviceSettings]) -> str:
    if context.settings.model:
        return context.settings.model
    present = [name for name in MODELS if name in context.project.sections]
    if len(present) > 1:
        raise InputError('The project has two models. Set model = "production" or "aspm".')
    if not context.done.intersection(present):
        raise InputError(
            f"The {context.settings.rule} rule needs the result of [production] or [aspm], and "
            "there is none. Add one, or use a rule that needs only an index."
        )
    return present[0]


STEP: Step = Step("advice", "Catch advice", 380, AdviceSettings, run, needs, uses)
