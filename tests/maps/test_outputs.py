"""The files and the page of a small project whose vessels and ports have awkward names."""

import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import real_data, small_logbook

from fleetenv import open_store, run_project

NAMES = ["Sea Star", "=1+1", "<b>Orca</b>", "Zwaardvis", "Kiviuq", "Océano", "Nordkapp", "9137"]
PORT = "</script><b>$x^$"
SECRET_EFFORT, SECRET_CATCH = 7.654, 43217.0
SETTINGS = """
[project]
vessel_codes = true
[logbook]
files = "*.csv"
drop = { vessel = ["Ghostship"] }
[cpue]
formula = "year + vessel"
family = "lognormal"
diagnostics = false
reference = { vessel = "Kiviuq" }
drop = { vessel = ["Nordkapp", 9137, "Mistyped"] }
[maps]
by = "port"
variables = []
formats = "svg"
"""


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder, records = tmp_path_factory.mktemp("atlas"), small_logbook()
    records["vessel"] = records.vessel.map(lambda vessel: NAMES[int(vessel[1])])
    records["port"] = np.where(records.vessel.isin(NAMES[:4]), PORT, "Main")
    records.loc[0, ["lat", "lon", "effort", "catch"]] = -22.5, 13.5, SECRET_EFFORT, SECRET_CATCH
    records.loc[1, "vessel"] = "Ghostship"
    own = records.vessel == "Sea Star"
    records[own].to_csv(folder / "sea_star_2015.csv", index=False)
    records[~own].to_csv(folder / "others.csv", index=False)
    (folder / "fleetenv.toml").write_text(SETTINGS, encoding="utf-8")
    assert run_project(folder).errors == {}
    return folder


def own_text(report):
    """The page without the plotting library and the pictures' bytes."""
    page = report.read_text(encoding="utf-8").partition("</main>")[0]
    return "".join(piece.partition('">')[2] for piece in f'">{page}'.split("base64,"))


def test_the_geopackage_and_what_is_withheld_add_up_to_the_store(project):
    squares = gpd.read_file(project / "results/maps/effort.gpkg", layer="effort")
    summary = json.loads((project / "results/maps/summary.json").read_text(encoding="utf-8"))
    assert squares.crs.to_epsg() == 4326
    assert squares.contains(gpd.GeoSeries.from_xy(squares.lon, squares.lat, crs=4326)).all()
    for name, withheld in summary["withheld"].items():
        assert withheld > 0
        assert squares[name].sum() + withheld == pytest.approx(
            float(open_store(project).cube[name].sum())
        )


def test_the_formats_agree_and_netcdf_tells_withheld_from_unfished(project):
    folder = project / "results/maps"
    table = pd.read_csv(folder / "effort.csv")
    np.testing.assert_allclose(gpd.read_file(folder / "effort.geojson").effort, table.effort)
    with xr.open_dataset(folder / "effort.nc") as grid:
        place = {
            "lat": table.lat,
            "lon": table.lon,
            "time": pd.to_datetime(table.year.astype(str)),
        }
        at_rows = grid.sel(
            {k: xr.DataArray(v.to_numpy()) for k, v in place.items()}, method="nearest"
        )
        np.testing.assert_allclose(at_rows.effort, table.effort)
        assert (grid.effort.isnull() == (grid.status == 2)).all()
        assert ((grid.effort == 0) == (grid.status == 0)).all()
        assert (grid.effort.units, grid.lat.standard_name) == ("h", "latitude")
    assert "<svg" in (folder / "effort_all_years.svg").read_text(encoding="utf-8")


def test_a_withheld_square_is_in_no_file_and_not_in_the_page(project):
    texts = [own_text(project / "results/report.html")]
    for kind in ("csv", "json", "geojson"):
        texts += [p.read_text(encoding="utf-8") for p in project.glob(f"results/maps/*.{kind}")]
    for secret in (f"{SECRET_EFFORT}", f"{SECRET_CATCH:.0f}", f"{SECRET_CATCH:,.0f}"):
        assert not any(secret in text for text in texts)
    for path in project.glob("results/maps/*"):
        assert np.float64(SECRET_EFFORT).tobytes() not in path.read_bytes()


def test_codes_stand_for_names_throughout(project):
    texts = [own_text(project / "results/report.html")]
    for kind in ("csv", "json"):
        texts += [p.read_text(encoding="utf-8") for p in project.glob(f"results/cpue/*.{kind}")]
    for name in [*NAMES[:2], *NAMES[3:7], "Orca", "Ghostship", "Mistyped", "sea_star", " 9137"]:
        assert not any(name in text for text in texts), name
    key = pd.read_csv(project / ".fleetenv/vessel_codes.csv").set_index("vessel").code
    power = pd.read_csv(project / "results/cpue/fishing_power.csv").set_index("vessel")
    assert set(key) - set(power.index) == {key["Nordkapp"], key["9137"]}
    assert power.fishing_power[key["Kiviuq"]] == pytest.approx(1)
    assert key["Nordkapp"] in texts[0]


