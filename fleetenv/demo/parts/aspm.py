"""Samples of the hake catch's ages, and the true spawning biomass."""

from pathlib import Path

import pandas as pd

from fleetenv.demo import cohorts
from fleetenv.demo.fishery import Fishery

RANK = 310
YEARS_AGED, FISH_AGED = 32, 1500
_GROWTH = (
    f"linf = {cohorts.LINF_CM}, k = {cohorts.K}, t0 = {cohorts.T0}, a = {cohorts.GRAMS_AT_1_CM}"
)
SETTINGS = f"""
[aspm]
catch = "data/simulated_catch.csv"
indices = ["cpue", "survey"]
ages = "data/simulated_ages.csv"
plus_group = {cohorts.AGES[-1]}
maturity_age = {cohorts.MATURITY_AGE}
growth = {{ {_GROWTH} }}
recruitment_sd = {cohorts.RECRUIT_SD}
series = {{ survey_autumn = {{ survey = "survey" }}, survey_winter = {{ survey = "survey" }} }}
fixed = {{ M = {cohorts.M}, age50_survey = {cohorts.AGE50}, width_survey = {cohorts.WIDTH} }}
priors = {{ steepness = {{ mean = 0.7, sd = 0.1 }} }}  # a guess; the truth is {cohorts.STEEPNESS}
forecast = "recruitment"
jitters = 2
peels = 3
truth = "truth/spawning_biomass.csv"

[aspm.sensitivities]
"M estimated" = {{ estimate = "M" }}
"steepness 0.6" = {{ fixed = {{ steepness = 0.6 }} }}
"""


def write(fishery: Fishery, folder: Path) -> str:
    stock, random = cohorts.simulate_cohorts(fishery.stock), fishery.scenario.random("hake ages")
    caught = stock.caught.tail(YEARS_AGED).loc[:, 1:]
    shares = caught.div(caught.sum(axis=1), axis=0).round(4)
    aged = random.multinomial(FISH_AGED, shares.div(shares.sum(axis=1), axis=0))
    counts = pd.DataFrame(aged, caught.index, caught.columns).stack().rename("number")
    counts.to_csv(folder / "data/simulated_ages.csv")
    stock.ssb.round(-2).to_csv(folder / "truth/spawning_biomass.csv")
    return SETTINGS
