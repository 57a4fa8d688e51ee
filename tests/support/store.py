"""Projects whose files change, and runs that are killed or cannot write."""

import errno
import itertools
import multiprocessing
import os
import signal
import sys

import pandas as pd

from fleetenv import open_store, run_project
from fleetenv.store.manifest import read_manifest
from support import small_logbook

SETTINGS = '[logbook]\nfiles = "*.csv"\nunits = { effort = "h", catch = "kg" }\n'
_CHANGES = ("os.mkdir", "os.rename", "os.link", "os.remove", "os.rmdir")


def yearly_project(folder, rows=600):
    """A file for each of 2015–2018. Gives their rows by year."""
    folder.mkdir(exist_ok=True)
    (folder / "fleetenv.toml").write_text(SETTINGS)
    hauls = small_logbook(rows)
    years = {int(year): part for year, part in hauls.groupby(hauls.date.str[:4])}
    for year, part in years.items():
        part.to_csv(folder / f"{year}.csv", index=False)
    return years


def run(project, *arguments, **options):
    done = run_project(project, *arguments, **options)
    assert done.errors == {}
    return done


def contents(folder):
    """The bytes of every file below a folder, by name."""
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def stored(project):
    """All that a store says, in a form that can be compared."""
    store = open_store(project)
    records = store.records.compute().sort_values(["file", "line"])
    rejected = store.table("logbook", "rejected").compute().sort_values(["file", "line"])
    cube = store.cube.to_dataframe()
    return [pd.util.hash_pandas_object(t, index=t is cube).sum() for t in (records, rejected, cube)]


def debris(project):
    """The files in the store that its manifest does not list, and any draft of the results."""
    layers = read_manifest(project / "store").layers.values()
    listed = {"manifest.json", *(name for layer in layers for name in layer.files)}
    drafts = set(contents(project / ".fleetenv")) - {"lock"}
    return (set(contents(project / "store")) - listed) | drafts


def in_child(function, *arguments):
    """Start a function in a process of its own, which need not import the libraries again."""
    context = multiprocessing.get_context("forkserver")
    used = ("fleetenv.project", "fleetenv.store", "fleetenv.analyses.intake.report", "dask.data")
    loaded = [name for name in sys.modules if name.startswith(used)]
    context.set_forkserver_preload(["pytest", "fleetenv.cli", "fleetenv.store.logbook", *loaded])
    child = context.Process(target=function, args=arguments)
    child.start()
    return child


def exit_status(function, *arguments):
    child = in_child(function, *arguments)
    child.join()
    return child.exitcode


def run_with_fault(project, fault, point):
    """Run the command line, with a fault at one of its changes to the disk, counted from 0.

    `kill` is SIGKILL, `full` fails every write from there on, and `flaky` only that one.
    `count` has no fault, and saves the number of changes beside the project.
    """
    from fleetenv.cli import main

    changes = itertools.count()

    def hook(event, details):
        writes = event == "open" and details[2] & (os.O_WRONLY | os.O_RDWR)
        if not (writes or event in _CHANGES) or not str(details[0]).startswith(str(project)):
            return
        change = next(changes)
        if fault == "kill" and change >= point:
            os.kill(os.getpid(), signal.SIGKILL)
        frees_space = event in ("os.remove", "os.rmdir")
        if fault == "full" and change >= point and not frees_space:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        if fault == "flaky" and change == point:
            raise OSError(errno.EIO, os.strerror(errno.EIO))

    sys.addaudithook(hook)
    status = main(["run", str(project)])
    if fault == "count":
        (project.parent / "changes").write_text(str(next(changes)))
    sys.exit(status)


def run_with_limit(project, limit, size):
    """Run the command line under one of the system's limits, such as RLIMIT_FSIZE."""
    import resource

    from fleetenv.cli import main

    resource.setrlimit(getattr(resource, limit), (size, size))
    with (project.parent / "errors").open("w") as sys.stderr:
        status = main(["run", str(project)])
    sys.stderr = sys.__stderr__
    sys.exit(status)
