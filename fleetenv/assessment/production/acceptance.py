"""Whether a fit may be used for advice, and what a reader of that advice should know."""

import numpy as np
import pandas as pd

from fleetenv.assessment.fitting import checks
from fleetenv.assessment.fitting.checks import Check
from fleetenv.assessment.fitting.uncertainty import Replicates
from fleetenv.assessment.production.checks import ProductionDiagnostics
from fleetenv.assessment.production.fit import ProductionStock
from fleetenv.text import listing, number

_STATUS = {"b_over_bmsy": "B/Bmsy", "h_over_hmsy": "H/Hmsy"}
_NUMERICAL = {"Converged", "Finite variances", "Replicates converge"}
LEAST_RECOVERY = 0.2
"""The share of its fall, in logs, that a stock must have regained for the trip to be two-way."""


def is_one_way_trip(stock: ProductionStock) -> bool:
    """True where the fitted stock fell over the years of the indices, and hardly recovered."""
    observed = np.flatnonzero(stock.series.index.notna().any(axis=1))
    path = np.log(stock.best["mean_biomass"][0, observed[0] : observed[-1] + 1])
    fall = (np.maximum.accumulate(path) - path).max()
    rise = (path - np.minimum.accumulate(path)).max()
    return bool(fall > 0.1 and rise < LEAST_RECOVERY * fall)


def fit_checks(stock: ProductionStock, profiles: pd.DataFrame) -> list[Check]:
    """What must hold before intervals are worth computing.

    Shepherd's r need not be determined: above some value it no longer changes the curve.
    """
    names = ["K"] if stock.options.model == "shepherd" else ["r", "K"]
    determined = checks.determined(profiles, names, stock.options.bounds)
    return [*checks.convergence(stock.fit, profiles), determined]


def replicate_checks(stock: ProductionStock, replicates: Replicates) -> list[Check]:
    """What must hold of the intervals."""
    sample = stock.quantities(replicates.sample)
    status = {title: sample[name][:, -1] for name, title in _STATUS.items()}
    return [checks.replicates_converge(replicates), checks.status_within_tenfold(status)]


def further_checks(stock: ProductionStock, diagnostics: ProductionDiagnostics) -> list[Check]:
    """What lowers confidence in advice without forbidding it."""
    share = float(stock.best["b_msy"][0] / stock.best["K"][0])
    rho = {title: diagnostics.mohns_rho[name] for name, title in _STATUS.items()}
    return [
        checks.one_optimum(stock.fit),
        Check("Plausible curve", 0.1 <= share <= 0.9, f"Bmsy is {share:.2f} of K"),
        *checks.clean_residuals(diagnostics.index_tests),
        checks.stable_retrospective(rho, int((~diagnostics.peels.usable).sum())),
        checks.skilful_hindcast(diagnostics.index_tests),
    ]


def reason_to_withhold(stock: ProductionStock, made: list[Check]) -> str | None:
    """The sentences that open a result with no advice; or None if advice may be given."""
    failed = {c.check: c.detail for c in made if c.essential and not c.passed}
    if not failed:
        return None
    causes = "; ".join(failed.values())
    if failed.keys() <= _NUMERICAL:
        return (
            f"The fit cannot be used, so no status or advice is given ({causes}). Fix a "
            "parameter or give it a prior, or try a simpler model."
        )
    if is_one_way_trip(stock):
        return (
            "The data are a one-way trip: the stock only falls, so they cannot fix r and K, and "
            f"no status or advice is given ({causes}). A prior on r, an absolute estimate of "
            "biomass or years of recovery would help."
        )
    return (
        f"The data cannot fix the model's parameters, so no status or advice is given ({causes}). "
        "Check that the indices respond to the catches; a longer index, a prior or a simpler "
        "model may help."
    )


def cautions(stock: ProductionStock, made: list[Check]) -> list[str]:
    """The warnings that go with advice."""
    options, series, said = stock.options, stock.series, []
    if is_one_way_trip(stock):
        assumed = listing(options.constrained)
        support = f"what was assumed for {assumed}" if assumed else "the form of the curve"
        said.append(
            "The data are a one-way trip: the stock has hardly recovered from its fall, so r and "
            f"K rest on {support} as well as on the data."
        )
    said += checks.flagged(made)
    if (first := float(stock.best["initial_depletion"][0])) > 1.2:
        said.append(
            f"The stock starts at {number(first)} times K, which is hard to believe. Bound "
            "initial_depletion, or start the catch series earlier."
        )
    if options.natural_mortality and stock.best["r"][0] > 20 * options.natural_mortality:
        said.append("Shepherd's r is so large that the curve no longer depends on it.")
    if (last := series.index.last_valid_index()) < series.years[-1]:
        said.append(f"The indices end in {last}: later status rests on the catches alone.")
    return said
