import numpy as np
import pandas as pd
import pytest
from support import real_data

from fleetenv.analyses.density.biomass import estimate_biomass
from fleetenv.errors import InputError
from fleetenv.ingest.survey.reading import read_survey
from fleetenv.ingest.survey.strata import read_strata

AREAS = {"A": 1000, "B": 3000, "C": 500}


def survey(year=2020, **densities):
    rows = [(year, name, 0.05 * d, 0.05) for name, some in densities.items() for d in some]
    tows = pd.DataFrame(rows, columns=["year", "stratum", "catch", "swept_area"])
    return tows.assign(stratum_area=tows.stratum.map(AREAS))


def said(result, *phrases):
    return any(all(phrase in warning for phrase in phrases) for warning in result.warnings)


def test_an_example_worked_by_hand():
    # A: mean 200, s² 10,000. B: mean 50, s² 5,000. Var = 10¹⁰/3 + 9·10⁶ × 2,500 kg².
    [row] = estimate_biomass(survey(A=[100, 200, 300], B=[0, 100])).survey_index.itertuples()
    assert row.biomass_t == pytest.approx(350, rel=1e-9)
    assert row.cv == pytest.approx((1e10 / 3 + 2.25e10) ** 0.5 / 350_000, rel=1e-9)
    assert row.density == pytest.approx(87.5, rel=1e-9)


def test_one_stratum_has_students_interval_on_the_log_scale():
    [row] = estimate_biomass(survey(A=[100, 200, 300])).survey_index.itertuples()
    reach = np.exp(4.302653 * np.log(1 + 1 / 12) ** 0.5)
    assert (row.lower, row.upper) == pytest.approx((200 / reach, 200 * reach), rel=1e-6)


def test_a_single_tow_borrows_the_other_stratas_cv():
    result = estimate_biomass(survey(A=[100, 200, 300], C=[400]))
    variance = 1e10 / 3 + 500**2 * 0.25 * 400**2
    assert result.survey_index.cv[0] == pytest.approx(variance**0.5 / 400_000, rel=1e-9)
    assert said(result, "single tow", "C in 2020")


def test_single_tows_alone_give_no_cv():
    result = estimate_biomass(survey(A=[100], B=[50]))
    assert result.survey_index.biomass_t[0] == pytest.approx(250)
    assert result.survey_index.cv.isna().all()
    assert said(result, "No CV for 2020")


def test_an_unsampled_stratum_gets_its_usual_share_or_is_left_out():
    tows = pd.concat([survey(2020, A=[100, 300], C=[90, 110]), survey(2021, A=[50, 150])])
    filled, omitted = (estimate_biomass(tows, unsampled=rule) for rule in ("fill", "omit"))
    assert list(filled.survey_index.biomass_t) == pytest.approx([250, 125], rel=1e-9)
    assert list(filled.survey_index.share_filled) == pytest.approx([0, 0.2])
    assert filled.survey_index.cv[1] == pytest.approx(np.hypot(0.5, 0.2))
    assert list(omitted.survey_index.biomass_t) == pytest.approx([250, 100])
    assert said(filled, "Unsampled", "share", "C in 2021")
    assert said(omitted, "Unsampled", "left out", "C in 2021")


@pytest.mark.parametrize("poor", [[10, 30], [0, 0]])
def test_a_survey_that_missed_the_stock_has_no_estimate(poor):
    result = estimate_biomass(pd.concat([survey(A=[100, 300], C=poor), survey(2021, C=poor)]))
    assert list(result.survey_index.biomass_t.isna()) == [False, True]
    assert said(result, "No estimate for 2021")


def test_strata_seldom_or_never_sampled_are_left_out_of_every_year():
    years = [survey(year, A=[100, 300]) for year in range(2016, 2021)]
    result = estimate_biomass(pd.concat([*years, survey(C=[900])]), read_strata(areas=AREAS))
    assert list(result.survey_index.biomass_t) == pytest.approx([200] * 5)
    assert said(result, "under a quarter", "C in 2020")
    assert said(result, "every year", "B (3,000 km²")


def test_redrawn_strata_are_not_counted_twice():
    tows = pd.concat([survey(A=[100, 300], B=[5, 15]), survey(2021, A=[100, 300], C=[10, 30])])
    result = estimate_biomass(tows)
    assert list(result.survey_index.biomass_t) == pytest.approx([230, 210])
    assert said(result, "redrawn")


def test_a_stratum_with_two_areas_is_refused():
    with pytest.raises(InputError, match=r"stratum A needs one stratum_area.*1000 and 2000"):
        estimate_biomass(survey(A=[1, 2]).assign(stratum_area=[1000, 2000]))


def test_tows_of_an_unknown_stratum_are_counted_and_named():
    result = estimate_biomass(survey(A=[100, 300], B=[5]), read_strata(areas={"A": 10}, unit="ha"))
    assert result.survey_index.biomass_t[0] == pytest.approx(0.02)
    assert said(result, "1 record", "no area (B)")


def test_without_strata_the_index_is_mean_density_and_a_gap_has_its_row():
    tows = pd.concat([survey(2018, A=[100, 300]), survey(A=[0, 0])]).drop(columns="stratum_area")
    result = estimate_biomass(tows)
    assert list(result.survey_index["index"]) == pytest.approx([200, np.nan, 0], nan_ok=True)
    assert result.survey_index.biomass_t.isna().all()
    assert result.index_unit == "kg/km²"
    assert said(result, "no survey in 2019")
    assert said(result, "No tow caught the species in 2020")


