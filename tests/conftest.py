import os
import shutil

import pytest
from hypothesis import settings
from support import ROOT, Outcome, real_data, require

from fleetenv import open_store, run_project
from fleetenv.cli import main
from fleetenv.demo.project import write_demo

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


def pytest_configure():
    # Workers share the cores, so each keeps to one thread of linear algebra.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests that share a costly fixture go to one worker. The demo's start first, and are slow."""
    for item in items:
        for fixture in {"demo", "guinea_store"} & set(item.fixturenames):
            item.add_marker(pytest.mark.xdist_group(fixture))
        if "demo" in item.fixturenames:
            item.add_marker(pytest.mark.slow)
    items.sort(key=lambda item: "demo" not in item.fixturenames)


@pytest.fixture
def cli(capsys):
    """Run the command line in this process."""

    def run(*arguments):
        capsys.readouterr()
        status = main([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The demo project, run once. Tests must not change it."""
    folder = tmp_path_factory.mktemp("demo")
    assert main(["demo", str(folder)]) == 0
    return folder


@pytest.fixture(scope="session")
def workspace(tmp_path_factory):
    """What the examples assume: the worked projects, and the demo with its data read."""
    folder = tmp_path_factory.mktemp("examples")
    unshared = shutil.ignore_patterns("downloads", "store", "results")
    shutil.copytree(ROOT / "data", folder / "data", ignore=unshared)
    write_demo(folder / "fleetenv-demo")
    assert not run_project(folder / "fleetenv-demo", ["sst"]).errors
    return folder


@pytest.fixture(scope="session")
def guinea_store(tmp_path_factory):
    """The real Guinean logbook, read with the worked project's settings."""
    folder = tmp_path_factory.mktemp("guinea")
    settings = (ROOT / "data/guinea/fleetenv.toml").read_text(encoding="utf-8")
    logbook = settings.partition("[cpue]")[0].replace("downloads", real_data("guinea").as_posix())
    (folder / "fleetenv.toml").write_text(logbook, encoding="utf-8")
    assert main(["run", str(folder)]) == 0
    return open_store(folder / "store")


@pytest.fixture(scope="session")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    require(chromium, "needs Chromium on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-quic"])
        yield browser
        browser.close()


@pytest.fixture
def open_report(browser):
    """Open a report offline. The test fails if the page asks for anything or logs an error."""
    context = browser.new_context(offline=True, viewport={"width": 1100, "height": 900})
    faults = []

    def open_page(path):
        page = context.new_page()
        local = (path.as_uri(), "data:", "blob:")
        page.on("request", lambda r: r.url.startswith(local) or faults.append(r.url))
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.goto(path.as_uri())
        return page

    yield open_page
    context.close()
    assert faults == []
