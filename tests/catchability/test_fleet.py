import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import stats
from support import real_data, small_logbook
from support.catchability import monthly_fishery
from support.sst import field, months, save

from fleetenv import open_store, run_project
from fleetenv.analyses.catchability.analysis import fit_catchability
from fleetenv.ingest.sst.reading import read_sst

POWER = pd.DataFrame({"vessel": ["small", "large"], "fishing_power": [1.0, 3.0]})
SIMPLE = {"harmonics": 1, "max_lag": 0}
GUINEA = """
[logbook]
files = "%s"
empty_catch = "zero"
units = { effort = "h", catch = "kg", depth = "m" }
[logbook.columns]
year = "annee"
month = "mois"
day = "jour"
vessel = "code_navire"
lat = "latitude_fin"
lon = "longitude_fin"
effort = "duree_peche"
catch = "capture_retenue"
depth = "profondeur"
[sst]
files = "%s"
[cpue]
formula = "year + month + vessel + poly(depth, 2)"
family = "tweedie"
power = 1.5
diagnostics = false
keep = { licence = ["P. DEMERSALE"], depth = { min = 1, max = 100 } }
drop = { year = [2010, 2012] }
[catchability]
keep = { licence = ["P. DEMERSALE"], depth = { min = 1, max = 100 } }
drop = { year = [2010, 2012] }
stratum_depth = 10
stratum_latitude = 0.5
"""


@pytest.fixture(scope="module")
def fleet():
    """Hauls of a fleet that grows and moves to the richer south; the SST; and the true rates."""
    monthly, sst = monthly_fishery(0, noise=0, years=4)
    random, hauls = np.random.default_rng(0), monthly.loc[monthly.index.repeat(40)]
    progress = hauls.index.to_numpy() / 48
    lat = -18.5 - random.binomial(6, 0.2 + 0.6 * progress)
    large, effort = random.random(len(hauls)) < 0.2 + 0.6 * progress, random.uniform(1, 5, len(lat))
    hauls = hauls.assign(
        vessel=np.where(large, "large", "small"),
        lat=lat,
        lon=13.5,
        depth=random.choice([220, 320], len(lat)),
        effort=effort,
        catch=hauls.catch / 10 * effort * np.where(large, 3, 1) * 1.2 ** (-18.5 - lat),
    )
    return hauls.reset_index(drop=True), sst, monthly.catch / 10


def test_standardising_takes_out_the_fleets_growth_and_its_moves(fleet):
    hauls, sst, truth = fleet
    ratio = fit_catchability(hauls, sst, POWER, **SIMPLE).monthly.cpue / truth
    np.testing.assert_allclose(ratio, ratio[0])
    nominal = fit_catchability(hauls, sst, **SIMPLE).monthly.cpue / truth
    assert nominal.iloc[-6:].mean() > 2 * nominal[:6].mean()


def test_rates_on_fixed_ground_are_statsmodels_poisson_month_effects(fleet):
    hauls, sst, _ = fleet
    hauls = hauls.assign(catch=np.random.default_rng(1).poisson(hauls.catch / 300))
    ours = fit_catchability(hauls, sst, place_effects=True, **SIMPLE).monthly.cpue
    formula = "catch ~ 0 + C(year * 12 + month) + C(lat * 1000 + depth)"
    glm = smf.glm(formula, hauls, family=sm.families.Poisson(), exposure=hauls.effort).fit()
    theirs = np.exp(glm.params.to_numpy()[:48])
    np.testing.assert_allclose(ours / ours[0], theirs / theirs[0], 1e-6)


def test_bands_and_correlations_are_those_worked_out_by_hand(fleet):
    hauls, sst, _ = fleet
    fit = fit_catchability(hauls, sst, min_vessels=1, **SIMPLE)

    def totals(rows, *by):
        sums = rows.groupby(["year", "month", *by])[["catch", "effort"]].sum()
        return sums.assign(cpue=sums.catch / sums.effort)

    deep, middle = hauls[hauls.depth > 300], hauls[hauls.lat.between(-24, -21)]
    np.testing.assert_allclose(fit.by_depth.query("depth_from == 300").cpue, totals(deep).cpue)
    np.testing.assert_allclose(fit.by_latitude.query("lat_from == -24").cpue, totals(middle).cpue)
    assert not {"catch", "effort"} & {*fit.by_depth, *fit.by_latitude}  # they are confidential
    whole, strata = totals(hauls), totals(hauls, "lat", "depth")
    spread = strata.groupby(["year", "month"]).size()
    expected = [stats.spearmanr(whole.effort, other) for other in (whole.cpue, spread)]
    np.testing.assert_allclose(fit.correlations[["rho", "p"]][:2], expected)
    first = stats.spearmanr(strata.loc[1994, 1].cpue, strata.loc[1994, 1].effort)
    np.testing.assert_allclose(fit.stratum_correlations.loc[0, ["rho", "p"]], first)


