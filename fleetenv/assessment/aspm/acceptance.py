"""Whether a fit may be used for advice, and what a reader of that advice should know."""

import numpy as np
import pandas as pd

from fleetenv.assessment.aspm.diagnostics import AspmDiagnostics
from fleetenv.assessment.aspm.options import MOST_FISHED
from fleetenv.assessment.aspm.projections import LastState
from fleetenv.assessment.aspm.stock import AspmStock
from fleetenv.assessment.fitting import checks
from fleetenv.assessment.fitting.checks import Check
from fleetenv.text import listing, percent, year_spans

RECENT_YEARS = 10


def fit_checks(stock: AspmStock, profiles: pd.DataFrame | None = None) -> list[Check]:
    """What must hold before intervals are worth computing."""
    essential = [*checks.convergence(stock.fit, profiles), _catches_possible(stock)]
    if profiles is not None:
        setup, profiled = stock.setup, set(profiles.parameter)
        names = [name for name in setup.register.members("K") if name in profiled]
        if names:
            given = setup.options.bounds
            bounded = [p for p in setup.named.parts if p.name in given or "K" in given]
            bounds = {p.name: (p.lower, p.upper) for p in bounded}
            essential.append(checks.determined(profiles, names, bounds))  # type: ignore[arg-type]
    return essential


def _catches_possible(stock: AspmStock) -> Check:
    years = stock.setup.years[stock.population.shortfall.any(axis=(1, 2))]
    if len(years):
        detail = f"the catch takes over {MOST_FISHED:.0%} of some age in {year_spans(years)}"
    else:
        detail = f"the catch never takes over {MOST_FISHED:.0%} of any age"
    return Check("Catches possible", len(years) == 0, detail, essential=True)


def status_check(stock: AspmStock, draws: LastState) -> Check:
    """The last biomass, relative and absolute, must be known within tenfold."""
    measures = {}
    for i, species in enumerate(stock.setup.species):
        measures[f"B/Bmsy{_of(stock, species)}"] = draws.b_over_bmsy[:, i]
        measures[f"spawning biomass{_of(stock, species)}"] = draws.ssb[:, i]
    return checks.status_within_tenfold(measures)


def further_checks(stock: AspmStock, diagnostics: AspmDiagnostics) -> list[Check]:
    """What lowers confidence in advice without forbidding it."""
    rho = {
        f"spawning biomass{_of(stock, species)}": own["ssb"]
        for species, own in diagnostics.mohns_rho.items()
    }
    optimum = checks.one_optimum(stock.fit)
    if stock.setup.options.jitters == 0:
        optimum = Check(optimum.check, None, "only one start")
    return [
        optimum,
        *checks.clean_residuals(diagnostics.index_tests),
        checks.stable_retrospective(rho, diagnostics.failed_peels),
        checks.skilful_hindcast(diagnostics.index_tests),
    ]


def reason_to_withhold(stock: AspmStock, outcomes: list[Check]) -> str | None:
    """The sentences that open a result with no advice; or None if advice may be given."""
    failed = [check.detail for check in outcomes if check.essential and not check.passed]
    if not failed:
        return None
    sentences = [f"The fit cannot be used, so no status or advice is given ({'; '.join(failed)})."]
    if stock.fit.fault is not None and not stock.fit.on_bounds:
        sentences.append(f"The data say least about {listing(_least_known(stock))}.")
    sentences.append("Fix a parameter or give it a prior, or try a simpler model.")
    return " ".join(sentences)


def _least_known(stock: AspmStock) -> list[str]:
    """The parameters that weigh most in the Hessian's flattest direction."""
    fit = stock.fit
    free = np.flatnonzero(~fit.minima.held[fit.best])
    _, directions = np.linalg.eigh(fit.minima.hessian[fit.best][np.ix_(free, free)])
    weight = np.abs(directions[:, 0])
    labels = [fit.problem.space.labels[i] for i in free[weight > weight.max() / 3]]
    # `residuals[3, 0]` and `residuals[4, 0]` are named once, as `residuals`.
    return list(dict.fromkeys(label.partition("[")[0] for label in labels))


def cautions(stock: AspmStock, reference_years: np.ndarray | None) -> list[str]:
    """The warnings that go with advice. `reference_years` set the future's recruitment."""
    setup, warnings = stock.setup, []
    last = setup.indices.index.last_valid_index()
    if last < setup.years[-1]:
        warnings.append(
            f"The indices end in {last}: later status rests on no measure of abundance."
        )
    for i, species in enumerate(setup.species):
        if stock.best.f_msy[i] >= MOST_FISHED:
            warnings.append(
                f"The yield{_of(stock, species)} still rises at F = {MOST_FISHED}, so MSY, Bmsy "
                "and Fmsy are taken there. They are not safe targets."
            )
        warnings += _recruitment_cautions(stock, i, reference_years)
    return warnings


def _recruitment_cautions(
    stock: AspmStock, species: int, reference_years: np.ndarray | None
) -> list[str]:
    """Where the projections' mean e^ς is far from that of recent years, or from the curve's."""
    setup, warnings = stock.setup, []
    of_species = _of(stock, setup.species[species])
    strength = np.exp(stock.population.residual[:, species])
    if reference_years is None:
        projected = np.exp(setup.sigma_r**2 / 2)
    else:
        projected = strength[reference_years].mean()
    recent = strength[setup.has_residual][-RECENT_YEARS:]
    ratio = recent.mean() / projected
    if _far_from_one(ratio):
        warnings.append(
            f"For their spawners, the last {len(recent)} year classes{of_species} "
            f"averaged {percent(ratio)} of what the projections assume, so those may be too "
            f"{'hopeful' if ratio < 1 else 'gloomy'}. Set future_recruitment to follow them."
        )
    share_of_curve = projected / np.exp(setup.data.recruitment.bias.max())
    if reference_years is not None and _far_from_one(share_of_curve):
        warnings.append(
            f"The projections{of_species} assume {percent(share_of_curve)} of the curve's "
            "recruits, but K, MSY and Bmsy rest on the curve itself."
        )
    return warnings


def _far_from_one(ratio: float) -> bool:
    return not 0.8 < ratio < 1.25


def _of(stock: AspmStock, species: str) -> str:
    return f" of {species}" if len(stock.setup.species) > 1 else ""
