"""The package as a user gets it, used away from the checkout."""

import os
import subprocess
import sys

import pytest
from support import ROOT, require

pytestmark = pytest.mark.slow


def run(*command, folder, **environment):
    done = subprocess.run(
        [sys.executable, *map(str, command)],
        cwd=folder,
        env=os.environ | environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def installed(source, folder):
    run("-m", "pip", "install", "--no-deps", "--target", folder, source, folder=folder.parent)
    files = (path.relative_to(folder) for path in (folder / "fleetenv").rglob("*"))
    return {path for path in files if "__pycache__" not in path.parts}


def test_a_wheel_and_a_git_install_are_whole_and_run_the_demo(tmp_path):
    require((ROOT / ".git").exists(), "needs a git checkout")
    run("-m", "pip", "wheel", "--no-deps", ROOT, folder=tmp_path)
    from_wheel = installed(next(tmp_path.glob("*.whl")), tmp_path / "wheel")
    assert installed(f"git+{ROOT.as_uri()}", tmp_path / "git") == from_wheel
    elsewhere = {"folder": tmp_path, "PYTHONPATH": str(tmp_path / "wheel")}
    assert str(tmp_path) in run("-c", "import fleetenv; print(fleetenv.__file__)", **elsewhere)
    assert "report.html" in run(tmp_path / "wheel/bin/fleetenv", "demo", "demo", **elsewhere)
