"""The tables of Roel (1998). data/chokka-squid/README.md gives the tolerances and exceptions."""

import json
import shutil

import numpy as np
import pytest
from support.two_period import (
    CHAPTER_6,
    CHOKKA,
    FROM_1984,
    SEASONAL_LOSS,
    at_effort,
    chokka,
    chokka_monthly,
    estimates,
    table,
)

LOSS_RATES = {"1.0": 1, "1.5": 1.5, "2.0": 2, "variable": SEASONAL_LOSS}
DISTURBED = list(table("published/disturbance_estimates").itertuples())
SERIES = {"jig_AD": "jig Apr-Dec", "trawl_JM": "trawl Jan-Mar", "trawl_AD": "trawl Apr-Dec"}
SERIES |= {"spring": "spring survey"}


def held_at(recruitment):
    return {"priors": {"R": {"median": recruitment, "sd_log": 1e-6}}}


def as_in(row):
    return {"disturbance_exponent": row.N, "cpue_exponent": row.gamma, "loss_rate": row.g_per_yr}


def table_5_i(g):
    return table("published/process_error_estimates").query("g_per_yr == @g").set_index("parameter")


@pytest.fixture(scope="module")
def base():
    return chokka(replicates=500)


@pytest.fixture(scope="module")
def monthly():
    return chokka_monthly(replicates=1000, seasons={"open": {10: 1, 11: 1}})


@pytest.mark.parametrize("g", LOSS_RATES)
def test_monthly_estimates_are_table_5_i(g):
    ours = estimates(chokka_monthly(loss_rate=LOSS_RATES[g])).estimate
    printed = table_5_i(g).estimate
    assert [ours.q, ours.immigration] == pytest.approx([printed.q, printed.I], rel=0.002)
    assert ours.sigma == pytest.approx(printed.sigma, rel=0.01)


def test_monthly_intervals_are_table_5_i(monthly):
    ours, printed = estimates(monthly)[["lower", "upper"]], table_5_i("1.0")[["lo95", "hi95"]]
    assert monthly.pairs == 132
    assert list(ours.loc["sigma"]) == pytest.approx(list(printed.loc["sigma"]), rel=0.03)
    assert list(ours.loc["q"]) == pytest.approx(list(printed.loc["q"]), rel=0.2)
    assert ours.lower.immigration == pytest.approx(printed.lo95.I, rel=0.05)
    assert ours.upper.immigration == pytest.approx(printed.hi95.I, rel=0.2)


def test_effort_and_the_closed_season_are_those_of_section_5_3(monthly):
    pattern = monthly.pattern.pivot(index="month", columns="season", values="relative")
    september = monthly.current_effort / pattern["as fished"].sum()
    now = monthly.seasons.query("multiple == 1").set_index("season")
    assert monthly.current_effort == pytest.approx(3.6e6, rel=0.005)
    assert september == pytest.approx(520e3, rel=0.01)
    assert 1 - now.effort["as fished"] / now.effort["open"] == pytest.approx(0.09, abs=0.005)
    assert now.depletion["as fished"] > now.depletion["open"]


def test_the_monthly_peak_yield_is_table_5_ii_and_its_risk_lies_between_the_two_rules(monthly):
    redrawn = chokka_monthly(replicates=1000, low_cpue="redraw")
    assert monthly.max_yield == pytest.approx(7708, rel=0.03)
    assert redrawn.risk_at_current < 0.76 < monthly.risk_at_current


def test_catchabilities_and_variances_are_table_6_i():
    ours = estimates(chokka(**CHAPTER_6, **held_at(18500))).estimate
    printed = table("published/obs_error_estimates").set_index(["parameter", "series"]).estimate
    for series, name in SERIES.items():
        assert ours[f"q: {name}"] == pytest.approx(printed["q", series], rel=0.001)
        assert ours[f"sigma: {name}"] ** 2 == pytest.approx(printed["sigma2", series], rel=0.001)


def test_recruitment_without_disturbance_is_table_6_i_and_is_said_to_be_undetermined():
    result = chokka(**CHAPTER_6)
    assert pytest.approx(18500, rel=0.015) == estimates(result).estimate.R
    assert result.warnings[0].startswith("These figures are not fit for setting effort")


def test_a_threshold_of_a_half_finds_the_better_mode():
    result = chokka(**CHAPTER_6, threshold=0.5)
    constant = (result.residuals["index"] != "jig Jan-Mar").sum() / 2 * np.log(2 * np.pi)
    checks = result.checklist.set_index("check")
    assert pytest.approx(12600, rel=0.005) == estimates(result).estimate.R
    assert result.objective - constant == pytest.approx(-38.8, abs=0.1)
    assert "R = 18,3" in checks.detail["One optimum"]
    assert checks.status["Clear of collapse"] == "flagged"


@pytest.mark.parametrize("row", DISTURBED, ids=lambda row: f"N={row.N} gamma={row.gamma}")
def test_disturbance_estimates_are_table_7_ii(row):
    fitted, held = chokka(**as_in(row)), chokka(**as_in(row), **held_at(row.R_t))
    assert pytest.approx(row.R_t, rel=0.005) == estimates(fitted).estimate.R
    assert fitted.spawning_biomass == pytest.approx(row.B_current_t, rel=0.05)
    assert held.spawning_biomass == pytest.approx(row.B_current_t, rel=0.001)
    assert 100 * held.depletion == pytest.approx(row.depletion_pct, abs=0.5)


