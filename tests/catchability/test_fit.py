import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats
from support.catchability import VOGES_2003, monthly_fishery

from fleetenv import InputError
from fleetenv.analyses.catchability.analysis import fit_catchability

AS_PUBLISHED = {"trend": "none", "harmonics": 1, "max_lag": 0}


def design(sst):
    angle = 2 * np.pi * sst.t / 12
    return np.column_stack([np.ones(len(sst)), np.cos(angle), np.sin(angle), sst.anomaly])


def terms(fit):
    return fit.coefficients.set_index("term").loc[list(VOGES_2003)]


@pytest.mark.parametrize("settings", [{}, AS_PUBLISHED])
def test_the_published_coefficients_come_back_exactly_with_months_missing(settings):
    fit = fit_catchability(*monthly_fishery(1, noise=0, missing=0.1), **settings)
    assert (fit.months, fit.frequency, fit.harmonics) == (86, 1 / 12, 1)
    np.testing.assert_allclose(terms(fit).estimate, list(VOGES_2003.values()), atol=1e-6)
    assert (fit.amplitude, fit.peak_month) == pytest.approx((np.hypot(0.694, 296), 3), abs=0.01)
    assert fit.r2 == pytest.approx(1)


def test_they_come_back_within_their_errors_through_noise():
    fit = fit_catchability(*monthly_fishery(1, missing=0.1))
    assert fit.frequency == 1 / 12
    assert (abs(terms(fit).estimate - pd.Series(VOGES_2003)) < 2.5 * terms(fit).se).all()
    assert fit.amplitude_lower < 296 < fit.amplitude_upper
    assert fit.peak_month_lower < 3 < fit.peak_month_upper


def test_the_fit_is_statsmodels_gls_at_the_restricted_likelihoods_maximum():
    records, sst = monthly_fishery(2, missing=0.1)
    fit, sst = fit_catchability(records, sst, **AS_PUBLISHED), sst.loc[records.index]

    def gls(rho):
        sigma = rho ** np.abs(np.subtract.outer(*[sst.t.to_numpy()] * 2))
        return sm.GLS(records.catch / 10, design(sst), sigma).fit()

    def restricted(rho):
        result = gls(rho)
        determinants = np.linalg.slogdet([result.normalized_cov_params])[1][0]
        determinants -= np.linalg.slogdet(result.model.sigma)[1]
        return determinants - result.df_resid * np.log(result.ssr)

    rho = fit.autocorrelation
    assert restricted(rho) > max(restricted(rho - 0.002), restricted(rho + 0.002))
    np.testing.assert_allclose(terms(fit)[["estimate", "se"]].T, [gls(rho).params, gls(rho).bse])


def test_aicc_is_that_of_statsmodels_state_space_model():
    records, sst = monthly_fishery(3, missing=0.1)
    ours = fit_catchability(records, sst, **AS_PUBLISHED).comparison.query("used").aicc.item()
    cpue = (records.catch / 10).reindex(sst.index).to_numpy()
    theirs = sm.tsa.SARIMAX(cpue, design(sst), order=(1, 0, 0)).fit(disp=False, method="powell")
    assert ours == pytest.approx(sm.tools.eval_measures.aicc(theirs.llf, 86, 6), abs=0.02)


def test_independent_errors_give_ordinary_least_squares():
    records, sst = monthly_fishery(4)
    fit = fit_catchability(records, sst, errors="independent", **AS_PUBLISHED)
    ols = sm.OLS(records.catch / 10, design(sst)).fit()
    np.testing.assert_allclose(terms(fit)[["estimate", "se"]].T, [ols.params, ols.bse])
    assert fit.r2 == pytest.approx(ols.rsquared)
    power = fit.periodogram.set_index("frequency").power[1 / 12]
    assert power == pytest.approx(sm.OLS(records.catch, design(sst)[:, :3]).fit().rsquared)


def test_a_cycle_that_is_not_annual_is_found():
    fit = fit_catchability(*monthly_fishery(5, period=7.5, missing=0.1))
    assert 1 / fit.frequency == pytest.approx(7.5, abs=0.05)
    assert np.isnan(fit.peak_month)


def test_a_peak_of_pure_noise_is_not_taken_for_a_cycle():
    records, sst = monthly_fishery(5)
    fit = fit_catchability(records.assign(catch=np.random.default_rng(0).normal(100, 5, 96)), sst)
    assert fit.frequency == 1 / 12 != fit.peak_frequency
    assert (fit.amplitude_lower, np.isnan(fit.peak_month)) == (0, True)


def test_a_second_harmonic_is_taken_when_it_is_there():
    records, sst = monthly_fishery(6)
    fit = fit_catchability(
        records.assign(catch=records.catch + 1200 * np.cos(np.pi * sst.t / 3)), sst
    )
    second = fit.coefficients.set_index("term").loc["cos_2"]
    assert second.lower < 120 < second.upper


def test_a_lagged_effect_is_pointed_out_but_not_adopted():
    fishery = monthly_fishery(7, lag=2, noise=30)
    fit = fit_catchability(*fishery)
    assert (fit.lag, fit.comparison.lag[0]) == (0, 2)
    assert any("lag of 2 months fits better" in warning for warning in fit.warnings)
    assert fit_catchability(*fishery, lag=2).sst_effect == pytest.approx(182, abs=20)


