"""Each invented table of `cases` gives every step what its clean form gives."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fleetenv import InputError, advise, assess_biology, export_indices, fit_aspm, run_vpa
from fleetenv.analyses.recruitment.inputs import recruitment_history
from fleetenv.analyses.recruitment.options import RecruitmentOptions
from fleetenv.assessment import biology
from fleetenv.assessment.aspm.inputs import read_inputs
from fleetenv.assessment.biology.options import BiologyOptions
from fleetenv.assessment.biology.samples import read_fish
from fleetenv.assessment.production import series as production
from fleetenv.assessment.production.options import ProductionOptions
from fleetenv.assessment.two_period import series as two_period
from fleetenv.assessment.two_period.options import TwoPeriodOptions
from fleetenv.assessment.vpa.catches import read_catches
from fleetenv.assessment.vpa.indices import read_tuning_indices
from fleetenv.assessment.vpa.options import VpaOptions

CASES = Path(__file__).parent / "cases"
CATCH, INDEX, AGES = (pd.read_csv(CASES / f"clean_{n}.csv") for n in ("catch", "index", "ages"))
SE_LOG = np.sqrt(np.log(1 + INDEX.cv**2))
MASS = pd.read_csv(CASES / "mass_matrix.csv").drop(columns="year").iloc[0]
AT_AGE = pd.DataFrame({"age": range(1, 9), "mass_kg": MASS.to_numpy()})
HALVES = pd.concat(CATCH.assign(period=half, catch=CATCH.catch / 2) for half in ("a", "b"))
CHR = {"rule": "chr", "harvest_years": list(CATCH.year)}
VPA = VpaOptions.checked({"m": 0.2})


@pytest.fixture(params=["file", pytest.param("DataFrame", marks=pytest.mark.slow)])
def case(request):
    read = Path if request.param == "file" else pd.read_csv
    return lambda name: read(CASES / f"{name}.csv")


def in_two_periods(catch, index):
    settings = {"periods": ["a", "b"], "fleet": "trawl", "indices": {"i": {"period": "b"}}}
    options = TwoPeriodOptions.checked(settings | {"first_period_months": 3, "loss_rate": 1})
    return two_period.line_up(catch, {"i": index}, options)


@pytest.mark.parametrize(
    ("name", "tonnes"),
    [
        *((f"catch_{form}", 1) for form in ("and_discards", "ano", "by_fleet", "mean_row", "t")),
        *((f"catch_{form}", 1) for form in ("split_year", "starred_year", "total_rows")),
        ("catch_years_across", 1),
        ("catch_thousand_t", 1000),
        ("catch_units_row", 1000),
    ],
)
def test_a_catch(case, name, tonnes):
    catch = case(name)
    lined_up = production.line_up(catch, INDEX, ProductionOptions())
    aspm = read_inputs(catch, INDEX)
    export = export_indices(INDEX, catch, formats="jabba")
    shares = AGES.set_index("year").apply(lambda row: row / row.sum(), axis=1)
    vpa, vpa_warnings = read_catches(shares, AT_AGE, catch, VPA)
    advice = advise(**CHR, index=INDEX, catch=catch)

    assert list(lined_up.years) == list(CATCH.year)
    written = np.loadtxt(export.files["jabba_catch.csv"].splitlines()[1:], delimiter=",")[:, 1]
    by_year = aspm.catch.rows.groupby("year").catch.sum()
    for found in (lined_up.catch, by_year, written, vpa.tonnes / tonnes, advice.series.catch):
        np.testing.assert_allclose(found, CATCH.catch, atol=0.11)  # fleets are rounded to 0.1
    assert aspm.unit == ("kt" if tonnes > 1 else "t")
    assert (advice.unit == "kt") == (tonnes > 1)
    rate = (CATCH.catch / INDEX["index"]).mean()
    assert advice.levels["harvest_rate"] == pytest.approx(rate, rel=1e-4)
    for warnings in (*(step.warnings for step in (lined_up, aspm, export, advice)), vpa_warnings):
        assert ("'discards' was not used" in " ".join(warnings)) == ("discards" in name)


@pytest.mark.parametrize(
    "name", ["clean_index", "index_cv_percent", "index_named_cpue", "index_row_numbers"]
)
def test_an_index(case, name):
    index = case(name)
    lined_up, seasons = (
        production.line_up(CATCH, index, ProductionOptions()),
        in_two_periods(HALVES, index),
    )
    aspm, export = read_inputs(CATCH, index).indices["index"], export_indices(index).indices
    vpa = read_tuning_indices(index)[0]["index"]
    advice = advise(rule="rb", index=index, last_advice=1000)
    np.testing.assert_allclose(advice.series["index"], INDEX["index"])
    for values, se_log in (
        (vpa["index"], vpa.se_log),
        (lined_up.index["index"], lined_up.se_log["index"]),
        (seasons.index.i.dropna(), seasons.se_log.i.dropna()),
        (aspm["index"], aspm.se_log),
        (export["index"], export.se_log),
    ):
        np.testing.assert_allclose(values, INDEX["index"])
        np.testing.assert_allclose(se_log, SE_LOG)


def test_every_step_that_needs_errors_asks_what_an_se_is_of(case):
    index = case("index_se")
    for step in (
        lambda: production.line_up(CATCH, index, ProductionOptions()),
        lambda: in_two_periods(HALVES, index),
        lambda: read_inputs(CATCH, index),
        lambda: run_vpa(AGES, at_age=AT_AGE, indices=index, m=0.2),
        lambda: export_indices(index),
    ):
        with pytest.raises(InputError, match="of the log of the index, or of the index itself"):
            step()


def test_a_survey_a_year_past_the_catch_is_exported_and_sets_the_advice(case):
    survey, catch = case("survey_a_year_ahead"), case("catch_a_year_behind")
    assert "2020.1))" in export_indices(survey, catch).files["spict.R"]
    advice = advise(rule="chr", index=survey, catch=catch, harvest_years=[2019])
    latest = pd.read_csv(CASES / "survey_a_year_ahead.csv")["index"].iloc[-1]
    assert (advice.year, advice.factors.value[0]) == (2022, latest)


def test_jabbas_tables(case):
    catch, cpue = case("jabba_catch"), case("jabba_cpue")
    lined_up = production.line_up(catch, cpue, ProductionOptions())
    assert lined_up.index.count().to_dict() == {"longline": 6, "trawl": 5}
    assert list(read_inputs(catch, cpue).indices) == ["longline", "trawl"]
    assert list(read_tuning_indices(cpue)[0]) == ["longline", "trawl"]
    with pytest.raises(InputError, match="one index, and there are longline and trawl"):
        advise(rule="rb", index=cpue, catch=catch, last_advice=1000)
    files = export_indices(cpue, catch, extra_se=0.1).files
    for name in ("jabba_catch.csv", "jabba_cpue.csv"):
        assert files[name] == (CASES / name).read_text()


@pytest.mark.parametrize("form", ["blank_corner", "down", "from_r", "lowestoft"])
def test_catch_at_age(case, form):
    ages = case(f"ages_{form}")
    vpa, _ = read_catches(ages, case("mass_matrix"), None, VPA)
    np.testing.assert_allclose(vpa.numbers, AGES.drop(columns="year"))
    np.testing.assert_allclose(vpa.mass[3], MASS / 1000)
    assert vpa.plus_group == (form == "from_r")  # R writes the header 8+ as X8.
    rows = read_inputs(CATCH, INDEX, ages=ages).compositions["age"].rows
    aspm = rows.pivot(index="year", columns="age", values="proportion")
    np.testing.assert_allclose(aspm, AGES.drop(columns="year"))


def test_proportions_at_age(case):
    shares = case("proportions_matrix")
    vpa, _ = read_catches(shares, AT_AGE, CATCH, VPA)
    np.testing.assert_allclose(vpa.tonnes, CATCH.catch[-5:])
    rows = read_inputs(CATCH, INDEX, ages=shares).compositions["age"].rows
    assert rows.set_index(["year", "age"]).proportion[2010, 3] == 0.431


def test_a_total_is_no_fleet_in_the_models_that_keep_fleets_apart(case):
    rows = read_inputs(case("catch_fleet_total"), INDEX).catch.rows
    assert set(rows.fleet) == {"trawl", "line"}
    assert rows.catch.sum() == pytest.approx(pd.read_csv(CASES / "catch.csv").catch.sum(), rel=1e-3)

    fleets = pd.read_csv(CASES / "catch_total_rows.csv")
    periods = {"a": 0.25, "b": 0.75, "Total": 1}
    catch = pd.concat(fleets.assign(period=p, catch=fleets.catch * s) for p, s in periods.items())
    lined_up = in_two_periods(catch, INDEX)
    assert lined_up.fleets == ["trawl", "longline"]
    assert lined_up.catch.sum() == pytest.approx(CATCH.catch.sum(), rel=1e-4)


@pytest.mark.slow
def test_a_total_does_not_double_msy():
    fit = fit_aspm(
        CASES / "catch_fleet_total.csv",
        CASES / "cpue.csv",
        series={"index": {"fleet": "trawl"}},
        plus_group=8,
        maturity_age=3,
        growth={"linf": 100, "k": 0.15, "t0": -0.5, "a": 0.007},
        fixed={"M": 0.4, "steepness": 0.7, "age50": 2.5, "width": 1},
        jitters=0,
        peels=0,
        replicates=50,
    )
    assert fit.estimates.set_index("quantity").estimate["msy"] == pytest.approx(116.4, abs=0.05)


def test_vpa_weighs_an_index_by_its_cv():
    uneven = INDEX.assign(cv=np.where(INDEX.year < 2005, 0.05, 0.6))
    as_se_log = uneven.drop(columns="cv").assign(se_log=np.sqrt(np.log(1 + uneven.cv**2)))
    biomass = run_vpa(AGES, at_age=AT_AGE, m=0.2, terminal_f=0.4).stock.biomass_t
    observed = biomass * np.random.default_rng(0).lognormal(0, uneven.cv / 4)
    f = [
        run_vpa(
            AGES,
            at_age=AT_AGE,
            indices=index.assign(index=observed),
            m=0.2,
            peels=0,
            other_m=[],
        ).terminal_f
        for index in (uneven, as_se_log, uneven.drop(columns="cv"))
    ]
    assert f[0] == pytest.approx(f[1])
    assert f[0] != pytest.approx(f[2], rel=0.01)


@pytest.mark.parametrize(
    ("name", "age", "first"),
    [
        ("recruits_two_digit", None, 1985),
        ("recruits_year_class", None, 1985),
        ("recruits_year_class", 2, 1987),
    ],
)
def test_recruits(case, name, age, first):
    history, _ = recruitment_history(case(name), RecruitmentOptions(age=age))
    assert list(history.years) == list(range(first, first + 30))
    assert history.recruits[0, [0, -1], 0].tolist() == [1424.9, 628.6]


def test_serial_numbers_are_no_counts_of_fish(case):
    assert len(read_fish(case("fish_serial_number"), None, BiologyOptions()).aged) == 150
    as_told = BiologyOptions(columns={"numbers": "Number"})
    assert len(read_fish(case("fish_serial_number"), None, as_told).aged) == 11_325


def test_a_plus_group_among_sampled_fish(case):
    fish = read_fish(case("fish_plus_group"), None, BiologyOptions())
    assert (len(fish.aged), len(fish.of_known_age), fish.plus_group) == (150, 140, 8)


def test_a_plus_group_biases_neither_mortality_nor_growth():
    ages = 2 + np.floor(-np.log((np.arange(1500) + 0.5) / 1500) / 0.3).astype(int)
    scatter = np.random.default_rng(0).normal(0, 1, len(ages))
    fish = pd.DataFrame({"length": 100 * (1 - np.exp(-0.25 * ages)) + scatter})
    fish["age"] = np.where(ages < 8, ages.astype(str), "8+")
    result = assess_biology(fish, replicates=50, curve="von-bertalanffy")
    assert result.z == pytest.approx(0.3, rel=0.02)
    assert result.linf == pytest.approx(100, rel=0.02)
    assert biology.chapman_robson(ages.clip(max=8)).value > 0.35


def test_the_code_99_is_no_age_and_another_lone_age_is_named(case):
    fish = read_fish(case("fish_one_99"), None, BiologyOptions())
    assert len(fish.aged) == 599
    assert biology.chapman_robson(fish.aged.age).value - 0.2 == pytest.approx(0.301, abs=0.001)
    assert "code for no age" in fish.warnings[0]
    slip = pd.read_csv(CASES / "fish_one_99.csv").replace({"age": {99: 66}})
    assert "the age is 66" in read_fish(slip, None, BiologyOptions()).warnings[0]


def test_one_mature_fish_does_not_make_its_age_mature():
    ogive = biology.fit_logistic([1, 2, 3, 4, 5], [0, 0, 1, 50, 50], trials=[50] * 5)
    np.testing.assert_allclose(ogive([2, 3, 4]), [0, 0.02, 1], atol=0.015)
    # With two classes, Firth's fit is known: half a fish is added to each count.
    two = biology.fit_logistic([3, 4], [1, 50], trials=[50, 50])
    np.testing.assert_allclose(two([3, 4]), [1.5 / 51, 50.5 / 51], rtol=1e-5)


PROJECT = f"""
[project]
year_starts = "10-01"
year_named_by = "end"
[vpa]
catch_at_age = "{CASES.as_posix()}/ages_lowestoft.csv"
at_age = {{ mass = "{CASES.as_posix()}/mass_matrix.csv" }}
m = 0.2
terminal_f = 0.4
[export]
indices = {{ file = "{CASES.as_posix()}/index_se.csv", columns = {{ se_log = "se" }} }}
catch = "catch.csv"
"""


@pytest.mark.slow
def test_a_project_names_its_columns_matrices_and_seasons(tmp_path, cli):
    seasons = CATCH.assign(year=[f"{year - 1}/{year}" for year in CATCH.year])
    seasons.to_csv(tmp_path / "catch.csv", index=False)
    (tmp_path / "fleetenv.toml").write_text(PROJECT)
    assert cli("run", tmp_path).status == 0
    results = tmp_path / "results"
    np.testing.assert_allclose(pd.read_csv(results / "export/indices.csv").se_log, INDEX.cv)
    pd.testing.assert_frame_equal(
        pd.read_csv(results / "export/jabba_catch.csv").rename(columns=str.lower), CATCH
    )
    assert "2014 is 1 October 2013 to 30 September 2014" in (results / "export/spict.R").read_text()
    clean = run_vpa(AGES, at_age=AT_AGE, m=0.2, terminal_f=0.4)
    summary = json.loads((results / "vpa/summary.json").read_text())
    assert summary["biomass_t"] == pytest.approx(clean.biomass_t)
