import ast
import subprocess
import sys
from collections import defaultdict
from graphlib import TopologicalSorter

import pytest
from support import ROOT

import fleetenv
import fleetenv.analyses
from fleetenv.project.catalogue import all_steps

PACKAGE = ROOT / "fleetenv"
STEP_PACKAGES = ("ingest", "analyses", "assessment")
# A step's `step.py` and its `report` have layers of their own, above every method.
LAYERS = [
    {"cli", "__main__"},
    {"demo"},
    {"project"},
    {"a step's step.py"},
    {"steps"},
    {"a step's report"},
    {"analyses", "assessment"},
    {"store", "glm"},
    {"ingest"},
    {"results"},
    {"report"},
    {"spatial"},
]
HEAVY = {
    "jax",
    "numpy",
    "pandas",
    "scipy",
    "xarray",
    "dask",
    "matplotlib",
    "pyarrow",
    "statsmodels",
}
SOURCES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): ast.parse(
        path.read_text(encoding="utf-8")
    )
    for path in PACKAGE.rglob("*.py")
}


def imports_of(module):
    for node in ast.walk(SOURCES[module]):
        if isinstance(node, ast.ImportFrom):
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in SOURCES else node.module for name in names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


IMPORTS = {(module, name) for module in SOURCES for name in imports_of(module)}
OWN_IMPORTS = {(module, name) for module, name in IMPORTS if name in SOURCES}


def package(module):
    return module.partition(".")[2].partition(".")[0]


def layer(module):
    role = module.split(".")[3:4] if package(module) in STEP_PACKAGES else []
    if role == ["step"]:
        return "a step's step.py"
    return "a step's report" if role == ["report"] else package(module)


def depth(module):
    return next((i for i, names in enumerate(LAYERS) if layer(module) in names), len(LAYERS))


def test_imports_run_one_way():
    upward = [(module, name) for module, name in OWN_IMPORTS if depth(name) < depth(module)]
    assert upward == []


def test_no_modules_import_each_other_in_a_circle():
    graph = defaultdict(set)
    for module, name in OWN_IMPORTS:
        graph[module].add(name)
    assert list(TopologicalSorter(graph).static_order())


def test_analyses_and_assessment_do_not_import_each_other():
    apart = {"analyses", "assessment"}
    assert [pair for pair in OWN_IMPORTS if set(map(package, pair)) == apart] == []


def test_a_method_draws_nothing_and_opens_no_table():
    barred = ("matplotlib", "plotly", "fleetenv.report", "fleetenv.ingest.tables.formats")
    methods = {module for module in SOURCES if layer(module) in ("analyses", "assessment")}
    assert [(m, name) for m, name in IMPORTS if m in methods and name.startswith(barred)] == []
    used = {(m, n.id) for m in methods for n in ast.walk(SOURCES[m]) if isinstance(n, ast.Name)}
    assert [
        pair for pair in used if pair[1] in ("print", "open", "read_table", "read_yearly")
    ] == []


def test_the_runner_and_the_report_know_no_step():
    general = {(m, name) for m, name in OWN_IMPORTS if package(m) in ("project", "report")}
    of_steps = ("analyses", "assessment", "a step's step.py", "a step's report")
    assert [pair for pair in general if layer(pair[1]) in of_steps] == []


def test_the_simulator_shares_no_model_code_with_the_estimators():
    used = {package(name) for module, name in OWN_IMPORTS if package(module) == "demo"}
    assert not used & {"glm", "analyses", "assessment"}


@pytest.mark.parametrize("name", [n for n, step in all_steps().items() if not step.stores])
def test_every_step_has_the_same_few_files(name):
    step = all_steps()[name]
    folder = step.run.__module__.removesuffix(".step")
    wanted = ["result", "report"] if step.implied else ["options", "result", "report"]
    assert [file for file in wanted if f"{folder}.{file}" not in SOURCES] == []


def test_no_two_classes_share_a_name():
    homes = defaultdict(list)
    for module, tree in SOURCES.items():
        for node in tree.body:
            if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                homes[node.name].append(module)
    assert {name: modules for name, modules in homes.items() if len(modules) > 1} == {}


NEW_STEP = """
from dataclasses import dataclass

from fleetenv.report.blocks import Section
from fleetenv.results import Result
from fleetenv.settings import Settings
from fleetenv.steps.step import Output, Step


class Options(Settings):
    number: int


@dataclass(frozen=True, kw_only=True, eq=False)
class Doubled(Result):
    twice: int


def run(context):
    result = Doubled(twice=2 * context.settings.number)
    return Output(result, Section("Doubling", f"It comes to {result.twice}."))


STEP = Step("doubling", "Doubling", 500, Options, run)
"""


def test_adding_a_step_is_adding_one_folder(tmp_path):
    (folder := tmp_path / "more/doubling").mkdir(parents=True)
    (folder / "__init__.py").touch()
    (folder / "step.py").write_text(NEW_STEP)
    (tmp_path / "fleetenv.toml").write_text("[doubling]\nnumber = 21\n")
    code = (
        "import sys, fleetenv.analyses, fleetenv.cli; "
        "fleetenv.analyses.__path__.append(sys.argv[1] + '/more'); "
        "fleetenv.cli.main(['run', sys.argv[1]])"
    )
    subprocess.run([sys.executable, "-c", code, tmp_path], check=True)
    assert "It comes to 42." in (tmp_path / "results/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "statement",
    [
        "from fleetenv.cli import _parser; _parser().format_help()",
        "from fleetenv.project.runner import all_steps; all_steps()",
    ],
)
def test_help_and_settings_load_no_heavy_library(statement):
    code = f"{statement}; import sys; print(*sys.modules)"
    modules = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not HEAVY & set(modules.stdout.split())


def test_every_public_name_is_documented():
    docs = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "docs").rglob("*.md"))
    for name in fleetenv.__all__:
        assert getattr(fleetenv, name).__doc__
        assert name in docs
