import numpy as np
import pytest
from support import margin, trials
from support.fisheries import fishery, improving_fleet, moving_fleet, thinning_stock

from fleetenv import standardise_cpue

FORMULA = "year + month + vessel + area + poly(depth, 2)"
SIZES = {0: 1, 1: 2, 2: 3}


def decline(series):
    series = np.asarray(series)
    return 1 - series[-1] / series[0]


def assert_only_the_index_is_right(index, nominal, truth):
    assert abs(decline(nominal) / decline(truth) - 1) > 0.3
    assert decline(index) == pytest.approx(decline(truth), rel=0.05)
    np.testing.assert_allclose(index, truth, rtol=0.05)


def test_better_vessels_replace_worse_ones():
    frame, truth = improving_fleet(0)
    table = standardise_cpue(frame, "year + vessel", "lognormal").index
    assert_only_the_index_is_right(table["index"], table.nominal, truth)


def test_effort_moves_to_the_area_that_keeps_its_fish():
    frame, truth = moving_fleet(0, rows=40_000)
    table = standardise_cpue(frame, "year * area + vessel", "gamma", area_weights=SIZES).index
    assert_only_the_index_is_right(table["index"], table.nominal, truth)


@pytest.mark.parametrize("family", ["delta-lognormal", "delta-gamma", "tweedie"])
def test_zeros_grow_as_the_stock_falls(family):
    """A mean over all hauls is unbiased here. What misleads is the mean of the positive ones."""
    frame, truth = thinning_stock(0)
    index = standardise_cpue(frame, "year + vessel", family).index["index"]
    nominal = standardise_cpue(frame, "year + vessel", "lognormal").index.nominal
    assert_only_the_index_is_right(index, nominal, truth)


@pytest.mark.parametrize("family", ["tweedie", "delta-lognormal", "delta-gamma"])
def test_auto_finds_the_family_that_made_the_data(family):
    frame, _ = fishery(family, 0, rows=3000)
    assert standardise_cpue(frame, FORMULA, "auto").family == family


def test_the_tweedie_power_is_recovered():
    frame, _ = fishery("tweedie", 0, rows=10_000)
    assert standardise_cpue(frame, FORMULA, "tweedie").power == pytest.approx(1.4, abs=0.02)


def coverage(fisheries, **settings):
    covered = []
    for frame, truth in fisheries:
        table = standardise_cpue(frame, cluster="none", checks=False, **settings).index
        covered += list((table.lower <= truth) & (truth <= table.upper))
    print(f"coverage {np.mean(covered):.1%} of {len(covered)} intervals: {settings}")
    return np.mean(covered)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("family", "in_full"),
    [
        ("lognormal", 0.02),
        ("gamma", 0.02),
        ("tweedie", 0.02),
        ("delta-lognormal", 0.03),
        ("delta-gamma", 0.03),
    ],
)
def test_intervals_cover_the_truth_in_200_fisheries(family, in_full):
    fisheries = (fishery(family, seed, rows=2000) for seed in range(trials(200)))
    assert abs(coverage(fisheries, formula=FORMULA, family=family) - 0.95) <= margin(in_full, 200)


@pytest.mark.slow
def test_area_weighted_intervals_cover_the_truth_in_200_fisheries():
    fisheries = (moving_fleet(seed, rows=3000) for seed in range(trials(200)))
    settings = {"formula": "year * area + vessel", "family": "gamma", "area_weights": SIZES}
    assert abs(coverage(fisheries, **settings) - 0.95) <= margin(0.03, 200)