def check_intervals(result, row):
    ours = estimates(result)
    assert pytest.approx(row.R_lo95_t, rel=0.02) == ours.lower.R
    assert pytest.approx(row.R_hi95_t, rel=0.05) == ours.upper.R
    assert ours.lower.spawning_biomass == pytest.approx(row.B_lo95_t, rel=0.15)
    assert ours.upper.spawning_biomass == pytest.approx(row.B_hi95_t, rel=0.15)


def test_disturbance_intervals_are_table_7_ii(base):
    check_intervals(base, DISTURBED[0])


@pytest.mark.parametrize(
    ("effort", "catch", "within", "risk", "points"),
    [
        (3600, 4168, 0.12, 0.89, 0.05),
        (2400, 5311, 0.05, 0.21, 0.06),
        (1800, 4890, 0.05, 0.14, 0.06),
    ],
)
def test_risk_and_catch_are_table_8_iii(base, effort, catch, within, risk, points):
    assert at_effort(base, effort).catch == pytest.approx(catch, rel=within)
    assert at_effort(base, effort).risk == pytest.approx(risk, abs=points)


def test_the_figures_in_the_text_of_sections_7_4_and_8_7(base):
    assert at_effort(base, 0).risk == pytest.approx(0.13, abs=0.06)
    assert np.interp(1950, base.risk.effort, base.risk.risk) == pytest.approx(0.14, abs=0.06)
    assert np.interp(1950, base.risk.effort, base.risk.of_no_effort) == pytest.approx(0.4, abs=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("row", DISTURBED[1:], ids=lambda row: f"N={row.N} gamma={row.gamma}")
def test_the_other_intervals_of_table_7_ii(row):
    check_intervals(chokka(**as_in(row), replicates=2000), row)


@pytest.mark.slow
@pytest.mark.parametrize("g", ["1.5", "2.0"])
def test_the_other_intervals_of_table_5_i(g):
    result = chokka_monthly(loss_rate=LOSS_RATES[g], replicates=4000, require_determined=False)
    ours, printed = estimates(result).loc["immigration"], table_5_i(g).loc["I"]
    assert ours.lower == pytest.approx(printed.lo95, rel=0.05)
    assert ours.upper == pytest.approx(printed.hi95, rel=0.2)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "changes", "printed"),
    [
        ("cpue_exponent", {}, 0.57),
        ("cpue_exponent", {"disturbance_exponent": 0.5}, 0.58),
        ("threshold", {}, 0.37),
    ],
)
def test_the_parameters_freed_in_section_7_3(name, changes, printed):
    result = chokka(**{name: "estimate"}, **changes)
    assert estimates(result).estimate[name] == pytest.approx(printed, abs=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("place", [0, 1, 2, 3, 4])
def test_projections_with_disturbance_are_table_7_iii(place):
    row = table("published/disturbance_projections").iloc[place]
    result = chokka(**as_in(row), threshold=row.threshold, replicates=2000)
    # Where the table does not reproduce, the figures are from an independent refit.
    peak = 3753 if row.threshold == 0.5 else row.max_yield_t
    risk, left = (
        (90.6, 0.07) if row.g_per_yr == 1.5 else (row.risk_current_pct, row.depletion_current)
    )
    assert result.max_yield == pytest.approx(peak, rel=0.05)
    assert result.risk_at_current == pytest.approx(risk / 100, abs=0.06)
    assert at_effort(result, 3600).of_no_effort == pytest.approx(left, abs=0.02)
    if row.gamma == 0.5:  # the last row of Table 8.III
        assert at_effort(result, 1800).catch == pytest.approx(4531, rel=0.05)
        assert at_effort(result, 1800).risk == pytest.approx(0.7, abs=0.06)


OTHERS = ["trawl Jan-Mar", "trawl Apr-Dec", "autumn survey", "spring survey"]
TABLE_6_II = {
    0: {"largest_multiple": 4},
    1: {"largest_multiple": 7, "loss_rate": 1.5},
    2: {"indices": {}},
    3: {"largest_multiple": 12, "indices": FROM_1984 | {"jig Jan-Mar": {"weight": 1}}},
    5: {
        "largest_multiple": 3,
        "indices": {n: FROM_1984.get(n, {}) | {"weight": 0} for n in OTHERS},
    },
}


@pytest.mark.slow
@pytest.mark.parametrize("place", TABLE_6_II)
def test_projections_without_disturbance_are_table_6_ii(place):
    row = table("published/obs_error_projections").iloc[place]
    result = chokka(**CHAPTER_6 | TABLE_6_II[place], replicates=2000)
    assert result.max_yield == pytest.approx(row.max_yield_t, rel=0.05)
    assert result.risk_at_current == pytest.approx(row.risk_current_pct / 100, abs=0.06)
    assert result.risk_at_max_yield == pytest.approx(row.risk_at_max_pct / 100, abs=0.06)


@pytest.mark.slow
def test_the_project_runs_to_a_report_with_risk_against_effort(tmp_path, cli, open_report):
    folder = shutil.copytree(CHOKKA, tmp_path / "squid", ignore=shutil.ignore_patterns("results"))
    assert cli("run", folder).status == 0
    summary = json.loads((folder / "results/two_period/summary.json").read_text(encoding="utf-8"))
    assert summary["risk_at_current"] == pytest.approx(0.89, abs=0.05)
    section = open_report(folder / "results/report.html").locator("#two_period")
    assert "Constant jig effort for 10 years" in section.locator("figure").first.inner_text()
    assert section.locator("img").first.evaluate("image => image.naturalWidth") > 0
