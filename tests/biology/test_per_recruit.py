import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.special import expit

from fleetenv import InputError
from fleetenv.assessment.biology import PerRecruit

WINF, K, T0, M, TM = 1000, 0.2, -0.5, 0.3, 4


def mass(age):
    return WINF * (1 - np.exp(-K * (age - T0))) ** 3


def beverton_holt(age, z):
    return WINF * sum(
        u * np.exp(-n * K * (age - T0)) / (z + n * K) for n, u in enumerate([1, -3, 3, -1])
    )


@pytest.mark.parametrize("tc", [0, 2, 4, 6])
@pytest.mark.parametrize("f", [0.05, 0.4, 2])
def test_knife_edges_match_the_closed_forms(f, tc):
    z, h = f + M, beverton_holt
    spawners = np.exp(-M * tc - z * (TM - tc)) * h(TM, z)
    if tc > TM:
        spawners = np.exp(-M * TM) * h(TM, M) + np.exp(-M * tc) * (h(tc, z) - h(tc, M))
    expected = [f * np.exp(-M * tc) * h(tc, z), f / z * np.exp(-M * tc), z * h(tc, z), spawners]
    found = PerRecruit(mass, M, tc, TM).curve(f).iloc[0]
    np.testing.assert_allclose(
        found[["yield_mass", "yield_numbers", "mean_mass", "spawners"]], expected, rtol=1e-9
    )


def test_reference_points_match_an_independent_calculation():
    stock = PerRecruit(mass, M, 2, TM)
    assert stock.curve(0.4).yield_mass[0] == pytest.approx(52.3504, abs=1e-4)
    assert stock.curve(0).spawners[0] == pytest.approx(460.124, abs=1e-3)
    points = stock.f_max, stock.f_01, stock.f_percent(50)
    assert points == pytest.approx((0.44498, 0.22452, 0.11640), abs=1e-5)


def test_ogives_match_a_cohort_followed_by_an_ode_solver():
    def change(age, state):
        f, alive = 0.6 * expit((age - 2.5) / 0.4), state[0]
        return [
            -(M + f) * alive,
            f * alive * mass(age),
            expit((age - TM) / 0.7) * alive * mass(age),
        ]

    expected = solve_ivp(change, (0, 120), [1, 0, 0], rtol=1e-10, atol=1e-14).y[1:, -1]
    found = PerRecruit(mass, M, 2.5, TM, 0.4, 0.7).curve(0.6).iloc[0]
    np.testing.assert_allclose(found[["yield_mass", "spawners"]], expected, rtol=1e-7)


def test_points_that_no_f_reaches_are_infinite():
    late = PerRecruit(mass, M, 12, TM)
    assert (late.f_max, late.f_percent(50)) == (np.inf, np.inf)
    assert np.isfinite(late.f_01)


def test_isopleths_are_the_curves_at_each_age():
    grid = PerRecruit(mass, M, 1, TM).isopleths([0.1, 0.4], [2, 3]).set_index(["capture_age", "f"])
    assert grid.yield_mass[2, 0.4] == pytest.approx(52.3504, abs=1e-4)


def test_growth_that_outruns_mortality_is_refused():
    with pytest.raises(InputError, match="no finite total"):
        PerRecruit(lambda age: np.exp(0.4 * age), M, 2).curve(0.1)