def test_a_band_of_one_vessel_is_withheld_and_the_fit_is_the_same(fleet):
    hauls, sst, _ = fleet
    alone = (hauls.year == 1995) & (hauls.month == 3) & (hauls.depth > 300)
    hauls = hauls.assign(vessel=np.where(alone, 0, hauls.index))
    fit = fit_catchability(hauls, sst, **SIMPLE)
    unnamed = fit_catchability(hauls.drop(columns="vessel"), sst, **SIMPLE)
    hidden = fit.by_depth[fit.by_depth.suppressed]
    # The month's other band goes too, or the month's total would give the first away.
    keys = hidden[["depth_from", "year", "month"]].to_numpy().tolist()
    assert keys == [[200, 1995, 3], [300, 1995, 3]]
    assert hidden[["cpue", "records"]].isna().all(axis=None)
    assert unnamed.by_depth.cpue.notna().all()
    assert "min_vessels cannot be applied" in " ".join(unnamed.warnings)
    pd.testing.assert_frame_equal(fit.index, unnamed.index)


def test_the_fleets_move_to_cooler_water_is_no_anomaly(fleet, tmp_path):
    hauls, sst, _ = fleet
    lat = np.arange(-26.0, -16)
    values = np.add.outer(sst.sst.to_numpy(), 0.5 * (lat + 21))[:, :, None]
    grid = read_sst(save(field(values, months("1994-01", 48), lat), tmp_path / "sst.nc"))
    fit = fit_catchability(hauls, grid, POWER, **SIMPLE)
    np.testing.assert_allclose(fit.monthly.sst_anomaly, sst.anomaly, atol=1e-5)


def test_the_demo_recovers_what_was_planted(demo):
    results = demo / "results/catchability"
    fit = json.loads((results / "summary.json").read_text(encoding="utf-8"))
    truth = pd.read_csv(demo / "truth/catchability.csv").iloc[0]
    assert truth.sst_log_effect > 0
    assert abs(fit["sst_log_effect"] - truth.sst_log_effect) < 3 * fit["sst_log_effect_se"]
    assert (fit["frequency"], round(fit["peak_month"])) == (1 / 12, truth.peak_month)
    index, abundance = pd.read_csv(results / "index.csv"), pd.read_csv(demo / "truth/index.csv")
    errors = np.log(index[["index", "with_sst"]].div(abundance["index"], axis=0)).std()
    assert errors["index"] < min(0.05, errors.with_sst)
    figures = {"fitted", "periodogram", "cycle", "sst_effect", "index", "effort", "bands"}
    assert {path.stem for path in results.glob("*.png")} == figures


@pytest.mark.slow
def test_guinea_runs_to_the_report_and_shows_no_effect_of_sst(tmp_path, cli):
    logbook = real_data("guinea/tableau_pi.csv.gz")
    sst = real_data("sst/ersst-v5-monthly/ersst.v5.guinea.198201-202212.nc")
    (tmp_path / "fleetenv.toml").write_text(GUINEA % (logbook.as_posix(), sst.as_posix()))
    assert cli("run", tmp_path, "--step", "catchability").status == 0
    report = (tmp_path / "results/report.html").read_text(encoding="utf-8")
    assert "No effect of SST on catch rates is shown" in report


def test_a_stores_hauls_of_several_species_count_their_effort_once(tmp_path):
    hake = small_logbook().assign(species="hake", haul=range(600))
    pd.concat([hake, hake.assign(species="monk", catch=7)]).to_csv(
        tmp_path / "log.csv", index=False
    )
    (tmp_path / "fleetenv.toml").write_text(
        '[logbook]\nfiles = "log.csv"\nunits = { effort = "h", catch = "kg" }\n'
    )
    run_project(tmp_path)
    sst = monthly_fishery(0)[1].eval("year = year + 20")
    fit = fit_catchability(open_store(tmp_path), sst, species="hake", drop={"year": 2018}, **SIMPLE)
    expected = hake[hake.date < "2018"][["catch", "effort"]].sum()
    np.testing.assert_allclose(fit.monthly[["catch", "effort"]].sum(), expected, 1e-6)
