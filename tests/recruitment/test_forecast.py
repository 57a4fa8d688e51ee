"""Years, lags and classes, and the messages for data that cannot give a forecast."""

import numpy as np
import pandas as pd
import pytest
from support.recruitment import QUICK, P, quartile_classes, simulated

from fleetenv import InputError
from fleetenv.analyses.recruitment.forecast import forecast_recruitment
from fleetenv.analyses.recruitment.issued import changed_forecasts, checked_record
from fleetenv.analyses.recruitment.report.section import recruitment_section
from fleetenv.analyses.recruitment.series import CLASSES

SERIES, PREDICTORS = simulated()


def forecast(series=SERIES, predictors=PREDICTORS, **settings):
    return forecast_recruitment(series, predictors, **QUICK | settings)


def test_a_lag_pairs_an_earlier_predictor_and_the_age_names_the_year_class():
    earlier = PREDICTORS.assign(year=PREDICTORS.year - 1)
    earlier.loc[len(earlier)] = [2004, 1.5, 0, 0]
    result = forecast(predictors=earlier, lags=None, age=2)
    assert result.selected == ("x0_2",)
    assert result.forecast[["year", "year_class"]].to_numpy().tolist() == [
        [2005, 2003],
        [2006, 2004],
    ]
    driver = result.drivers.iloc[-1]
    assert (driver.predictor_year, driver.value) == (2004, 1.5)
    assert driver.change_strong > 0.3
    assert recruitment_section(result).finding.startswith("The 2003 year class (age 2 in 2005)")


def test_a_year_is_not_forecast_before_its_predictor_is_known():
    result = forecast(predictors=PREDICTORS.assign(x0=PREDICTORS.x0[:-1]))
    assert result.forecast.empty
    assert "no forecast for 2005 yet: it awaits x0 of 2004" in result.warnings[0]


def test_with_no_skill_that_comes_first_and_climatology_is_beside_the_forecast():
    result = forecast(SERIES[:12], PREDICTORS[:13])
    finding = recruitment_section(result).finding
    assert not result.skilful
    assert finding.startswith("No skill can be shown")
    assert "(climatology: weak 25%, average 50%, strong 25%)" in finding
    noise = forecast(*simulated(explained=0))
    assert recruitment_section(noise).finding.startswith("No skill, so plan on climatology")


def test_classes_by_quartiles_and_by_the_users_limits():
    names = np.array(CLASSES)
    assert list(forecast().series.observed) == list(names[quartile_classes(SERIES.recruits)])
    limited = forecast(limits=[80, 120], limits_in="recruits")
    assert list(limited.series.observed) == list(names[np.digitize(SERIES.recruits, [80, 120])])


def test_each_survey_is_scaled_to_its_own_mean():
    survey = np.where(SERIES.year < 1993, "old", "new")
    series = SERIES.assign(survey=survey, recruits=SERIES.recruits * (1 + 999 * (survey == "new")))
    expected = SERIES.recruits / SERIES.recruits.groupby(survey).transform("mean") - 1
    assert forecast(series).series.anomaly.to_numpy() == pytest.approx(expected)


def test_a_trend_is_warned_of_and_detrending_takes_it_out():
    falling = SERIES.assign(recruits=SERIES.recruits * 0.85 ** (SERIES.year - 1981))
    assert any("Recruitment falls" in warning for warning in forecast(falling).warnings)
    warming = PREDICTORS.assign(x0=PREDICTORS.x0 + 0.3 * PREDICTORS.year)
    flat, sloping = forecast(detrend=True), forecast(falling, warming, detrend=True)
    assert flat.selected == ("x0_1",)
    assert sloping.forecast[P].to_numpy() == pytest.approx(flat.forecast[P], abs=1e-6)


