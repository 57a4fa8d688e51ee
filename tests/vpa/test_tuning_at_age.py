import numpy as np
import pandas as pd
import pytest
from support import real_data, trials
from support.cohorts import inputs, planted_stock, survey
from vpa_tuning import over_the_truth

from fleetenv import InputError, run_project, run_vpa

LONGER = planted_stock(years=13)
STOCK = LONGER[LONGER.year < 2012]
TONNES = STOCK.groupby("year").tonnes.sum()


def tuned(indices, stock=STOCK, **more):
    return run_vpa(**inputs(stock) | more, indices=indices)


@pytest.mark.parametrize(
    "indices",
    [
        survey(STOCK),
        survey(LONGER, timing=0),
        survey(STOCK, ages=[3], timing=0.5).drop(columns="timing"),
        survey(STOCK, timing=0.5).pivot(index="year", columns="age", values="index"),
        pd.concat([survey(STOCK).assign(survey="a"), survey(STOCK, timing=0.8).assign(survey="b")]),
        {
            "young": survey(STOCK, ages=[1]),
            "all": TONNES.rename("index"),
        },
    ],
    ids=["long", "a year ahead", "one age", "wide", "two surveys", "with biomass"],
)
def test_a_planted_stock_is_recovered(indices):
    vpa = tuned(indices, index_of="total")
    assert vpa.tuned_to == "indices_at_age"
    np.testing.assert_allclose(vpa.at_age.numbers, STOCK.alive, rtol=1e-4)


def test_an_index_with_a_plus_group_counts_the_older_fish_too():
    stock = planted_stock(years=12, plus_group=True)
    index = stock.assign(age=stock.age.clip(upper=4)).groupby(["year", "age"]).alive.sum()
    index = index.rename("index").reset_index().astype({"age": str}).replace({"age": {"4": "4+"}})
    vpa = tuned(index.assign(timing=0), stock, plus_group=8)
    np.testing.assert_allclose(vpa.at_age.numbers, stock.alive, rtol=1e-4)


def test_the_index_and_not_the_catch_sets_a_year_class_that_the_fleet_has_begun_to_avoid():
    stock = STOCK.copy()
    last_recruits = (stock.year == 2011) & (stock.age == 1)
    stock.loc[last_recruits, ["f", "numbers"]] /= 3
    truth = stock.alive[last_recruits].item()
    assert tuned(survey(stock), stock).stock.recruits.iloc[-1] == pytest.approx(truth, rel=0.12)
    blind = tuned(survey(stock, ages=[2, 3, 4]), stock)
    assert any("say little about age 1" in warning for warning in blind.warnings)


def test_a_survey_after_the_last_catch_moves_the_survivors_and_peels_do_not_see_the_future():
    index = survey(LONGER, timing=0)
    index.loc[index.year == 2012, "index"] *= 1.5
    vpa = tuned(index, retrospective=1)
    assert vpa.stock.biomass_t.iloc[-1] > 1.1 * STOCK.query("year == 2011").tonnes.sum()
    truth = TONNES[:-1]
    np.testing.assert_allclose(vpa.retrospective.biomass_t, truth, rtol=1e-4)


@pytest.mark.slow
def test_a_survey_that_gains_power_is_flagged():
    stock = planted_stock()
    index = survey(stock)
    index["index"] *= 1.08 ** (index.year - 2000)
    warnings = " ".join(tuned(index, stock, retrospective=3).warnings)
    assert "for years on end" in warnings
    assert "too high" in warnings


def test_what_is_not_used_is_named():
    index = survey(STOCK, ages=range(1, 9))
    index.loc[(index.year == 2003) & (index.age == 2), "index"] = 0
    warnings = " ".join(tuned(index, plus_group=7).warnings)
    assert "not used at age 7–8" in warnings
    assert "1 zero" in warnings


@pytest.mark.parametrize(
    ("index", "phrase"),
    [
        (survey(STOCK).query("year < 2007"), "none fixes the last year's F"),
        (pd.concat([survey(STOCK), survey(STOCK)]), "repeats"),
        (survey(STOCK).replace({"age": {5: np.nan}}), "age is empty"),
        (survey(STOCK).astype({"age": str}).replace({"age": {"5": "n/a"}}), "age is empty"),
        (survey(STOCK).assign(survey=["Spring"] * 59 + ["spring"]), "Spell each in one way"),
        (survey(STOCK).assign(effort=STOCK.effort), "divide them by the effort"),
        (pd.DataFrame({"year": [2001, 2002], "Effort": [1, 2], 1: 9, 2: 4}), "divide them"),
        (survey(STOCK).assign(timing=3), "timing"),
        (survey(STOCK).assign(index=-1), "negative"),
    ],
)
def test_a_fault_is_named(index, phrase):
    with pytest.raises(InputError, match=phrase):
        tuned(index)


