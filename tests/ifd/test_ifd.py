import json

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import stats
from support import real_data, small_logbook, trials
from support.fleets import fleet

from fleetenv import InputError
from fleetenv.analyses.ifd.analyse import analyse_ifd
from fleetenv.analyses.ifd.competition import (
    COUNTS,
    competition_tests,
    competition_verdict,
    interference,
    weekly_changes,
)
from fleetenv.analyses.ifd.days import vessel_days
from fleetenv.analyses.ifd.options import IfdOptions
from fleetenv.analyses.records import RecordSource

SMALL = {"weeks": 52, "squares": 12, "vessels": 30}
AWKWARD = {"patchiness": 0.3, "misreporting": 0.2, "catch_cv": 1.0, "zeros": 0.2}


@pytest.fixture(scope="module")
def records():
    return fleet(interference=0.3, **SMALL)


@pytest.fixture(scope="module")
def result(records):
    return analyse_ifd(records)


def days_of(records, **settings):
    return vessel_days(RecordSource.of(records), IfdOptions(**settings), None)[0]


def hauls(*rows):
    frame = pd.DataFrame(rows, columns=["date", "vessel", "lat", "effort", "catch"])
    return frame.assign(lon=11.1, date=pd.to_datetime(frame.date))


@pytest.mark.parametrize(
    ("counts", "printed"),
    [
        ((253, 233, 203, 204), 0.42),
        ((495, 367, 319, 408), 28.96),
        ((424, 325, 299, 352), 15.91),
        ((500, 427, 330, 439), 20.44),
    ],
)
def test_table_3_3_of_voges_2003_from_its_counts(counts, printed):
    signs = np.repeat([(-1, -1), (-1, 1), (1, -1), (1, 1)], counts, axis=0)
    test = competition_tests(pd.DataFrame(signs, columns=["cpue", "effort"]))
    assert tuple(test[name] for name in COUNTS) == counts
    assert round(test["chi2"], 2) == printed


def test_weeks_run_across_new_year_and_ties_and_gaps_give_no_pair():
    dates = ["2000-12-25", "2001-01-01", "2001-01-08", "2001-01-22"]
    records = hauls(*zip(dates, "AAAA", [-23.1] * 4, [2, 4, 4, 9], [20, 20, 8, 9], strict=True))
    changes = weekly_changes(days_of(records, week_origin="2000-12-25"))
    assert changes.to_numpy().tolist() == [[2001, 2, -5]]


def test_mann_whitney_matches_scipy_on_changes_found_another_way(records, result):
    week = (records.date - records.date.min()).dt.days // 7
    sums = records.groupby([week, "lat", "lon"])[["effort", "catch"]].sum().unstack([1, 2])
    effort, cpue = (t.diff().to_numpy().ravel() for t in (sums.effort, sums.catch / sums.effort))
    expected = stats.mannwhitneyu(cpue[effort > 0], cpue[effort < 0]).pvalue
    assert result.mann_whitney_p == pytest.approx(expected, rel=1e-6, abs=0)


def test_interference_matches_statsmodels():
    days = days_of(fleet(interference=0.3, zeros=0.1, weeks=15, squares=12, vessels=30))
    terms = "C(square) + C(week) + C(vessel) + np.log(effort) + I(np.log(effort)**2)"
    model = smf.glm(f"catch ~ {terms} + np.log(crowd)", days, family=sm.families.Poisson())
    peer = model.fit(cov_type="cluster", cov_kwds={"groups": days.square})
    ours = interference(days)
    assert ours["interference"] == pytest.approx(-peer.params["np.log(crowd)"], abs=1e-5)
    assert ours["se"] == pytest.approx(peer.bse["np.log(crowd)"], rel=0.35)  # a jackknife's


def test_planted_interference_is_covered_at_the_size_of_the_demo():
    fit = interference(days_of(fleet(interference=0.3)))
    assert fit["days"] > 70_000
    assert 0.27 < fit["lower"] < 0.3 < fit["upper"] < 0.33


