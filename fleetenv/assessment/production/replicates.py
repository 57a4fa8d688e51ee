"""The uncertainty of a fit, as replicates of it."""

import numpy as np

from fleetenv.assessment.fitting.uncertainty import Replicates, bootstrap, sample_posterior
from fleetenv.assessment.production.fit import ProductionStock


def replicate(stock: ProductionStock, number: int, random: np.random.Generator) -> Replicates:
    """Bootstrap refits; or, with process error, posterior draws of the parameters and the path.

    A bootstrap with process error would take the real catches from stocks that never gave them.
    A replicate that the catches exhaust counts as failed.
    """
    fit, problem = stock.fit, stock.fit.problem
    if stock.options.process_error:
        noise = {"noise": random.normal(size=(number, len(problem.data["noise"])))}
        vectors = sample_posterior(fit, number, random)
        drawn = Replicates.of(problem, vectors, noise, np.ones(number, bool))
    else:
        drawn = bootstrap(fit, {"index": simulate_indices(stock, number, random)}, random)
    supported = (drawn.every["shortfall"] * problem.data["assessed"]).sum(1) == 0
    return Replicates(drawn.every, drawn.converged & supported, drawn.on_bound)


def simulate_indices(
    stock: ProductionStock, number: int, random: np.random.Generator
) -> np.ndarray:
    """Indices that the fitted model could have given, with σ corrected for its parameters.

    ln U′ = ln Û + N(0, se² + extra²), or √U′ = √Û + N(0, σ²Û/C) (Andrew 1986, eqs 7.8 and 7.9).
    """
    values, data = stock.fit.values, stock.fit.problem.data
    fitted = values["fitted"]
    sigma = np.array([values[f"sigma{i}"] for i in range(fitted.shape[1])])
    errors = random.normal(size=(number, *fitted.shape)) / np.sqrt(stock.degrees_of_freedom)
    if stock.options.likelihood == "sqrt":
        ratio = (1 + errors * sigma / np.sqrt(data["fleet_catch"])) ** 2
    else:
        ratio = np.exp(errors * np.sqrt(sigma**2 + data["excess_variance"]))
    return np.where(data["used"], fitted * ratio, 1)
