import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr
from scipy import optimize, special
from statsmodels.tools.numdiff import approx_hess
from support import margin, trials
from support.fisheries import canonical, drifting_stock

from fleetenv import standardise_cpue
from fleetenv.glm.mixed.priors import FieldPrior, Lattice
from fleetenv.spatial import neighbours
from fleetenv.spatial.box import Box
from fleetenv.spatial.grid import Grid

YEARLY = "year + field(lat, lon, year)"
FIELDS = f"{YEARLY} + field(lat, lon)"


def fit(frame, formula=YEARLY, family="lognormal", **settings):
    return standardise_cpue(frame, formula, family, minutes=60, checks=False, **settings)


def correlations(grid, box, reach, at):
    squares = neighbours.squares_in(grid, box)
    lattice = Lattice(neighbours.sea_laplacian(grid, squares), 1, 1)
    covariance = np.linalg.inv(lattice.correlation_inverse(reach).matrix.toarray())
    rows = squares.searchsorted(neighbours.square_numbers(grid, *np.transpose(at)))
    return covariance[rows[0], rows]


@pytest.mark.parametrize("lon", [-140, 180])
def test_the_field_is_matern_in_the_open_sea(lon):
    at = [(5.1, lon - 0.9 + step) for step in (0, 1, 2)] + [(7.1, lon - 0.9)]
    found = correlations(Grid(20, 20), Box(0, 10, lon - 5, lon + 5), 300, at)
    distance = np.array([111, 222, 222]) * np.sqrt(8) / 300
    np.testing.assert_allclose(found, [1, *distance * special.k1(distance)], atol=0.035)


def test_nothing_is_smoothed_across_the_isthmus_of_panama():
    caribbean, along_the_coast, pacific = (9.4, -80.1), (9.4, -80.9), (8.7, -79.6)
    found = correlations(
        Grid(20, 20), Box(7, 10.6, -82, -78), 400, [caribbean, along_the_coast, pacific]
    )
    assert found[1] > 0.7
    assert found[2] == 0


def test_years_are_linked_across_a_gap_by_the_time_between_them():
    lattice = Lattice(neighbours.sea_laplacian(Grid(), np.array([600, 601])), 1, 1)
    prior = FieldPrior(lattice, np.array([2001, 2002, 2005]), linked=True)
    precision, log_determinant = prior.precision(np.array([np.log(2), np.log(90), np.arctanh(0.5)]))
    np.testing.assert_allclose(
        np.linalg.inv(precision.toarray())[0, :3], 4 * 0.5 ** np.array([0, 1, 4])
    )
    assert log_determinant == pytest.approx(np.linalg.slogdet(precision.toarray())[1])


