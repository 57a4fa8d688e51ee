import numpy as np
import pandas as pd
import pytest
import shapely
import statsmodels.formula.api as smf
from statsmodels.stats.anova import anova_lm
from statsmodels.stats.multitest import multipletests
from statsmodels.stats.weightstats import DescrStatsW, ttest_ind
from support.survey import FLEET, NM2, paired_fishery

from fleetenv.analyses.density.agreement import hyperstability
from fleetenv.analyses.density.comparison import compare_density
from fleetenv.errors import InputError

SEASON = {2: 1.4, 5: 1.0, 8: 0.8, 11: 0.8}


@pytest.fixture(scope="module")
def fishery():
    return paired_fishery(best=0.4)[:2]


@pytest.fixture(scope="module")
def result(fishery):
    return compare_density(*fishery, **FLEET)


def two_squares():
    """Survey: 2 and 4 t/nm² in the first square, 9 in the second, 100 where no one fished."""
    place = {"year": 2020, "month": 2, "lat": -20.1}
    tows = pd.DataFrame({**place, "lon": [12.1, 12.1, 12.5, 11.1], "catch": [20, 40, 90, 1000]})
    records = pd.DataFrame(
        {**place, "lon": [12.1, 12.5, 12.5, 12.9], "effort": [1, 1, 3, 1], "vessel": list("abcd")}
    )
    records = records.assign(catch=[60, 90, 630, 9000], footrope=37.04)
    return tows.assign(swept_area=0.01 * NM2), records


@pytest.mark.parametrize(("weights", "commercial"), [("tows", 10 / 3), ("records", 4)])
def test_only_shared_squares_count(weights, commercial):
    # The fleet found 2 t/nm² in the first square, and 3 (1 h) and 7 (3 h) in the second.
    found = compare_density(*two_squares(), speed=3, width_ratio=0.5, weights=weights)
    [row] = found.comparison.itertuples()
    assert (row.year, row.quarter, row.region) == (2020, 1, "all")
    assert (row.survey, row.commercial, row.ratio) == pytest.approx((5, commercial, commercial / 5))
    assert "The overlap is thin" in " ".join(found.warnings)


def test_the_ratio_is_recovered_where_the_fleet_fishes_the_best_squares(fishery, result):
    tows, records = fishery
    unmatched = (records.catch / records.effort / 30).mean() / (tows.catch / 60 * NM2).mean()
    assert result.ratio_lower < 0.7 < result.ratio_upper < unmatched


def test_the_tests_and_trends_equal_statsmodels(result):
    periods, whole = result.comparison, result.agreement.iloc[0]
    x, y = np.log1p(periods.survey), np.log1p(periods.commercial)
    assert (whole.t, whole.t_p) == pytest.approx(ttest_ind(x, y)[:2])
    assert (whole.paired_t, whole.paired_p) == pytest.approx(DescrStatsW(x - y).ttest_mean()[:2])
    for row in result.trends.itertuples():
        fit = smf.ols(f"np.log({row.source}) ~ year", periods).fit()
        expected = (fit.params.year, *fit.conf_int().loc["year"], fit.rsquared, fit.pvalues.year)
        assert (row.slope, row.lower, row.upper, row.r2, row.p) == pytest.approx(expected)


def test_beta_with_no_sampling_error_is_least_squares_within_quarters(result):
    periods = result.tested.assign(variance=0, covariance=0, quarter=lambda p: p.year % 2)
    fit = smf.ols("np.log(commercial) ~ C(quarter) + np.log(survey)", periods).fit()
    found = hyperstability(periods)
    expected = (fit.params.iloc[-1], *fit.conf_int().iloc[-1])
    assert (found["beta"], found["beta_lower"], found["beta_upper"]) == pytest.approx(expected)


def test_a_survey_that_is_mostly_noise_gives_no_beta(result):
    found = hyperstability(result.tested.assign(variance=0.6 * np.log(result.tested.survey).var()))
    assert found["reliability"] == pytest.approx(0.4)
    assert np.isnan(found["beta"])


def test_order_and_names_change_nothing(fishery, result):
    tows, records = (rows.sample(frac=1, random_state=1) for rows in fishery)
    again = compare_density(tows, records.assign(vessel=99 - records.vessel), **FLEET)
    pd.testing.assert_frame_equal(again.comparison, result.comparison)


