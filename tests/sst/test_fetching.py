"""`fetch-sst` against a server on loopback. Every request here goes to that server."""

import re
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread
from urllib.parse import unquote

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import real_data, run_example, small_logbook
from support.sst import field, limits

from fleetenv.ingest.sst import fetching, services
from fleetenv.ingest.sst.reading import read_sst

PERU = ["--box", -20, -1.75, -85, -69.75, "--start", "2010-01", "--end", "2010-03"]
SMALL = ["--box", -24, -23, 13, 14, "--start", 2010, "--end", 2010]
PERU_FILE = "sst/erddap/ncdcOisst21Agg_LonPM180_cb4f_b0b2_6eee.nc"
TOO_EARLY = "Your query produced no matching results. Start is less than the axis minimum"


def erddap_error(code, message):
    return code, f'Error {{\n    code={code};\n    message="{message}";\n}}\n'.encode()


def griddap(path):
    """What ERDDAP sends for a request: simulated SST at the steps and cells that it spans."""
    start, end, _, _, *ends = re.findall(r"\((.*?)\)", path)
    south, north, west, east = map(float, ends)
    step, side = ("D", 0.25) if "Oisst" in path else ("MS", 2)
    times = pd.date_range(start[: 10 if step == "D" else 7], end[:10], freq=step)
    lat, lon = np.arange(south, north + 0.1, side), np.arange(west, east + 0.1, side)
    return 200, bytes(field(15 + times.month, times, lat, lon).to_netcdf(engine="scipy"))


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(path := unquote(self.path))
        reply = self.server.replies.pop(0) if self.server.replies else self.server.usual
        status, body, *length = reply(path) if callable(reply) else reply
        self.send_response(status)
        for promised in length:
            self.send_header("Content-Length", promised)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    """Gives its `replies` in turn, then its `usual` one. It notes `asked` and `pauses`."""
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.url = f"http://127.0.0.1:{server.server_port}"
        server.replies, server.usual, server.asked, server.pauses = [], griddap, [], []
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(fetching, "sleep", server.pauses.append)
        for default in ("ERDDAP", "NCEI"):
            monkeypatch.setattr(services, default, server.url)
        Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def fetch(cli, server, tmp_path):
    return lambda *flags: cli("fetch-sst", tmp_path, "--base-url", server.url, *flags)


def kept(folder):
    return sorted(path for path in (folder / "downloads").rglob("*") if path.is_file())


def test_erddap_is_asked_what_gave_the_real_file_and_then_the_cache_serves(server, fetch, tmp_path):
    server.usual = 200, real_data(PERU_FILE).read_bytes()
    assert "Fetched 1 file" in fetch(*PERU).out
    [asked], [path] = server.asked, kept(tmp_path)
    assert unquote(xr.load_dataset(path).history).endswith(asked)
    assert path.read_bytes() == server.usual[1]
    assert "1 already there" in fetch(*PERU).out
    assert len(server.asked) == 1


def test_ersst_from_erddap_has_every_month_whichever_day_stamps_it(server, fetch, tmp_path):
    real = xr.load_dataset(real_data("sst/erddap/nceiErsstv5_1fbf_1ae0_53f2.nc"))

    def nearest_steps(path):
        ends = [end.removesuffix("Z") for end in re.findall(r"\((.*?)\)", path)[:2]]
        first, last = real.time.sel(time=ends, method="nearest").to_numpy()
        return 200, bytes(real.sel(time=slice(first, last)).to_netcdf(engine="scipy"))

    server.usual = nearest_steps
    flags = "--product", "ersst", "--box", 54, 62, -160, -134, "--start", 2005, "--end", 2012
    assert fetch(*flags).status == 0
    assert server.asked[0].endswith("[(54.0):1:(62.0)][(200.0):1:(226.0)]")
    expected = real.sst.sel(time=slice("2005", "2012")).squeeze()
    np.testing.assert_array_equal(read_sst(kept(tmp_path)).sst, expected)


def test_ncei_resumes_after_a_fault_and_replaces_a_damaged_file(server, fetch, tmp_path):
    archive = real_data("sst/ersst-v5-ncei-native")
    server.usual = lambda path: (200, (archive / path.rpartition("/")[2]).read_bytes())
    server.replies = [server.usual, server.usual, (503, b"")]
    flags = "--product", "ersst", "--server", "ncei", "--start", "2011-11", "--end", "2012-02"
    failed = fetch(*flags, "--retries", 0)
    assert (failed.status, len(kept(tmp_path))) == (1, 2)
    assert "run again" in failed.err
    kept(tmp_path)[0].write_bytes(kept(tmp_path)[0].read_bytes()[:-100])
    assert "Fetched 3 files" in fetch(*flags).out
    assert server.asked[-1] == "/pub/data/cmb/ersst/v5/netcdf/ersst.v5.201202.nc"
    assert read_sst(kept(tmp_path)).sizes["time"] == 4


