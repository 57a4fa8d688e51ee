import json

import numpy as np
import pandas as pd
import pytest
from support import real_data

from fleetenv import InputError, advise


def series(values, column="index", last=2020):
    return pd.DataFrame({"year": range(last - len(values) + 1, last + 1), column: values})


def factors(advice):
    return dict(zip(advice.factors.factor, advice.factors.value, strict=True))


def plaice(name):
    return pd.read_csv(real_data(f"ices-plaice-advice/{name}.csv"))


STEADY = series([5, 10, 10, 10, 10, 10])
LENGTHS = pd.DataFrame({"year": 2020, "length": [10, 20, 30, 40], "numbers": [1, 6, 10, 4]})
RB = {"rule": "rb", "index": STEADY, "last_advice": 100}
RFB = RB | {"rule": "rfb", "lengths": LENGTHS, "linf": 60, "k": 0.1}
CHR = RB | {"rule": "chr", "catch": series([100] * 6, "catch")}


# The answers for plaice are those printed in the vignette of the R package cat3advice 0.1.1.
def test_plaice_under_rfb():
    advice = advise(
        rule="rfb",
        index=plaice("index"),
        lengths=plaice("lengths"),
        last_advice=1742,
        reference_length=344.25,
        k=0.1,
        discard_rate=0.27,
    )
    expected = {"A": 1742, "r": 0.73871806, "f": 0.92722546, "b": 1, "m": 0.95}
    assert factors(advice) == pytest.approx(expected, abs=5e-9)
    assert advice.levels["trigger"] == pytest.approx(0.3924721)
    assert advice.levels["first_capture_length"] == 260
    assert advice.series.mean_length.iloc[-1] == pytest.approx(319.1974)
    assert (advice.year, round(advice.product), round(advice.landings)) == (2023, 1134, 890)
    assert (advice.catch_advice, advice.limited_by) == (pytest.approx(1219.4), "max_cut")


def test_plaice_under_rb():
    advice = advise(rule="rb", index=plaice("index"), last_advice=1742)
    assert (round(advice.product), advice.catch_advice) == (643, pytest.approx(1219.4))


def test_plaice_under_chr():
    tables = {name: plaice(name) for name in ("index", "catch", "lengths")}
    advice = advise(rule="chr", **tables, last_advice=1742, reference_length=330)
    assert factors(advice)["H"] == pytest.approx(2212.270208, abs=5e-7)
    assert (round(advice.product), advice.catch_advice) == (1138, pytest.approx(1219.4))


def test_plaice_under_the_tuned_chr_with_discards_that_survive():
    table = plaice("benchmark_2024")
    advice = advise(
        rule="chr",
        index=table,
        catch=table,
        last_advice=1219,
        last_advice_discards=325,
        index_years=2,
        harvest_years={"min": 2003, "max": 2023},
        multiplier=0.66,
        trigger_year=2007,
        trigger_multiple=3.7,
        discard_survival=0.5,
        discard_years={"min": 2012, "max": 2023},
    )
    found = factors(advice)
    assert (found["I"], found["b"]) == pytest.approx((0.7164368, 0.69070942))
    assert found["H"] * found["m"] == pytest.approx(1395.323083, abs=5e-7)
    assert advice.discard_rate == pytest.approx(0.2643168)
    assert (advice.year, round(advice.product), round(advice.landings)) == (2025, 690, 585)
    assert (advice.catch_advice, advice.limited_by) == (pytest.approx(795.623468, abs=5e-7), None)


@pytest.mark.parametrize(
    ("values", "product", "advised", "limited_by"),
    [
        ([5, 10, 10, 10, 10, 10], 50, 70, "max_cut"),
        ([5, 10, 10, 10, 20, 20], 100, 100, None),
        ([5, 10, 10, 10, 30, 30], 150, 120, "max_rise"),
        ([5, 10, 10, 10, 6.4, 5.6], 24, 24, None),  # b = 5.6 / 7
        ([5, 10, 10, 10, 7, 7], 35, 70, "max_cut"),  # on the trigger
    ],
)
def test_change_is_limited_unless_the_index_is_under_the_trigger(
    values, product, advised, limited_by
):
    advice = advise(**RB | {"index": series(values)})
    assert (advice.product, advice.catch_advice) == pytest.approx((product, advised))
    assert advice.limited_by == limited_by


