import numpy as np
import pytest
from scipy import stats
from support.fisheries import fishery, tweedie

from fleetenv import standardise_cpue
from fleetenv.glm.families import NegativeBinomial, Poisson, Tweedie
from fleetenv.glm.residuals import span


@pytest.mark.parametrize(
    ("family", "dispersion", "distribution"),
    [
        (Poisson(), 1, stats.poisson(6)),
        (NegativeBinomial(2), 1, stats.nbinom(2, 0.25)),
        (Tweedie(2), 0.5, stats.gamma(2, scale=3)),
    ],
)
def test_spans_are_those_of_scipy(family, dispersion, distribution):
    y = np.arange(20.0)
    found = span(family, y, np.full(20, 2.0), np.full(20, np.log(3)), dispersion)
    np.testing.assert_allclose(found.through, distribution.cdf(y), atol=1e-12)
    np.testing.assert_allclose(found.below, distribution.cdf(y - 1e-12), atol=1e-9)


def test_the_tweedie_distribution_matches_its_draws():
    y, draws = (
        np.array([0, 1, 5, 15.0]),
        tweedie(np.random.default_rng(0), np.full(10**6, 4), 2, 1.4),
    )
    found = span(Tweedie(1.4), y, np.ones(4), np.full(4, np.log(4)), 2).through
    np.testing.assert_allclose(found, [(draws <= value).mean() for value in y], atol=2e-3)


@pytest.mark.parametrize(
    ("made_by", "fitted_by", "status"),
    [
        ("tweedie", "tweedie", "passed"),
        ("delta-gamma", "delta-gamma", "passed"),
        ("negbin", "poisson", "flagged"),
    ],
)
def test_residuals_tell_a_right_model_from_a_wrong_one(made_by, fitted_by, status):
    frame, _ = fishery(made_by, 0, rows=2000, years=3)
    cpue = standardise_cpue(frame, "vessel + area + poly(depth, 2)", fitted_by, diagnostics=True)
    assert cpue.checklist.set_index("check").status["Residual distribution"] == status