def test_the_index_is_the_posterior_mean_of_a_dense_gaussian_model():
    """For the lognormal, the mean and variance of the field given the records are closed forms."""
    frame, _ = drifting_stock(0, years=3, hauls_a_square=2)
    cpue, grid = fit(frame, YEARLY, field={"years": "independent"}), Grid(60, 60)
    fished = neighbours.square_numbers(grid, frame.lat, frame.lon).astype(int)
    squares = neighbours.surrounded(grid, np.unique(fished))
    lattice = Lattice(neighbours.sea_laplacian(grid, squares), 1, 1)
    cell = (frame.year.to_numpy() - 2001) * len(squares) + squares.searchsorted(fished)
    x, y = np.eye(3)[frame.year - 2001], np.log(frame.catch / frame.effort).to_numpy()
    everywhere = np.repeat(np.eye(3), len(squares), axis=0)
    area = np.cos(np.radians(neighbours.square_centres(grid, squares)[0]))
    area = np.tile(area * np.isin(squares, fished), 3)

    def dense(logs):
        """−ln L, the log index, and its variance if the log sd, range and φ were known."""
        sd, reach, dispersion = np.exp(logs)
        field = sd**2 * np.linalg.inv(lattice.correlation_inverse(reach).matrix.toarray())
        prior = np.kron(np.eye(3), field)
        weights = np.linalg.inv(prior[np.ix_(cell, cell)] + dispersion * np.eye(len(y)))
        of_beta = np.linalg.inv(x.T @ weights @ x)
        beta, kriging = of_beta @ x.T @ weights @ y, prior[:, cell] @ weights
        left, residuals = prior - kriging @ prior[cell], y - x @ beta
        density = np.exp(everywhere @ beta + kriging @ residuals + np.diag(left) / 2)
        mass, moved = everywhere.T * density * area, everywhere - kriging @ x
        slopes = (np.eye(3) - 1 / 3) @ (mass / mass.sum(axis=1, keepdims=True))
        variance = np.diag(slopes @ (left + moved @ of_beta @ moved.T) @ slopes.T)
        value = (residuals @ weights @ residuals - np.linalg.slogdet(weights)[1]) / 2
        return value, np.log(canonical(mass.sum(axis=1))), variance

    best = np.log([*cpue.variances.value, cpue.dispersion])
    _, logs, variance = dense(best)
    np.testing.assert_allclose(cpue.index["index"], np.exp(logs), rtol=1e-6)
    plain = fit(frame, YEARLY, field={"years": "independent"}, cluster="none")
    np.testing.assert_allclose(plain.index.se_log, np.sqrt(variance), rtol=1e-6)
    # What the error of the sd and range adds (Kass and Steffey 1989), by finite differences.
    hessian = approx_hess(best, lambda at: dense(at)[0], 1e-3)[:2, :2]
    slopes = optimize.approx_fprime(best, lambda at: dense(at)[1], 1e-5)[:, :2]
    added = np.diag(slopes @ np.linalg.inv(hessian) @ slopes.T)
    np.testing.assert_allclose(cpue.index.se_log**2 - variance, added, rtol=0.2)


@pytest.fixture(scope="module")
def tilted():
    """Every square of 6° × 6° is fished. Density doubles each year in the eastern half alone."""
    cells = pd.MultiIndex.from_product(
        [range(2001, 2005), np.arange(-2.5, 3), np.arange(177.5, 183), range(8)],
        names=["year", "lat", "lon", "vessel"],
    ).to_frame(index=False)
    cells["depth"], east = 100 * (cells.lon - 177), cells.lon > 180
    noise = np.random.default_rng(0).lognormal(0, 0.05, len(cells))
    cells["catch"] = noise * np.where(east, 2.0 ** (cells.year - 2001), 1)
    return cells.assign(effort=1.0, lon=cells.lon - 360 * east)


@pytest.mark.parametrize("years", ["independent", "ar1"])
def test_centre_of_gravity_and_area_occupied_across_180(tilted, years):
    cpue, east = fit(tilted, FIELDS, field={"years": years}), 2.0 ** np.arange(4)
    np.testing.assert_allclose(cpue.index["index"], canonical(1 + east), rtol=0.01)
    np.testing.assert_allclose(
        cpue.occupancy.lon % 360, 180 + 1.5 * (east - 1) / (east + 1), atol=0.02
    )
    whole = 36 * 111.2**2
    np.testing.assert_allclose(
        cpue.occupancy.area_km2, whole * (1 + east) ** 2 / (2 + 2 * east**2), 0.02
    )


def test_the_domain_can_be_a_polygon_or_a_range_of_depth(tilted):
    lon = np.arange(170.0, 190)
    chart = xr.DataArray([100 * (lon - 177)] * 2, {"lat": [-9, 9], "lon": lon})
    for domain in (
        {"polygon": shapely.box(180, -3, 183, 3)},
        {"depth": {"min": 300}},
        {"depth": {"min": 300}, "bathymetry": chart},
    ):
        cpue = fit(tilted, field=domain)
        assert len(cpue.density) == 4 * 18
        np.testing.assert_allclose(cpue.index["index"], canonical(2.0 ** np.arange(4)), rtol=0.02)


def test_unfished_squares_strays_and_single_vessels(tilted):
    stray = tilted.head(1).assign(lat=40.0, lon=-40.0)
    frame = tilted[
        ((tilted.lat > -2) | (tilted.vessel == 0)) & ((tilted.lon > 0) | (tilted.year < 2004))
    ]
    cpue = fit(pd.concat([frame, stray]), family="gamma")
    assert cpue.prediction.imputed_share.tolist() == pytest.approx([0, 0, 0, 0.5])
    assert cpue.filters.set_index("stage").removed["far from the main ground"] == 1
    assert set(cpue.density.lat[cpue.density.density.isna()]) == {-2.5}