def test_surveys_in_one_year_are_kept_apart_unless_pooled():
    spring = survey(A=[100, 300]).assign(survey="spring", month=4)
    tows = pd.concat([spring, survey(A=[300, 500]).assign(survey="autumn", month=10)])
    index = estimate_biomass(tows).survey_index.set_index("survey")
    assert index.biomass_t.to_dict() == pytest.approx({"spring": 200, "autumn": 400})
    assert index.timing.spring == pytest.approx(3.5 / 12)
    assert list(estimate_biomass(tows, by="year").survey_index.biomass_t) == pytest.approx([300])


def test_cruises_named_anew_each_year_are_one_series_even_over_new_year():
    tows = survey(A=[100, 200, 300, 50, 150]).assign(
        survey=["C1"] * 3 + ["C2"] * 2,
        year=[2019, 2019, 2020, 2020, 2020],
        month=[12, 12, 1, 11, 12],
    )
    result = estimate_biomass(tows)
    assert "survey" not in result.survey_index
    assert list(result.survey_index.biomass_t) == pytest.approx([200, 100])
    assert said(result, "C1 runs over New Year")


CATCHES = {
    "gamma, CV 1": lambda random, n: random.exponential(1, n),
    "half empty, CV 1.7": lambda random, n: random.exponential(2, n) * (random.random(n) < 0.5),
    "lognormal, CV 2.9": lambda random, n: random.lognormal(-1.125, 1.5, n),
}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "tows", "stated"),
    [
        ("gamma, CV 1", 5, 0.94),
        ("gamma, CV 1", 30, 0.94),
        ("half empty, CV 1.7", 5, 0.94),
        ("half empty, CV 1.7", 30, 0.94),
        ("lognormal, CV 2.9", 5, 0.82),
        ("lognormal, CV 2.9", 30, 0.85),
    ],
)
def test_the_interval_covers_as_often_as_the_manual_states(kind, tows, stated):
    trials, means = 2000, {"A": 400, "B": 100, "C": 900}
    index = pd.MultiIndex.from_product(
        [range(trials), means, range(tows)], names=["year", "stratum", "haul"]
    )
    frame = index.to_frame(index=False).assign(swept_area=0.05)
    luck = CATCHES[kind](np.random.default_rng(1), len(frame))
    frame["catch"] = 0.05 * frame.stratum.map(means) * luck
    found = estimate_biomass(frame, read_strata(areas=AREAS)).survey_index
    covered = ((found.lower < 1150) & (found.upper > 1150)).mean()
    assert found.biomass_t.mean() == pytest.approx(1150, rel=0.03)
    assert covered == pytest.approx(stated, abs=0.01)


def test_jacopever_from_the_depth_strata_of_its_grid():
    folder = real_data("south-africa-survey")
    columns = {"lat": "cen_lat", "lon": "cen_long", "catch": "HELDAC"}
    tows = read_survey(folder / "jacopever.csv", columns=columns, units={"catch": "kg"})
    west = {"stratum": "west_coast"}
    strata = read_strata(cells=folder / "grid.csv", name="depth_stratum", keep=west)
    index = estimate_biomass(tows, strata).survey_index.dropna(subset="biomass_t").set_index("year")
    assert len(index) == 16
    # The same sum from the raw files, in their own units, for a year that missed no stratum.
    raw = pd.read_csv(folder / "jacopever.csv").query("Year == 1995")
    grid = pd.read_csv(folder / "grid.csv")
    gaps = [
        np.subtract.outer(raw[c].to_numpy(), grid[c].to_numpy()) for c in ("cen_lat", "cen_long")
    ]
    cell = (
        grid.iloc[np.hypot(*gaps).argmin(axis=1)]
        .set_axis(raw.index)
        .query("stratum == 'west_coast'")
    )
    density = (raw.HELDAC / raw.area_swept_nm2).groupby(cell.depth_stratum).mean()
    area = grid.query("stratum == 'west_coast'").groupby("depth_stratum").nm2.sum()
    assert index.share_filled[1995] == 0
    assert index.biomass_t[1995] == pytest.approx((density * area).sum() / 1000, rel=1e-9)


def test_the_result_shows_its_latest_estimate_and_the_index_by_year():
    result = estimate_biomass(pd.concat([survey(2020, A=[100, 300]), survey(2021, A=[50, 150])]))
    assert "(2021) gives a swept-area estimate of 100 t (CV 50%)" in " ".join(repr(result).split())
    [line] = result.plot().axes[0].lines
    np.testing.assert_allclose(line.get_xydata(), [[2020, 200], [2021, 100]])


@pytest.mark.parametrize("backend", ["pyarrow", "numpy_nullable"])
def test_nullable_columns_give_the_same_index_where_a_stratum_is_filled(backend):
    tows = pd.DataFrame(
        {
            "year": [2001] * 4 + [2002] * 2,
            "month": [3, 3, 3, None, 3, 3],
            "survey": "spring",
            "vessel": ["A", "A", "A", None, "B", "B"],
            "stratum": list("aabbaa"),
            "stratum_area": [1000, 1000, 100, 100, 1000, 1000],
            "swept_area": 0.05,
            "catch": [1, 2, 3, 4, 5, 6],
        }
    )
    plain = estimate_biomass(tows)
    nullable = estimate_biomass(tows.convert_dtypes(dtype_backend=backend))
    assert list(nullable.survey_index.biomass_t) == pytest.approx([37, 110 * 37 / 30])
    assert list(nullable.survey_index.timing) == list(plain.survey_index.timing)
    assert nullable.warnings == plain.warnings