def test_the_limits_hold_the_dead_catch_where_discards_survive():
    discards = {"discard_rate": 0.25, "discard_survival": 0.5, "last_advice_discards": 325}
    advice = advise(**RB | {"last_advice": 1219}, **discards)
    assert factors(advice)["A"] == 1056.5
    assert advice.catch_advice == pytest.approx(0.7 * 1056.5 / 0.875)


def test_the_harvest_rate_counts_the_discards_where_the_advice_does():
    catch = series([75] * 6, "landings").assign(discards=25)
    advice = advise(**CHR | {"catch": catch}, harvest_years=[2020], discard_rate=0.25)
    assert factors(advice)["H"] == 10


@pytest.mark.parametrize(("k", "m"), [(0.19, 0.95), (0.2, 0.9)])
def test_rfb_by_hand(k, m):
    """Lc is 20, so the mean is 29 and the reference 30."""
    assert advise(**RFB | {"k": k}).catch_advice == pytest.approx(100 * 29 / 30 * m)


def test_lengths_across_the_top_give_the_same_mean_length():
    wide = LENGTHS.pivot(index="year", columns="length", values="numbers")
    assert factors(advise(**RFB | {"lengths": wide}))["f"] == pytest.approx(29 / 30)


def test_single_fish_in_any_order_give_the_same_mean_length():
    fish = LENGTHS.loc[LENGTHS.index.repeat(LENGTHS.numbers), ["year", "length"]][::-1]
    fish["length"] += np.linspace(0, 9.9, len(fish))
    advice = advise(**RFB | {"lengths": fish}, length_class=10)
    assert factors(advice)["f"] == pytest.approx(29 / 30)


def test_the_slope_is_by_calendar_year_and_has_a_trigger_only_if_one_is_set():
    index = series(np.exp(-0.04 * np.arange(8))).query("year != 2019")
    given = {"rule": "slope", "index": index, "last_advice": 100, "gain": 3}
    advice = advise(**given)
    assert (advice.year, advice.catch_advice) == (2021, pytest.approx(88))
    assert "no value in 2019" in advice.warnings[0]
    assert advise(**given, trigger=2 * np.exp(-0.28)).catch_advice == pytest.approx(44)


def test_a_missing_year_is_not_made_up_for_by_an_older_one():
    advice = advise(**RB | {"index": series([1, 10, 10, 10, np.nan, 20])})
    assert factors(advice)["r"] == 2


@pytest.mark.slow
def test_a_constant_harvest_rate_settles_a_logistic_stock_where_theory_says():
    biomass, last = [900.0], 100.0
    for _ in range(60):
        index = series(np.array(biomass) / 50)
        given = {"harvest_rate": 0.3 * 50, "trigger": 1, "last_advice": last}
        last = advise(rule="chr", index=index, **given).catch_advice
        biomass.append(biomass[-1] * (1 + 0.5 * (1 - biomass[-1] / 1000)) - last)
    assert biomass[-1] == pytest.approx(1000 * (1 - 0.15 / 0.5))


@pytest.mark.parametrize(
    ("given", "phrase"),
    [
        (RB | {"index": series([10, 9, 8, 7, 6])}, "followed the stock down"),
        (RB | {"linf": 60, "lengths": LENGTHS}, "does not use lengths and linf"),
        (RB | {"year": 2025}, "not projected"),
        (RB | {"catch": series([20] * 3, "catch")}, "not followed"),
        (RFB | {"lengths": LENGTHS.assign(year=2015)}, "out of date"),
        (RFB | {"lengths": LENGTHS.assign(year=2021)}, "part of a year"),
        (RFB | {"lengths": LENGTHS.replace({"numbers": {1: np.nan}})}, "1 empty count"),
        (CHR | {"harvest_rate": 5, "last_advice": None}, "do not apply"),
        (RB | {"index": series([1, 1, 1, 9, 9]), "trigger": 10}, "rises by more than 20%"),
    ],
)
def test_what_weakens_the_advice_is_said(given, phrase):
    assert any(phrase in warning for warning in advise(**given).warnings)


