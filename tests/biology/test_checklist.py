import json

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from fleetenv import InputError
from fleetenv.assessment.biology import PerRecruit
from fleetenv.assessment.biology.assess import assess_biology


def landed(number, seed=0):
    """Fish that live and die in continuous time, with M 0.3, and F 0.4 from age 2.5."""
    random = np.random.default_rng(seed)
    lives = 2.5 + random.exponential(1 / 0.7, number)
    age = np.floor(lives).clip(max=11)
    length = 80 * -np.expm1(-0.3 * (age + 0.5)) * random.lognormal(0, 0.07, number)
    columns = {
        "age": age,
        "length_cm": length,
        "mass_g": 0.01 * length**3 * random.lognormal(0, 0.1, number),
        "mature": random.binomial(1, expit((age + 0.5 - 4) / 0.5)),
    }
    return pd.DataFrame(columns)


FISH = landed(1500)
SETTINGS = {"m": 0.3, "age_offset": 0.5, "bootstrap": 50}


def assess(samples=FISH, **changes):
    return assess_biology(samples, **SETTINGS | changes)


@pytest.fixture(scope="module")
def base():
    return assess()


def test_the_planted_stock_is_recovered(base):
    assert (base.linf, base.k, base.maturity_age) == pytest.approx((80, 0.3, 4), rel=0.06)
    assert base.f_lower < 0.4 < base.f_upper
    assert base.capture_age == pytest.approx(2.5, abs=0.2)
    truth = PerRecruit(lambda age: 0.01 * (80 * -np.expm1(-0.3 * age)) ** 3, 0.3, 2.5, 4)
    assert (base.f_01, base.f_percent[40]) == pytest.approx(
        (truth.f_01, truth.f_percent(40)), rel=0.08
    )
    assert base.spawner_ratio_lower < truth.curve(0.4).spawner_ratio[0] < base.spawner_ratio_upper


def test_another_m_moves_f_the_other_way(base):
    cases = base.reference_points.set_index("case")
    assert cases.m[["lower M", "higher M"]].tolist() == pytest.approx([0.2, 0.4])
    np.testing.assert_allclose(cases.f + cases.m, base.z)


def test_a_key_undoes_the_bias_of_ageing_fish_picked_by_length():
    catch = landed(20_000)
    picked = catch.groupby(catch.length_cm // 2).head(40)
    assert assess(picked, full_age=4).z < 0.5
    keyed = assess(picked, lengths=catch[["length_cm"]])
    assert keyed.z == pytest.approx(0.7, abs=0.05)
    assert keyed.growth_parameters.set_index("parameter").lower["linf"] > 80
    assert "overstate L∞" in keyed.warnings[0]
    in_one_file = catch.assign(age=picked.age)
    assert assess(in_one_file).z == pytest.approx(0.7, abs=0.05)


def test_slicing_is_rough_and_says_so():
    sliced = assess(lengths=FISH[["length_cm"]], ageing="slicing")
    assert sliced.z == pytest.approx(0.7, rel=0.25)
    assert any("longer than L∞" in warning for warning in sliced.warnings)


@pytest.mark.parametrize(
    ("samples", "changes"),
    [
        (FISH.assign(length_mm=10 * FISH.length_cm).drop(columns="length_cm"), {}),
        (FISH.assign(mature=FISH.mature.map({0: "No", 1: "Yes"})), {}),
        (FISH.assign(mature=FISH.mature == 1), {}),
        (FISH.rename(columns={"age": "rings"}), {"columns": {"age": "rings"}}),
        (pd.concat([FISH.assign(sex="F"), landed(50, 1).assign(sex="M")]), {"keep": {"sex": "F"}}),
    ],
)
def test_other_forms_of_the_samples_give_the_same_result(base, samples, changes):
    other = assess(samples, **changes)
    assert (other.linf, other.spawner_ratio) == pytest.approx((base.linf, base.spawner_ratio))


@pytest.mark.parametrize(
    ("samples", "changes", "empty", "warning"),
    [
        (FISH, {"m": 0.9}, "f", "no more than M"),
        (FISH.drop(columns="mature"), {"m": None}, "f_01", "there is no M"),
        (FISH.drop(columns=["mature", "mass_g"]), {}, "spawner_ratio", "Add a mature column"),
        (FISH, {"full_age": 30}, "z", "No total mortality"),
    ],
)
def test_what_the_data_cannot_give_is_empty_with_a_reason(samples, changes, empty, warning):
    result = assess(samples, **changes)
    assert np.isnan(getattr(result, empty))
    assert any(warning in sentence for sentence in result.warnings)


def test_an_estimated_m_is_called_an_estimate():
    result = assess(m=None, max_age=18, temperature=15)
    assert (result.m, result.m_method) == (pytest.approx(0.3), "hamel-cope")
    assert len(result.estimates.query("quantity == 'm'")) == 5
    assert any("factor of two or three" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("samples", "changes", "message"),
    [
        (FISH.assign(length=10 * FISH.length_cm).drop(columns="length_cm"), {}, "Give the units"),
        (FISH.assign(mature=FISH.mature + 1), {}, "maturity stages"),
        (FISH.assign(age=-FISH.age), {}, "row 1 .*age is negative"),
        (FISH.drop(columns="age"), {}, "column headed 'age'"),
        (FISH, {"m": "pauly"}, "needs temperature"),
        (FISH, {"lengths": 10 * FISH[["length_cm"]]}, "same unit of length"),
        (FISH.assign(year=2000), {"lengths": FISH.assign(year=2001)}, "No fish were aged in 2001"),
        (FISH.assign(species=["kob", "elf"] * 750), {}, 'keep = { species = "kob" }'),
        (None, {}, "nothing to analyse"),
    ],
)
def test_a_fault_is_named(samples, changes, message):
    with pytest.raises(InputError, match=message):
        assess(samples, **changes)


def test_a_project_from_a_bare_age_length_file(tmp_path, cli, base):
    FISH[["age", "length_cm"]].to_csv(tmp_path / "fish.csv", sep=";", decimal=",", index=False)
    settings = '[biology]\nsamples = "fish.csv"\nm = 0.3\nage_offset = 0.5\nbootstrap = 50'
    (tmp_path / "fleetenv.toml").write_text(settings)
    assert cli("run", tmp_path).status == 0
    summary = json.loads((tmp_path / "results/biology/summary.json").read_text("utf-8"))
    assert (summary["f"], summary["mass_unit"]) == (pytest.approx(base.f), "relative")


def test_a_project_with_only_tags(tmp_path, cli):
    tags = "{ tagged = 5111, recovered = 402, days_at_liberty = 36, retention_days = 145 }"
    (tmp_path / "fleetenv.toml").write_text(f"[biology]\nm = 0.4\ntags = {tags}")
    assert cli("run", tmp_path).status == 0
    estimates = pd.read_csv(tmp_path / "results/biology/estimates.csv").set_index("quantity")
    assert estimates.estimate["tag_annual_f"] == pytest.approx(0.135, abs=0.001)


def test_the_demo_recovers_its_truth(demo):
    found = json.loads((demo / "results/biology/summary.json").read_text("utf-8"))
    truth = json.loads((demo / "truth/kob.json").read_text())
    for name in ("linf", "k", "capture_age", "maturity_age"):
        assert found[name] == pytest.approx(truth[name], rel=0.1)
    assert found["f_lower"] < truth["f"] < found["f_upper"]
