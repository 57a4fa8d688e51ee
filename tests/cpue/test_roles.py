"""A term's role comes from the settings or the data, and never from its name."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.fisheries import canonical

from fleetenv import InputError, standardise_cpue

TWO_NAMES = pd.read_csv(Path(__file__).parent / "cases/depth_by_two_names.csv")


def shelf(seed=0, rows=1500, scatter=10):
    """Simulated: a slope whose shallow, poor zone alone booms in 2003. Skippers change vessels."""
    random = np.random.default_rng(seed)
    frame = pd.DataFrame(
        {
            "year": random.integers(2001, 2005, rows),
            "lat": random.uniform(-32, -30, rows),
            "lon": random.uniform(5, 8, rows),
            "vessel": random.integers(0, 8, rows),
            "skipper": random.choice(list("abcde"), rows),
            "speed": random.uniform(2, 4, rows),
            "effort": 1.0,
        }
    )
    frame["depth"] = 100 * (frame.lon - 4) + random.uniform(-scatter, scatter, rows)
    frame["zone"] = np.where(frame.lon < 6, "inner", "outer")
    frame["gear"] = np.where(frame.vessel < 3, "beam", "otter")
    boom = np.where((frame.year == 2003) & (frame.lon < 6), 6, 1)
    mean = boom * np.exp(frame.depth / 100 + frame.speed / 3) * 1.1**frame.vessel
    frame["catch"] = mean * random.gamma(20, 1 / 20, rows) * (random.random(rows) < 0.9)
    return frame


@pytest.mark.parametrize("column", ["depth", "bottom"])
@pytest.mark.parametrize("formula", ["year + {} + field(lat, lon, year)", "year*area + {}"])
def test_a_boom_on_poor_ground_is_small(formula, column):
    """Every square is fished alike, so the catches add up to a census. The planted 2003 is 1.09."""
    frame = TWO_NAMES.assign(area=TWO_NAMES.depth > 100)
    totals = frame.groupby("date").catch.sum()
    cpue = standardise_cpue(frame, formula.format(column), "gamma")
    np.testing.assert_allclose(cpue.index["index"], canonical(totals), rtol=0.06)


MODELS = [
    ("year*{zone} + {depth} + {speed} + {skipper}", "gamma"),
    ("year + {zone} + poly({depth}, 2) + {gear}", "delta-gamma"),
    ("year*bins({depth}, 100) + {gear}", "delta-lognormal"),
    ("year + {depth} + {skipper} + (1|year:{zone})", "lognormal"),
    ("year + {depth} + {speed} + field(lat, lon, year)", "lognormal"),
]
COVARIATES = ["zone", "depth", "speed", "skipper", "gear"]
NAMES = [*COVARIATES, "bottom", "sst", "length", "power", "target", "x"]


@pytest.mark.parametrize(("formula", "family"), MODELS)
@settings(max_examples=2, deadline=None, derandomize=True)
@given(names=st.permutations(NAMES), seed=st.integers(0, 9))
def test_renaming_covariates_changes_no_number(formula, family, names, seed):
    frame, new = shelf(seed, 500, scatter=20 * seed), dict(zip(COVARIATES, names, strict=False))
    frame["depth"] = frame.depth.abs()
    size = {"minutes": 60} if "field" in formula else {}
    before = standardise_cpue(frame, formula.format(**{n: n for n in new}), family, **size)
    after = standardise_cpue(frame.rename(columns=new), formula.format(**new), family, **size)
    pd.testing.assert_frame_equal(before.index, after.index, rtol=1e-6)


@pytest.mark.parametrize("dropped", [[], ["lat", "lon"]])
def test_an_area_may_have_any_name(dropped):
    frame = shelf().drop(columns=dropped)
    zone = standardise_cpue(frame, "year*zone + depth", "gamma")
    area = standardise_cpue(frame.rename(columns={"zone": "area"}), "year*area + depth", "gamma")
    pd.testing.assert_frame_equal(zone.index, area.index)


def test_roles_are_found_from_the_data_and_stated():
    frame = shelf()
    cpue = standardise_cpue(frame, "year*zone + depth + speed + skipper + gear", "delta-gamma")
    roles = cpue.roles.set_index("column")
    assert set(roles.index[roles.role == "density"]) == {"zone", "depth"}
    assert roles.settled.all()
    assert roles.reason["gear"] == "it stays with the vessel"
    inner, outer = np.e**2 - np.e, np.e**4 - np.e**2
    truth = canonical(outer + inner * np.array([1, 1, 6, 1]))
    np.testing.assert_allclose(cpue.index["index"], truth, rtol=0.06)
    shuffled = standardise_cpue(frame.sample(frac=1, random_state=0), cpue.formula, "delta-gamma")
    assert shuffled.roles.reason.tolist() == cpue.roles.reason.tolist()


def test_an_open_role_that_moves_the_index_is_said_first_with_both_indices():
    frame, formula = shelf(scatter=150), "year*zone + depth"
    cpue = standardise_cpue(frame, formula, "gamma")
    assert "do not settle whether depth" in " ".join(repr(cpue)[:200].split())
    fixed = standardise_cpue(frame, formula, "gamma", roles={"depth": "catchability"})
    other = cpue.alternatives.query("method == 'depth as catchability'")
    np.testing.assert_allclose(other["index"], fixed.index["index"])
    assert fixed.index["index"][2] > 1.3 * cpue.index["index"][2]
    assert "settle" not in repr(fixed)


def test_an_open_role_that_moves_nothing_raises_no_alarm():
    cpue = standardise_cpue(shelf(scatter=150), "year + zone + depth", "gamma")
    assert not cpue.roles.settled.all()
    assert "settle" not in repr(cpue)


@pytest.mark.parametrize(
    ("roles", "message"),
    [
        ({"dept": "density"}, "Did you mean 'depth'"),
        ({"effort": "density"}, "cannot have the role"),
    ],
)
def test_a_wrong_role_is_refused(roles, message):
    with pytest.raises(InputError, match=message):
        standardise_cpue(shelf(), "year + depth", roles=roles)
