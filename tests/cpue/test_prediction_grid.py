"""Totals over the user's own cells."""

import numpy as np
import pandas as pd
import pytest
from support import margin, trials
from support.fisheries import canonical

from fleetenv import InputError, read_logbook, standardise_cpue

YEARS = np.array([1, 0.5, 2])
CELLS = pd.MultiIndex.from_product(
    [np.arange(-31.75, -30, 0.5), np.arange(5.25, 8, 0.5)], names=["lat", "lon"]
).to_frame(index=False)
CELLS["depth"], CELLS["area_km2"] = 100 * (CELLS.lon - 4), 100 * CELLS.lon
TRUTH = YEARS * (CELLS.area_km2 @ np.exp(CELLS.depth / 150))


def tows(seed=0, rows=3000):
    """Simulated: most tows are shallow, where the fish are few. A third of them catch nothing."""
    random = np.random.default_rng(seed)
    frame = CELLS.sample(rows, replace=True, weights=CELLS.depth**-2, random_state=seed)
    frame = frame.drop(columns="area_km2").reset_index(drop=True)
    frame["year"], frame["swept_area"] = (
        random.integers(2001, 2004, rows),
        random.uniform(0.05, 0.2, rows),
    )
    mean = frame.swept_area * YEARS[frame.year - 2001] * np.exp(frame.depth / 150)
    return frame.assign(
        catch=1.5 * mean * random.lognormal(-0.32, 0.8, rows) * (random.random(rows) < 2 / 3)
    )


def total(cells=CELLS, formula="depth", family="tweedie", frame=None, **settings):
    frame = tows() if frame is None else frame
    return standardise_cpue(
        frame, formula, family, data="survey", prediction_grid=cells, **settings
    )


@pytest.mark.parametrize(
    ("formula", "family"),
    [
        ("depth", "tweedie"),
        ("s(depth)", "delta-gamma"),
        ("poly(log(depth), 2)", "delta-lognormal"),
        ("depth", "poisson-link-lognormal"),
        ("bins(depth, 50)", "tweedie"),
        ("square", "tweedie"),
        ("field(lat, lon)", "delta-lognormal"),
    ],
)
def test_the_total_is_the_planted_biomass(formula, family):
    index = total(CELLS, formula, family, **({"minutes": 30} if "field" in formula else {})).index
    assert (np.abs(np.log(index.total / TRUTH)) < 2.6 * index.total_se_log).all()
    assert index.total_se_log.max() < 0.1
    np.testing.assert_allclose(index["index"], canonical(index.total))


def test_the_total_of_a_model_of_years_is_the_area_times_the_mean_with_its_error():
    frame = tows().query("catch > 0")
    density = (frame.catch / frame.swept_area).groupby(frame.year)
    index = total(formula="year", family="gamma", frame=frame, cluster="none").index
    np.testing.assert_allclose(index.total, CELLS.area_km2.sum() * density.mean())
    cv = (frame.catch / frame.swept_area / density.transform("mean")).std()
    np.testing.assert_allclose(index.total_se_log, cv / np.sqrt(density.size()), rtol=1e-3)


def test_cells_by_year_in_any_order_have_their_own_values():
    deeper = pd.concat(
        CELLS.assign(year=y, depth=CELLS.depth + 10 * (y == 2002)) for y in range(2000, 2005)
    )
    ratio = total(deeper.sample(frac=1, random_state=0)).index.total / total().index.total
    np.testing.assert_allclose(ratio, [1, np.exp(10 / 150), 1], rtol=0.01)


def test_areas_come_from_an_even_spacing_and_units_from_the_headers():
    whole = CELLS.assign(area_km2=(111.2 / 2) ** 2 * np.cos(np.radians(CELLS.lat)))
    expected = total(whole).index.total
    np.testing.assert_allclose(total(CELLS.drop(columns="area_km2")).index.total, expected, 2e-3)
    other = whole.assign(cell_area_ha=100 * whole.area_km2, depth_fathoms=whole.depth / 1.8288)
    np.testing.assert_allclose(
        total(other.drop(columns=["area_km2", "depth"])).index.total, expected
    )


