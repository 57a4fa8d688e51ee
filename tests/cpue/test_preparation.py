"""From rows as they are logged to the records that are fitted."""

import numpy as np
import pandas as pd
import pytest
from support import small_logbook
from support.fisheries import canonical, fishery

from fleetenv import standardise_cpue
from fleetenv.analyses.cpue.comparison import nearest_to_normal


def assert_same(cpue, other):
    pd.testing.assert_frame_equal(cpue.index, other.index, rtol=1e-8)


def by_species(**catches):
    """A row for each species caught in a haul, with the haul's effort on each."""
    frame = small_logbook().assign(haul=lambda f: f.index)
    rows = pd.concat(frame.assign(species=name, catch=catch) for name, catch in catches.items())
    return frame, rows[rows.catch > 0]


def test_hauls_are_summed_to_vessel_days():
    frame = small_logbook(3000)
    days = frame.assign(depth=frame.depth * frame.effort).groupby(["vessel", "date"]).sum()
    days = days.assign(depth=days.depth / days.effort).reset_index()
    cpue = standardise_cpue(frame, "vessel + depth", "gamma", aggregate="day", cluster="none")
    assert cpue.records == len(days) < 3000
    assert_same(cpue, standardise_cpue(days, "vessel + depth", "gamma", cluster="none"))


def test_species_rows_become_hauls_with_their_zeros():
    hake = lambda f: f.catch * (f.depth > 280)  # noqa: E731
    frame, rows = by_species(hake=hake, monk=5.0)
    settings = {"formula": "vessel", "family": "tweedie", "power": 1.5}
    cpue = standardise_cpue(rows, species="hake", **settings)
    assert_same(cpue, standardise_cpue(frame.assign(catch=hake), **settings))
    assert any("of their total" in w for w in standardise_cpue(rows, **settings).warnings)


def test_core_vessels_are_those_with_enough_years():
    frame = small_logbook()
    visitor = frame.head(5).assign(vessel="visitor", date="2016-05-01")
    cpue = standardise_cpue(pd.concat([frame, visitor]), "year", "gamma", core={"years": 2})
    assert set(cpue.core_vessels.query("not core").vessel) == {"visitor"}
    assert_same(cpue, standardise_cpue(frame, "year", "gamma"))


def test_targeting_clusters_undo_a_change_of_target():
    def for_monk(frame):
        return frame.vessel.str[1].astype(int) < 2 * (frame.date.str[:4].astype(int) - 2015)

    _, rows = by_species(
        hake=lambda f: f.effort * np.where(for_monk(f), 10, 100) * (1 + f.depth / 5000),
        monk=lambda f: f.effort * np.where(for_monk(f), 90, 5),
    )
    cpue = standardise_cpue(rows, "targeting", "gamma", species="hake", targeting=2)
    assert set(cpue.targeting.targeting) == {"1: hake", "2: monk"}
    np.testing.assert_allclose(cpue.index["index"], 1, rtol=0.01)
    assert cpue.index.nominal.iloc[-1] < 0.3 * cpue.index.nominal.iloc[0]


def test_selection_takes_real_terms_in_order_and_respects_hierarchy():
    frame, _ = fishery("lognormal", 0, rows=8000)
    frame["noise"] = np.random.default_rng(0).choice(list("abc"), len(frame))
    candidates = ["noise", "year:noise", "year:area", "area", "vessel"]
    cpue = standardise_cpue(frame, "year", "lognormal", candidates=candidates)
    first = {t: standardise_cpue(frame, t, "lognormal").r2 for t in ("area", "vessel")}
    assert cpue.selection.term.tolist() == ["year", *sorted(first, key=first.get, reverse=True)]
    assert cpue.r2 == pytest.approx(standardise_cpue(frame, "area + vessel", "lognormal").r2)
    assert "year:area" in set(cpue.candidates.term)
    assert "year:noise" not in set(cpue.candidates.term)


def test_sea_areas_follow_the_squares_fished_and_ignore_a_stray():
    frame = small_logbook(2000).assign(lon=10.5, lat=lambda f: np.where(f.depth < 350, 0.5, 59.5))
    frame["lon"] = np.where(frame.lat < 1, -20.5, -25.5)
    frame.loc[0, ["lat", "lon"]] = 0.5, 170.5
    weights = standardise_cpue(frame, "year * area", "gamma").area_weights.weight
    assert weights[1] / weights[0] == pytest.approx(np.cos(np.radians(59.5)), rel=0.02)


def test_the_hake_preset_is_the_model_of_voges():
    frame = small_logbook(3000).assign(tonnage=lambda f: 150 + 60 * f.vessel.str[1].astype(int))
    cpue = standardise_cpue(frame.assign(lat=frame.lat - frame.index % 2), preset="namibian-hake")
    assert cpue.family == "lognormal"
    assert {"year:month", "year:tonnage_class", "area:month"} < set(cpue.formula.split(" + "))
    np.testing.assert_allclose(cpue.index["index"], canonical(0.8 ** np.arange(4)), rtol=0.06)


def test_the_squid_preset_adds_a_share_of_mean_cpue():
    frame = small_logbook(3000).assign(length=30, target="hake")
    frame["catch"] *= np.random.default_rng(0).random(3000) < 0.5
    cpue = standardise_cpue(frame, preset="chokka-trawl", aggregate="none")
    mean = frame.query("depth <= 300").eval("catch / effort").mean()
    np.testing.assert_allclose(cpue.comparison.constant, mean * np.array([0.05, 0.01, 0.005]))
    assert cpue.constant in set(cpue.comparison.constant)
    assert any("depends on that constant" in warning for warning in cpue.warnings)


def test_the_constant_is_chosen_as_roel_chose_it():
    """Roel (1998), Table 4.II, where the first of the three was taken."""
    assert (
        nearest_to_normal(pd.Series([0.506, 0.315, 0.261]), pd.Series([-0.5, -0.885, -0.99])) == 0
    )


def test_each_series_of_a_project_has_its_own_index(tmp_path, cli):
    frame, rows = by_species(hake=lambda f: f.catch, monk=lambda f: f.effort * f.depth)
    rows.to_csv(tmp_path / "log.csv", index=False)
    (tmp_path / "fleetenv.toml").write_text(
        '[logbook]\nfiles = "log.csv"\n[cpue]\nfamily = "gamma"\ndiagnostics = false\n'
        '[cpue.series.hake]\nspecies = "hake"\n[cpue.series.monk]\nspecies = "monk"\n'
        '[export]\nindices = "cpue:monk"\n'
    )
    assert cli("run", tmp_path).status == 0
    table = pd.read_csv(tmp_path / "results/cpue/index.csv").set_index("series")["index"]
    np.testing.assert_allclose(
        table["hake"], standardise_cpue(frame, family="gamma").index["index"]
    )
    exported = pd.read_csv(tmp_path / "results/export/jabba_cpue.csv")
    np.testing.assert_allclose(exported.cpue_monk, table["monk"], rtol=1e-6)
