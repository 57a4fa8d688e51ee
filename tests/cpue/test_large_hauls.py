"""Fields on patchy fish, where a few hauls can have most of a year's catch."""

import numpy as np
import pandas as pd
import pytest
from support import margin, trials

from fleetenv import standardise_cpue

FIELDS = "year + field(lat, lon) + field(lat, lon, year)"
SIDE = np.arange(1, 72, 2) / 36
CELLS = pd.MultiIndex.from_product([SIDE, SIDE - 30], names=["lat", "lon"]).to_frame(index=False)


def patchy_survey(seed, schools):
    """Simulated: 150 tows a year, and the true totals. Schools hold as much as all other fish."""
    random, frames, truth = np.random.default_rng(seed), [], []

    def patches(number, width):
        centres = CELLS.sample(number, random_state=random).to_numpy()
        squared = ((CELLS.to_numpy()[:, None] - centres) ** 2).sum(axis=2)
        density = np.exp(-squared / (2 * width**2)).sum(axis=1)
        return density / density.mean()

    lasting = patches(5, 0.3)
    for year in range(2001, 2005):
        density = (
            5 * lasting + 5 * patches(5, 0.3) + (10 * patches(schools, 0.04) if schools else 0)
        )
        towed = random.integers(len(CELLS), size=150)
        catch = random.gamma(
            random.poisson(np.sqrt(density[towed]) / 2), 2 * np.sqrt(density[towed])
        )
        frames.append(CELLS.iloc[towed].assign(year=year, swept_area=1.0, catch=catch))
        truth.append(density.sum())
    return pd.concat(frames, ignore_index=True), np.array(truth)


def fit(frame, formula=FIELDS, **settings):
    if "field" in formula:
        settings["field"] = {"years": "independent"}
    cells = CELLS.assign(area_km2=1)
    return standardise_cpue(frame, formula, data="survey", prediction_grid=cells, **settings)


@pytest.mark.parametrize(("year", "decides"), [(2002, False), (2004, True)])
def test_a_year_whose_catch_is_in_four_hauls_is_named(year, decides):
    frame, _ = patchy_survey(0, schools=0)
    frame.loc[frame.year == year, "catch"] = np.r_[np.full(4, 300.0), np.zeros(146)]
    cpue = fit(frame, "year + field(lat, lon)", minutes=60)
    said = f"The catch of {year} rests, in effect, on fewer than 10 hauls. The fewest is 4.0, in"
    assert said in " ".join(cpue.warnings)
    assert (f"a few hauls have most of the catch of {year}" in cpue.caveats) == decides
    assert "Large hauls" not in fit(frame, "year").outcomes


def study(surveys, schools):
    """For each year of each survey: total over truth, whether it is covered, and the warning."""
    years = []
    for seed in range(surveys):
        frame, truth = patchy_survey(seed, schools)
        cpue = fit(frame)
        ratio = cpue.index.total / truth
        covered = np.abs(np.log(ratio)) < 1.96 * cpue.index.total_se_log
        warned = not cpue.outcomes["Large hauls"].passed
        years.append(pd.DataFrame({"ratio": ratio, "covered": covered, "warned": warned}))
    found = pd.concat(years).mean()
    print(f"{schools} schools: {found.round(3).to_dict()}")
    return found


@pytest.mark.slow
def test_totals_of_broad_patches_are_right_and_get_no_warning():
    found = study(trials(30), schools=0)
    assert found.ratio == pytest.approx(1, abs=0.1)
    assert found.covered >= 0.95 - margin(0.07, 30)
    assert found.warned <= 0.1


@pytest.mark.slow
def test_schools_get_a_warning():
    assert study(trials(30), schools=4).warned >= 0.8
