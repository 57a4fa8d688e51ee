"""`cluster = "auto"`, against the variances that made the data."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from support.fisheries import catches, fishery

from fleetenv import standardise_cpue

YEARS, NOISE = 12, 0.3


def balanced(seed, vessels=12, vessel_year=0.0, area_month=0.0):
    """One haul by each vessel in each of four areas and six months of every year."""
    random, shape = np.random.default_rng(seed), (YEARS, vessels, 4, 6)
    year, vessel, area, month = np.indices(shape).reshape(4, -1)
    logs = random.normal(0, NOISE, len(year)) + random.normal(0, 0.5, (4, 6))[area, month]
    logs += random.normal(0, vessel_year, (YEARS, vessels))[year, vessel]
    logs += random.normal(0, area_month, (YEARS, 4, 6))[year, area, month]
    columns = {"year": 2001 + year, "vessel": vessel, "area": area, "month": 1 + month}
    return pd.DataFrame(columns).assign(effort=1.0, catch=np.exp(logs))


def errors(frame, formula="vessel + area*month", family="lognormal", **settings):
    return standardise_cpue(frame, formula, family, checks=False, **settings).index.se_log


@pytest.mark.parametrize(
    ("vessels", "vessel_year", "area_month"), [(12, 0, 0), (12, 0.2, 0), (3, 0.2, 0), (12, 0, 0.3)]
)
def test_the_variance_is_that_of_a_balanced_design(vessels, vessel_year, area_month):
    variance = NOISE**2 / (24 * vessels) + vessel_year**2 / vessels + area_month**2 / 24
    found = [errors(balanced(s, vessels, vessel_year, area_month)) ** 2 for s in range(4)]
    assert np.sqrt(np.mean(found)) == pytest.approx(np.sqrt(variance * (1 - 1 / YEARS)), rel=0.15)


def test_what_one_vessel_meets_in_a_month_counts_though_there_is_no_other():
    found = errors(balanced(0, vessels=5, area_month=0.3).drop(columns="vessel"), "area*month")
    variance = NOISE**2 / 120 + 0.3**2 / 24
    assert found.mean() == pytest.approx(np.sqrt(variance * (1 - 1 / YEARS)), rel=0.15)


def test_a_lone_link_is_as_uncertain_as_one_vessel():
    """A sandwich sees no error in the link, since that vessel has no residual on it."""
    frame = balanced(0, vessel_year=0.2)
    frame["vessel"] += 100 * ((frame.year > 2006) & (frame.vessel > 0))
    of_the_link = 0.2 * np.sqrt(2 / 6)
    for cluster, holds in (("auto", True), ("vessel", False)):
        cpue = standardise_cpue(frame, "vessel + area*month", "lognormal", cluster=cluster)
        covariance = cpue.covariance.covariance.to_numpy().reshape(YEARS, YEARS)
        step = np.repeat([-1 / 6, 1 / 6], 6)
        assert (np.sqrt(step @ covariance @ step) > 0.8 * of_the_link) == holds


@pytest.mark.parametrize(
    ("family", "formula"),
    [
        ("tweedie", "vessel + s(depth)"),
        ("negbin", "vessel"),
        ("delta-lognormal", "vessel + area"),
        ("poisson-link-gamma", "vessel"),
        ("gamma", "year*area + vessel"),
        ("gamma", "(1|vessel) + area"),
    ],
)
def test_every_kind_of_index_widens_only_if_vessels_have_good_and_bad_years(family, formula):
    drawn = family.replace("poisson-link", "delta")
    frame, _ = fishery(drawn, 0, rows=3000, vessels=15)
    settings = {"checks": False} | ({"power": 1.4} if family == "tweedie" else {})
    assert 1 <= standardise_cpue(frame, formula, family, **settings).cluster_ratio < 1.3
    random = np.random.default_rng(0)
    luck = random.lognormal(0, 0.6, (15, 6))[frame.vessel, frame.year - 2001]
    frame["catch"] = catches(random, drawn, 5 * frame.effort * luck, 0.7 if "-" in drawn else 1)
    assert standardise_cpue(frame, formula, family, **settings).cluster_ratio > 2


def test_names_order_and_partitions_change_no_error():
    frame = balanced(0, vessel_year=0.1, area_month=0.2)
    other = frame.rename(columns={"area": "zone"}).sample(frac=1, random_state=0)
    other = dd.from_pandas(other.assign(vessel=(7 * other.vessel % 12).astype(str)), npartitions=3)
    np.testing.assert_allclose(
        errors(other, "vessel + factor(zone)"), errors(frame, "vessel + area")
    )