@pytest.mark.slow
def test_with_no_interference_competition_is_seldom_reported():
    verdicts, thesis = [], []
    for seed in range(trials(200)):
        days = days_of(fleet(seed, **AWKWARD))
        verdicts.append(competition_verdict(interference(days)))
        cells = days.groupby(["year", "week", "square"], as_index=False)[["effort", "catch"]].sum()
        thesis.append(competition_tests(weekly_changes(cells))["chi2_p"] < 0.05)
    print(pd.Series(verdicts).value_counts().to_dict(), "χ² rejects:", sum(thesis))
    assert verdicts.count("none detected") >= 0.9 * len(verdicts)


@pytest.mark.slow
def test_the_interval_covers_planted_interference():
    fits = pd.DataFrame(interference(days_of(fleet(seed, interference=0.3))) for seed in range(40))
    covered = ((fits.lower < 0.3) & (fits.upper > 0.3)).sum()
    print("covered:", covered, "mean:", fits.interference.mean())
    assert covered >= 35  # below which 95% coverage is rejected at 2%


def test_an_ideal_and_a_blind_fleet_get_different_verdicts_though_both_have_a_high_r2():
    fleets = (fleet(interference=0.3, ideal=ideal, habits=2, **SMALL) for ideal in (True, False))
    ideal, blind = map(analyse_ifd, fleets)
    print([(each.r2, each.cv_excess) for each in (ideal, blind)])
    assert min(ideal.r2, blind.r2) > 0.7
    assert (ideal.equalisation_verdict, blind.equalisation_verdict) == ("equalised", "unequal")


def test_the_variation_beyond_chance_recovers_a_planted_one():
    records = fleet(weeks=100, squares=12, vessels=30)
    square = records.groupby(["lat", "lon"]).ngroup()
    rate = np.where(square % 2, 1.3, 0.7)
    luck = np.random.default_rng(1).gamma(4, 0.25, len(records))
    planted = records.assign(catch=records.effort * rate * luck)
    mean = np.average(rate, weights=records.effort)
    truth = np.sqrt(np.average((rate / mean - 1) ** 2, weights=records.effort))
    assert analyse_ifd(planted).cv_excess == pytest.approx(truth, rel=0.1)


def test_catch_in_proportion_to_effort_has_a_slope_of_one(records):
    equal = analyse_ifd(records.assign(catch=7 * records.effort))
    assert (equal.slope, equal.r2, equal.cv_excess) == pytest.approx((1, 1, 0), abs=1e-6)
    assert (equal.competition_verdict, equal.equalisation_verdict) == ("none detected", "equalised")


def test_evenness_is_pielous_and_undefined_for_one_square():
    times = [("A", -23.1, 1), ("A", -23.5, 3), ("B", -23.1, 2)]
    records = hauls(*((f"2000-01-0{n + 1}", *row, 5) for n, row in enumerate(times)))
    a, b = analyse_ifd(records).evenness.itertuples()
    assert (a.shannon, a.evenness) == pytest.approx((0.562335, 0.811278), abs=1e-6)
    assert np.isnan(b.evenness)


def test_the_evenness_curves_match_numpy(result):
    vessels = result.evenness.dropna()
    curves = result.evenness_curves.query("year == 'all'").set_index("curve")
    x = vessels.evenness
    for name, terms in {"linear": x, "logarithmic": np.log(x), "inverse": 1 / x}.items():
        np.testing.assert_allclose(
            list(curves.loc[name, ["b1", "b0"]]), np.polyfit(terms, vessels.cpue, 1)
        )
    np.testing.assert_allclose(
        list(curves.loc["quadratic", ["b2", "b1", "b0"]]), np.polyfit(x, vessels.cpue, 2)
    )


def test_days_by_port_add_up_and_a_port_of_one_vessel_is_withheld(records):
    ported = records.assign(port=np.where(records.vessel == 0, "Lone", "Main"))
    days = analyse_ifd(ported, min_vessels=1).movement.query("year == 'all'")
    assert days.groupby("port").days.sum().to_dict() == ported.port.value_counts().to_dict()
    assert analyse_ifd(ported).movement.query("port == 'Lone'").days.isna().all()


