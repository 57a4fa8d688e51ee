"""Stocks for the production models' tests: planted ones, and the real hake."""

import runpy
from functools import cache

import numpy as np
import pandas as pd

from fleetenv.assessment.production.assess import fit_production
from fleetenv.assessment.production.fit import fit_stock
from fleetenv.assessment.production.options import ProductionModelOptions
from fleetenv.assessment.production.series import line_up
from support import ROOT

ICSEAF = ROOT / "data/icseaf-hake"
YEARS = np.arange(1991, 2021)
TWO_WAY = np.interp(YEARS, [1991, 2000, 2005, 2008, 2014, 2020], [0.03, 0.3, 0.3, 0.05, 0.05, 0.2])
PLAIN = {"process_error": False, "standard_sensitivities": False, "replicates": 100, "peels": 0}


def schaefer(b):
    return 0.4 * b * (1 - b / 1000)


def planted(surplus=schaefer, harvest=TWO_WAY, first=1000.0, lag=0):
    """The catch by year, and the biomass at the start of each year and of the one after."""
    biomass = [first]
    for t, share in enumerate(harvest):
        biomass.append(biomass[t] * (1 - share) + surplus(biomass[max(t - lag, 0)]))
    biomass = np.array(biomass)
    return pd.Series(harvest * biomass[:-1], YEARS), biomass


def mid_year(biomass, sd=0.0, seed=0):
    noise = np.random.default_rng(seed).lognormal(0, sd, len(YEARS))
    return pd.Series(0.002 * (biomass[:-1] + biomass[1:]) / 2 * noise, YEARS)


def hake(division="13_14"):
    return [pd.read_csv(ICSEAF / f"division_{division}/{name}.csv") for name in ("catch", "cpue")]


def best_fit(catch, indices, **settings):
    options = ProductionModelOptions(**{"process_error": False} | settings)
    return fit_stock(line_up(catch, indices, options), options)


def assess(catch, indices, **settings):
    """By default, the form with no process error, whose answers can be worked out exactly."""
    return fit_production(catch, indices, **PLAIN | settings)


@cache
def comparison():
    """What data/icseaf-hake/compare.py defines."""
    return runpy.run_path(str(ICSEAF / "compare.py"))
