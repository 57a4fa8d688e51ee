import gzip
from itertools import product

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support.sst import AXES, days, field, limits, months, packed_kelvin, save, save_days

from fleetenv import InputError
from fleetenv.ingest.sst.netcdf import GridLayout
from fleetenv.ingest.sst.reading import read_sst


def series(files, **settings):
    """SST and days in the first cell."""
    cell = read_sst(files, **settings).isel(lat=0, lon=0).compute()
    return cell.sst.to_numpy().tolist(), cell.days.to_numpy().tolist()


@pytest.fixture(scope="module")
def layouts(tmp_path_factory):
    """One global field, and the files that hold it in each of 16 layouts."""
    random, lat, lon = np.random.default_rng(0), np.arange(-27.5, 0, 5), np.arange(2.5, 360, 5)
    values = random.uniform(10, 28, (3, len(lat), len(lon))).round(2)
    values[:, random.random(values.shape[1:]) < 0.1] = np.nan
    truth, files = field(values, days("2020-01-30", 3), lat, lon), []
    for signed, north_up, kelvin, many in product([False, True], repeat=4):
        data, folder = packed_kelvin(truth) if kelvin else truth, tmp_path_factory.mktemp("sst")
        if signed:
            data = data.assign_coords(lon=(data.lon + 180) % 360 - 180)
        data = data.sortby("lon").sortby("lat", ascending=not north_up)
        files.append(save_days(data, folder) if many else save(data, folder / "sst.nc"))
    return truth, files


@pytest.mark.parametrize(("west", "east"), [(5, 20), (-10, 10), (350, 10), (170, -170), (170, 190)])
def test_every_layout_gives_the_same_cube(layouts, west, east):
    truth, files = layouts
    box = limits(-25, -10, west, east)
    first, *others = (read_sst(paths, box=box, min_days=1).compute() for paths in files)
    wanted = np.arange(west + 2.5, west + (east - west) % 360, 5) % 360
    expected = truth.sst.sel(lat=slice(-25, -10), lon=wanted).resample(time="MS").mean()
    np.testing.assert_array_equal(first.lon % 360, wanted)
    np.testing.assert_allclose(first.sst, expected, atol=1e-5)
    for other in others:
        xr.testing.assert_equal(first, other)


def test_nothing_is_read_until_asked_and_then_only_the_box(layouts, monkeypatch):
    shapes, read = [], GridLayout.read

    def watched(*arguments):
        shapes.append((values := read(*arguments)).shape)
        return values

    monkeypatch.setattr(GridLayout, "read", watched)
    lazy = read_sst(layouts[1][0], box=limits(-25, -10, -10, 10))
    assert shapes == []
    lazy.compute()
    assert shapes == [(3, 3, 4)]


def test_a_day_present_twice_counts_once(tmp_path):
    whole = save(field(np.arange(30) / 2, days("2021-04", 30)), tmp_path / "a.nc")
    again = save(field(np.arange(10) / 2, days("2021-04", 10)), tmp_path / "b.nc")
    assert series([whole, again]) == ([7.25], [30])
    assert "covers 10 days" in read_sst([whole, again]).warnings[0]


def test_a_final_file_displaces_a_preliminary_one(tmp_path):
    save(field([30] * 30, days("2021-04", 30)), tmp_path / "a_preliminary.nc")
    save(field([12] * 20, days("2021-04", 20)), tmp_path / "b.nc")
    assert series(tmp_path / "*.nc") == ([18], [30])


@pytest.mark.parametrize("bounded", [False, True])
def test_a_week_is_shared_between_months_by_its_days(tmp_path, bounded):
    starts = pd.date_range("1989-12-31", periods=9, freq="7D")
    weeks = field(10 + np.arange(9), starts)
    if bounded:
        weeks["time_bnds"] = ("time", "nv"), np.column_stack([starts, starts + pd.Timedelta("7D")])
        weeks.time.encoding |= {"bounds": "time_bnds", "units": "days since 1800-1-1"}
    daily = pd.Series(np.repeat(10 + np.arange(9), 7), days("1989-12-31", 63))
    sst, counted = series(save(weeks, tmp_path / "weeks.nc"))
    assert counted == [1, 31, 28, 3]
    means = [np.nan, daily["1990-01"].mean(), daily["1990-02"].mean(), np.nan]
    np.testing.assert_allclose(sst, means)


def test_a_month_needs_enough_days_and_a_missing_one_keeps_its_place(tmp_path):
    times = days("2021-01", 31).append(days("2021-03", 3))
    path = save(field([20] * 34, times), tmp_path / "sst.nc")
    np.testing.assert_equal(series(path), ([20, np.nan, np.nan], [31, 0, 3]))
    np.testing.assert_equal(series(path, min_days=3)[0], [20, np.nan, 20])


def test_pathfinder_keeps_good_pixels_and_averages_day_with_night(tmp_path):
    for name, celsius, quality in [("day", [22, 4, 24], [5, 1, 4]), ("night", 20, [4, 3, 0])]:
        data = packed_kelvin(field(np.broadcast_to(celsius, (1, 2, 3)), ["2001-05-01"]))
        data = data.rename(analysed_sst="sea_surface_temperature")
        grades = np.broadcast_to(np.int8(quality), (1, 2, 3))
        data["quality_level"] = AXES, grades, {"long_name": "quality level of SST pixel"}
        for other in ("sses_bias", "sses_standard_deviation", "dt_analysis"):
            data[other] = AXES, 0.0 * grades, {"units": "kelvin", "long_name": "of the SST"}
        save(data.assign_attrs(time_coverage_resolution="P1D"), tmp_path / f"{name}.nc")
    np.testing.assert_equal(read_sst(tmp_path / "*").sst[0, 0].to_numpy(), [21, np.nan, 24])
    np.testing.assert_equal(read_sst(tmp_path / "*", min_quality=3).sst[0, 0, 1].to_numpy(), 20)


