import json
import shutil

import pandas as pd
import pytest
from support import ROOT, real_data
from support.production import ICSEAF, best_fit, comparison

from fleetenv.assessment.production.assess import fit_production

FIGURES = {
    "Dynamic Schaefer and Fox": 136,
    "Gulland, functional regression": 88,
    "Gulland, square root": 96,
    "Steady state": 84,
    "Initial depletion": 240,
    "Shepherd": 195,
    "Dynamic CVs": 40,
    "Functional regression CVs, residuals": 16,
    "Functional regression CVs, pairs": 16,
    "Probability of decline (%)": 21,
    "Yearly increase (%)": 18,
    "Constant-variance P": 16,
    "Runs P": 15,
    "Pooled harvest rates": 6,
    "Precautionary limits": 6,
    "Lag and creep (% change)": 8,
    "VPA age-0 strength": 20,
    "VPA F at ages 1 to 5": 105,
}


@pytest.mark.parametrize(
    ("timing", "printed"),
    [
        (
            "start",
            {"r": "0.3701", "K": "2822.9", "q0": "0.0004269", "sigma0": "0.1245", "msy": "261.2"},
        ),
        ("mid", {"r": "0.3637", "K": "2821.2", "msy": "256.5"}),
    ],
)
def test_polachecks_hake_to_the_last_digit(timing, printed):
    data = pd.read_csv(real_data("polacheck-hake/hake.csv"))
    best = best_fit(data, data.rename(columns={"cpue": "index"}), timing=timing).best
    for name, value in printed.items():
        assert f"{best[name][0]:.{len(value.partition('.')[2])}f}" == value


def test_the_dynamic_fits_of_all_four_stocks():
    script = comparison()
    fits = script["published"]("production_fits").query("method == 'dynamic'")
    rows = [
        row
        for (division, model), printed in fits.groupby(["division", "model"])
        for row in script["beside"]("", "", printed, script["best_fit"](division, model=model))
    ]
    assert len(rows) == FIGURES["Dynamic Schaefer and Fox"]
    assert [row[-1] for row in rows] == pytest.approx([row[-2] for row in rows], rel=0.005)


def test_the_advice_for_northern_namibia():
    result = fit_production(*comparison()["data"]("1.3+1.4"), likelihood="sqrt")
    limits = result.limits.set_index(["rule", "year"])
    quotas = limits.quota[[("f0.1", 1985), ("f0.1", 1986), ("msy", 1985), ("replacement", 1985)]]
    assert quotas.round().tolist() == [239, 247, 266, 263]
    cv = limits.cv["f0.1", 1985]
    assert cv == pytest.approx(0.124, rel=0.15)
    assert result.catch_limit == pytest.approx(quotas.iloc[0] * (1 - cv / 2))
    risk = result.risk.set_index("scenario").loc["100% of f0.1 quotas"]
    assert risk.p_decline == pytest.approx(0.102, abs=0.03)
    assert risk.yearly_change == pytest.approx(0.013, abs=0.0025)
    assert result.equilibrium.msy.round().tolist() == [298, 337, 406, 293, 353, 428]
    assert (result.failed_replicates, result.one_way_trip) == (0, False)


@pytest.mark.slow
def test_every_family_is_within_its_tolerance_and_the_page_is_current():
    script = comparison()
    table = script["compare"](*script["PRODUCTION"], script["chapter_9"])
    used = table[table.set_aside.isna()]
    assert used.groupby("family").size().to_dict() == FIGURES
    assert used[~(used.gap <= used.tolerance)].to_dict("records") == []
    assert script["page"](table) == (ROOT / "docs/published.md").read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_project_runs_from_a_bare_checkout(tmp_path, cli):
    folder = shutil.copytree(ICSEAF, tmp_path / "hake", ignore=shutil.ignore_patterns("results"))
    assert cli("run", folder).status == 0
    results = folder / "results/production"
    summary = json.loads((results / "summary.json").read_text(encoding="utf-8"))
    assert [summary[name] for name in ("r", "K", "msy")] == pytest.approx([0.392, 2683, 263], 0.005)
    assert pd.read_csv(results / "pooled.csv").msy.round().tolist() == [263, 175, 139, 53]
    assert any("1976" in said and "one-way trip" in said for said in summary["warnings"])
