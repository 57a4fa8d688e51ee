"""The settings that every fitted model has."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from numbers import Real
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import BeforeValidator, Field, PositiveFloat, model_validator

from fleetenv.errors import InputError
from fleetenv.settings import Settings, as_list, merge_settings

_Run = TypeVar("_Run", bound=Settings)
_BY_PARAMETER = ("fixed", "bounds", "priors")


def _number_or_estimate(given: object) -> object:
    if isinstance(given, Real) and not isinstance(given, bool):
        is_valid = float(given) > 0
    else:
        is_valid = given in (None, "estimate")
    if not is_valid:
        raise InputError(f'{given!r} is neither a number above 0 nor "estimate".')
    return given


Estimable = Annotated[float | Literal["estimate"] | None, BeforeValidator(_number_or_estimate)]


class Prior(Settings):
    """A lognormal prior."""

    median: PositiveFloat = Field(description="The median of the lognormal prior.")
    sd_log: PositiveFloat = Field(description="The standard deviation of its logarithm.")


class Constraints(Settings):
    """What the user knows of a model's positive parameters, by name."""

    fixed: dict[str, PositiveFloat] = Field(
        {}, description="Parameters that are not estimated, each with its value."
    )
    bounds: dict[str, tuple[PositiveFloat, PositiveFloat]] = Field(
        {}, description="[lower, upper] for any parameter, by its name."
    )
    priors: dict[str, Prior] = Field(
        {}, description="A lognormal prior for any parameter, by its name."
    )

    @model_validator(mode="after")
    def _bounds_in_order(self) -> Self:
        for name, (lower, upper) in self.bounds.items():
            if lower >= upper:
                raise InputError(f"the bounds of {name} must be [lower, upper], in that order.")
        return self


@contextmanager
def in_sensitivity(name: str) -> Iterator[None]:
    """Put the run's name before any message about bad input."""
    try:
        yield
    except InputError as error:
        raise InputError(f"Sensitivity '{name}': {error}") from error


def sensitivity_settings(
    kind: type[_Run],
    base: Mapping[str, Any],
    name: str,
    changes: Mapping[str, Any],
    unused: Collection[str] = (),
) -> _Run:
    """The settings of a sensitivity run, by the one rule of every model.

    A table changes only in the keys given, and an empty one clears the base's. What the run says
    of a parameter replaces all that the base says of it. `unused` are parameters that the run's
    model does not have.
    """
    if name == "base":
        raise InputError("'base' is the name of the main run. Rename that sensitivity.")
    place = f"sensitivity '{name}'"
    try:
        changes = kind.with_current_names(changes)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None

    # A number in a parameter's own setting fixes it, as `fixed` does.
    named = {*unused, *(key for key, value in changes.items() if isinstance(value, Real))}
    for setting in (*_BY_PARAMETER, "estimate"):
        given = changes.get(setting, ())
        named.update(given if isinstance(given, Mapping) else map(str, as_list(given)))
    kept = {key: value for key, value in base.items() if changes.get(key) != {}}
    for table in kept.keys() & _BY_PARAMETER:
        kept[table] = {key: value for key, value in kept[table].items() if key not in named}
    if "estimate" in kept:
        still_estimated = [key for key in kept["estimate"] if key not in named]
        changes["estimate"] = [*still_estimated, *as_list(changes.get("estimate", ()))]
    return kind.checked(merge_settings(kept, changes), place)