def test_brief_vessels_are_not_tested_but_still_crowd():
    records = hauls(
        ("2000-01-03", "A", -23.1, 2, 9),
        ("2001-01-04", "A", -23.1, 2, 9),
        ("2000-01-03", "B", -23.1, 5, 9),
    )
    days = days_of(records, min_years=2)
    assert (list(days.vessel), list(days.crowd)) == (["A", "A"], [7, 2])


def test_partitions_order_and_units_change_nothing(records, result):
    shuffled = records.sample(frac=1, random_state=0).assign(catch=records.catch / 1000)
    other = analyse_ifd(dd.from_pandas(shuffled.reset_index(drop=True), npartitions=3))
    for name in ("chi2", "slope", "cv_excess", "interference", "interference_upper"):
        assert getattr(other, name) == pytest.approx(getattr(result, name))


@pytest.mark.parametrize(
    ("spoil", "need"),
    [
        (lambda f: f.drop(columns="vessel"), "each record's vessel"),
        (lambda f: f.assign(year=2015, month=3).drop(columns="date"), "the day of each record"),
        (lambda f: f.assign(date=f.date.str[:8] + "01"), "every date is day 1"),
        (lambda f: f.drop(columns=["lat", "lon"]), "positions"),
    ],
)
def test_a_logbook_that_lacks_something_is_told_what(spoil, need, tmp_path, cli):
    with pytest.raises(InputError, match=need):
        analyse_ifd(spoil(small_logbook()))
    spoil(small_logbook()).to_csv(tmp_path / "log.csv", index=False)
    settings = '[logbook]\nfiles = "log.csv"\n[ifd]\nstandardise = false'
    (tmp_path / "fleetenv.toml").write_text(settings)
    cli("run", tmp_path).refused("The IFD tests need", need)


def test_records_too_few_for_a_verdict_say_so(tmp_path, cli):
    small_logbook(6).to_csv(tmp_path / "log.csv", index=False)
    settings = '[logbook]\nfiles = "log.csv"\n[ifd]\nstandardise = false'
    (tmp_path / "fleetenv.toml").write_text(settings)
    assert cli("run", tmp_path).status == 0
    summary = json.loads((tmp_path / "results/ifd/summary.json").read_text(encoding="utf-8"))
    assert (summary["interference"], summary["competition_verdict"]) == (None, "undetermined")
    assert any("There is no result" in warning for warning in summary["warnings"])


def test_the_demo_finds_its_planted_competition(demo):
    summary = json.loads((demo / "results/ifd/summary.json").read_text(encoding="utf-8"))
    truth = pd.read_csv(demo / "truth/interference.csv").interference[0]
    assert 0 < summary["interference_lower"] < truth < summary["interference_upper"]
    assert {"chi2", "mann_whitney_p", "slope", "slope_p"} <= summary.keys()
    for name in ("competition", "equalisation"):
        assert len(pd.read_csv(demo / f"results/ifd/{name}.csv")) == 8 + 1


@pytest.mark.slow
def test_guinea_has_a_result_for_every_year_but_that_of_seven_hauls():
    names = {"annee": "year", "mois": "month", "jour": "day", "code_navire": "vessel"}
    names |= {"latitude_fin": "lat", "longitude_fin": "lon", "duree_peche": "effort"}
    names |= {"capture_retenue": "catch"}
    hauls = pd.read_csv(real_data("guinea/tableau_pi.csv.gz"), usecols=names).rename(columns=names)
    hauls["date"] = pd.to_datetime(hauls[["year", "month", "day"]])
    crowding = analyse_ifd(hauls.fillna({"catch": 0})).crowding
    assert list(crowding.year[crowding.interference.isna()]) == ["2010"]


def test_a_year_with_no_records_has_an_empty_row_and_a_warning():
    records = fleet(weeks=8, squares=12, vessels=30)
    both = pd.concat([records, records.assign(date=records.date + pd.DateOffset(years=2))])
    ifd = analyse_ifd(both)
    assert list(ifd.crowding.year[ifd.crowding.interference.isna()]) == ["1995"]
    assert any("no result for 1995" in warning for warning in ifd.warnings)