def test_with_no_net_width_there_is_no_ratio_but_the_same_beta(fishery, result):
    found = compare_density(*fishery, speed=3)
    assert found.comparison[["commercial", "ratio"]].isna().all(axis=None)
    assert list(found.comparison.catch_rate) == pytest.approx(0.03 * result.comparison.commercial)
    assert found.beta == pytest.approx(result.beta)
    assert "no net width (set width" in " ".join(found.warnings)


def test_regions_as_limits_bands_or_polygons_agree():
    tows, records, bands = paired_fishery(trials=2, years=3)
    polygons = {name: shapely.box(0, low, 10, high) for name, (low, high) in bands.items()}
    found = [
        compare_density(tows, records, regions=regions, **FLEET).agreement.ratio
        for regions in (bands, polygons, [-50, -49.7, -49])
    ]
    alone = compare_density(tows, records, keep={"lat": {"max": -49.7}}, **FLEET).ratio
    assert len(found[0]) == 3
    assert list(found[0]) == list(found[1]) == list(found[2])
    assert found[0][1] == pytest.approx(alone)


def test_a_rule_on_vessels_leaves_the_tows_alone(fishery):
    tows, records = fishery
    keep = {"vessel": [1, 2, 3], "year": {"min": 2010}}
    found = compare_density(tows.assign(vessel="RV"), records, keep=keep, **FLEET)
    assert found.overlap["all_tows"] == 80
    assert found.agreement.vessels[0] == 3


def test_a_jump_is_left_out():
    tows, records = two_squares()
    records = records.assign(vessel="a", date="2020-02-03", lat=[-20.1, -28, -20.1, -20.1])
    found = compare_density(tows, records, max_jump=300, **FLEET)
    assert found.overlap["all_records"] == 3
    assert "1 record (25%) left out: a jump" in " ".join(found.warnings)


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"year": 1990}, "survey is of 1990"), ({"month": 8}, "no quarter"), ({"lat": 20}, "signs")],
)
def test_no_overlap_is_explained(change, cause):
    tows, records = two_squares()
    found = compare_density(tows.assign(**change), records, **FLEET)
    assert found.comparison.empty
    assert any("do not overlap" in warning and cause in warning for warning in found.warnings)


def test_a_survey_without_months_cannot_be_compared():
    tows, records = two_squares()
    with pytest.raises(InputError, match="survey has no dates or months"):
        compare_density(tows.drop(columns="month"), records)


def test_the_map_withholds_squares_of_few_vessels():
    squares = compare_density(*two_squares(), min_vessels=2, **FLEET).squares
    assert list(squares.density.notna()) == [False, True, False]


@pytest.mark.parametrize("regions_of_one_vessel", [["T0"], ["T0", "T1", "T2"]])
def test_a_vessels_density_is_withheld_and_no_estimate_changes(regions_of_one_vessel):
    tows, records, regions = paired_fishery(trials=3, years=5, months=(2, 8))
    south_of = regions[regions_of_one_vessel[-1]][1]
    records.loc[
        (records.year == 2001) & (records.month == 2) & (records.lat < south_of), "vessel"
    ] = 0
    found, unguarded = (
        compare_density(tows, records, regions=regions, min_vessels=least, **FLEET)
        for least in (3, 0)
    )
    for name in ("agreement", "trends", "season_anova", "season_quarters"):
        pd.testing.assert_frame_equal(getattr(found, name), getattr(unguarded, name))
    table, secret = found.comparison, unguarded.comparison.vessels < 3
    assert set(table.suppressed[secret]) == {True}
    assert table.suppressed.mean() < 0.5
    assert table[table.suppressed].filter(regex="commercial|ratio|records").isna().all(axis=None)
    assert table.survey.notna().all()
    thin = "region == 'T0' and year == 2001 and quarter == 1"
    assert found.season_means.query(thin).density.isna().tolist() == [True]
    # Every mean is a tow-weighted sum of the regions' periods: none of those may give it back.
    cells = table[table.region != "all"]
    sums = [cells.region == region for region in regions]
    for row in table[~table.suppressed].itertuples():
        in_period = (cells.year == row.year) & (cells.quarter == row.quarter)
        sums.append(in_period & ((cells.region == row.region) | (row.region == "all")))
    known = np.array(sums, float)
    for target in np.eye(len(cells))[secret[cells.index]]:
        assert np.linalg.matrix_rank(np.vstack([known, target])) > np.linalg.matrix_rank(known)