@pytest.mark.parametrize(
    ("given", "phrase"),
    [
        (RB | {"last_advice": None}, "needs last_advice"),
        (RB | {"index": None}, "needs an index"),
        (RB | {"index": series([1, 2])}, "no trend"),
        (RB | {"index": series([0, 1, 1, 1, 1, 1])}, "cannot set the trigger"),
        (RB | {"trigger_year": 1990}, "in 1990"),
        (RB | {"max_cut": 30}, "max_cut"),
        (RB | {"max_rise": 20}, "max_rise"),
        (RB | {"trigger": 7000}, "set trigger_year"),
        (RB | {"trigger": 0.007}, "set trigger_year"),
        (CHR | {"harvest_rate": 10_000}, "one near 10"),
        (RFB | {"lengths": LENGTHS.replace({"length": {40: 999}})}, "code such as 999"),
        (RB | {"year": 2018}, "data run to 2020"),
        (RB | {"catch": series([1e5] * 3, "catch")}, "same unit"),
        (RB | {"discard_survival": 0.5}, "needs discard_rate"),
        (RFB | {"k": 0.4}, "not safe"),
        (RFB | {"lengths": None}, "needs lengths"),
        (RFB | {"lengths": LENGTHS.rename(columns={"numbers": "raised"})}, "no counts"),
        (RB | {"index": {"a": STEADY, "b": STEADY}}, "one index, and there are a and b"),
        (RB | {"index": series([1, 1, 1, 1, -9])}, "negative in 2020"),
        (RFB | {"lengths": LENGTHS.assign(species=["cod", "hake"] * 2)}, "cod and hake"),
        (RFB | {"linf": 600}, "same unit"),
        (RFB | {"linf": 6}, "same unit"),
        (CHR | {"lengths": LENGTHS, "linf": 60}, "none shows a safe harvest rate"),
        (CHR | {"harvest_years": [2010, 2020]}, "harvest_years has 2010"),
        (RB | {"rule": "hockey-stick"}, "needs a model"),
        (RB | {"rule": "hockey-stick", "model": STEADY}, "result of an assessment"),
    ],
)
def test_a_fault_is_named(given, phrase):
    with pytest.raises(InputError, match=phrase):
        advise(**given)


def test_a_project_of_an_index_alone_gets_advice(tmp_path, cli):
    STEADY.to_csv(tmp_path / "survey.csv", index=False)
    LENGTHS.to_csv(tmp_path / "lengths.csv", index=False)
    (tmp_path / "fleetenv.toml").write_text(
        '[advice]\nrule = "rfb"\nindex = "survey.csv"\nlengths = "lengths.csv"\n'
        'last_advice = 100\nlinf = 60\nk = 0.1\nunit = "t"\n'
    )
    assert "a catch of 91.8 t in 2022" in cli("run", tmp_path).out
    summary = json.loads((tmp_path / "results/advice/summary.json").read_text())
    assert (summary["catch_advice"], summary["year"]) == (pytest.approx(95 * 29 / 30), 2022)
    assert "A × r × f × b × m" in (tmp_path / "results/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "tables",
    [
        {"index": series([5, 10, 10, 10, 10, 10, np.nan], last=2021)},
        {"catch": series([100] * 3, "catch", last=2021)},
    ],
    ids=["an empty last year", "a later catch"],
)
def test_an_index_that_ends_early_is_named(tables):
    advice = advise(**RB | tables)
    assert advice.year == 2022
    assert advice.warnings == (
        "The index has no value in 2021, so the rule was applied as if 2020 were the last year of "
        "data.",
    )


def test_one_table_with_an_error_of_unknown_scale_serves_as_catch_and_index():
    both = STEADY.assign(catch=100, se=0.5)
    advice = advise(**RB | {"index": both, "catch": both})
    assert advice.catch_advice == 70
    assert advice.warnings == ("index 'index': the column 'se' was not used.",)


def test_counts_under_an_unknown_header_are_not_single_fish():
    parts = [LENGTHS.assign(part="landed", fish=[9, 50, 30, 7]), LENGTHS.assign(part="out", fish=2)]
    with pytest.raises(InputError, match="but no counts"):
        advise(**RFB | {"lengths": pd.concat(parts).drop(columns="numbers")})


def test_landings_that_stand_for_the_catch_are_named():
    landings = {"catch": series([100] * 6, "landings"), "harvest_years": [2016]}
    advice = advise(**CHR | landings, discard_rate=0.3)
    assert "landings were taken for the whole catch" in advice.warnings[0]


def test_a_multiple_that_sets_no_trigger_is_named():
    assert "trigger_multiple" in advise(**RB, trigger=8, trigger_multiple=2).warnings[-1]
