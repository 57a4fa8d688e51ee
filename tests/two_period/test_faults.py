"""Fits that cannot be used, and input that does not agree with itself."""

import numpy as np
import pandas as pd
import pytest
from support import small_logbook, sst
from support.two_period import CHAPTER_6, chokka, chokka_monthly, table

from fleetenv import InputError
from fleetenv.assessment.monthly_model.report import monthly_section
from fleetenv.assessment.two_period.report import two_period_section

CATCH, MONTHS = table("catch"), table("jig_monthly")


def check_withheld(result, section, cause):
    first_sentence = section(result).finding.split(". ")[0]
    assert "no status or advice is given" in first_sentence
    assert cause in first_sentence
    assert result.warnings[0] == result.withheld
    assert np.isnan([result.depletion, result.risk_at_current, result.max_yield]).all()
    assert "no status or advice is given" in " ".join(repr(result).split())
    assert not {"risk", "biomass", "projections"} & result.tables().keys()


def test_a_fit_on_a_bound_gives_no_advice_even_if_it_need_not_be_determined():
    result = chokka(bounds={"R": [1000, 15500]}, require_determined=False)
    check_withheld(result, two_period_section, "R ended on a bound")


def test_a_fit_that_has_not_converged_gives_no_advice(monkeypatch):
    monkeypatch.setattr("fleetenv.assessment.fitting.newton.MOST_STEPS", 0)
    result = chokka()
    check_withheld(result, two_period_section, "the fit did not converge")


def test_recruitment_with_no_upper_limit_gives_no_advice():
    result = chokka(**CHAPTER_6 | {"require_determined": True}, bounds={})
    check_withheld(result, two_period_section, "R has no upper limit")


def test_a_cpue_that_rises_after_large_catches_gives_no_advice():
    result = chokka_monthly(catch=MONTHS.assign(catch=MONTHS.cpue.shift(-1).fillna(1) * 100))
    check_withheld(result, monthly_section, "both must be above 0")
    assert "biomass" not in result.months


def test_a_sensitivity_that_fails_is_named_and_the_others_stand():
    runs = {"tight": {"bounds": {"R": [1000, 15500]}}, "late": {"indices": CHAPTER_6["indices"]}}
    result = chokka(sensitivities=runs)
    rows = result.sensitivities.set_index("run")
    assert list(rows.R.isna()) == [False, True, False]
    assert rows.R["late"] != rows.R["base"]
    assert result.warnings[-1].startswith("Sensitivity 'tight': The fit cannot be used")


def edited(rows, line, **cells):
    return rows.assign(
        **{name: rows[name].mask(rows.index == line, v) for name, v in cells.items()}
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"catch": CATCH.query("year != 1990")}, "no Jan-Mar catch for trawl in 1990"),
        ({"catch": CATCH.drop(index=CATCH.index[-2])}, "no Apr-Dec catch for jig in 1996"),
        ({"catch": edited(CATCH, 4, period="Q1")}, "row 5: the period 'Q1' is neither Jan-Mar nor"),
        ({"catch": edited(CATCH, 4, fleet="trawler")}, "catch for trawl in 1973"),
        ({"catch": edited(CATCH, 4, year=1972)}, "row 5: it repeats the year, period and fleet"),
        ({"catch": edited(CATCH, 4, catch=-1)}, "row 5: catch is negative"),
        ({"fleet": "jigs"}, "no fleet 'jigs', which fleet names. Did you mean 'jig'"),
        ({"fleet": None}, "The catch has trawl and jig. Set fleet"),
        ({"recent_years": {"seine": 2}}, "no fleet 'seine', which recent_years names"),
        ({"indices": {"jig Apr-Dec": {"fleet": "pot"}}}, "no fleet 'pot', which index 'jig Apr"),
        ({"indices": {"jig Apr-Dec": {"period": "May-Dec"}}}, "'May-Dec' is not a known period"),
        ({"indices": {"jig Apr-Dec": {"recruited": 1}}}, "either period"),
        ({"indices": {"spring survey": {"first_year": 1994}}}, "'spring survey' has 2 values"),
        ({"indices": {"jig Jan-Mar": {"fleet": None}}}, "needs a CPUE of jig in Jan-Mar"),
        ({"bounds": {"R": [1000, 9000]}}, "the catches exhaust the stock in 19"),
        ({"effort_unit": ""}, "current_effort needs effort_unit"),
        ({"threshold": 20}, "must be under 1"),
        ({"sensitivities": {"a": {"los_rate": 2}}}, "sensitivity 'a'.*Did you mean 'loss_rate'"),
    ],
)
def test_what_does_not_match_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        chokka(**changes)