def test_a_logbook_that_names_no_vessels_is_not_withheld(fishery):
    tows, records = fishery
    found = compare_density(tows, records.drop(columns="vessel"), **FLEET)
    assert found.comparison.commercial.notna().all()
    assert found.squares.density.notna().all()
    assert "min_vessels cannot be applied" in " ".join(found.warnings)


def test_the_seasonal_model_equals_statsmodels_and_finds_the_planted_factors():
    tows, records, _ = paired_fishery(months=list(SEASON))
    records["catch"] *= records.month.map(SEASON)
    found = compare_density(tows, records, **FLEET)
    records = records.assign(y=np.log(records.catch / records.effort / 30), q=records.month // 3)
    fit = smf.ols("y ~ C(year) * C(q)", records).fit()
    expected = anova_lm(fit, typ=2).to_numpy()
    assert found.season_anova[["sum_squares", "df", "f", "p"]].to_numpy() == pytest.approx(
        expected, nan_ok=True
    )
    means = records.pivot_table("y", "year", "q").set_axis(["Q1", "Q2", "Q3", "Q4"], axis=1)
    means["year"] = means.mean(axis=1)
    pairs = found.season_comparisons
    raw = [
        DescrStatsW(means[a] - means[b]).ttest_mean()[1]
        for a, b in pairs[["first", "second"]].to_numpy()
    ]
    assert list(pairs.p) == pytest.approx(multipletests(raw, method="bonferroni")[1])
    by_records = smf.ols("y ~ C(year, Sum) * C(q)", records).fit().bse["C(q)[T.1]"]
    assert pairs.se_records[0] == pytest.approx(by_records)
    assert list(found.season_quarters.factor) == pytest.approx(
        [1 / s for s in SEASON.values()], rel=0.1
    )


def test_the_best_quarter_is_the_one_that_follows_the_year():
    tows, records, _ = paired_fishery(months=list(SEASON))
    swing = np.where(records.year % 2, 0.6, -0.6) * records.month.map(
        {2: 1, 5: -0.5, 8: 0, 11: -0.5}
    )
    found = compare_density(tows, records.assign(catch=records.catch * (1 + swing)), **FLEET)
    assert found.best_quarter == 3


def trials(**planted):
    tows, records, regions = paired_fishery(trials=200, **planted)
    return compare_density(tows, records, regions=regions, **FLEET).agreement.iloc[1:]


@pytest.mark.slow
@pytest.mark.parametrize("design", [{}, {"best": 0.3}, {"tow_cv": 2}], ids=str)
def test_the_ratio_is_covered_and_proportion_is_seldom_called_hyperstable(design):
    found = trials(**design)
    assert ((found.ratio_lower < 0.7) & (found.ratio_upper > 0.7)).mean() >= 0.92
    assert found.ratio.median() == pytest.approx(0.7, rel=0.02)
    assert (found.beta_upper < 1).mean() <= 0.10
    assert abs(found.beta.median() - 1) < abs(found.beta_naive.median() - 1) / 2
    if "tow_cv" not in design:  # with such noisy tows β falls short, as the manual says
        assert found.beta.median() == pytest.approx(1, abs=0.05)


@pytest.mark.slow
@pytest.mark.parametrize(("design", "stated"), [({}, 0.875), ({"best": 0.3}, 0.46)], ids=str)
def test_hyperstability_is_found_as_often_as_the_manual_states(design, stated):
    found = trials(beta=0.6, **design)
    assert found.beta.median() == pytest.approx(0.6, abs=0.03)
    assert (found.beta_upper < 1).mean() == pytest.approx(stated, abs=0.02)


def test_the_result_shows_its_ratio_and_draws_no_withheld_period(fishery):
    tows, records = fishery
    records = records.assign(vessel=records.vessel.mask(records.year == 2003, 0))
    found = compare_density(tows, records, **FLEET)
    assert f"density is {found.ratio:.3f} times the survey's" in " ".join(repr(found).split())
    survey, commercial = found.plot().axes[0].lines
    np.testing.assert_allclose(survey.get_ydata(), found.comparison.survey)
    assert found.comparison.suppressed[found.comparison.year == 2003].all()
    np.testing.assert_array_equal(np.isnan(commercial.get_ydata()), found.comparison.suppressed)


def test_a_result_with_no_overlap_says_so_and_has_nothing_to_draw():
    tows, records = two_squares()
    found = compare_density(tows, records.assign(year=2010), **FLEET)
    assert repr(found).startswith("Survey against fleet\n  Survey and logbook do not overlap")
    with pytest.raises(InputError, match="nothing to draw"):
        found.plot()
