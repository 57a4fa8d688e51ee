"""The command line. It imports nothing heavy until a command needs it."""

import argparse
import gc
import io
import sys
import traceback
from collections.abc import Sequence
from pathlib import Path

from fleetenv import __version__
from fleetenv.errors import InputError
from fleetenv.progress import show_progress
from fleetenv.text import count

DONE, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # not every console can show ′ and ≥
    gc.set_threshold(20_000)  # the default spends a tenth of a run searching figures for cycles
    options = _parser().parse_args(arguments)
    try:
        return options.command(options)
    except InputError as error:
        print(f"fleetenv: {error}", file=sys.stderr)
        return BAD_INPUT
    except OSError as error:
        print(f"fleetenv: {error}", file=sys.stderr)
        return FAILED
    except KeyboardInterrupt:
        print("fleetenv: interrupted. Run again to go on from here.", file=sys.stderr)
        return INTERRUPTED


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="fleetenv", description="From fishery logbooks to indices, maps and a report."
    )
    parser.add_argument("--version", action="version", version=f"fleetenv {__version__}")
    commands = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")

    demo = commands.add_parser("demo", help="write a simulated project and run it")
    demo.add_argument(
        "folder", nargs="?", type=Path, default=Path("fleetenv-demo"), metavar="DIR",
        help="where to write it (default: fleetenv-demo)",
    )  # fmt: skip
    demo.set_defaults(command=_demo)

    init = commands.add_parser("init", help="look at data files and write a fleetenv.toml here")
    init.add_argument("files", nargs="+", metavar="FILE", help="logbook, survey or SST files")
    init.add_argument(
        "--as", dest="kind", choices=["logbook", "survey"],
        help="take the tables for this, whatever they look like",
    )  # fmt: skip
    init.set_defaults(command=_init)

    run = commands.add_parser("run", help="run a project's steps, skipping what has not changed")
    run.add_argument(
        "folder", nargs="?", type=Path, default=Path(), metavar="DIR",
        help="the folder with fleetenv.toml (default: this one)",
    )  # fmt: skip
    run.add_argument(
        "--step", action="append", default=[], metavar="NAME",
        help="run only this step and those it depends on; may be repeated",
    )  # fmt: skip
    run.add_argument(
        "--scheduler", metavar="ADDRESS",
        help="work on the dask.distributed cluster at this address, which must see the same files",
    )  # fmt: skip
    run.set_defaults(command=lambda options: _run(options.folder, options.step, options.scheduler))
    _add_fetch(commands.add_parser("fetch-sst", help="download NOAA's sea-surface temperature"))
    return parser


def _add_fetch(fetch: argparse.ArgumentParser) -> None:
    fetch.add_argument(
        "folder", nargs="?", type=Path, default=Path(), metavar="DIR",
        help="the project, whose settings and records give the defaults (default: this folder)",
    )  # fmt: skip
    fetch.add_argument(
        "--product", choices=["oisst", "ersst"],
        help="oisst (default): daily, 1/4 degree, from 1981; ersst: monthly, 2 degrees",
    )  # fmt: skip
    fetch.add_argument(
        "--server", choices=["erddap", "ncei"],
        help="erddap (default) sends just the box; ncei sends global files",
    )  # fmt: skip
    fetch.add_argument(
        "--box", nargs=4, type=float, metavar=("SOUTH", "NORTH", "WEST", "EAST"),
        help="the area in degrees; south and west of 0 are negative",
    )  # fmt: skip
    fetch.add_argument("--start", metavar="YYYY[-MM]", help="the first year or month")
    fetch.add_argument("--end", metavar="YYYY[-MM]", help="the last year or month")
    fetch.add_argument("--base-url", metavar="URL", help="the server's address, for a mirror")
    fetch.add_argument("--retries", type=int, metavar="N", help="further attempts (default: 5)")
    fetch.set_defaults(command=_fetch_sst)


def _demo(options: argparse.Namespace) -> int:
    from fleetenv.demo.project import write_demo

    with show_progress():
        write_demo(options.folder)
    print(f"Wrote a simulated project to {options.folder}.\n")
    return _run(options.folder, [])


def _init(options: argparse.Namespace) -> int:
    from fleetenv.project.init import init_project

    print(*init_project(options.files, Path(), options.kind), sep="\n")
    return DONE


def _fetch_sst(options: argparse.Namespace) -> int:
    from fleetenv.project.fetch import DOWNLOADS, fetch_for_project

    names = ("product", "server", "box", "start", "end", "base_url", "retries")
    asked = {name: value for name in names if (value := getattr(options, name)) is not None}
    if options.box:
        asked["box"] = dict(zip(("south", "north", "west", "east"), options.box, strict=True))
    with show_progress():
        fetched = fetch_for_project(options.folder, asked)
    folder, cached = fetched.files[0].parent, len(fetched.files) - fetched.downloaded
    print(f"Fetched {count(fetched.downloaded, 'file')} to {folder}; {cached:,} already there.")
    pattern = (DOWNLOADS / folder.name / "*.nc").as_posix()
    print(f'To use them, put this in fleetenv.toml:\n\n[sst]\nfiles = ["{pattern}"]')
    return DONE


def _run(folder: Path, steps: list[str], scheduler: str | None = None) -> int:
    from fleetenv.project.runner import run_project

    with show_progress():
        run = run_project(folder, steps, scheduler)
    print(run, flush=True)
    for step, error in run.errors.items():
        if not isinstance(error, InputError | OSError):
            traceback.print_exception(error)
        print(f"fleetenv: [{step}] {error}", file=sys.stderr)
    if not run.errors:
        return DONE
    return BAD_INPUT if all(isinstance(e, InputError) for e in run.errors.values()) else FAILED
