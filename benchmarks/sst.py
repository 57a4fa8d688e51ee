"""Daily global SST files to a regional monthly cube: time and memory, against xarray.

    python benchmarks/sst.py --days 3653

The files are simulated, with the layout and compression of NCEI's OISST. They need about 1.3 MB
of disk a day, under TMPDIR. Every figure is from a process of its own, imports included. The peak
is that of the largest process.
"""

import argparse
import shutil
import tempfile
from pathlib import Path

import netCDF4
import numpy as np
from scale import measure

OURS = """
import sys, numpy
from fleetenv.ingest.sst.reading import read_sst
box = {"south": -37, "north": -10, "west": 5, "east": 28}
numpy.save(sys.argv[2], read_sst(sys.argv[1], box=box, min_days=1).sst)
import loky
loky.get_reusable_executor(reuse=True).shutdown()  # so that their CPU time is counted
"""
PEER = """
import sys, numpy, xarray
days = xarray.open_mfdataset(sys.argv[1]{options})
region = days.sst.isel(zlev=0).sel(lat=slice(-37, -10), lon=slice(5, 28))
numpy.save(sys.argv[2], region.resample(time="MS").mean())
"""
TUNED = (
    ", combine='nested', concat_dim='time', data_vars='minimal', coords='minimal', "
    "compat='override', join='override', drop_variables=['anom', 'err', 'ice']"
)
LAT, LON = np.arange(-89.875, 90, 0.25), np.arange(0.125, 360, 0.25)
LAND = np.add.outer(np.sin(np.radians(3 * LAT)), np.cos(np.radians(4 * LON - 90))) > 0.6


def packed_field(random: np.random.Generator, mean: np.ndarray | float, sd: float) -> np.ndarray:
    values = mean + random.normal(0, sd, LAND.shape)
    return np.where(LAND, -999, values * 100).astype("i2")


def write_template(path: Path, random: np.random.Generator) -> None:
    axes = {
        "time": ([0], "days since 1978-01-01 12:00:00"),
        "zlev": ([0], "meters"),
        "lat": (LAT, "degrees_north"),
        "lon": (LON, "degrees_east"),
    }
    fields = {
        "anom": ("Daily sea surface temperature anomalies", 0.02),
        "err": ("Estimated error standard deviation of analysed_sst", 0.01),
        "ice": ("Sea ice concentration", 0),
        "sst": ("Daily sea surface temperature", None),
    }
    with netCDF4.Dataset(path, "w") as dataset:
        dataset.title = "Simulated SST"
        for name, (values, units) in axes.items():
            dataset.createDimension(name, None if name == "time" else len(values))
            dataset.createVariable(name, "f4", name).units = units
            dataset[name][:] = values
        for name, (long_name, sd) in fields.items():
            field = dataset.createVariable(
                name, "i2", tuple(axes), "zlib", fill_value=-999, chunksizes=(1, 1, *LAND.shape)
            )
            field.setncatts({"long_name": long_name, "units": "Celsius", "scale_factor": 0.01})
            field.set_auto_maskandscale(False)
            if sd is not None:
                field[0, 0] = packed_field(random, 0, sd)


def simulate(folder: Path, days: int) -> None:
    random = np.random.default_rng(1)
    write_template(template := folder / "template", random)
    usual = packed_field(random, 2 + 24 * np.cos(np.radians(LAT))[:, None], 0.05)
    for day in range(days):
        date = np.datetime64("2010-01-01") + day
        path = shutil.copyfile(template, folder / f"oisst.{date}.nc")
        with netCDF4.Dataset(path, "a") as dataset:
            dataset.set_auto_maskandscale(False)
            dataset["time"][0] = (date - np.datetime64("1978-01-01")).astype(int)
            dataset["sst"][0, 0] = np.where(LAND, -999, usual + random.integers(-200, 200))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--days", type=int, default=365)
    days = parser.parse_args().days
    scripts = {
        "fleetenv": OURS,
        "`open_mfdataset`, select, resample": PEER.format(options=""),
        "the same, with its checks turned off": PEER.format(options=TUNED),
    }
    costs, cubes = {}, []
    with tempfile.TemporaryDirectory() as scratch:
        simulate(folder := Path(scratch), days)
        for name, script in scripts.items():
            costs[name] = measure("-c", script, folder / "*.nc", folder / "cube.npy")
            cubes.append(np.load(folder / "cube.npy"))
    for cube in cubes[1:]:
        np.testing.assert_allclose(cubes[0], cube, atol=1e-4)
    print(f"{days:,} daily global files to a cube of {' × '.join(map(str, cubes[0].shape))}.\n")
    print("| reader | seconds | CPU seconds | peak GB | time against fleetenv |")
    print("| --- | --- | --- | --- | --- |")
    for name, cost in costs.items():
        ratio = cost.seconds / costs["fleetenv"].seconds
        figures = f"{cost.seconds:.1f} | {cost.cpu_seconds:.1f} | {cost.gigabytes:.2f}"
        print(f"| {name} | {figures} | {ratio:.1f} × |")


if __name__ == "__main__":
    main()