def test_each_biomass_has_its_own_mass_and_time():
    at_age = STOCK[["year", "age", "mass_kg"]].assign(stock_mass_kg=0.7 * STOCK.mass_kg)
    at_age["maturity"] = 1.0 * (STOCK.age > 2)
    given = inputs(STOCK) | {"at_age": at_age, "terminal_f": STOCK.effort.iloc[-1]}
    in_january = STOCK.alive * at_age.stock_mass_kg / 1000
    vpa = run_vpa(**given, spawning_time=0.25, f_before_spawning=0.1, f_ages=[1, 2])
    expected = {
        "biomass_t": in_january,
        "spawning_biomass_t": in_january * at_age.maturity * np.exp(-0.1 * STOCK.f - 0.25 * 0.2),
        "catch_t": STOCK.numbers * STOCK.mass_kg / 1000,
        "mean_f": STOCK.f * (STOCK.age < 3) / 2,
    }
    for column, cells in expected.items():
        np.testing.assert_allclose(vpa.stock[column], cells.groupby(STOCK.year).sum(), rtol=1e-4)
    assert "spawning biomass at the start of 2011" in repr(run_vpa(**given))


def test_a_table_that_serves_twice_names_only_the_columns_that_neither_use_takes():
    table = STOCK[["year", "age", "numbers", "mass_kg", "alive"]]
    vpa = run_vpa(**inputs(STOCK) | {"catch_at_age": table, "at_age": table}, terminal_f=0.4)
    unused = [warning for warning in vpa.warnings if "not used" in warning]
    assert unused == ["catch_at_age: the column 'alive' was not used."]


def test_lowestoft_files_give_the_planted_stock(tmp_path):
    def rows(table, column, lead=""):
        matrix = table.pivot(index="year", columns="age", values=column).to_numpy()
        return "".join(lead + " ".join(map(str, row)) + "\n" for row in matrix)

    cells = STOCK.assign(cn=STOCK.numbers / 1000, cw=STOCK.mass_kg, sw=STOCK.mass_kg / 2)
    for name in ("cn", "cw", "sw"):
        head = "Simulated\n1 2\n2000 2011\n1 8\n1\n"
        (tmp_path / f"{name}.dat").write_text(head + rows(cells, name))
    head = "Simulated\n101\nSpring\n2000 2011\n1 1 0 0.5\n1 5\n"
    (tmp_path / "survey.dat").write_text(head + rows(survey(STOCK), "index", "1 "))
    (tmp_path / "fleetenv.toml").write_text(
        '[vpa]\ncatch_at_age = "cn.dat"\nat_age = { mass = "cw.dat", stock_mass = "sw.dat" }\n'
        'indices = "survey.dat"\nnatural_mortality = 0.2\nreference_age = 4\npeels = 0\n'
        'other_natural_mortality = []\nunits = { numbers = "thousands", mass = "kg" }\n'
    )
    assert not run_project(tmp_path).errors
    truth = (STOCK.alive * cells.sw / 1000).groupby(STOCK.year).sum()
    found = pd.read_csv(tmp_path / "results/vpa/stock.csv").biomass_t
    np.testing.assert_allclose(found, truth, rtol=1e-4)


def test_north_sea_cod_agrees_with_sam_where_sam_does_not_scale_the_catch():
    cod, surveys, sam = (
        pd.read_csv(real_data(f"peer-results/{name}.csv"))
        for name in ("nscod_at_age", "nscod_surveys", "sam_nscod")
    )
    settings = {"plus_group": 6, "f_ages": [2, 4], "peels": 0, "other_natural_mortality": []}
    vpa = run_vpa(cod, at_age=cod, indices=surveys, units={"numbers": "thousands"}, **settings)
    both = vpa.stock.merge(sam).query("not 1993 <= year <= 2005")
    assert len(both) == 39
    for ratio in (both.spawning_biomass_t / both.ssb, both.mean_f / both.fbar):
        assert (ratio - 1).abs().median() < 0.15


@pytest.mark.slow
def test_the_last_year_is_unbiased_under_noise_in_the_catches_and_the_index():
    ratios = [over_the_truth(seed) for seed in range(trials(40))]
    assert np.median(ratios) == pytest.approx(1, abs=0.1)


def test_a_timing_that_is_written_once_a_year_serves_every_age():
    index = survey(STOCK, timing=0.1)
    vpa = tuned(index.assign(timing=index.timing.where(index.age == 1)))
    np.testing.assert_allclose(vpa.at_age.numbers, STOCK.alive, rtol=1e-4)


def test_shares_of_the_ages_are_no_index():
    index = survey(STOCK).pivot(index="year", columns="age", values="index")
    with pytest.raises(InputError, match="shares of the ages"):
        tuned(100 * index.div(index.sum(axis=1), axis=0))


@pytest.mark.parametrize(
    ("index", "warning"),
    [
        (survey(STOCK).drop(columns="timing"), "mid-year was assumed"),
        (LONGER.groupby("year").tonnes.sum(), "not used in 2012"),
        (TONNES.rename("Index (n/h)"), "counts fish"),
    ],
    ids=["no timing", "biomass a year ahead", "numbers with no ages"],
)
def test_what_is_assumed_of_an_index_is_named(index, warning):
    assert warning in " ".join(tuned(index, index_of="total").warnings)
