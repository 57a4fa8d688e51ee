"""Fishing power, and the indices that stand beside the standardised one."""

import numpy as np
import pandas as pd
import pytest
from support.fisheries import canonical, fishery, hauls

from fleetenv import standardise_cpue, standardise_effort


@pytest.fixture
def exact():
    """Abundance halves each year, and each vessel is 1.5 times as good as the last."""
    frame = hauls(np.random.default_rng(0), 300, years=4, vessels=3)
    return frame.assign(catch=frame.effort * 0.5 ** (frame.year - 2001) * 1.5**frame.vessel)


def values(cpue, method):
    return cpue.alternatives.query("method == @method").value.to_numpy()


@pytest.mark.parametrize("formula", ["year + vessel", "year * vessel"])
def test_standardised_effort_keeps_the_trend_in_abundance(exact, formula):
    power = standardise_cpue(exact, formula, "lognormal", reference={"vessel": 0}).fishing_power
    records = standardise_effort(exact, power)
    np.testing.assert_allclose(records.fishing_power, 1.5**exact.vessel)
    np.testing.assert_allclose(records.catch / records.standard_effort, 0.5 ** (exact.year - 2001))


def test_the_v_of_voges_takes_the_trend_out_and_says_so(exact):
    cpue = standardise_cpue(exact, "year + vessel", "lognormal", fishing_power="thesis")
    records = standardise_effort(exact, cpue.fishing_power)
    assert (records.catch / records.standard_effort).std() < 1e-12
    assert any("lost its trend" in warning for warning in cpue.warnings)


def test_creep_compounds(exact):
    cpue = standardise_cpue(exact, "year + vessel", "lognormal", creep=0.25)
    np.testing.assert_allclose(cpue.alternatives["index"], canonical(0.4 ** np.arange(4)))


def test_andrews_indices_worked_by_hand():
    frame = pd.DataFrame(
        {
            "year": [1, 1, 2, 2],
            "gear": list("abab"),
            "effort": [20, 10, 10, 10],
            "catch": [20, 20, 5, 20],
        }
    )
    settings = {"by": "gear", "base_years": [1], "factors": {"a": 1, "b": 3}}
    cpue = standardise_cpue(frame, "year", "gamma", power_factors=settings)
    np.testing.assert_allclose(values(cpue, "power factor"), [40 / 50, 25 / 40])
    np.testing.assert_allclose(values(cpue, "pooled"), [1, (5 * 0.5 + 20 * 1) / 25])


def test_the_four_rules_for_allotting_effort_worked_by_hand():
    catches = [(1, "kob", 9), (1, "elf", 1), (2, "kob", 2), (2, "elf", 6), (3, "elf", 4)]
    rows = pd.DataFrame(catches, columns=["haul", "species", "catch"]).assign(effort=2, vessel="v")
    rows = pd.concat(rows.assign(date=f"{year}-01-01") for year in (2001, 2002))
    rules = {"all": 11 / 6, "share": 11 / (1.8 + 0.5), "present": 11 / 4, "directed": 9 / 2}
    cpue = standardise_cpue(rows, "year", power=1.5, species="kob", allocation=list(rules))
    for rule, expected in rules.items():
        np.testing.assert_allclose(values(cpue, f"effort: {rule}"), expected)


def test_steps_and_peels_are_the_smaller_fits_themselves():
    frame, _ = fishery("gamma", 0)
    cpue = standardise_cpue(frame, "year + vessel + area", "gamma", diagnostics=True)
    second = standardise_cpue(frame, "year + vessel", "gamma").index["index"]
    np.testing.assert_allclose(cpue.steps.query("step == 2")["index"], second, rtol=1e-6)
    early = standardise_cpue(frame.query("year < 2005"), cpue.formula, "gamma").index["index"]
    np.testing.assert_allclose(
        canonical(cpue.retrospective.query("peel == 2")["index"]), early, 1e-6
    )


def test_an_index_for_each_area_has_that_areas_trend(exact):
    exact["catch"] *= np.where(exact.area == 2, 3.0 ** (exact.year - 2001), 1)
    table = standardise_cpue(exact, "year + vessel", "lognormal", by="area").index_by
    trends = table.set_index("level")["index"]
    np.testing.assert_allclose(trends["2"], canonical(1.5 ** np.arange(4)))
    np.testing.assert_allclose(trends["0"], canonical(0.5 ** np.arange(4)))