def test_ncei_falls_back_on_a_preliminary_day_and_refuses_the_wrong_day(server, fetch, tmp_path):
    def one_day(path):
        day = field([20], [re.search(r"\d{8}", path)[0]], long_name="daily SST")
        return 200, bytes(day.to_netcdf(engine="scipy"))

    server.replies = [(404, b""), *[one_day] * 12]
    server.usual = (
        200,
        real_data("sst/oisst-v2.1-daily/oisst-avhrr-v02r01.20220913.nc").read_bytes(),
    )
    outcome = fetch("--server", "ncei", "--start", "2022-09", "--end", "2022-09")
    outcome.refused("20220914.nc", "it runs from 2022-09-13")
    assert server.asked[1].endswith("/avhrr/202209/oisst-avhrr-v02r01.20220901_preliminary.nc")
    assert kept(tmp_path)[-1].name == "oisst-avhrr-v02r01.20220913.nc"


PASSING = {
    "busy": erddap_error(500, "There was a (temporary?) problem. Wait a minute, then try again."),
    "gateway": (504, b"<html>Gateway Timeout</html>"),
    "page for data": (200, b"<html>Down for maintenance</html>"),
    "empty": (200, b""),
    "dropped": lambda path: (200, griddap(path)[1][:2000], 50_000),
    "cut with no length": lambda path: (200, griddap(path)[1][:-50]),
}


@pytest.mark.parametrize("fault", PASSING)
def test_a_passing_fault_is_tried_again(server, fetch, tmp_path, fault):
    server.replies = [PASSING[fault]]
    assert fetch(*SMALL).status == 0
    assert [path.read_bytes() for path in kept(tmp_path)] == [griddap(server.asked[1])[1]]


def test_retries_back_off_and_end(server, fetch, tmp_path):
    server.usual = 503, b""
    outcome = fetch(*SMALL, "--retries", 8)
    assert (outcome.status, kept(tmp_path)) == (1, [])
    assert "in 9 attempts: the server answered 503" in outcome.err
    assert server.pauses == [2, 4, 8, 16, 32, 64, 120, 120]


LASTING = {
    "smaller box": erddap_error(413, "Payload Too Large: Your query produced too much data."),
    "axis minimum": erddap_error(404, TOO_EARLY),
    "no matching results": (500, f"<html><u>{TOO_EARLY}</u></html>".encode()),
    "answered 400": erddap_error(400, "Bad Request: Query error"),
    "lacks 31 of the 365": lambda path: griddap(path.replace("12-31", "11-30")),
    "not the box": lambda path: griddap(path.replace("13.125", "13.375")),
}


@pytest.mark.parametrize("message", LASTING)
def test_a_lasting_fault_is_explained_at_once_and_nothing_is_kept(server, fetch, tmp_path, message):
    server.usual = LASTING[message]
    fetch(*SMALL).refused(message)
    assert (len(server.asked), kept(tmp_path)) == (1, [])


@pytest.mark.parametrize(
    ("product", "west", "east", "dataset"),
    [
        ("oisst", -1, 1, "ncdcOisst21Agg_LonPM180"),
        ("oisst", 179, -179, "ncdcOisst21Agg"),
        ("ersst", -4, 4, "nceiErsstv5_LonPM180"),
        ("ersst", 176, -176, "nceiErsstv5"),
    ],
)
def test_a_box_never_crosses_its_data_sets_seam(server, tmp_path, product, west, east, dataset):
    request = {"start": 2010, "end": 2010, "box": limits(0, 2, west, east)}
    fetched = fetching.fetch_sst(tmp_path, product=product, base_url=server.url, **request)
    assert server.asked[0].startswith(f"/griddap/{dataset}.nc?")
    lon = read_sst(fetched.files).lon.to_numpy()
    assert lon.mean() == west + (east - west) % 360 / 2


def test_the_project_gives_the_box_and_period_and_then_runs_on_the_files(
    server, fetch, cli, tmp_path
):
    small_logbook().to_csv(tmp_path / "log.csv", index=False)
    (tmp_path / "fleetenv.toml").write_text(
        '[logbook]\nfiles = "log.csv"\nunits = { effort = "h", catch = "kg" }\n'
        '[sst]\nfiles = "downloads/sst/*/*.nc"\nfetch = { product = "ersst" }\n'
    )
    assert 'files = ["downloads/sst/ersst_29S_18S_8E_20E/*.nc"]' in fetch().out
    assert cli("run", tmp_path, "--step", "sst").status == 0
    monthly = pd.read_csv(tmp_path / "results/sst/monthly.csv")
    assert set(monthly.year) == set(range(2014, 2019))
    np.testing.assert_allclose(monthly.sst, 15 + monthly.month, 1e-6)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "Give --box, --end, --start"),
        ([*SMALL, "--start", 1970], "Use ersst for earlier years"),
        ([*SMALL, "--start", 2012], "is after the end"),
        ([*SMALL, "--start", "2010-13"], "a year or a month"),
        ([*SMALL, "--box", -23, -24, 13, 14], "south must be less than north"),
    ],
)
def test_a_faulty_request_is_refused_before_anything_is_sent(server, fetch, flags, message):
    fetch(*flags).refused(message)
    assert server.asked == []


def test_the_example_in_the_docstring_runs(server, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_example(fetching.fetch_sst)
    assert server.asked