def test_an_index_beyond_the_catch_is_named_and_names_match_as_people_type_them():
    typed = CATCH.query("year < 1997").assign(period=CATCH.period.str.upper().str.replace("-", "–"))
    result = chokka(catch=edited(typed, 4, fleet="Trawl")[::-1])
    assert "Index 'autumn survey' lies outside the years of the catch in 1997" in str(
        result.warnings
    )
    assert result.catches.catch.sum() == pytest.approx(CATCH.catch.sum())


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"catch": MONTHS.drop(index=[30, 31])}, "no catch in 1987-07 and 1987-08"),
        ({"catch": edited(MONTHS, 30, month=13)}, "row 31: the month is not from 1 to 12"),
        ({"catch": edited(MONTHS, 30, month=6)}, "row 31: it repeats the year and month"),
        ({"catch": MONTHS.drop(columns="cpue")}, "needs a column headed 'cpue'"),
        ({"cpue": MONTHS.assign(year=MONTHS.year + 11)}, "11 pairs of successive months"),
        ({"exclude": "1979-11"}, "exclude has 1979-11"),
        ({"exclude": "Nov 1989"}, 'Write it as "1989-11"'),
        ({"loss_rate": [1, 2]}, "Give one or twelve"),
        ({"spawning_months": [1, 12, 2]}, "in the season's order"),
        ({"pattern_years": [1970, 1980]}, "within 1985–1996"),
    ],
)
def test_months_that_do_not_match_are_named(changes, message):
    with pytest.raises(InputError, match=message):
        chokka_monthly(**changes)


def test_months_without_a_cpue_are_named_and_cost_only_their_pairs():
    result = chokka_monthly(catch=edited(edited(MONTHS, 30, cpue=np.nan), 142, cpue=0))
    warnings = " ".join(result.warnings)
    assert result.pairs == 132 - 4
    for phrase in ("no CPUE in 1987-07", "no stock, in 1996-11", "rests on interpolation"):
        assert phrase in warnings


def test_a_wild_cpue_is_named():
    assert "The CPUE of 1989-11 is over 10 times" in " ".join(chokka_monthly(exclude=[]).warnings)


@pytest.fixture
def no_figures(monkeypatch):
    """Drawing takes most of a small run, and the chokka project's test covers it."""
    monkeypatch.setattr("fleetenv.report.style.render", lambda p, _: {f"{p.name}.png": b""})


OWN_STEPS = """
[logbook]
files = "log.csv"
units = { effort = "h", catch = "kg" }
[cpue]
formula = "year + vessel"
diagnostics = false
series = { early = { keep = { month = { max = 3 } } }, late = { keep = { month = { min = 4 } } } }
[two_period]
catch = "catch.csv"
periods = ["early", "late"]
first_period_months = 3
loss_rate = 1
indices = { late = { source = "%s", period = "late" } }
"""


@pytest.mark.slow
def test_an_index_may_be_one_series_of_the_cpue_step(tmp_path, cli, no_figures):
    small_logbook().to_csv(tmp_path / "log.csv", index=False)
    rows = [(year, p, 100 * (year - 2011)) for year in range(2012, 2019) for p in ("early", "late")]
    pd.DataFrame(rows, columns=["year", "period", "catch"]).to_csv(
        tmp_path / "catch.csv", index=False
    )
    (tmp_path / "fleetenv.toml").write_text(OWN_STEPS % "cpue")
    cli("run", tmp_path).refused("choose from cpue:early and cpue:late")
    (tmp_path / "fleetenv.toml").write_text(OWN_STEPS % "cpue:late")
    assert cli("run", tmp_path).status == 0
    index = pd.read_csv(tmp_path / "results/cpue/index.csv").query("series == 'late'")
    fitted = pd.read_csv(tmp_path / "results/two_period/residuals.csv")
    np.testing.assert_allclose(fitted.observed, index["index"])


MONTHLY_FROM_STEP = """
[logbook]
files = "log.csv"
units = { effort = "h", catch = "kg" }
[sst]
files = "sst.nc"
[catchability]
standardise = false
[monthly_model]
catch = "catch.csv"
cpue = "catchability"
loss_rate = 1
immigration_months = [5, 6, 7]
spawning_months = 12
"""


@pytest.mark.slow
def test_the_monthly_cpue_may_be_that_of_the_catchability_step(tmp_path, cli, no_figures):
    small_logbook().to_csv(tmp_path / "log.csv", index=False)
    degrees = np.random.default_rng(0).normal(17, 1, 48)
    sst.save(sst.field(degrees, sst.months("2015-01", 48)), tmp_path / "sst.nc")
    catch = MONTHS.drop(columns="cpue").query("year < 1989").eval("year = year + 30")
    catch.to_csv(tmp_path / "catch.csv", index=False)
    (tmp_path / "fleetenv.toml").write_text(MONTHLY_FROM_STEP)
    assert cli("run", tmp_path, "--step", "monthly_model").status == 0
    used = pd.read_csv(tmp_path / "results/monthly_model/months.csv")
    np.testing.assert_allclose(used.catch, catch.catch)
    np.testing.assert_allclose(
        used.cpue, pd.read_csv(tmp_path / "results/catchability/monthly.csv").cpue
    )