def test_a_decline_in_a_warming_sea_is_not_read_as_an_effect_of_sst():
    records, sst = monthly_fishery(8, effect=0, noise=20, rho=0)
    records["catch"] -= 500 * (records.year - 1997)
    sst["sst"] += 0.3 * (sst.year - 1997)
    assert fit_catchability(records, sst, errors="independent", trend="none").sst_effect_p < 1e-6
    assert fit_catchability(records, sst).sst_effect_p > 0.05


def multiplied(seed, cv):
    """Catch rates that are abundance × season × exp(0.2 × anomaly), and that abundance."""
    _, sst = monthly_fishery(seed)
    abundance = np.exp(-0.1 * (np.arange(8) - 3.5))
    mean = np.repeat(abundance, 12) * np.exp(0.3 * np.sin(np.pi * sst.t / 6) + 0.2 * sst.anomaly)
    catch = mean * np.random.default_rng([seed, 1]).gamma(cv**-2, cv**2, len(sst))
    return sst[["year", "month"]].assign(effort=1.0, catch=catch), sst, abundance


def test_the_index_is_abundance_with_the_effect_of_sst_taken_out():
    records, sst, abundance = multiplied(9, cv=1e-6)
    fit = fit_catchability(records.drop(range(12, 17)), sst, harmonics=1)
    np.testing.assert_allclose(fit.index["index"], abundance, 1e-5)
    assert fit.sst_log_effect == pytest.approx(0.2, abs=1e-5)
    assert np.abs(fit.index.with_sst / abundance - 1).max() > 0.03


def test_the_index_is_statsmodels_gamma_glm():
    records, sst, _ = multiplied(10, cv=0.2)
    fit = fit_catchability(records, sst, harmonics=1, errors="independent")
    x = np.column_stack([pd.get_dummies(sst.year), design(sst)[:, 1:]])
    glm = sm.GLM(records.catch, x, sm.families.Gamma(sm.families.links.Log())).fit(tol=1e-12)
    years = glm.t_test(np.eye(8, 11) - (np.arange(11) < 8) / 8)
    np.testing.assert_allclose(fit.index["index"], np.exp(years.effect), 1e-6)
    np.testing.assert_allclose(fit.index.se_log, years.sd, 1e-5)


def test_months_and_years_left_out_are_named():
    records, sst = monthly_fishery(11)
    records.loc[3, "effort"] = 0.5
    records = records[records.year != 1997]
    assert any("One month, 1994-04" in w for w in fit_catchability(records, sst).warnings)
    fit = fit_catchability(records, sst[:-2], min_effort=1)
    assert fit.warnings == (
        "1 month in 1994 left out of the fit: effort under 1.",
        "2 months in 2001 left out of the fit: no SST anomaly.",
        "No index for 1997: no month with a catch is in the fit.",
    )
    assert fit.index["index"].isna().tolist() == [year == 1997 for year in range(1994, 2002)]


def test_a_short_season_gives_no_amplitude():
    records, sst = monthly_fishery(12)
    fit = fit_catchability(records[records.month <= 5], sst)
    assert np.isnan([fit.amplitude, fit.peak_month]).all()
    assert any("never fished" in warning for warning in fit.warnings)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda r, s: (r[:12], s), "needs 18 months"),
        (lambda r, s: (r, s.assign(year=s.year + 20)), "Add SST for the years fished"),
        (lambda r, s: (r, s.assign(sst=s.month + 10.0)), "same every year"),
        (lambda r, s: (r, s.assign(sst=s.sst + 273.15)), "kelvin"),
        (lambda r, s: (r, pd.concat([s, s])), "one row for each year and month"),
        (lambda r, s: (r.assign(catch=5.0), s), "does not vary"),
        (lambda r, s: (r, None), "Give `sst`"),
    ],
)
def test_data_that_cannot_answer_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        fit_catchability(*change(*monthly_fishery(13)))


@pytest.mark.slow
def test_no_effect_is_called_significant_in_at_most_9_percent_of_trials():
    fits = (fit_catchability(*monthly_fishery(seed, effect=0), max_lag=0) for seed in range(500))
    share = np.mean([fit.sst_effect_p < 0.05 for fit in fits])
    print(f"significant in {share:.1%}")
    assert share <= 0.09


@pytest.mark.slow
def test_planted_coefficients_are_unbiased_and_their_intervals_cover():
    fisheries = (monthly_fishery(seed, missing=0.1) for seed in range(100))
    fits = pd.concat(terms(fit_catchability(*fishery, max_lag=0)) for fishery in fisheries)
    truth = fits.index.map(VOGES_2003)
    errors, covered = (
        (fits.estimate - truth).groupby("term"),
        fits.lower.lt(truth) & fits.upper.gt(truth),
    )
    print(fits.estimate.groupby("term").agg(["mean", "sem"]), covered.groupby("term").mean())
    assert (errors.mean().abs() < 3 * errors.sem()).all()
    assert (covered.groupby("term").sum() >= stats.binom.ppf(0.005, 100, 0.95)).all()


def test_a_short_series_that_is_clearly_best_without_sst_is_still_fitted():
    records, sst = monthly_fishery(1)
    noise = records.assign(catch=np.random.default_rng(1).normal(100, 5, 96)).head(19)
    comparison = fit_catchability(noise, sst, max_lag=6).comparison
    assert pd.isna(comparison.lag[0])
    assert comparison.query("lag == 0").delta_aicc.min() > 6
