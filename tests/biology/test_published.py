"""The figures of Butterworth and others (1989) that can be recomputed.

elf_numbers.csv is their Table 2, model-transcribed from a scan.
"""

from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

from fleetenv.assessment import biology
from fleetenv.assessment.vpa.analysis import run_vpa
from fleetenv.assessment.vpa.cohorts import share_caught


def test_elf_tagging_chapter_7():
    assert biology.tag_fishing_mortality(5111, 402, 0.4).value == pytest.approx(0.1, abs=0.005)
    rates = biology.tag_return_rates(5111, 402, 0.4, days_at_liberty=36, retention_days=145)
    assert rates.z == pytest.approx(10.1, abs=0.05)
    assert rates.z - 0.4 == pytest.approx(9.7, abs=0.05)
    assert rates.tag_loss == pytest.approx(2.5, abs=0.05)
    assert rates.f == pytest.approx(0.8, abs=0.005)
    assert rates.annual_f == pytest.approx(0.14, abs=0.006)
    assert rates.share_caught == pytest.approx(0.11, abs=0.006)
    assert share_caught(0.05, 0.4) == pytest.approx(0.04, abs=0.005)


def test_elf_recruitment_and_fishing_mortality_table_2():
    """The manual's catches are lost, so they are taken from its numbers by Pope's equation.

    That makes this a test of F from numbers (eq. 5.6) and of the bookkeeping, and no more.
    """
    table = pd.read_csv(Path(__file__).with_name("elf_numbers.csv"), index_col="year")
    numbers = table.set_axis(table.columns.astype(int), axis=1).reindex(range(1956, 1976))
    survivors = numbers.shift(-1).shift(-1, axis=1)
    catch = numbers * np.exp(-0.2) - survivors * np.exp(0.2)
    catch[5] = numbers[5] / 1.4 * (1 - np.exp(-1.4))  # any F will do at the last age; this is 1
    vpa = run_vpa(
        catch.fillna(0),
        at_age=pd.DataFrame({"age": numbers.columns, "selectivity": 1}),
        m=0.4,
        method="pope",
        terminal_f=1,
        oldest_f=1,
    )
    recruits, f = vpa.stock.recruits.dropna(), vpa.at_age.query("age in (3, 4) and catch > 0").f
    assert (len(recruits), len(f)) == (17, 37)
    assert recruits.std() / recruits.mean() == pytest.approx(0.24, abs=0.005)
    assert f.mean() == pytest.approx(0.92, abs=0.005)


def test_runs_appendix_3():
    runs = biology.runs_test([1, 1, -1, -1, -1, 1, 1, 1, 1, -1, -1, 1, 1, 1])
    assert runs.runs == 5
    assert runs.p_too_few == pytest.approx(0.119, abs=0.0005)


@pytest.mark.parametrize(("n", "positive"), [(5, 1), (5, 4), (6, 3), (8, 3), (8, 5)])
def test_both_tails_of_the_runs_test_by_enumeration(n, positive):
    signs = [[1 if i in up else -1 for i in range(n)] for up in combinations(range(n), positive)]
    runs = 1 + (np.diff(signs) != 0).sum(axis=1)
    for series, own in zip(signs, runs, strict=True):
        assert biology.runs_test(series) == pytest.approx(
            (own, (runs <= own).mean(), (runs >= own).mean())
        )


@pytest.mark.parametrize(("youngest", "shares"), [(100, [67, 30, 3]), (200, [80, 18, 2])])
def test_age_length_key_figure_12(youngest, shares):
    key = biology.age_length_key([30, 30, 30], [2, 3, 4], [2 * youngest, 3 * 30, 10])
    assert key.apply([30], [100]).numbers.tolist() == pytest.approx(shares, abs=0.5)


def test_the_critical_f_for_ten_fish_appendix_5():
    age, scatter = np.arange(1, 11), np.resize([1, -1, -1, 1], 10)

    def gompertz_against_schnute(noise):
        size = 60 * (1 - np.exp(-0.25 * age)) + noise * scatter
        fit = biology.fit_growth(age, size, curve="gompertz", error="additive", bootstrap=50)
        return fit.curves.set_index("curve").loc["gompertz"]

    noise = brentq(lambda n: gompertz_against_schnute(n).p - 0.05, 0.2, 1.5, xtol=1e-4)
    assert gompertz_against_schnute(noise).f == pytest.approx(5.99, abs=0.005)


def test_successful_days_appendix_8():
    assert biology.rate_from_successful_days(1.5) == pytest.approx(0.87422, abs=1e-5)
    for mean in np.linspace(1.01, 1.5, 8):
        assert 0 < 2 * (mean - 1) / biology.rate_from_successful_days(mean) - 1 < 0.15


@pytest.mark.parametrize(
    ("k", "linf", "winf", "printed"),
    [(0.063, 174.83, 34509, (0.38, 0.38)), (0.12, 111.14, 7594, (0.48, 0.49))],
)
def test_paulys_m_is_in_base_10(k, linf, winf, printed):
    """Andrew (1986, Table A9.1.1) printed exp(log₁₀ M), which still checks the coefficients."""
    m = [biology.pauly_m(k, 8.75, linf_cm=linf), biology.pauly_m(k, 8.75, winf_g=winf)]
    assert np.exp(np.log10(m)) == pytest.approx(printed, abs=0.006)
    assert max(m) < 0.21


def test_m_from_maturity_and_longevity():
    assert biology.rikhter_efanov_m(1) == pytest.approx(1.366)
    assert biology.rikhter_efanov_m(4) == pytest.approx(0.4056, abs=1e-4)
    assert biology.longevity_m(20) == pytest.approx(0.27)
    assert biology.longevity_m(20, "then") == pytest.approx(0.3150, abs=1e-4)
