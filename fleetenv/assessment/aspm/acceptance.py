"""Whether a fit may be used for advice, and what a reader of that advice should know."""

import numpy as np
import pandas as pd

from fleetenv.assessment.aspm.diagnostics import AspmDiagnostics
from fleetenv.assessment.aspm.options import MOST_FISHED
from fleetenv.assessment.aspm.stock import AspmStock
from fleetenv.assessment.fitting import checks
from fleetenv.assessment.fitting.checks import Check
from fleetenv.assessment.fitting.problem import Quantities
from fleetenv.text import listing, percent, year_spans

RECENT_YEARS = 10


def fit_checks(stock: AspmStock, profiles: pd.DataFrame | None = None) -> list[Check]:
    """What must hold before intervals are worth computing."""
    years = stock.setup.years[stock.fit.values["shortfall"].any((1, 2))]
    detail = (
        f"the catch takes over {MOST_FISHED:.0%} of some age in {year_spans(years) or 'no year'}"
    )
    made = [
        *checks.convergence(stock.fit, profiles),
        Check("Catches possible", not len(years), detail, True),
    ]
    names = [
        name
        for name in stock.setup.register.members("K")
        if profiles is not None and name in set(profiles.parameter)
    ]
    if names and profiles is not None:
        parts, given = stock.setup.named.parts, stock.setup.options.bounds
        bounds = {p.name: (p.lower, p.upper) for p in parts if {p.name, "K"} & set(given)}
        made.append(checks.determined(profiles, names, bounds))  # type: ignore[arg-type]
    return made


def status_check(stock: AspmStock, drawn: Quantities) -> Check:
    """The last biomass, relative and absolute, must be known within tenfold."""
    titles = {"b_over_bmsy": "B/Bmsy", "ssb": "spawning biomass"}
    return checks.status_within_tenfold(
        {
            f"{title}{_of(stock, name)}": drawn[column][:, i]
            for i, name in enumerate(stock.setup.species)
            for column, title in titles.items()
        }
    )


def further_checks(stock: AspmStock, diagnostics: AspmDiagnostics) -> list[Check]:
    """What lowers confidence in advice without forbidding it."""
    rho = {
        f"spawning biomass{_of(stock, name)}": own["ssb"]
        for name, own in diagnostics.mohns_rho.items()
    }
    optimum = checks.one_optimum(stock.fit)
    return [
        optimum if stock.setup.options.jitters else Check(optimum.check, None, "only one start"),
        *checks.clean_residuals(diagnostics.index_tests),
        checks.stable_retrospective(rho, diagnostics.failed_peels),
        checks.skilful_hindcast(diagnostics.index_tests),
    ]


def reason_to_withhold(stock: AspmStock, made: list[Check]) -> str | None:
    """The sentences that open a result with no advice; or None if advice may be given."""
    if not (failed := [c.detail for c in made if c.essential and not c.passed]):
        return None
    loose = f" The data say least about {listing(_least_known(stock))}." * (
        stock.fit.fault is not None and not stock.fit.on_bounds
    )
    return (
        f"The fit cannot be used, so no status or advice is given ({'; '.join(failed)}).{loose} "
        "Fix a parameter or give it a prior, or try a simpler model."
    )


def _least_known(stock: AspmStock) -> list[str]:
    """The parameters that weigh most in the Hessian's flattest direction."""
    fit = stock.fit
    free = np.flatnonzero(~fit.minima.held[fit.best])
    _, axes = np.linalg.eigh(fit.minima.hessian[fit.best][np.ix_(free, free)])
    size = np.abs(axes[:, 0])
    names = (fit.problem.space.labels[i].partition("[")[0] for i in free[size > size.max() / 3])
    return list(dict.fromkeys(names))


def cautions(stock: AspmStock, level: np.ndarray | None) -> list[str]:
    """The warnings that go with advice. `level` marks the years that set future recruitment."""
    setup, said = stock.setup, []
    if (last := setup.indices.index.last_valid_index()) < setup.years[-1]:
        said.append(f"The indices end in {last}: later status rests on no measure of abundance.")
    for i, name in enumerate(setup.species):
        if stock.best["f_msy"][i] >= MOST_FISHED:
            said.append(
                f"The yield{_of(stock, name)} still rises at F = {MOST_FISHED}, so MSY, Bmsy and "
                "Fmsy are taken there. They are not safe targets."
            )
        strength = np.exp(stock.fit.values["residual"][:, i])
        assumed = np.exp(setup.sigma_r**2 / 2) if level is None else strength[level].mean()
        recent = strength[setup.data["residual_years"].any(1)][-RECENT_YEARS:]
        if not 0.8 < (ratio := recent.mean() / assumed) < 1.25:
            said.append(
                f"For their spawners, the last {len(recent)} year classes{_of(stock, name)} "
                f"averaged {percent(ratio)} of what the projections assume, so those may be too "
                f"{'hopeful' if ratio < 1 else 'gloomy'}. Set future_recruitment to follow them."
            )
        ratio = assumed / np.exp(setup.data["bias"].max())
        if level is not None and not 0.8 < ratio < 1.25:
            said.append(
                f"The projections{_of(stock, name)} assume {percent(ratio)} of the curve's "
                "recruits, but K, MSY and Bmsy rest on the curve itself."
            )
    return said


def _of(stock: AspmStock, species: str) -> str:
    return f" of {species}" * (len(stock.setup.species) > 1)
