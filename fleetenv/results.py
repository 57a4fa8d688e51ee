"""What every analysis returns."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from importlib import import_module
from typing import TYPE_CHECKING, Any, TypeVar

import pandas as pd

from fleetenv.report import display
from fleetenv.report.blocks import Section

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNSAVED = {"saved": False}
"""Field metadata for working state that is neither a table nor a headline figure."""

Writer = TypeVar("Writer", bound=Callable[..., Section])

_WRITERS: dict[type, Callable[..., Section]] = {}


def shows(kind: type["Result"]) -> Callable[[Writer], Writer]:
    """Mark the function, in a step's `report`, that gives a kind of result its words and plots."""

    def enter(write: Writer) -> Writer:
        _WRITERS[kind] = write
        return write

    return enter


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result:
    """Tidy tables, headline figures and warnings.

    A step saves each DataFrame field as `<field>.csv` and every other field in `summary.json`.
    A field whose default is None is left out while it is None.

    Attributes
    ----------
    warnings
        Sentences on whatever weakens or changes the result. Read them before you use it.
    """

    warnings: tuple[str, ...] = ()

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables, by name."""
        return {name: v for name, v in self._saved().items() if isinstance(v, pd.DataFrame)}

    def summary(self) -> dict[str, Any]:
        """The headline figures and the warnings, by name."""
        return {name: v for name, v in self._saved().items() if not isinstance(v, pd.DataFrame)}

    def plot(self, name: str | None = None) -> "Figure":
        """The main figure, or another by its name. The printed result lists the names.

        A notebook shows the figure. Elsewhere, call its `show()` or `savefig(path)`.
        """
        return display.plot(self._section(), name)

    def __repr__(self) -> str:
        return display.as_text(*self._shown())

    def _repr_html_(self) -> str:
        return display.as_html(*self._shown())

    def __init_subclass__(cls) -> None:
        # Otherwise `dataclass` gives each subclass a repr that prints every table.
        cls.__repr__ = Result.__repr__  # type: ignore[method-assign]

    def _shown(self) -> tuple[str, str, tuple[str, ...], display.Contents]:
        section = self._section()
        contents = {
            "Tables": list(self.tables()),
            "Values": [name for name in self.summary() if name != "warnings"],
            "Plots": list(section.pictures),
        }
        held = {label: names for label, names in contents.items() if names}
        # A withheld fit gives its reason as its finding, too.
        warnings = tuple(text for text in self.warnings if text not in section.finding)
        return section.title, section.finding, warnings, held

    def _section(self) -> Section:
        """From the `report` in the step's folder, which is imported only now, with matplotlib."""
        step_folder = type(self).__module__.split(".")[:3]
        import_module(".".join([*step_folder, "report"]))
        write = _WRITERS.get(type(self))
        return write(self) if write else Section(type(self).__name__, "")

    def _saved(self) -> dict[str, Any]:
        saved = {f.name: getattr(self, f.name) for f in fields(self) if f.metadata != UNSAVED}
        absent = {f.name for f in fields(self) if f.default is None and saved.get(f.name) is None}
        return {name: value for name, value in saved.items() if name not in absent}
