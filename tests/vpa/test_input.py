import json

import numpy as np
import pandas as pd
import pytest
from support.cohorts import inputs, planted_stock

from fleetenv import InputError
from fleetenv.assessment.vpa.analysis import run_vpa

STOCK = planted_stock(years=8)
GIVEN = inputs(STOCK) | {"terminal_f": STOCK.effort.iloc[-1]}
LONG = GIVEN["catch_at_age"]
WIDE = LONG.pivot(index="year", columns="age", values="numbers")
TOTAL = (STOCK.numbers * STOCK.mass_kg).groupby(STOCK.year).sum().rename("catch_kg")


@pytest.mark.parametrize(
    "change",
    [
        {"catch_at_age": WIDE},
        {"catch_at_age": WIDE.rename(columns=float).assign(Total=WIDE.sum(axis=1))},
        {"catch_at_age": WIDE.add_prefix("Age ")},
        {"catch_at_age": LONG.sample(frac=1, random_state=0)},
        {
            "catch_at_age": LONG.assign(numbers=LONG.numbers / 1e3),
            "units": {"numbers": "thousands"},
        },
        {"catch_at_age": LONG.rename(columns={"numbers": "percent"}), "catch": TOTAL},
        {"catch_at_age": 100 * WIDE.div(WIDE.sum(axis=1), axis=0), "catch": TOTAL},
        {"at_age": GIVEN["at_age"].assign(m=0.2), "m": None},
        {
            "catch_at_age": pd.concat([LONG.assign(fleet="trawl"), LONG.assign(fleet="line")]),
            "drop": {"fleet": "line"},
        },
    ],
)
def test_each_form_of_the_tables_gives_the_planted_stock(change):
    np.testing.assert_allclose(run_vpa(**GIVEN | change).at_age.numbers, STOCK.alive, rtol=1e-4)


def test_a_plus_sign_marks_a_plus_group():
    assert run_vpa(**GIVEN | {"catch_at_age": WIDE.rename(columns={8: "8+"})}).plus_group


def test_the_unit_of_the_catch_scales_the_stock_and_leaves_f():
    base = run_vpa(**GIVEN)
    scaled = run_vpa(**GIVEN | {"catch_at_age": WIDE * 1000, "catch": TOTAL, "units": {}})
    assert scaled.biomass_t == pytest.approx(1000 * base.biomass_t)
    assert scaled.mean_f == pytest.approx(base.mean_f)
    for phrase in ("took numbers in fish", "differ from the total catch"):
        assert any(phrase in warning for warning in scaled.warnings)


def test_a_year_of_closure_has_no_fishing_and_only_natural_deaths():
    vpa = run_vpa(**GIVEN | {"catch_at_age": WIDE.mul(WIDE.index != 2003, axis=0)})
    numbers = vpa.at_age.set_index(["year", "age"]).numbers
    assert vpa.stock.set_index("year").mean_f[2003] == 0
    assert numbers[2004, 4] / numbers[2003, 3] == pytest.approx(np.exp(-0.2))


def index(values):
    return {"terminal_f": None, "indices": pd.DataFrame({"year": WIDE.index, "index": values})}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"catch_at_age": WIDE.drop(2003)}, "nothing for year 2003"),
        ({"catch_at_age": WIDE.rename(columns={8: "oldest"})}, "'oldest' is neither"),
        ({"catch_at_age": LONG.drop(9)}, "no row for age 2 in 2001"),
        ({"catch_at_age": pd.concat([LONG, LONG[:1]])}, "row 65: it repeats the year and age"),
        ({"catch_at_age": LONG.assign(numbers=-LONG.numbers)}, "numbers is negative"),
        ({"catch_at_age": WIDE.div(WIDE.sum(axis=1), axis=0)}, "has proportions, not numbers"),
        ({"catch": TOTAL.drop(2002)}, "no catch for 2002"),
        ({"at_age": GIVEN["at_age"][:-1]}, "no mass for age 8"),
        ({"m": None}, "Give natural mortality once"),
        ({"terminal_f": None}, "Give exactly one of"),
        ({"plus_group": 12}, "ages run from 1 to 8"),
        (index([1, 1, 0, 1, 1, 1, 1, 1]), "not above zero in 2002"),
        (index(0.1 ** np.arange(8)), "do not fix the last year's F"),
    ],
)
def test_a_fault_is_named(change, message):
    with pytest.raises(InputError, match=message):
        run_vpa(**GIVEN | change)


def test_a_project_with_only_numbers(tmp_path, cli):
    WIDE.to_csv(tmp_path / "ages.csv", sep=";", decimal=",")
    settings = '[vpa]\ncatch_at_age = "ages.csv"\nm = 0.2\nreference_age = 4\nterminal_f = '
    (tmp_path / "fleetenv.toml").write_text(f"{settings}{GIVEN['terminal_f']}")
    assert cli("run", tmp_path).status == 0
    cells = pd.read_csv(tmp_path / "results/vpa/at_age.csv")
    np.testing.assert_allclose(cells.numbers, STOCK.alive, rtol=1e-4)
    assert json.loads((tmp_path / "results/vpa/summary.json").read_text())["biomass_t"] is None
    assert "terminal F that was given" in (tmp_path / "results/report.html").read_text("utf-8")

    LONG.astype(object).mask(LONG.numbers[3] == LONG, "lost").to_csv(
        tmp_path / "ages.csv", index=False
    )
    cli("run", tmp_path).refused("ages.csv, line 5", "'lost'")


def test_the_demo_recovers_its_truth(demo):
    stock = pd.read_csv(demo / "results/vpa/stock.csv")
    truth = pd.read_csv(demo / "truth/kob.csv")
    np.testing.assert_allclose(stock.spawning_biomass_t, truth.spawning_biomass_t, rtol=0.2)


def test_a_mass_may_be_zero_only_where_it_weighs_no_fish():
    masses = STOCK[["year", "age", "mass_kg"]].assign(stock_mass_kg=STOCK.mass_kg)
    cell = (STOCK.year == 2002) & (STOCK.age == 1)
    zeroed = masses.assign(mass_kg=masses.mass_kg.mask(cell, 0))
    given = GIVEN | {"catch_at_age": LONG.assign(numbers=LONG.numbers.mask(cell, 0))}
    found, expected = (run_vpa(**given | {"at_age": each}).stock for each in (zeroed, masses))
    np.testing.assert_allclose(found.biomass_t, expected.biomass_t)
    for faulty in (
        GIVEN | {"at_age": zeroed},
        given | {"at_age": zeroed.drop(columns="stock_mass_kg")},
        given | {"at_age": masses.assign(stock_mass_kg=zeroed.mass_kg)},
    ):
        with pytest.raises(InputError, match="mass is not above zero at age 1 in 2002"):
            run_vpa(**faulty)
