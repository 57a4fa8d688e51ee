"""Simulated SST fields, written in the layouts that producers use."""

import numpy as np
import pandas as pd
import xarray as xr

AXES = ("time", "lat", "lon")


def limits(south, north, west, east):
    return {"south": south, "north": north, "west": west, "east": east}


def field(values, times, lat=(-24.5, -23.5), lon=(12.5, 13.5, 14.5), **attributes):
    """A dataset whose `sst` has these values; one for each time is spread over the grid."""
    values = np.asarray(values, float)
    values = values[:, None, None] if values.ndim == 1 else values
    values = np.broadcast_to(values, (len(times), len(lat), len(lon))).copy()
    axes = {"time": pd.DatetimeIndex(times), "lat": np.array(lat), "lon": np.array(lon)}
    return xr.Dataset({"sst": (AXES, values, {"units": "degC"} | attributes)}, axes)


def days(start, number):
    return pd.date_range(start, periods=number)


def months(start, number):
    return pd.date_range(start, periods=number, freq="MS")


def save(dataset, path, **options):
    dataset.to_netcdf(path, **options)
    return path


def save_days(dataset, folder, **options):
    """One file for each day."""
    daily = dataset.assign_attrs(time_coverage_resolution="P1D")
    return [
        save(daily.sel(time=[day]), folder / f"sst.{day:%Y%m%d}.nc", **options)
        for day in dataset.indexes["time"]
    ]


def packed_kelvin(dataset):
    """As GHRSST stores it."""
    kelvin = (dataset.sst + 273.15).assign_attrs(units="kelvin")
    kelvin.encoding = {
        "dtype": "int16",
        "scale_factor": np.float32(0.01),
        "add_offset": np.float32(273.15),
        "_FillValue": -32768,
    }
    return kelvin.to_dataset(name="analysed_sst")
