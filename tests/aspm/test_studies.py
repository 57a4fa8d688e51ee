"""The full-size simulations, and the real Namibian hake."""

import json
import runpy

import numpy as np
import pandas as pd
import pytest
from support import ROOT, real_data
from support.aspm import SPECIES, settings, simulate

from fleetenv.assessment.aspm.stock import fit_stock

pytestmark = pytest.mark.slow


def test_two_species_four_regions_and_four_fleets_return_the_true_biomass(model):
    species = tuple(SPECIES)
    simulated = simulate(species, regions=4, fleets=4, years=40, combined_years=12)
    stock = fit_stock(model(simulated.tables, **settings(species, 4), sigma_r=0))
    truth = simulated.truth.pivot(index="year", columns="species", values="ssb")[list(species)]
    assert stock.fit.fault is None
    np.testing.assert_allclose(stock.best.ssb, truth, rtol=0.01)
    catches, used = stock.setup.catches, stock.setup.catches.observed > 0
    fitted = stock.population.component_catch @ catches.cover.T
    np.testing.assert_allclose(fitted[used], catches.observed[used], rtol=1e-4)


def test_depletion_is_nearly_unbiased_in_noisy_sets():
    study = runpy.run_path(ROOT / "benchmarks/aspm.py")["coverage"](50).loc["depletion"]
    assert study.usable >= 45
    assert abs(study.median_error) < 0.05
    assert study.covered >= 0.8 * study.usable


def test_the_namibian_project_agrees_with_the_published_assessment(tmp_path, cli):
    data, project = real_data("namibian-hake"), ROOT / "data/namibian-hake/fleetenv.toml"
    section = "[aspm]" + project.read_text(encoding="utf-8").partition("\n[aspm]")[2]
    section = section.partition("[aspm.sensitivities]")[0].replace("downloads", data.as_posix())
    (tmp_path / "fleetenv.toml").write_text(section, encoding="utf-8")
    assert cli("run", tmp_path).status == 0
    summary = json.loads((tmp_path / "results/aspm/summary.json").read_text())
    assert summary["withheld"] is None
    assert summary["starts_agreeing"] >= 8
    assert summary["depletion"] == pytest.approx(0.165, abs=0.03)
    found = pd.read_csv(tmp_path / "results/aspm/biomass.csv")
    np.testing.assert_allclose(found.ssb, pd.read_csv(data / "reference.csv").ssb_kt, rtol=0.2)
