"""Records that could give a plausible wrong index."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from support.fisheries import fishery, hauls

from fleetenv import InputError, standardise_cpue

FAMILIES = ["lognormal", "gamma", "tweedie", "poisson", "negbin", "delta-lognormal", "delta-gamma"]
FORMULA = "year * area + vessel + poly(depth, 2)"
ESTIMATES = ["index", "se_log", "lower", "upper", "nominal"]


def warned(cpue, *phrases):
    return any(all(phrase in warning for phrase in phrases) for warning in cpue.warnings)


@pytest.mark.parametrize("family", [*FAMILIES, "auto"])
def test_catch_in_proportion_to_effort_gives_a_flat_index(family):
    frame = hauls(np.random.default_rng(0), 300)
    frame["effort"] = 2.0 ** (frame.year - 2001) * (1 + frame.month % 3)
    frame["catch"] = 2 * frame.effort
    cpue = standardise_cpue(frame, "year + vessel", family, diagnostics=True)
    np.testing.assert_allclose(cpue.index["index"], 1, rtol=1e-8)


@pytest.mark.parametrize("family", FAMILIES)
def test_nothing_depends_on_row_order_names_units_or_partitions(family):
    frame, _ = fishery(family, 0, rows=500)
    frame["port"] = np.where(frame.vessel < 4, "north", "south")  # aliased with vessel
    frame = frame[(frame.year != 2003) | (frame.area != 1)]
    cpue = standardise_cpue(frame, f"{FORMULA} + port", family)
    other = frame.sample(frac=1, random_state=1)
    other["vessel"] = other.vessel.map(lambda number: f"boat {7 * number % 10}")
    other["area"] = other.area.map(dict(enumerate("dbca")))
    other["catch"] = other.catch / (1 if family in ("poisson", "negbin") else 1000)
    formula = "port + poly(depth, 2) + vessel + area * year"
    again = standardise_cpue(dd.from_pandas(other, npartitions=3), formula, family)
    np.testing.assert_allclose(again.index[ESTIMATES], cpue.index[ESTIMATES], rtol=1e-5)
    influences = [c.influence.sort_values(["term", "year"]).influence for c in (cpue, again)]
    np.testing.assert_allclose(*influences, rtol=1e-5)
    assert cpue.prediction.set_index("year").imputed_share.to_dict() == pytest.approx(
        {year: 0.25 * (year == 2003) for year in range(2001, 2007)}
    )


@pytest.mark.parametrize("family", ["lognormal", "gamma"])
def test_zeros_are_never_dropped_quietly(family):
    frame, _ = fishery("gamma", 0, rows=400)
    frame.loc[:99, "catch"] = 0
    cpue = standardise_cpue(frame, "year", family)
    assert cpue.records == 300
    assert warned(cpue, "100 records (25%)", "tweedie", "delta-lognormal")


def test_a_delta_model_with_a_year_of_no_zeros_and_a_year_of_nothing_else():
    frame, _ = fishery("delta-gamma", 0)
    frame.loc[(frame.year == 2002) & (frame.catch == 0), "catch"] = 3.0
    frame.loc[frame.year == 2004, "catch"] = 0
    cpue = standardise_cpue(frame, "year + vessel", "delta-gamma", diagnostics=True)
    table = cpue.index.set_index("year")
    assert cpue.prediction.set_index("year").presence[2002] == pytest.approx(1)
    assert table.se_log.drop(2004).between(0.01, 0.2).all()
    assert np.isnan(table["index"][2004])
    assert warned(cpue, "No estimate for 2004", "every catch is zero")
    assert warned(cpue, "year (2002)", "separates")


@pytest.mark.parametrize("family", ["lognormal", "tweedie", "delta-gamma"])
def test_a_year_that_shares_no_vessel_is_empty(family):
    frame, _ = fishery(family, 0)
    frame.loc[frame.year == 2003, "vessel"] += 100
    cpue = standardise_cpue(frame, "year + vessel", family)
    without = standardise_cpue(frame[frame.year != 2003], "year + vessel", family, power=cpue.power)
    assert cpue.index["index"].isna().tolist() == [False, False, True, False, False, False]
    np.testing.assert_allclose(cpue.index["index"], without.index["index"], rtol=1e-5)
    assert warned(cpue, "No estimate for 2003", "vessel")


def test_a_season_with_no_catch_has_no_value_rather_than_a_tiny_one():
    frame, _ = fishery("delta-gamma", 0)
    frame.loc[(frame.year == 2002) & (frame.month <= 3), "catch"] = 0
    table = standardise_cpue(frame, "year + vessel", "delta-gamma", by="quarter").index_by
    empty = table[table["index"].isna()]
    assert (empty.year.tolist(), empty.level.tolist()) == ([2002], ["1"])
    assert table["index"].dropna().between(0.2, 5).all()


def test_tweedie_zeros_give_a_finite_aic_to_select_by():
    frame, _ = fishery("tweedie", 0)
    cpue = standardise_cpue(frame, "year", "tweedie", candidates=["vessel"], criterion="aic")
    assert (frame.catch == 0).mean() > 0.1
    assert np.isfinite(cpue.selection.aic).all()
    assert cpue.formula == "year + vessel"


def test_a_covariate_missing_in_some_records_is_counted():
    frame, _ = fishery("gamma", 0, rows=400)
    frame.loc[:39, "depth"] = np.nan
    cpue = standardise_cpue(frame, "year", "gamma", candidates=["depth", "vessel"])
    assert cpue.records == 360
    assert warned(cpue, "40 records (10%) left out: no depth")


def test_a_year_that_has_only_begun_is_named():
    frame, _ = fishery("gamma", 0)
    cpue = standardise_cpue(frame.query("year % 5 != 1 or month < 3"), "year + month", "gamma")
    assert warned(cpue, "In 2001 the", "under half of the usual 12 months")
    assert warned(cpue, "2006 is not complete")


def test_errors_that_are_far_too_small_are_named():
    frame, _ = fishery("gamma", 0, rows=4000, vessels=25)
    luck = np.random.default_rng(0).lognormal(0, 0.5, (25, 6))
    frame["catch"] *= luck[frame.vessel, frame.year - 2001]
    cpue = standardise_cpue(frame, "year + vessel", "gamma", diagnostics=True, cluster="none")
    assert warned(cpue, "clustered by vessel", 'Set cluster = "auto"')
    assert cpue.checklist.set_index("check").status["Independence"] == "flagged"


@pytest.mark.parametrize(
    ("change", "settings", "message"),
    [
        ({}, {"family": "poisson"}, "not whole numbers"),
        ({}, {"formula": "year + log(catch)"}, "made from the catch"),
        ({"boxes": lambda f: f.catch / 12}, {"formula": "boxes"}, "rises and falls with the catch"),
        ({"catch": 0.0}, {}, "Every catch is zero"),
        ({"year": 2001}, {}, "single year"),
        ({"haul": lambda f: f.index}, {"formula": "factor(haul)"}, "as many parameters as records"),
        ({}, {"formula": "year + skipper"}, "column that the records lack"),
        ({}, {"power": 1.5}, "no meaning under the gamma family"),
        ({}, {"by": "year"}, "already by year"),
        ({}, {"formula": "vessel", "reference": {"vessel": "x"}}, "from 0, 1, 2, 3, 4, 5, 6, 7"),
        ({}, {"cluster": "trip"}, "needs a trip column"),
        ({}, {"formula": "year * area", "area_weights": {0: 1}}, "no weight for area 1, 2 and 3"),
        (
            {"catch": lambda f: f.catch * (f.depth < 300)},
            {"formula": "depth", "family": "delta-gamma"},
            "presence part of the delta model .* separates",
        ),
    ],
)
def test_what_cannot_be_fitted_is_refused(change, settings, message):
    frame = fishery("gamma", 0, rows=200)[0].assign(**change)
    with pytest.raises(InputError, match=message):
        standardise_cpue(frame, **{"family": "gamma", **settings})


def test_a_model_too_large_is_refused_before_it_is_built():
    frame = fishery("gamma", 0, rows=12_000)[0].assign(haul=lambda f: f.index)
    with pytest.raises(InputError, match="over 10,000 parameters"):
        standardise_cpue(frame, "factor(haul)", "gamma")


def test_a_fit_that_does_not_converge_is_not_exported(tmp_path, cli, monkeypatch):
    monkeypatch.setattr("fleetenv.glm.fit.MAX_ITERATIONS", 1)
    fishery("gamma", 0)[0].to_csv(tmp_path / "log.csv", index=False)
    settings = '[logbook]\nfiles = "log.csv"\n[cpue]\nfamily = "gamma"\n[export]\n'
    (tmp_path / "fleetenv.toml").write_text(settings)
    cli("run", tmp_path).refused("did not converge", "use fewer terms")
    assert not (tmp_path / "results/export").exists()
    assert len(pd.read_csv(tmp_path / "results/ingest/rejected.csv")) == 0