def test_a_logbooks_effort_in_hectares_gives_the_same_kilograms(tmp_path):
    frame = tows()
    frame.assign(effort=100 * frame.pop("swept_area")).to_csv(tmp_path / "log.csv", index=False)
    records = read_logbook(tmp_path / "log.csv", units={"effort": "ha"}, effort_per="row").records
    cpue = standardise_cpue(records, "depth", prediction_grid=CELLS)
    np.testing.assert_allclose(cpue.index.total, total().index.total, rtol=1e-4)
    assert " kg (95% interval" in " ".join(repr(cpue).split())


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (CELLS.drop(columns="depth"), "no column 'depth', which is a density term"),
        (CELLS.assign(depth=-CELLS.depth), "Check its unit and sign"),
        (CELLS.assign(depth=CELLS.depth.mask(CELLS.index == 3)), "depth is empty"),
        (CELLS.rename(columns={"area_km2": "area"}), "under the header area_km2"),
        (pd.concat([CELLS, CELLS], ignore_index=True), "repeats an earlier cell"),
        (CELLS.assign(year=2001), "no cells for 2002–2003"),
        (CELLS.assign(year=2001 + CELLS.index % 3), "other cells or areas in 2002"),
    ],
)
def test_cells_that_would_give_a_wrong_total_are_refused(cells, message):
    with pytest.raises(InputError, match=message):
        total(cells, frame=tows(rows=300))


@pytest.mark.parametrize("formula", ["square", "field(lat, lon)"])
def test_cells_on_other_ground_are_refused(formula):
    with pytest.raises(InputError, match="Check its lat and lon"):
        total(CELLS.assign(lat=-CELLS.lat), formula, frame=tows(rows=300))


def test_cells_deeper_than_any_tow_are_named():
    cpue = total(frame=tows().query("depth < 350"))
    assert any("outside that of the records (125 to 325)" in text for text in cpue.warnings)


def test_a_project_reads_its_grid_from_a_file(tmp_path, cli):
    tows().to_csv(tmp_path / "tows.csv", index=False)
    CELLS.to_csv(tmp_path / "grid.csv", index=False, sep=";", decimal=",")
    (tmp_path / "fleetenv.toml").write_text(
        '[survey]\nfiles = "tows.csv"\n[cpue]\ndata = "survey"\nformula = "depth"\n'
        'prediction_grid = "grid.csv"\ndiagnostics = false\n'
    )
    assert "The total over" in " ".join(cli("run", tmp_path).out.split())
    written = pd.read_csv(tmp_path / "results/cpue/index.csv")
    np.testing.assert_allclose(written.total, total().index.total, rtol=1e-4)


@pytest.mark.parametrize("family", ["tweedie", "delta-gamma", "poisson-link-lognormal"])
def test_every_family_gives_the_total_of_the_mean_vessel_in_the_mean_month(family):
    frame, random = tows(), np.random.default_rng(1)
    frame["vessel"], frame["month"] = random.integers(0, 4, 3000), random.integers(1, 4, 3000)
    factor = 2.0**frame.vessel * frame.month**2
    frame["catch"] *= factor / factor.mean()
    index = total(formula="depth + vessel + month", family=family, frame=frame).index
    np.testing.assert_allclose(index.total, total(family=family).index.total, rtol=0.06)


@pytest.mark.parametrize("model", [{"family": "gamma"}, {"family": "lognormal", "add_constant": 1}])
def test_a_family_that_cannot_take_zeros_gives_no_total(model):
    cpue = total(**model)
    assert "total" not in cpue.index
    assert cpue.warnings[0].startswith("There is no total")


def test_a_factor_is_read_from_the_cells_and_a_model_without_one_is_doubted():
    frame = tows()
    zones = total(
        CELLS.assign(Zone=CELLS.depth // 50),
        "factor(zone)",
        frame=frame.assign(zone=frame.depth // 50),
    )
    np.testing.assert_allclose(zones.index.total, total(formula="bins(depth, 50)").index.total)
    assert "Zone" not in " ".join(zones.warnings)
    assert "spread evenly" in " ".join(repr(total(formula="year")).split("\n\n")[0].split())


@pytest.mark.slow
@pytest.mark.parametrize("family", ["tweedie", "delta-lognormal"])
def test_intervals_cover_the_total_in_100_surveys(family):
    """The catches are not Tweedie. Years share their level, so each survey gives one."""
    fits = [
        total(family=family, frame=tows(seed, 600), checks=False).index
        for seed in range(trials(100))
    ]
    errors = np.array([np.log(index.total[0] / TRUTH[0]) for index in fits])
    covered = np.mean(np.abs(errors) < [1.96 * index.total_se_log[0] for index in fits])
    print(f"{family}: coverage {covered:.0%}, mean error {np.expm1(errors).mean():+.1%}")
    assert covered >= 0.95 - margin(0.07, 100)
