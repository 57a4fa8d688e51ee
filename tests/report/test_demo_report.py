import hashlib
import json

import numpy as np
import pandas as pd

from fleetenv import __version__


def test_the_index_follows_the_truth_and_nominal_cpue_does_not(demo):
    index, truth = (
        pd.read_csv(demo / "results/cpue/index.csv"),
        pd.read_csv(demo / "truth/index.csv"),
    )
    np.testing.assert_allclose(index["index"], truth["index"], rtol=0.05)
    assert np.abs(index.nominal / truth["index"] - 1).max() > 0.25


def test_the_demo_is_the_size_of_the_thesis_and_labelled_simulated(demo):
    logbook = pd.read_csv(demo / "data/simulated_logbook.csv")
    assert len(logbook) == 70_000
    assert 110 <= logbook.vessel.nunique() <= 120
    for summary in demo.glob("results/*/summary.json"):
        assert json.loads(summary.read_text(encoding="utf-8"))["simulated"]


def test_the_demo_does_not_overwrite_a_project(tmp_path, cli):
    (tmp_path / "fleetenv.toml").write_text("mine")
    cli("demo", tmp_path).refused("exists and differs")
    assert [path.name for path in tmp_path.iterdir()] == ["fleetenv.toml"]


def test_the_report_opens_offline_with_every_figure_and_its_data_trail(demo, open_report):
    page = open_report(demo / "results/report.html")
    titles = page.locator("h2").all_inner_texts()
    assert (titles[0], titles[-1]) == ("Summary", "Data trail")
    assert "Simulated data" in page.locator("header").inner_text()
    widths = page.locator("figure > img").evaluate_all("all => all.map(i => i.naturalWidth)")
    assert len(widths) >= 3
    assert min(widths) > 300
    trail = page.locator("#trail").inner_text()
    assert hashlib.sha256((demo / "data/simulated_logbook.csv").read_bytes()).hexdigest() in trail
    assert __version__ in trail


def test_the_report_fits_a_printed_page(demo, open_report):
    page = open_report(demo / "results/report.html")
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 673, "height": 1000})  # A4 less its margins
    assert page.evaluate("document.documentElement.scrollWidth") <= 673
    assert page.pdf(format="A4").startswith(b"%PDF")
