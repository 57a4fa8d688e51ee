"""The CPUE index and the true one."""

from pathlib import Path

import numpy as np

from fleetenv.demo.fishery import Fishery

RANK = 100
SETTINGS = """
[cpue]
formula = "year + month + vessel + area + poly(depth, 2){sst}"
family = "auto"
candidates = ["year:area", "area:month", "port"]
core = {{ years = 2 }}
cluster = "vessel"
by = ["quarter"]
creep = [0.02]
power_factors = {{ by = "tonnage_class" }}
truth = "truth/index.csv"

[cpue.compare.spatial]
formula = "month + (1|vessel) + poly(depth, 2){sst} + field(lat, lon, year)"
family = "gamma"
field = {{ bathymetry = false }}  # each square has the depth of its records
"""


def write(fishery: Fishery, folder: Path) -> str:
    biomass = fishery.stock.mean_biomass[fishery.scenario.years]
    index = biomass / np.exp(np.log(biomass).mean())
    index.rename("index").to_csv(folder / "truth/index.csv")
    return SETTINGS.format(sst=" + sst_anomaly" if fishery.scenario.sst_effect else "")