def test_a_project_compares_a_field_model_and_exports_it(tmp_path, cli):
    frame, _ = drifting_stock(0, years=4, hauls_a_square=3)
    frame.assign(month=1).to_csv(tmp_path / "log.csv", index=False)
    (tmp_path / "fleetenv.toml").write_text(
        '[grid]\nminutes = 60\n[logbook]\nfiles = "log.csv"\n[export]\nindices = "cpue:spatial"\n'
        '[cpue]\nformula = "year"\nfamily = "gamma"\ndiagnostics = false\n'
        f'[cpue.compare.spatial]\nformula = "{YEARLY}"\nfamily = "lognormal"\n'
    )
    assert cli("run", tmp_path).status == 0
    expected, results = fit(frame).index["index"], tmp_path / "results"
    np.testing.assert_allclose(
        pd.read_csv(results / "cpue/alternatives.csv")["index"], expected, 1e-4
    )
    np.testing.assert_allclose(
        pd.read_csv(results / "export/jabba_cpue.csv").cpue_spatial, expected, 1e-4
    )


def test_cross_validation_prefers_the_field_when_the_stock_moves():
    cpue = fit(drifting_stock(0, years=4, hauls_a_square=3)[0], diagnostics=True)
    assert cpue.validation.deviance.mean() < 0.8 * cpue.validation.plain_deviance.mean()
    assert cpue.checklist.set_index("check").status["Cross-validation"] == "passed"
    assert set(cpue.alternatives.method) == {"plain GLM"}


def test_a_second_size_of_square_shows_whether_the_size_matters(tilted):
    """A boom in one square of four, where half the hauls are made, is too large in big squares."""
    alike = fit(tilted, diagnostics=True)
    assert alike.checklist.set_index("check").status["Size of squares"] == "passed"
    corner = (tilted.lat % 2 < 1) & (tilted.lon % 2 < 1)
    frame = tilted.assign(catch=tilted.catch * np.where(corner & (tilted.year == 2002), 9, 1))
    cpue = fit(frame[corner | (frame.vessel < 3)], family="gamma", diagnostics=True)
    assert cpue.checklist.set_index("check").status["Size of squares"] == "flagged"
    assert "Squares of 120′ × 120′ move the index" in " ".join(cpue.warnings)
    coarse = standardise_cpue(frame[corner | (frame.vessel < 3)], YEARLY, "gamma", minutes=120)
    np.testing.assert_allclose(cpue.second_size["index"], coarse.index["index"])


def study(fisheries, **scenario):
    """The log errors of the field index and of the main-effects GLM; and the field's coverage."""
    errors, covered = [], []
    for seed in range(fisheries):
        frame, truth = drifting_stock(seed, **scenario)
        field = fit(frame).index
        plain = standardise_cpue(frame, "year + square", "lognormal", checks=False).index
        errors.append(np.log([field["index"] / truth, plain["index"] / truth]))
        covered += list((field.lower <= truth) & (truth <= field.upper))
    errors = np.array(errors)
    squared, trend = (
        np.mean(errors**2, axis=(0, 2)),
        np.expm1(np.mean(errors[..., -1] - errors[..., 0], 0)),
    )
    print(f"{scenario}: MSE {squared}, coverage {np.mean(covered):.1%}, last over first {trend}")
    return squared[0] / squared[1], np.mean(covered), trend


@pytest.mark.slow
def test_a_drifting_stock_in_50_fisheries():
    ratio, coverage, _ = study(trials(50), drift=1)
    assert ratio <= 0.5
    assert coverage >= 0.95 - margin(0.07, 50)


@pytest.mark.slow
def test_a_stock_that_stays_put_in_50_fisheries():
    assert study(trials(50), drift=0)[0] <= 1.1


@pytest.mark.slow
def test_a_fleet_that_contracts_onto_the_best_ground_leaves_a_bias():
    _, _, (field, plain) = study(trials(25), drift=1, contraction=4)
    assert 0 < field < plain
