"""Monthly SST, laid out and packed as NOAA's files are, and the fit of catch rates to it."""

from pathlib import Path

import numpy as np
import xarray as xr

from fleetenv.demo.fishery import Fishery
from fleetenv.demo.ground import offshore_km

RANK = 30
CELL_DEGREES = 0.25
ERROR_SD = 0.05
SETTINGS = """
[sst]
files = ["data/simulated_sst.nc"]
"""


def write(fishery: Fishery, folder: Path) -> str:
    ocean = fishery.ocean
    lats, lons = (
        np.arange(*ends, CELL_DEGREES) + CELL_DEGREES / 2 for ends in ((-31, -15), (6, 19))
    )
    lat, lon = np.meshgrid(lats, lons, indexing="ij")
    sst = np.where(offshore_km(lat, lon) > 0, ocean.sst(lat, lon), np.nan)
    sst += fishery.scenario.random("sst").normal(0, ERROR_SD, sst.shape)
    about = {"long_name": "simulated monthly sea surface temperature", "units": "degC"}
    axes = {
        "time": ocean.anomaly.index,
        "lat": ("lat", lats, {"units": "degrees_north"}),
        "lon": ("lon", lons, {"units": "degrees_east"}),
    }
    packing = {"dtype": "int16", "scale_factor": 0.01, "_FillValue": -999}
    xr.Dataset({"sst": (list(axes), sst, about)}, axes, {"title": "Simulated SST"}).to_netcdf(
        folder / "data/simulated_sst.nc", format="NETCDF3_CLASSIC", encoding={"sst": packing}
    )
    ocean.anomaly.rename("sst_anomaly").to_csv(folder / "truth/sst.csv", index_label="month")
    return SETTINGS
