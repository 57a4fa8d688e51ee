import json

import numpy as np
import pandas as pd
import pytest
from support.production import YEARS, assess, hake, mid_year, planted

from fleetenv.errors import InputError

SETTINGS = """[production]
catch = "landings.csv"
indices = ["trawl.csv"]
replicates = 100
process_error = false
"""


def project(folder, catch, index, settings=""):
    catch.to_csv(folder / "landings.csv", index=False)
    index.to_csv(folder / "trawl.csv", index=False)
    (folder / "fleetenv.toml").write_text(SETTINGS + settings, encoding="utf-8")
    return folder


def changed(table, column, year, value):
    return table.assign(**{column: table[column].astype(object).mask(table.year == year, value)})


@pytest.mark.parametrize("likelihood", ["lognormal", "sqrt"])
def test_units_scale_the_sizes_and_leave_the_status(likelihood):
    catch, cpue = hake()
    usual = assess(catch, cpue, likelihood=likelihood)
    catch, cpue = catch.assign(catch=catch.catch * 1000), cpue.assign(index=cpue["index"] / 1000)
    scaled = assess(catch[::-1], cpue.sample(frac=1, random_state=0), likelihood=likelihood)
    for name in ("K", "msy", "catch_limit"):
        assert getattr(scaled, name) == pytest.approx(1000 * getattr(usual, name), rel=1e-5)
    for name in ("r", "depletion", "b_over_bmsy", "h_over_hmsy"):
        assert getattr(scaled, name) == pytest.approx(getattr(usual, name), rel=1e-5)


@pytest.mark.parametrize(
    ("damage", "settings", "phrases"),
    [
        (
            lambda c, u: (c[~c.year.isin([1970, 1971])], u),
            "",
            ["landings.csv", "1970–1971", "0 if"],
        ),
        (lambda c, u: (changed(c, "catch", 1975, np.nan), u), "", ["no value for 1975"]),
        (lambda c, u: (changed(c, "catch", 1975, -9), u), "", ["negative in 1975"]),
        (lambda c, u: (c.assign(catch=0), u), "", ["never above zero"]),
        (lambda c, u: (c, changed(u, "index", 1980, 0)), "", ["'trawl' is zero", "1980", "empty"]),
        (lambda c, u: (c, u.assign(year=u.year + 50)), "", ["no value in the years of the catch"]),
        (lambda c, u: (c, u.head(4)), "", ["4 values, too few for 4 parameters"]),
        (lambda c, u: (c, u), "bounds = { K = [100, 500] }", ["cannot be supported", "unit"]),
        (lambda c, u: (c, u), "bounds = { K = [1, 1500], r = [0.01, 0.1] }", ["of 366 in 1971"]),
        (lambda c, u: (c, u), "fixed = { q = 1 }", ["'q' is not a known parameter", "q_trawl"]),
        (lambda c, u: (c, u), 'model = "shaefer"', ["Did you mean 'schaefer'"]),
        (lambda c, u: (c, u), 'model = "shepherd"', ["needs natural_mortality"]),
        (lambda c, u: (c, u), "sensitivities = { a = { lags = 1 } }", ["'a'", "'lag'"]),
    ],
)
def test_bad_input_gets_one_plain_message(tmp_path, cli, damage, settings, phrases):
    cli("run", project(tmp_path, *damage(*hake()), settings)).refused(*phrases)


def test_python_callers_are_told_of_text_and_repeated_years():
    catch, cpue = hake()
    with pytest.raises(InputError, match="row 6: index is 'low'"):
        assess(catch, changed(cpue, "index", 1970, "low"))
    with pytest.raises(InputError, match="row 21: it repeats the year"):
        assess(pd.concat([catch, catch.head(1)]), cpue)


def test_every_value_left_out_is_named():
    catch, cpue = hake()
    said = " ".join(assess(catch[:-2], changed(cpue, "index", 1970, np.nan)).warnings)
    assert "no value in 1970" in said
    assert "outside the years of the catch in 1984" in said


def test_a_catch_in_another_unit_gets_no_advice_and_its_year_is_named():
    catch, cpue = hake()
    result = assess(changed(catch, "catch", 1980, 97_200), cpue)
    assert result.withheld
    assert "more than 30-fold in 1980–1981" in result.warnings[-1]


@pytest.mark.parametrize("trend", [0, 0.05])
def test_an_index_that_ignores_the_catches_gets_no_advice(trend):
    index = mid_year(np.exp(trend * np.arange(31)), sd=0.1)
    result = assess(planted()[0], index)
    assert result.withheld.startswith("The data cannot fix")
    assert np.isnan([result.K, result.msy, result.catch_limit, *result.biomass.biomass]).all()


def test_a_prior_rescues_a_one_way_trip_and_the_result_says_so():
    catch, biomass = planted(
        lambda b: 0.1 * b * (1 - b / 1000), np.linspace(0.02, 0.08, len(YEARS))
    )
    index = mid_year(biomass, sd=0.15)
    assert assess(catch, index).withheld.startswith("The data are a one-way trip")
    helped = assess(catch, index, priors={"r": {"median": 0.1, "sd_log": 0.3}})
    assert helped.warnings[0].startswith("The data are a one-way trip")
    assert "assumed for r" in helped.warnings[0]
    assert helped.biomass.lower[0] < 1000 < helped.biomass.upper[0]


def test_a_one_way_trip_is_the_first_line_and_leaves_no_number(tmp_path, cli):
    outcome = cli("run", project(tmp_path, *hake(), "last_year = 1976"))
    assert outcome.status == 0
    assert outcome.out.splitlines()[1].strip().startswith("The data are a one-way trip")
    results = tmp_path / "results/production"
    summary = json.loads((results / "summary.json").read_text(encoding="utf-8"))
    assert [summary[name] for name in ("r", "K", "msy", "depletion", "catch_limit")] == [None] * 5
    assert not (results / "limits.csv").exists()
