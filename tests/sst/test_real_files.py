"""NOAA's own files. The check values were read from them with other tools."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import real_data
from support.sst import field, limits, save

from fleetenv import InputError
from fleetenv.ingest.sst.reading import read_sst

BENGUELA = limits(-30, -17, 8, 17)
OISST = "oisst-v2.1-daily/oisst-avhrr-v02r01.20220913.nc"
NCEI_L4 = "ghrsst-l4/20050101120000-NCEI-L4_GHRSST-SSTblend-AVHRR_OI-GLOB-v02.0-fv02.0.nc"
MUR = "ghrsst-l4/20181231090000-JPL-L4_GHRSST-SSTfnd-MUR25-GLOB-v02.0-fv04.2.nc"
ERSST = "ersst-v5-monthly/ersst.v5.benguela.190001-202212.nc"
SERIES = {
    "erddap/coralreefwatch_monthly_2022.nc": ("sea_surface_temperature", "2022-01", 12, 0.05),
    "erddap/ncdcOisst21Agg_LonPM180_cb4f_b0b2_6eee.nc": ("sst", "2010-01", 3, 0.25),
    "erddap/nceiErsstv5_1fbf_1ae0_53f2.nc": ("sst", "1950-01", 860, 2),
    ERSST: ("sst", "1900-01", 1476, 2),
    "ersst-v5-monthly/ersst.v5.guinea.198201-202212.nc": ("sst", "1982-01", 492, 2),
    "ersst-v5-monthly/ersst.v5.ne-pacific.190001-202212.nc": ("sst", "1900-01", 1476, 2),
    "psl/ersst.v5.sst.mnmean.chile-subset.nc": ("sst", "1854-01", 2059, 2),
    NCEI_L4: ("analysed_sst", "2005-01", 1, 0.25),
    MUR: ("analysed_sst", "2018-12", 1, 0.25),
    OISST: ("sst", "2022-09", 1, 0.25),
}


def read(name, **settings):
    return read_sst(real_data(f"sst/{name}"), **settings).compute()


@pytest.mark.parametrize("name", SERIES)
def test_a_file_loads_by_its_name_alone_and_agrees_with_xarray(name):
    variable, first, length, degrees = SERIES[name]
    ours = read(name)
    assert list(ours.indexes["time"]) == list(pd.date_range(first, periods=length, freq="MS"))
    assert ours.lat_resolution == ours.lon_resolution == degrees
    theirs = xr.load_dataset(real_data(f"sst/{name}"))[variable]
    theirs -= 273.15 * (theirs.units == "kelvin")
    lat, lon = theirs.dims[-2:]
    if theirs.sizes["time"] > length:
        theirs = theirs.resample(time="MS").mean()
    theirs = theirs.assign_coords({lon: (theirs[lon] + 180) % 360 - 180}).sortby([lat, lon])
    np.testing.assert_allclose(ours.sst, theirs.to_numpy().reshape(ours.sst.shape), atol=1e-4)
    assert ("not true monthly means" in "".join(ours.warnings)) == (length == 1)


def test_erddaps_csv_counts_the_days_that_have_a_row():
    name = "erddap/nesdisBLENDEDsstDNDaily_point.csv"
    ours, rows = read(name).squeeze(), pd.read_csv(real_data(f"sst/{name}"), skiprows=[1])
    assert ours.days.sum() == 210
    np.testing.assert_allclose(ours.sst, rows.analysed_sst.groupby(rows.time.str[:7]).mean(), 1e-6)


@pytest.mark.parametrize(
    ("name", "reason"), [("lsmask.nc", "is a land mask"), ("sst.ltm.1971-2000.nc", "climatology")]
)
def test_what_is_not_a_series_is_refused(name, reason):
    with pytest.raises(InputError, match=f"{name} .*{reason}"):
        read(f"psl/{name}")


def test_native_ersst_files_on_two_calendars_give_consecutive_months():
    native = read_sst(real_data("sst/ersst-v5-ncei-native") / "*.nc", box=BENGUELA)
    assert list(native.indexes["time"]) == list(pd.date_range("2011-01", "2012-12", freq="MS"))
    xr.testing.assert_equal(native.sst, read(ERSST, box=BENGUELA, years=[2011, 2012]).sst)


def test_files_read_in_other_processes_give_the_same(monkeypatch):
    files = real_data("sst/ersst-v5-ncei-native") / "*.nc"
    here = read_sst(files, box=BENGUELA).load()
    monkeypatch.setattr("fleetenv.ingest.sst.monthly.MANY_FILES", 1)
    xr.testing.assert_identical(read_sst(files, box=BENGUELA).load(), here)


def test_oisst_check_values():
    row = read(OISST, box=BENGUELA).sst.sel(lat=-26.125).squeeze().dropna("lon")
    assert row.sel(lon=10.125) == pytest.approx(15.91)
    assert (row.lon[-1], row[-1]) == pytest.approx((14.875, 11.36))


def test_ersst_check_values():
    sst = read(ERSST).sst
    assert sst.sel(lat=slice(-30, -17), lon=slice(8, 17))[0].count() == 29
    row = sst.sel(time="2022-09-01", lat=-26).dropna("lon").round(2)
    assert (row.lon[-1], row.sel(lon=10) - row[-1]) == pytest.approx((14, 1.75), abs=1e-5)
    angola = sst.sel(time=slice("1960", None), lat=slice(-20, -10), lon=slice(8, 14))
    series = angola.mean(["lat", "lon"]).to_series()
    anomaly = series - series.groupby(series.index.month).transform("mean")
    assert anomaly.idxmax() == pd.Timestamp("1995-04")
    assert anomaly.max() == pytest.approx(2.39, abs=0.005)


@pytest.mark.parametrize(
    ("name", "variable"), [(OISST, "anom"), (OISST, "err"), (MUR, "sst_anomaly")]
)
def test_an_anomaly_or_error_is_refused_even_by_name(name, variable):
    with pytest.raises(InputError, match="anomaly or an error field"):
        read(name, variable=variable)


def test_oi_v2_needs_its_mask_which_removes_the_land(tmp_path):
    weeks = pd.date_range("1990-01-07", periods=8, freq="7D")
    filled = field([20] * 8, weeks, np.arange(89.5, -90, -1), np.arange(0.5, 360))
    filled.attrs["title"] = "NOAA Optimum Interpolation (OI) SST V2"
    path = save(filled, tmp_path / "sst.wkmean.nc")
    with pytest.raises(InputError, match="fills the land"):
        read_sst(path, box=BENGUELA)
    sst = read_sst(path, real_data("sst/psl/lsmask.nc"), box=BENGUELA).sst[0]
    usual = xr.load_dataset(real_data("sst/psl/sst.ltm.1971-2000.nc"), decode_times=False).sst[0]
    np.testing.assert_array_equal(sst.isnull(), usual.sel(lat=sst.lat, lon=sst.lon).isnull())
    assert sst.isnull().any()
