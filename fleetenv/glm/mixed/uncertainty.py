"""What is added to an estimate's error because the variances are themselves estimated."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.linalg import LinAlgError

from fleetenv.glm.mixed.fit import MixedFit, prior_of
from fleetenv.glm.mixed.laplace import SHAPE, Laplace
from fleetenv.glm.model import GlmModel

STEP = 0.02
# Where the likelihood is flat, a straight line says little. A log variance gets at most this SD.
WIDEST_SD = 1.5


def moves_with_variances(model: GlmModel, estimate: Callable[[GlmModel], np.ndarray]) -> np.ndarray:
    """M, with a row for each of some estimates, such that M M′ is added to their covariance.

    M M′ = J H⁻¹ J′ (Kass and Steffey 1989). J is the estimates' slope in the parameters of the
    random terms, and H the curvature of −ln L in those. Both come from one step in each parameter.
    A parameter at its limit stays there.
    """
    fit, here = model.fit, estimate(model)
    assert isinstance(fit, MixedFit)
    priors = {term: prior_of(fit.design, fit.observed, term) for term in model.terms if term.random}
    order = fit.point.mode.hessian.random.order
    laplace = Laplace(fit.observed, fit.design, priors, fit.rank, fit.beta, None, order)
    values = {key: value for key, value in fit.point.values.items() if key != SHAPE}
    gradient, _ = laplace.derivatives(laplace.at(values))
    free, slopes, curvatures = [], [], []
    for position, key in enumerate(values):
        if key[0] is None or fit.is_at_limit(key):
            continue
        try:
            point = laplace.at({**values, key: values[key] + STEP})
        except LinAlgError:
            continue
        moved = replace(model, fit=replace(fit, beta=point.mode.coefficients, point=point))
        free.append(position)
        slopes.append((estimate(moved) - here) / STEP)
        curvatures.append((laplace.derivatives(point)[0] - gradient) / STEP)
    if not free:
        return np.zeros((len(here), 0))
    hessian = np.array(curvatures)[:, free]
    sizes, directions = np.linalg.eigh((hessian + hessian.T) / 2)
    return np.transpose(slopes) @ directions / np.sqrt(np.maximum(sizes, WIDEST_SD**-2))
