"""The settings of a harvest rule."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PositiveFloat, model_validator

from fleetenv.errors import InputError
from fleetenv.settings import Accepts, Settings, as_list

MODEL_RULES = ("hockey-stick", "replacement")
_LARGEST_K_FOR_RFB = 0.32

_OF_INDEX_RULES = {"index", "catch", "index_years", "trigger_year", "trigger_multiple"}
_OF_DISCARDS = {"discard_survival", "discard_years", "last_advice_discards"}
_OF_LENGTHS = {"lengths", "linf", "first_capture_length", "reference_length", "length_class"}
_OWN_SETTINGS = {
    "rfb": {*_OF_INDEX_RULES, *_OF_DISCARDS, *_OF_LENGTHS, "k"},
    "rb": {*_OF_INDEX_RULES, *_OF_DISCARDS},
    "chr": {*_OF_INDEX_RULES, *_OF_DISCARDS, *_OF_LENGTHS, "harvest_rate", "harvest_years"},
    "slope": {*_OF_INDEX_RULES, *_OF_DISCARDS, "recent_years", "gain"},
    "hockey-stick": {"model", "species", "limit", "percentile"},
    "replacement": {"model", "species", "recent_years", "share_below_trigger"},
}
"""The tables and settings that only some rules use."""


def _years(given: Any) -> list[Any]:
    if not isinstance(given, Mapping):
        return as_list(given)
    if set(given) != {"min", "max"} or not all(isinstance(y, int) for y in given.values()):
        raise InputError("it should be a list of years, or a span: { min = 2003, max = 2023 }.")
    return list(range(given["min"], given["max"] + 1))


_Years = Annotated[
    tuple[int, ...],
    Field(min_length=1),
    BeforeValidator(_years),
    Accepts(int | Iterable[int] | Mapping[str, int]),
]


class AdviceOptions(Settings):
    """The rule, and the values that were agreed for it."""

    rule: Literal["rfb", "rb", "chr", "slope", "hockey-stick", "replacement"] = Field(
        description="The harvest rule. The last two need a model; the others need an index."
    )
    last_advice: PositiveFloat | None = Field(
        None,
        description="The catch that was last advised. rfb, rb and slope start from it, and every "
        "rule's change from it is limited.",
    )
    year: int | None = Field(
        None,
        description="The year advised for. By default it is two years after the last index for "
        "ICES's rules, and the year after the data for the others.",
    )
    max_rise: float = Field(
        0.2, ge=0, le=1, description="The largest rise from the last advice, as a share of it."
    )
    max_cut: float = Field(
        0.3, ge=0, le=1, description="The largest cut from the last advice, as a share of it."
    )
    multiplier: float | None = Field(
        None,
        gt=0,
        le=2,
        description="m. By default 0.95 or 0.9 for rfb, from `k`; 0.5 for rb and chr; and 1 for "
        "the others.",
    )
    trigger: PositiveFloat | None = Field(
        None,
        description="The index, or a model's B/Bmsy, under which the catch is cut and its change "
        "is not limited. By default 0.5 for hockey-stick, 1 for replacement, and none for slope.",
    )
    trigger_year: int | None = Field(
        None,
        description="The year whose index sets the trigger; by default, in ICES's rules, that of "
        "the lowest index.",
    )
    trigger_multiple: PositiveFloat = Field(
        1.4, description="The trigger, over the index in `trigger_year`."
    )
    index_years: int = Field(
        1, ge=1, description="How many of the last years are averaged as the latest index."
    )
    linf: PositiveFloat | None = Field(
        None, description="Von Bertalanffy's L∞, in the unit of `lengths`."
    )
    k: PositiveFloat | None = Field(
        None, description="Von Bertalanffy's k, per year. It sets the multiplier of rfb."
    )
    first_capture_length: PositiveFloat | None = Field(
        None,
        description="Lc. By default the first class with half of the mode's numbers, in the last "
        "five years of `lengths`.",
    )
    reference_length: PositiveFloat | None = Field(
        None, description="The mean length at F = M; by default 0.75 Lc + 0.25 L∞."
    )
    length_class: PositiveFloat | None = Field(
        None, description="Round lengths down into classes of this width."
    )
    harvest_rate: PositiveFloat | None = Field(
        None, description="H of chr, in catch for each unit of the index, if it is already agreed."
    )
    harvest_years: _Years | None = Field(
        None,
        description="The years whose mean catch over index is H: a list, or a `min` and `max`. By "
        "default those with a mean length above the reference.",
    )
    recent_years: int = Field(
        5, ge=1, description="The years in the slope, or in the mean replacement yield."
    )
    gain: float = Field(1, ge=0, description="λ in the slope rule's 1 + λ × slope.")
    limit: float = Field(
        0.3, ge=0, description="The B/Bmsy under which the hockey stick advises no catch."
    )
    percentile: float = Field(
        35, ge=1, le=99, description="The percentile of the hockey stick's catch that is advised."
    )
    share_below_trigger: float = Field(
        0.8, ge=0, le=1, description="The share of the replacement yield advised under the trigger."
    )
    species: str | None = Field(None, description="The species, if the model has several.")
    discard_rate: float | None = Field(
        None, ge=0, lt=1, description="The share of the advised catch that will be discarded."
    )
    discard_years: _Years | None = Field(
        None, description="Or the years of `catch` whose mean share of discards is that rate."
    )
    discard_survival: float = Field(
        0, ge=0, le=1, description="The share of discards that live. The rule then sets dead catch."
    )
    last_advice_discards: float | None = Field(
        None, ge=0, description="The discards within `last_advice`; by default at the discard rate."
    )
    unit: str = Field("", description="The catch's unit, for labels only; by default the model's.")

    def unused(self, tables: Iterable[str]) -> list[str]:
        """Those of the given tables and settings that this rule has no use for."""
        fields = AdviceOptions.model_fields
        changed = [name for name, field in fields.items() if getattr(self, name) != field.default]
        of_other_rules = set().union(*_OWN_SETTINGS.values()) - _OWN_SETTINGS[self.rule]
        if self.trigger is not None or (self.rule == "slope" and self.trigger_year is None):
            of_other_rules.add("trigger_multiple")
        return [name for name in [*tables, *changed] if name in of_other_rules]

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.rule in ("rfb", "rb", "slope") and self.last_advice is None:
            raise InputError(
                f"the {self.rule} rule needs last_advice. Add it; if there has been none, give the "
                "mean catch of the last three years."
            )
        if self.rule == "rfb" and self.multiplier is None:
            if self.k is None:
                raise InputError("the rfb rule needs the growth rate k, or a multiplier. Add one.")
            if self.k >= _LARGEST_K_FOR_RFB:
                raise InputError(
                    f"the rfb rule is not safe for a k of {_LARGEST_K_FOR_RFB} or more. Use "
                    'rule = "chr", or give a multiplier that was tested for this stock.'
                )
        if self.rule == "slope" and self.recent_years < 3:
            raise InputError("a slope needs recent_years of 3 or more. Raise it.")
        return self

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for one, other in (
            ("trigger", "trigger_year"),
            ("harvest_rate", "harvest_years"),
            ("discard_rate", "discard_years"),
        ):
            if getattr(self, one) is not None and getattr(self, other) is not None:
                raise InputError(f"{one} and {other} set the same thing. Keep one of them.")
        if self.discard_survival and self.discard_rate is None and self.discard_years is None:
            raise InputError("discard_survival needs discard_rate or discard_years. Add one.")
        if self.last_advice_discards and self.last_advice_discards >= (self.last_advice or 0):
            raise InputError("last_advice_discards is a part of last_advice, and must be less.")
        return self
