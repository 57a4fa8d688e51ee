"""A public function explains itself, and so does its result."""

import dataclasses
import inspect
import re
import runpy

import pytest
from matplotlib.figure import Figure
from support import ROOT, run_example

import fleetenv
import fleetenv.assessment.biology
from fleetenv.results import UNSAVED, Result
from fleetenv.signatures import OPTIONS

PACKAGES = (fleetenv, fleetenv.assessment.biology)
PUBLIC = {name: getattr(package, name) for package in PACKAGES for name in package.__all__}
CALLABLES = [name for name in PUBLIC if name != "InputError"]


def entries(docstring, *headings):
    """The names that have a description under some headings of a NumPy docstring."""
    parts = re.split(r"(?m)^([A-Z][\w ]+)\n-{3,}\n", docstring)
    text = "".join(
        body for title, body in zip(parts[1::2], parts[2::2], strict=True) if title in headings
    )
    lines = re.findall(r"(?m)^(\w[\w, ]*?)(?: :.*)?\n    \S", text)
    return {name for line in lines for name in line.split(", ")}


def result_class(name):
    kind = inspect.signature(PUBLIC[name]).return_annotation
    return kind if isinstance(kind, type) and issubclass(kind, Result) else None


@pytest.mark.parametrize("name", CALLABLES)
def test_help_explains_every_argument_and_what_comes_back(name):
    docstring, parameters = inspect.getdoc(PUBLIC[name]), inspect.signature(PUBLIC[name]).parameters
    assert entries(docstring, "Parameters", "Other Parameters") == set(parameters)
    assert [p for p in parameters.values() if p.kind == p.VAR_KEYWORD] == []
    assert inspect.isclass(PUBLIC[name]) or "\nReturns\n-------\n" in docstring
    assert "\nExamples\n--------\n" in docstring


@pytest.mark.parametrize("name", [name for name in CALLABLES if result_class(name)])
def test_a_result_explains_every_field(name):
    kind = result_class(name)
    fields = {field.name for field in dataclasses.fields(kind) if field.metadata != UNSAVED}
    described = {n for base in kind.__mro__ for n in entries(inspect.getdoc(base), "Attributes")}
    assert fields - described == set()


def test_an_option_is_shown_with_its_type_default_and_meaning():
    peels = inspect.signature(fleetenv.run_vpa).parameters["peels"]
    assert (peels.kind, peels.annotation, peels.default) == (peels.KEYWORD_ONLY, int, 5)
    meaning = OPTIONS[fleetenv.run_vpa].model_fields["peels"].description
    shown = f"peels : int, default 5 {meaning} Older name: `retrospective`."
    assert shown in " ".join(fleetenv.run_vpa.__doc__.split())
    assert "- years : int, default 3" in fleetenv.standardise_cpue.__doc__  # a key of `core`


@pytest.mark.parametrize("package", PACKAGES, ids=lambda package: package.__name__)
def test_the_stubs_are_current(package):
    writer = runpy.run_path(str(ROOT / "docs/write_stubs.py"))
    is_current = writer["stub_path"](package).read_text("utf-8") == writer["stub_text"](package)
    assert is_current, "A stub is stale. Run `python docs/write_stubs.py`."


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in CALLABLES if name != "fetch_sst"])
def test_the_example_runs_and_its_result_shows_itself(name, workspace, monkeypatch):
    """That of `fetch_sst` is run with the tests of fetching, which have a server on loopback."""
    monkeypatch.chdir(workspace)
    made = run_example(PUBLIC[name]).values()
    if kind := result_class(name):
        result = next(value for value in made if isinstance(value, kind))
        _title, finding, *_ = repr(result).splitlines()
        assert not finding.startswith(("  !", "  Tables:", "  Values:"))
        for warning in result.warnings:
            assert "".join(warning.split()) in "".join(repr(result).split())
        assert isinstance(figure := result.plot(), Figure)
        assert figure._repr_png_().startswith(b"\x89PNG")
