"""Settings, checked in one way whether they come from a project file or from Python."""

from collections.abc import Mapping
from datetime import date
from numbers import Real
from typing import Annotated, Any, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)

from fleetenv.errors import InputError, suggest


class Settings(BaseModel):
    """A table of settings. An unknown key is an error that suggests the nearest one."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @classmethod
    def checked(cls, given: Mapping[str, Any], place: str = "", **context: Any) -> Self:
        """The settings, or one message about their first fault, which starts with `place`."""
        try:
            return cls.model_validate(dict(given), context=context)
        except ValidationError as errors:
            raise InputError(_message(errors.errors()[0], given, place)) from None

    def arguments(self, *leave_out: str) -> dict[str, Any]:
        """The settings as keyword arguments for the function that does the step's work."""
        return self.model_dump(exclude=set(leave_out), exclude_none=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        for key in given if isinstance(given, dict) else ():
            if key not in cls.model_fields:
                raise InputError(f"unknown key '{key}'. {suggest(key, cls.model_fields)}")
        return given


def as_list(value: Any) -> list[Any]:
    """Let one value stand for a list of one."""
    several = hasattr(value, "__iter__") and not isinstance(value, str | Mapping)
    return list(value) if several else [value]


def check_rules(rules: Any) -> dict[str, Any]:
    """A `keep` or `drop` table, each of its rules a list of values or a table of bounds."""
    if not isinstance(rules, Mapping):
        raise InputError("it should be a table, such as { depth = { min = 1 }, year = [2010] }.")
    checked = {name: r if isinstance(r, Mapping) else as_list(r) for name, r in rules.items()}
    for column, rule in checked.items():
        bounded = isinstance(rule, Mapping)
        for key in set(rule) - {"min", "max"} if bounded else ():
            hint = suggest(key, ["min", "max"])
            raise InputError(f"the rule for {column} has the unknown key '{key}'. {hint}")
        items = rule.values() if isinstance(rule, Mapping) else rule
        if (bounded and not rule) or not all(isinstance(i, str | Real | date) for i in items):
            raise InputError(f"the rule for {column} must be a value, a list, or a min and max.")
    return checked


Names = Annotated[tuple[str, ...], BeforeValidator(as_list)]
RuleTable = Annotated[dict[str, Any], BeforeValidator(lambda rules: check_rules(rules or {}))]


class Filtered(Settings):
    """The settings of a step that works on records."""

    keep: RuleTable = Field({}, description="Use only the records that match every rule.")
    drop: RuleTable = Field({}, description="Leave out the records that match any rule.")


def _message(error: Any, given: Any, place: str) -> str:
    keys = []
    for part in error["loc"]:  # it also names the members of unions, which are not keys
        if isinstance(given, Mapping) and part in given:
            keys.append(part)
            given = given[part]
        elif isinstance(given, list | tuple) and part in range(len(given)):
            given = given[part]
    if error["type"] == "missing":
        return f"{place} {'.'.join([*keys, str(error['loc'][-1])])} is needed. Add it.".lstrip()
    place = f"{place} {'.'.join(keys)}".strip()
    if error["type"] == "value_error":
        return f"{place}: {error['ctx']['error']}".removeprefix(": ")
    expected = error["msg"].replace("Input should", "it should").replace("tuple", "list")
    return f"{place} is {error['input']!r}, but {expected}."
