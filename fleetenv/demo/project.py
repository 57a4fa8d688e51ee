"""The simulated fishery, written out as a project."""

import shutil
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules
from tempfile import TemporaryDirectory

from fleetenv.demo import parts
from fleetenv.demo.fishery import simulate
from fleetenv.demo.scenario import Scenario
from fleetenv.errors import InputError
from fleetenv.progress import track
from fleetenv.steps.project import PROJECT_FILE

HEADER = """\
# Written by `fleetenv demo`. Every file under data/ is simulated; truth/ has what lies behind them.

[project]
name = "Simulated hake fishery off Namibia"
simulated = true
bathymetry = "data/simulated_depth.nc"

[grid]
minutes = 20
"""


def write_demo(folder: Path, scenario: Scenario | None = None) -> None:
    """Write the demo into a folder, unless that would overwrite a file that differs."""
    if folder.is_file():
        raise InputError(f"{folder} is a file. Name a folder for the demo.")
    with TemporaryDirectory() as scratch:
        draft = Path(scratch)
        _write_files(draft, scenario or Scenario())
        names = [path.relative_to(draft) for path in draft.rglob("*") if path.is_file()]
        for name in names:
            if (folder / name).exists() and (folder / name).read_bytes() != (
                draft / name
            ).read_bytes():
                raise InputError(
                    f"{folder / name} exists and differs from the demo's. Name a new folder, or "
                    f"run this one as it is with `fleetenv run {folder}`."
                )
        for name in names:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(draft / name, folder / name)


def _write_files(folder: Path, scenario: Scenario) -> None:
    fishery = simulate(scenario)
    for name in ("data", "truth"):
        (folder / name).mkdir()
    modules = [import_module(f"{parts.__name__}.{m.name}") for m in iter_modules(parts.__path__)]
    ordered = sorted(modules, key=lambda module: module.RANK)
    settings = [part.write(fishery, folder) for part in track(ordered, "Simulating a fishery")]
    (folder / PROJECT_FILE).write_text(HEADER + "".join(settings), encoding="utf-8")
