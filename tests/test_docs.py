"""The manual's links resolve, its settings are valid, and its examples run as it says."""

import ast
import json
import os
import re
import runpy
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from support import ROOT

import fleetenv
from fleetenv.project.catalogue import section_models
from fleetenv.steps.project import check_section

DOCS = ROOT / "docs"
PAGES = sorted([ROOT / "README.md", *DOCS.rglob("*.md"), *(ROOT / "data").rglob("*.md")])
SCRIPTS = sorted([*DOCS.rglob("*.py"), *(ROOT / "data").rglob("*.py")])
WALKTHROUGH = [DOCS / "tutorial.md", DOCS / "yearly-update.md"]
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
PUBLIC_MODULES = {"fleetenv.assessment.biology"}


def text_of(path):
    return path.read_text(encoding="utf-8")


def blocks(page, language):
    return [code for kind, code in FENCE.findall(text_of(page)) if kind == language]


def each(paths):
    return pytest.mark.parametrize("path", paths, ids=lambda p: p.relative_to(ROOT).as_posix())


def links(page):
    prose = re.sub(r"`[^`\n]*`", "", FENCE.sub("", text_of(page)))
    return [target for target in re.findall(r"\]\(([^)\s]+)\)", prose) if "://" not in target]


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)$", FENCE.sub("", text_of(page)))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each(PAGES)
def test_links_resolve(path):
    def resolves(link):
        name, _, anchor = link.partition("#")
        target = path.parent / name if name else path
        return target.exists() and (not anchor or anchor in anchors(target))

    assert [link for link in links(path) if not resolves(link)] == []


def test_the_contents_list_every_page_and_step():
    contents = DOCS / "README.md"
    listed = {(DOCS / link).resolve() for link in links(contents)} | {contents}
    assert {*DOCS.glob("*.md"), *ROOT.glob("data/*/README.md")} - listed == set()
    steps = section_models().keys() - {"project", "grid"}
    assert {step for step in steps if f"`[{step}]`" not in text_of(contents)} == set()


def test_the_settings_reference_is_current():
    page = runpy.run_path(str(DOCS / "write_settings.py"))["settings_page"]()
    is_current = text_of(DOCS / "settings.md") == page
    assert is_current, "docs/settings.md is stale. Run `python docs/write_settings.py`."


@each([*(page for page in PAGES if blocks(page, "toml")), *ROOT.glob("data/*/fleetenv.toml")])
def test_settings_are_valid(path, monkeypatch):
    """Files need not exist, and a block may leave out a needed key that the page gave earlier."""
    monkeypatch.setattr("fleetenv.steps.files.find_files", lambda names, _: tuple(map(Path, names)))
    models, earlier = section_models(), {}
    for code in blocks(path, "toml") or [text_of(path)]:
        for name, table in tomllib.loads(code).items():
            assert name in models
            fields = models[name].model_fields
            needed = {
                key: v for key, v in earlier.get(name, {}).items() if fields[key].is_required()
            }
            earlier[name] = needed | table
            check_section(name, models[name], earlier[name], ROOT)


def names_used(code):
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.Attribute) and getattr(node.value, "id", "") == "fleetenv":
            yield f"fleetenv.{node.attr}"


@each([*(page for page in PAGES if blocks(page, "python")), *SCRIPTS])
def test_examples_use_public_names_or_say_that_they_do_not(path):
    code = text_of(path) if path.suffix == ".py" else "\n".join(blocks(path, "python"))
    public = {f"fleetenv.{name}" for name in dir(fleetenv)} | PUBLIC_MODULES
    internal = {name for name in names_used(code) if name.startswith("fleetenv.")} - public
    assert not internal or re.search(r"\binternal\b", text_of(path)), internal


def test_the_python_page_lists_the_public_names_and_no_others():
    _, _, public_names = text_of(DOCS / "python.md").partition("## Public names")
    listed = re.findall(r"(?m)^\| `(\w+)", public_names)
    assert sorted(listed) == sorted(fleetenv.__all__)


@pytest.mark.slow
@each([page for page in PAGES if blocks(page, "python") and page not in WALKTHROUGH])
def test_python_examples_run(path, workspace, monkeypatch):
    monkeypatch.chdir(workspace)
    opening, names = blocks(DOCS / "python.md", "python")[0], {}
    for code in [opening, *blocks(path, "python")]:
        exec(compile(code, path.name, "exec"), names)


def run_in(folder, *command):
    environment = os.environ | {"PYTHON": sys.executable, "PYTHONPATH": str(ROOT)}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return " ".join(done.stdout.split())


@pytest.mark.slow
def test_the_tutorial_and_the_yearly_update_print_what_they_show(tmp_path):
    shutil.copy(DOCS / "tutorial/simulate.py", tmp_path)
    commands = 'python() { "$PYTHON" "$@"; }; fleetenv() { python -m fleetenv "$@"; }\n'
    for language, code in FENCE.findall("".join(map(text_of, WALKTHROUGH))):
        if language == "sh":
            printed = run_in(tmp_path, "bash", "-ec", commands + code)
        elif language == "python":
            printed = run_in(tmp_path, sys.executable, "-c", code)
        elif language == "toml":
            (tmp_path / "fleetenv.toml").write_text(code, encoding="utf-8")
        else:
            for line in code.splitlines():
                assert " ".join(line.split()) in printed

    abundance = runpy.run_path(str(tmp_path / "simulate.py"))["abundance"]
    summary = json.loads(text_of(tmp_path / "results/cpue/summary.json"))
    assert summary["change_lower"] < abundance(2024) - 1 < summary["change_upper"]