def test_hadisst_is_read_gzipped_and_its_ice_code_is_no_temperature(tmp_path):
    data = field([[[1.5, -1000, np.nan]]], ["1870-01-16", "1870-02-15", "1870-03-16"], units="C")
    data = data.rename(lat="latitude", lon="longitude")
    options = {"format": "NETCDF3_CLASSIC", "encoding": {"sst": {"_FillValue": -1e30}}}
    path = tmp_path / "HadISST_sst.nc.gz"
    path.write_bytes(gzip.compress(save(data, tmp_path / "sst.nc", **options).read_bytes()))
    sst = read_sst(path).compute()
    np.testing.assert_equal(sst.sst[:, 0].to_numpy(), [[1.5, np.nan, np.nan]] * 3)
    assert sst.impossible.sum() == 0


def test_time_bounds_that_were_left_empty_are_ignored(tmp_path):
    path = save(field([15, 16, 17], months("2000-01", 3)), tmp_path / "sst.nc")
    with netCDF4.Dataset(path, "a") as dataset:
        dataset.createDimension("nbnds", 2)
        dataset.createVariable("time_bnds", "f8", ("time", "nbnds"))
        dataset["time"].bounds = "time_bnds"
    assert series(path) == ([15, 16, 17], [31, 29, 31])


def test_axes_are_found_by_their_units_in_any_order(tmp_path):
    data = field(np.arange(18).reshape(3, 2, 3), months("2000-01", 3))
    odd = data.rename(time="t", lat="y", lon="x").expand_dims(depth=[0.5]).transpose()
    odd.y.attrs["units"], odd.x.attrs["units"] = "degrees_north", "degrees_east"
    np.testing.assert_array_equal(read_sst(save(odd, tmp_path / "sst.nc")).sst, data.sst)


def test_the_user_names_a_variable_that_is_in_doubt(tmp_path):
    data = field([15, 16, 17], months("2000-01", 3))
    path = save(data.assign(sst_night=data.sst - 1), tmp_path / "sst.nc")
    with pytest.raises(InputError, match="sst and sst_night could each be SST"):
        read_sst(path)
    assert series(path, variable="sst_night")[0] == [14, 15, 16]


MONTHLY = field([15, 16, 17], months("2000-01", 3))
REFUSED = {
    "only anomalies": field([0, 1, 0], months("2000-01", 3), long_name="SST anomaly"),
    "units or the scale factor": field([288, 289, 290], months("2000-01", 3)),
    "not °C, K or °F": field([15, 16, 17], months("2000-01", 3), units="m"),
    "climatology": MONTHLY.groupby("time.month").mean(),
    "longer than a month": field([15, 16, 17], ["2000", "2001", "2002"]),
    "how long a time step lasts": MONTHLY.isel(time=[0]),
    "dimension 'member'": MONTHLY.expand_dims(member=2),
    "Check the signs": MONTHLY.assign_coords(lat=[23.5, 24.5]),
}


@pytest.mark.parametrize("reason", REFUSED)
def test_a_file_that_cannot_give_monthly_sst_is_named(tmp_path, reason):
    with pytest.raises(InputError, match=f"odd.nc.*{reason}"):
        read_sst(save(REFUSED[reason], tmp_path / "odd.nc"), box=limits(-25, -23, 12, 15)).compute()


def test_files_on_different_grids_are_refused(tmp_path):
    save(MONTHLY, tmp_path / "a.nc")
    save(MONTHLY.assign_coords(lon=[12, 13, 14]), tmp_path / "b.nc")
    with pytest.raises(InputError, match=r"b.nc has .* but a.nc has"):
        read_sst(tmp_path / "*.nc")


GRID = field(np.arange(18).reshape(3, 2, 3) + 10.125, days("2022-01-16T12", 3))
ROWS = GRID.to_dataframe().to_csv(header=False, date_format="%FT%TZ", lineterminator="\n")
CSV = f"time,latitude,longitude,sst\nUTC,degrees_north,degrees_east,degree_C\n{ROWS}"
CSVP = f"time (UTC),latitude (degrees_north),longitude (degrees_east),sst (degree_C)\n{ROWS}"


@pytest.mark.parametrize(
    "text", [CSV, CSVP, CSV.strip(), "\ufeff" + CSV.replace(",", ";").replace(".", ",")]
)
def test_erddaps_tables_give_the_grid(tmp_path, text):
    (path := tmp_path / "sst.csv").write_text(text, encoding="utf-8")
    np.testing.assert_allclose(read_sst(path).sst[0], GRID.sst.mean("time"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CSV[:-6], "cut short at line 20"),
        ("".join(CSV.splitlines(keepends=True)[:-2]), "cut short at line 18"),
        (CSV.replace("11.125", "warm"), "line 4: sst is 'warm'"),
        (CSV.replace("2022-01-17T12:00:00Z", "01/02/22"), "line 9: time is '01/02/22'"),
    ],
)
def test_a_faulty_table_is_refused_by_line(tmp_path, text, message):
    (path := tmp_path / "sst.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_sst(path)
