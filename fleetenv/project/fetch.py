"""Fetching SST for a project, whose settings and records give whatever is not asked for."""

from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from fleetenv.errors import InputError
from fleetenv.fishing_year import YearSettings
from fleetenv.ingest.sst.fetching import Fetched, fetch_sst, whole_degrees
from fleetenv.ingest.sst.options import FetchOptions, ReaderOptions
from fleetenv.project.catalogue import section_models
from fleetenv.project.plan import plan
from fleetenv.steps.project import (
    PROJECT_FILE,
    Project,
    ProjectSettings,
    check_section,
    read_project_file,
)
from fleetenv.steps.step import Context
from fleetenv.store.manifest import RECORD_LAYERS
from fleetenv.store.reading import open_store
from fleetenv.store.sst import default_box, record_counts

DOWNLOADS = Path("downloads/sst")


def fetch_for_project(folder: Path, asked: Mapping[str, Any]) -> Fetched:
    """`asked` has `fetch_sst`'s settings. The folder need not be a project if they are complete."""
    is_project = folder.is_file() or (folder / PROJECT_FILE).is_file()
    root, _, tables = read_project_file(folder) if is_project else (folder, "", {})
    # The rest of [sst] is not checked: its `files` name what has yet to be fetched.
    sst = tables["sst"] if isinstance(tables.get("sst"), dict) else {}
    given = {key: sst[key] for key in ("box", "years") if key in sst}
    extent = check_section("sst", ReaderOptions, given, root)
    settings = check_section("sst.fetch", FetchOptions, sst.get("fetch", {}), root).arguments()
    if asked.get("server", settings["server"]) != settings["server"]:
        settings.pop("base_url", None)  # it is the other server's
    settings |= {"box": extent.box} if extent.box else {}
    settings |= dict(zip(("start", "end"), extent.years or (), strict=False)) | dict(asked)
    needed = {"start", "end", "box"} if settings["server"] == "erddap" else {"start", "end"}
    if unknown := sorted(needed - settings.keys()):
        if (fished := _extent_fished(root, tables)) is None:
            raise InputError(
                f"Give {', '.join(f'--{name}' for name in unknown)}: {root.absolute()} has no "
                "project whose records have positions and months to take them from."
            )
        settings = fished | settings
    return fetch_sst(root / DOWNLOADS, **settings)


def _extent_fished(root: Path, tables: Mapping[str, Any]) -> dict[str, Any] | None:
    """Read the records into a scratch store, since the project cannot run without its SST."""
    models = section_models()
    if not (layers := [name for name in RECORD_LAYERS if name in tables and name in models]):
        return None
    sections = {name: check_section(name, models[name], tables[name], root) for name in layers}
    about = tables.get("project", {})
    year = {name: about[name] for name in YearSettings.model_fields if name in about}
    sections["project"] = check_section("project", ProjectSettings, year, root)
    with TemporaryDirectory() as scratch:
        project = Project(Path(scratch), "", sections)
        for name, task in plan(project).items():
            if name in layers:
                task.step.run(Context(project, name, task.settings, "", task.sources, frozenset()))
        if (counts := record_counts(open_store(project.store), layers)) is None:
            return None
        years = counts.time.dt.year[counts.any(["lat", "lon"]).to_numpy()]
        box = whole_degrees(default_box(counts))
    return {"start": int(years.min()) - 1, "end": int(years.max()), "box": box}  # lags need a year
