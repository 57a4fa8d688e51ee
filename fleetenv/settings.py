"""Settings, checked in one way whether they come from a project file or from Python."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from difflib import get_close_matches
from numbers import Real
from typing import TYPE_CHECKING, Annotated, Any, Self, get_args, get_origin

from pydantic import (
    AliasChoices,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)

from fleetenv.errors import InputError, suggest


def _note_older_names(schema: dict[str, Any], model: Any) -> None:
    """The settings reference is written from the schema."""
    for older, name in model.older_names().items():
        schema["properties"][name].setdefault("older_names", []).append(older)


class Settings(BaseModel):
    """A table of settings. An unknown key is an error that suggests the nearest one.

    A setting that is renamed lists its names, today's first, and every one of them goes on working:
    `peels: int = Field(5, validation_alias=AliasChoices("peels", "retrospective"))`.
    """

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, json_schema_extra=_note_older_names
    )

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

    @classmethod
    def older_names(cls) -> dict[str, str]:
        """Today's name for each older name of a setting."""
        return {
            str(older): name
            for name, field in cls.model_fields.items()
            if isinstance(field.validation_alias, AliasChoices)
            for older in field.validation_alias.choices[1:]
        }

    @classmethod
    def with_current_names(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        """Unchecked settings under today's names, at any depth, so that they can be merged."""
        return _in_each_table(cls, given, _rename_keys)

    def with_older_names(self) -> dict[str, Any]:
        """Every value under each of its names, for programs that read a run's settings."""
        return _in_each_table(type(self), self.model_dump(), _repeat_renamed_keys)

    if not TYPE_CHECKING:  # or a type checker would accept any attribute

        def __getattr__(self, name: str) -> Any:
            if current := self.older_names().get(name):
                return getattr(self, current)
            return super().__getattr__(name)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        for key in _rename_keys(cls, given) if isinstance(given, dict) else ():
            if key not in cls.model_fields:
                raise InputError(f"unknown key '{key}'. {cls._nearest_key(key)}")
        return given

    @classmethod
    def _nearest_key(cls, key: str) -> str:
        """A mistyped older name leads to today's."""
        older = cls.older_names()
        close = get_close_matches(key.lower(), [*cls.model_fields, *older], n=1)
        return suggest(older.get(close[0], key) if close else key, cls.model_fields)


def _rename_keys(model: type[Settings], table: Mapping[str, Any]) -> dict[str, Any]:
    current = model.older_names()
    for older, name in current.items():
        if older in table and name in table:
            raise InputError(f"{older} is the older name of {name}, and both are set. Keep {name}.")
    return {current.get(key, key): value for key, value in table.items()}


def _repeat_renamed_keys(model: type[Settings], table: Mapping[str, Any]) -> dict[str, Any]:
    return {**table, **{older: table[name] for older, name in model.older_names().items()}}


def _in_each_table(
    kind: Any, given: Any, change: Callable[[type[Settings], Mapping[str, Any]], dict[str, Any]]
) -> Any:
    """`given`, a value of the type `kind`, with every table of settings in it changed."""
    if not isinstance(given, Mapping):
        return given
    if get_origin(kind) is dict:
        return {key: _in_each_table(get_args(kind)[1], v, change) for key, v in given.items()}
    if isinstance(kind, type) and issubclass(kind, Settings):
        kinds = {name: field.annotation for name, field in kind.model_fields.items()}
        changed = change(kind, given)
        return {key: _in_each_table(kinds.get(key), v, change) for key, v in changed.items()}
    for member in get_args(kind):
        given = _in_each_table(member, given, change)
    return given


@dataclass(frozen=True)
class Accepts:
    """Marks the type that a setting takes, where a validator takes more than the checked type."""

    kind: Any


def as_list(value: Any) -> list[Any]:
    """Let one value stand for a list of one."""
    several = hasattr(value, "__iter__") and not isinstance(value, str | Mapping)
    return list(value) if several else [value]


def merge_settings(base: Any, changes: Any) -> Any:
    """Tables are merged key by key, at every depth. Any other value is replaced."""
    if not (isinstance(base, Mapping) and isinstance(changes, Mapping)):
        return changes
    return {**base, **{key: merge_settings(base.get(key), value) for key, value in changes.items()}}


def check_rules(rules: Any) -> dict[str, Any]:
    """A `keep` or `drop` table, each of its rules a list of values or a table of bounds."""
    if not isinstance(rules, Mapping):
        raise InputError("it should be a table, such as { depth = { min = 1 }, year = [2010] }.")
    if odd := [name for name in rules if not isinstance(name, str)]:
        raise InputError(f"{odd[0]!r} is not a column's name. Write a rule as {{ year = [2010] }}.")
    checked = {name: r if isinstance(r, Mapping) else as_list(r) for name, r in rules.items()}
    for column, rule in checked.items():
        bounded = isinstance(rule, Mapping)
        if bounded and (unknown := [key for key in rule if key not in ("min", "max")]):
            hint = suggest(unknown[0], ["min", "max"])
            raise InputError(f"the rule for {column} has the unknown key '{unknown[0]}'. {hint}")
        items = rule.values() if isinstance(rule, Mapping) else rule
        if (bounded and not rule) or not all(isinstance(i, str | Real | date) for i in items):
            raise InputError(f"the rule for {column} must be a value, a list, or a min and max.")
    return checked


Names = Annotated[tuple[str, ...], BeforeValidator(as_list)]
RuleTable = Annotated[
    dict[str, Any],
    BeforeValidator(lambda rules: check_rules(rules or {})),
    Accepts(Mapping[str, Any] | None),
]


class Filtered(Settings):
    """The settings of a step that works on records."""

    keep: RuleTable = Field({}, description="Use only the records that match every rule.")
    drop: RuleTable = Field({}, description="Leave out the records that match any rule.")


def _message(error: Any, given: Any, place: str) -> str:
    keys = []
    for part in error["loc"]:  # it also names the members of unions, which are not keys
        if isinstance(given, Mapping) and part in given:
            keys.append(str(part))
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
