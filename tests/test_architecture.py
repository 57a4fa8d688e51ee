import ast
import subprocess
import sys

import pytest
from support import ROOT

import fleetenv

LAYERS = [
    {"cli", "__main__"},
    {"demo"},
    {"project"},
    {"steps"},
    {"report"},
    {"assessment"},
    {"analyses"},
    {"store", "glm"},
    {"ingest"},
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


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def package_imports():
    for path in (ROOT / "fleetenv").rglob("*.py"):
        home = path.relative_to(ROOT / "fleetenv").with_suffix("").parts[0]
        for name in imports_of(path):
            if name.startswith("fleetenv."):
                yield path.name, home, name.split(".")[1]


def depth(package):
    return next((i for i, layer in enumerate(LAYERS) if package in layer), len(LAYERS))


def test_imports_run_one_way():
    upward = [entry for entry in package_imports() if depth(entry[2]) < depth(entry[1])]
    assert upward == []


def test_the_simulator_shares_no_model_code_with_the_estimators():
    used = {target for _, home, target in package_imports() if home == "demo"}
    assert not used & {"glm", "analyses", "assessment"}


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
