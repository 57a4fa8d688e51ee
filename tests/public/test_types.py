"""A type checker, with no settings of ours, knows the options and the results' fields."""

import doctest
import os
import re
import subprocess
import sys

import pytest
from support import ROOT

import fleetenv
import fleetenv.assessment.biology

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("mypy")]

MISTAKES = """\
import fleetenv
from fleetenv.assessment import biology

store = fleetenv.open_store("project")
cpue = fleetenv.standardise_cpue(store, "year + vessel", cluster="vessel", creep=0.02)
fleetenv.standardise_cpue(store, clustre="vessel")  # call-arg
fleetenv.standardise_cpue(store, cluster="boat")  # arg-type
fleetenv.fit_production(cpue.index, cpue.index, peels="five")  # arg-type
fleetenv.fit_prodution(cpue.index, cpue.index)  # attr-defined
biology.fit_growth([1, 2], [10, 20], replicate=100)  # call-arg
print(cpue.change + 1, cpue.plot())
print(cpue.chnage)  # attr-defined
print(fleetenv.fit_production(cpue.index, cpue.index).MSY)  # attr-defined
"""


@pytest.fixture(scope="module")
def type_errors(tmp_path_factory):
    """The file, line and kind of each error in some scripts, given by name."""
    folder = tmp_path_factory.mktemp("scripts")

    def check(scripts):
        for name, code in scripts.items():
            (folder / f"{name}.py").write_text(code, encoding="utf-8")
        # Found on PYTHONPATH, the package is read as an installed one is.
        done = subprocess.run(
            [
                sys.executable,
                "-m",
                "mypy",
                "--ignore-missing-imports",
                *(f"{n}.py" for n in scripts),
            ],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": str(ROOT)},
            capture_output=True,
            text=True,
        )
        assert done.returncode in (0, 1), done.stdout + done.stderr
        print(done.stdout)
        found = re.findall(r"(?m)^(.+)\.py:(\d+): error: .*\[([\w-]+)\]$", done.stdout)
        return [(name, int(line), kind) for name, line, kind in found]

    return check


def test_a_wrong_keyword_value_or_field_is_caught(type_errors):
    lines = enumerate(MISTAKES.splitlines(), start=1)
    marked = [("mistakes", n, line.partition("# ")[2]) for n, line in lines if "# " in line]
    assert type_errors({"mistakes": MISTAKES}) == marked


def test_calls_that_work_are_not_refused(type_errors):
    """Those of the docstrings, the manual and a script of 0.1.0."""
    scripts = {"released": (ROOT / "tests/released/project/script.py").read_text("utf-8")}
    for package in (fleetenv, fleetenv.assessment.biology):
        for name in package.__all__:
            examples = doctest.DocTestParser().get_examples(getattr(package, name).__doc__)
            scripts[f"example_{name}"] = "".join(example.source for example in examples)
    fence = re.compile(r"^```python\n(.*?)^```$", re.MULTILINE | re.DOTALL)
    opening = fence.findall((ROOT / "docs/python.md").read_text("utf-8"))[0]
    for page in (ROOT / "docs").glob("*.md"):
        code = "".join([opening, *fence.findall(page.read_text("utf-8"))])
        scripts[f"page_{page.stem.replace('-', '_')}"] = code
    # A field that may be None is used freely in examples, where it is known not to be.
    of_calls = ("call-arg", "call-overload", "arg-type", "attr-defined", "list-item", "dict-item")
    assert [error for error in type_errors(scripts) if error[2] in of_calls] == []