def hover(page, lat, lon):
    """The text shown with the pointer on a position."""
    page.locator(".explorer .map").scroll_into_view_if_needed()
    x, y = page.locator(".explorer .map").evaluate(
        """(map, [lat, lon]) => {
            const box = map.querySelector(".nsewdrag").getBoundingClientRect();
            const share = (value, [low, high]) => (value - low) / (high - low);
            return [box.left + box.width * share(lon, map.layout.xaxis.range),
                    box.bottom - box.height * share(lat, map.layout.yaxis.range)];
        }""",
        [lat, lon],
    )
    page.mouse.move(0, 0)
    page.locator(".hovertext").wait_for(state="detached")
    page.mouse.move(x, y, steps=3)
    return page.locator(".hovertext").text_content()


def test_the_interactive_map(project, open_report):
    page = open_report(project / "results/report.html")
    table = pd.read_csv(project / "results/maps/effort.csv")
    picture = page.locator(".explorer .hm image").first
    hidden = table[table.suppressed].iloc[-1]
    seen = set()
    for position, (year, squares) in enumerate(table.groupby("year")):
        page.locator(".explorer input").fill(str(position))
        assert page.locator(".explorer output").inner_text() == str(year)
        square = squares.dropna().iloc[position]
        text = hover(page, square.lat, square.lon)
        assert f"Effort (h): {square.effort:,.6g}Standardised" in text
        assert f"Catch (kg): {square.catch:,.6g}CPUE" in text
        assert year != hidden.year or hover(page, hidden.lat, hidden.lon).endswith("Withheld")
        seen.add(picture.get_attribute("href"))
    page.locator(".explorer [name=variable]").select_option("cpue")
    assert len(seen | {picture.get_attribute("href")}) == 4 + 1
    assert page.locator(".explorer .cbtitle").text_content() == "CPUE (kg/h)"
    page.locator(".explorer [name=series]").select_option(label="port")
    assert page.locator(".explorer output").inner_text() == PORT
    span = "map => map.layout.yaxis.range[1] - map.layout.yaxis.range[0]"
    before = page.locator(".explorer .map").evaluate(span)
    page.locator(".explorer [data-title='Zoom in']").click()
    assert page.locator(".explorer .map").evaluate(span) == pytest.approx(before / 2)


def test_the_contents_lead_to_every_heading(project, open_report):
    page = open_report(project / "results/report.html")
    links = page.locator("#contents a").evaluate_all("all => all.map(a => [a.hash, a.text])")
    assert ["#maps-1", "Interactive map"] in links
    for anchor, title in links:
        assert page.locator(f"{anchor} > h2, h3{anchor}").inner_text() == title


@pytest.mark.slow
def test_wcpfc_maps_as_one_piece_with_its_corners_in_the_right_squares(tmp_path):
    path = real_data("wcpfc/WCPFC_S_PUBLIC_BY_1x1_MM.CSV.gz")
    settings = f"[grid]\nminutes = 60\n[logbook]\nfiles = '{path}'\n[maps]\nvariables = []"
    (tmp_path / "fleetenv.toml").write_text(settings)
    assert run_project(tmp_path).errors == {}
    raw = pd.read_csv(path).rename(columns=str.lower).query("days > 0")
    for axis in ("lat", "lon"):
        corner = raw[f"{axis}_short"]
        degrees = corner.str[:-1].astype(int) * np.where(corner.str[-1].isin(["S", "W"]), -1, 1)
        raw[axis] = (degrees + 180) % 360 - 180 + 0.5
    ours = pd.read_csv(tmp_path / "results/maps/effort.csv").set_index(["year", "lat", "lon"])
    expected = raw.groupby(["yy", "lat", "lon"]).days.sum()
    assert list(ours.index) == list(expected.index)
    np.testing.assert_allclose(ours.effort, expected)
    with xr.open_dataset(tmp_path / "results/maps/effort.nc") as grid:
        assert (np.diff(grid.lon) == 1).all()
        assert 100 < grid.lon[0] < 180 < grid.lon[-1] < 240


@pytest.mark.slow
@pytest.mark.parametrize(
    "spoil",
    [
        lambda records: records.assign(vessel="Lone"),
        lambda records: records.assign(catch=0, lat=-23.1, lon=13.1),
        lambda records: records.drop(columns="vessel").assign(gear=[None, "trawl"] * 30),
    ],
    ids=["all withheld", "one square and no catch", "no vessels and an empty class"],
)
def test_a_logbook_with_little_to_show_still_gets_its_page(spoil, tmp_path, open_report):
    spoil(small_logbook(60).assign(gear="trawl")).to_csv(tmp_path / "log.csv", index=False)
    maps = "by = 'gear'\nchange = [2015, 2018]\nvariables = 'cpue'\nformats = []"
    (tmp_path / "fleetenv.toml").write_text(f"[logbook]\nfiles = 'log.csv'\n[maps]\n{maps}")
    assert run_project(tmp_path).errors == {}
    assert (
        open_report(tmp_path / "results/report.html").locator(".explorer output").inner_text()
        == "2015"
    )
