"""Whether a fit may be used for advice, and what a reader of that advice should know."""

import numpy as np
import pandas as pd

from fleetenv.assessment.aspm.diagnostics import AspmDiagnostics
from fleetenv.assessment.aspm.options import MOST_FISHED
from fleetenv.assessment.aspm.projections import LastState, draw_last_state
from fleetenv.assessment.aspm.stock import AspmStock
from fleetenv.assessment.fitting import checks
from fleetenv.assessment.fitting.checks import Check
from fleetenv.assessment.fitting.profiles import profile
from fleetenv.assessment.fitting.series import unseen_decline
from fleetenv.assessment.fitting.workflow import Explanation, Verdict, judge
from fleetenv.text import listing, percent, year_spans

RECENT_YEARS = 10


def is_sound(stock: AspmStock) -> bool:
    """True for a fit that is worth its peels and profiles."""
    return all(check.passed for check in [*checks.convergence(stock.fit), _catches_possible(stock)])


def verdict_on(
    stock: AspmStock,
    diagnostics: AspmDiagnostics | None,
    draws: int,
    random: np.random.Generator,
) -> Verdict[LastState]:
    """Every essential check; and the further ones, where there are diagnostics."""

    def resample() -> tuple[LastState, list[Check]]:
        drawn = draw_last_state(stock, draws, random)
        return drawn, [_status_check(stock, drawn)]

    profiles = diagnostics.profiles if diagnostics else profile(stock.fit)
    further = _further_checks(stock, diagnostics) if diagnostics else []
    return judge(_fit_checks(stock, profiles), resample, further, lambda _: _explain(stock))


def _fit_checks(stock: AspmStock, profiles: pd.DataFrame) -> list[Check]:
    """What must hold before intervals are worth computing. K is profiled, asked for or not."""
    setup, names = stock.setup, stock.setup.estimated_among(["K"])
    if not is_sound(stock) or not names:
        return [*checks.convergence(stock.fit, profiles), _catches_possible(stock)]
    if missing := [name for name in names if name not in set(profiles.parameter)]:
        coarse = profile(stock.fit, *missing, coarse=True)
        profiles = pd.concat([profiles, coarse]) if len(profiles) else coarse
    given = setup.options.bounds
    bounded = [p for p in setup.named.parts if p.name in given or "K" in given]
    bounds = {p.name: (p.lower, p.upper) for p in bounded}
    return [
        *checks.convergence(stock.fit, profiles),
        _catches_possible(stock),
        checks.determined(profiles, names, bounds),  # type: ignore[arg-type]
    ]


def _catches_possible(stock: AspmStock) -> Check:
    years = stock.setup.years[stock.population.shortfall.any(axis=(1, 2))]
    if len(years):
        detail = f"the catch takes over {MOST_FISHED:.0%} of some age in {year_spans(years)}"
    else:
        detail = f"the catch never takes over {MOST_FISHED:.0%} of any age"
    return Check("Catches possible", len(years) == 0, detail, essential=True)


def _status_check(stock: AspmStock, draws: LastState) -> Check:
    """The last biomass, relative and absolute, must be known within tenfold."""
    measures = {}
    for i, species in enumerate(stock.setup.species):
        measures[f"B/Bmsy{_of(stock, species)}"] = draws.b_over_bmsy[:, i]
        measures[f"spawning biomass{_of(stock, species)}"] = draws.ssb[:, i]
    return checks.status_within_tenfold(measures)


def _further_checks(stock: AspmStock, diagnostics: AspmDiagnostics) -> list[Check]:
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


def _explain(stock: AspmStock) -> Explanation:
    usual = Explanation()
    if stock.fit.fault is None or stock.fit.on_bounds:
        return usual
    return Explanation(f"The data say least about {listing(_least_known(stock))}. {usual.remedy}")


def _least_known(stock: AspmStock) -> list[str]:
    """The parameters that weigh most in the Hessian's flattest direction."""
    fit = stock.fit
    free = np.flatnonzero(~fit.minima.held[fit.best])
    _, directions = np.linalg.eigh(fit.minima.hessian[fit.best][np.ix_(free, free)])
    weight = np.abs(directions[:, 0])
    labels = [fit.problem.space.labels[i] for i in free[weight > weight.max() / 3]]
    # `residuals[3, 0]` and `residuals[4, 0]` are named once, as `residuals`.
    return list(dict.fromkeys(label.partition("[")[0] for label in labels))


def cautions(stock: AspmStock, draws: LastState, reference_years: np.ndarray | None) -> list[str]:
    """The warnings that go with advice. `reference_years` set the future's recruitment."""
    setup, options = stock.setup, stock.setup.options
    catch = pd.Series(setup.catches.split.sum(axis=1), setup.years)
    known = [*options.fixed, *options.priors, *options.bounds]
    # Ages and lengths show mortality, and so the level of the stock, without an index.
    warnings = [] if setup.compositions else unseen_decline(setup.indices.index, catch, known)
    if options.recruitment_sd is None and not setup.sigma_r:
        warnings.append(
            "With no ages or lengths, recruitment is taken to follow its curve exactly, so the "
            "intervals are far too narrow for most stocks. Set recruitment_sd, such as 0.5, or to "
            "0 to accept that."
        )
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
        warnings += _recruitment_cautions(stock, draws, i, reference_years)
    return warnings


def _recruitment_cautions(
    stock: AspmStock, draws: LastState, species: int, reference_years: np.ndarray | None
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
    if reference_years is None:
        return warnings
    # The projections take each draw's own year classes, whose mean is above the best fit's.
    drawn = draws.strength[:, reference_years, species].mean()
    share_of_curve = drawn / np.exp(setup.data.recruitment.bias.max())
    if _far_from_one(share_of_curve):
        warnings.append(
            f"The projections{of_species} assume {percent(share_of_curve)} of the curve's "
            "recruits, but K, MSY and Bmsy rest on the curve itself."
        )
    return warnings


def _far_from_one(ratio: float) -> bool:
    return not 0.8 < ratio < 1.25


def _of(stock: AspmStock, species: str) -> str:
    return f" of {species}" if len(stock.setup.species) > 1 else ""
