"""A public function shows its options in its signature and docstring, from their one definition."""

import inspect
import operator
import os
import re
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import reduce
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin

from pydantic.fields import FieldInfo

from fleetenv.settings import Accepts, Settings, as_list

F = TypeVar("F", bound=Callable[..., Any])

OPTIONS: dict[Callable[..., Any], type[Settings]] = {}
"""The model of each function's options, from which the stubs for editors are written."""

_SECTION_AFTER_OPTIONS = re.compile(r"^Returns\n-+$", re.MULTILINE)
_WIDTH = 92


def with_options(model: type[Settings]) -> Callable[[F], F]:
    """Show `model`'s fields in place of a function's `**settings`. The function runs as written.

    Its docstring is in NumPy's style. Every option that is not under Parameters is listed before
    Returns, with its type, default and meaning.
    """

    def describe(function: F) -> F:
        OPTIONS[function] = model
        function.__signature__ = _signature(function, model)  # type: ignore[attr-defined]
        function.__doc__ = _docstring(inspect.getdoc(function) or "", model)
        return function

    return describe


def type_text(kind: Any) -> str:
    """A type as a person writes it: `float | Iterable[float] | None`."""
    origin, parts = get_origin(kind), get_args(kind)
    if origin in (Union, UnionType):
        return " | ".join(map(type_text, parts))
    if origin is Literal:
        return f"Literal[{', '.join(map(repr, parts))}]"
    if origin:
        return f"{origin.__name__}[{', '.join(map(type_text, parts))}]"
    return "None" if kind is NoneType else kind.__name__


def _signature(function: Callable[..., Any], model: type[Settings]) -> inspect.Signature:
    written = inspect.signature(function)
    own = {name: p for name, p in written.parameters.items() if p.kind != p.VAR_KEYWORD}
    options = [
        inspect.Parameter(
            name, inspect.Parameter.KEYWORD_ONLY, default=_default(field), annotation=_given(field)
        )
        for name, field in model.model_fields.items()
        if name not in own
    ]
    return written.replace(parameters=[*own.values(), *options])


def _default(field: FieldInfo) -> Any:
    if field.is_required():
        return inspect.Parameter.empty
    return {} if isinstance(field.default, Settings) else field.default


def _given(field: FieldInfo) -> Any:
    return _given_type(field.annotation, field.metadata)


def _given_type(kind: Any, metadata: Sequence[Any] = ()) -> Any:
    """What a user may give for a checked type: an array for a tuple, a dict for a table."""
    if stated := [note.kind for note in metadata if isinstance(note, Accepts)]:
        return stated[-1]
    origin, parts = get_origin(kind), get_args(kind)
    if origin is Annotated:
        return _given_type(parts[0], parts[1:])
    if origin in (Union, UnionType):
        return reduce(operator.or_, map(_given_type, parts))
    if origin is tuple:
        item = _given_type(parts[0])
        one_will_do = any(getattr(note, "func", None) is as_list for note in metadata)
        return item | _of(Iterable, item) if one_will_do else _of(Iterable, item)
    if origin is dict:
        key = _given_type(parts[0])  # a Mapping's type of key must match exactly
        return _of(Mapping, key if key is str else Any, _given_type(parts[1]))
    if _is_table(kind):
        return Mapping[str, Any]
    return str | os.PathLike[str] if kind is Path else kind


def _of(container: Any, *items: Any) -> Any:
    return container[items]


def _is_table(kind: Any) -> bool:
    return get_origin(kind) is None and isinstance(kind, type) and issubclass(kind, Settings)


def _docstring(written: str, model: type[Settings]) -> str:
    described = set(re.findall(r"(?m)^(\w+)(?: :.*)?\n    ", written))
    lines = ["Other Parameters", "----------------"]
    for name, field in model.model_fields.items():
        if name not in described:
            lines += [f"{name} : {_type_and_default(field)}", *_meaning(model, name, "    ")]
    options = "\n".join(lines)
    return _SECTION_AFTER_OPTIONS.sub(lambda found: f"{options}\n\n{found[0]}", written, count=1)


def _type_and_default(field: FieldInfo) -> str:
    default = "needed" if field.is_required() else f"default {_default(field)!r}"
    return f"{type_text(_given(field))}, {default}"


def _meaning(model: type[Settings], name: str, indent: str) -> Iterator[str]:
    """A setting's description, and then the keys of any table in it."""
    field = model.model_fields[name]
    older = [f"Older name: `{old}`." for old, new in model.older_names().items() if new == name]
    text = " ".join([field.description or "", *older])
    yield textwrap.fill(text, _WIDTH, initial_indent=indent, subsequent_indent=indent)
    for table in _tables_in(field.annotation):
        for key, inner in table.model_fields.items():
            yield f"{indent}- {key} : {_type_and_default(inner)}"
            yield from _meaning(table, key, f"{indent}    ")


def _tables_in(kind: Any) -> list[type[Settings]]:
    if _is_table(kind):
        return [kind]
    return [table for part in get_args(kind) for table in _tables_in(part)]