def test_units_and_the_order_of_rows_do_not_matter():
    other = forecast(SERIES.assign(recruits=SERIES.recruits * 1e6)[::-1], PREDICTORS[::-1])
    pd.testing.assert_frame_equal(other.hindcast, forecast().hindcast)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"series": SERIES[:9]}, r"has 9 years \(1981–1989\), and a forecast needs at least 10"),
        ({"series": SERIES[:0]}, "has no rows"),
        ({"predictors": PREDICTORS[-6:]}, "the predictors reach 5 years"),
        ({"limits": [-0.2, 9]}, "No year is strong, and a forecast needs all three classes"),
        ({"series": SERIES.assign(recruits=5)}, "No year is weak or strong.*one value"),
        ({"series": pd.concat([SERIES, SERIES[3:4]])}, "row 25: the year 1984 is repeated"),
        ({"predictors": pd.concat([PREDICTORS, PREDICTORS[:1]])}, "the year 1980 is repeated"),
        ({"predictors": PREDICTORS[["year"]].assign(wind=7.1)}, "wind_1: left out as constant"),
        ({"series": SERIES.assign(recruits=SERIES.recruits - 100)}, "recruits is negative"),
        ({"series": SERIES.rename(columns={"recruits": "recrutis"})}, "Did you mean 'recrutis'"),
        ({"series": SERIES.assign(survey=None)}, "row 1: it names no survey"),
        ({"series": SERIES.assign(survey=[None, *"a" * 23])}, "row 1: it names no survey"),
        ({"predictors": None}, "no predictor to forecast from"),
        ({"preset": "benguela"}, "there is no SST"),
        ({"lags_for": {"x9": [2]}}, "lags_for names 'x9'"),
        ({"keep": {"yaer": 1}}, "Did you mean 'year'"),
        (
            {"series": SERIES.assign(survey=SERIES.year % 2)}
            | {"limits": [80, 120], "limits_in": "recruits"},
            "limits cannot be in recruits",
        ),
    ],
)
def test_data_that_cannot_give_a_forecast(change, message):
    with pytest.raises(InputError, match=message):
        forecast(**change)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"series": SERIES.drop([4, 5, 9])}, "gap: no value for 1985–1986 and 1990"),
        ({"predictors": PREDICTORS.assign(wind=7.1)}, "wind_1: left out as constant"),
        ({"predictors": PREDICTORS.assign(x1=PREDICTORS.x1[12:])}, "x1_1: left out, with no value"),
        ({"predictors": PREDICTORS.assign(note="a")}, "note is left out"),
        ({"predictors": PREDICTORS[4:]}, "Recruitment in 1981–1984 is left out"),
        ({"predictors": PREDICTORS.drop(7)}, "No predictor reaches 1988"),
        ({"predictors": PREDICTORS.replace(PREDICTORS.x1[3], -999)}, "x1 is -999 in 1983"),
        ({"age": 3}, "No predictor is from the year of spawning"),
        ({"age": None}, "age is not set"),
    ],
)
def test_doubtful_data_are_named_and_the_forecast_goes_on(change, message):
    result = forecast(**change, training_years=30)
    assert any(message in warning for warning in result.warnings), result.warnings
    assert result.selected == ("x0_1",)
    assert list(result.forecast.year) == [2005]


def test_an_issued_forecast_is_scored_by_its_own_limits_in_any_unit():
    early = forecast(SERIES[:20], PREDICTORS[:21]).forecast
    high = np.quantile(SERIES.recruits[:20], 0.75)
    later = SERIES.assign(recruits=[*SERIES.recruits[:20], 1.01 * high, *[9 * high] * 3])
    result = forecast(later.assign(recruits=later.recruits / 1000), issued=early)
    assert result.series.observed[20] == "average"
    assert list(result.issued.observed) == ["strong"]
    expected = (early.p_weak[0] ** 2 + (1 - early.p_strong[0]) ** 2) / 2
    assert result.issued.rps[0] == pytest.approx(expected)
    shortened = forecast(later[2:], issued=early)
    assert shortened.issued.rps.isna().all()
    assert "issued for 2001 are not scored" in shortened.warnings[-1]


def test_only_a_forecast_that_has_changed_is_issued_again():
    table = forecast().forecast
    record = checked_record(table.round(6))
    assert changed_forecasts(table, record).empty
    assert len(changed_forecasts(table.assign(p_weak=table.p_weak + 0.01), record)) == 1


def test_a_survey_typed_in_another_case_is_the_same_survey():
    result = forecast(SERIES.assign(survey=["TRAWL.", *["trawl"] * 23]))
    assert "The survey 'TRAWL.' is read as 'trawl'." in result.warnings
    assert result.series.equals(forecast().series)
