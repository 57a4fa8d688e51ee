"""A whole production assessment: fit, checks, intervals and advice."""

from typing import Any

import numpy as np
import pandas as pd

from fleetenv.assessment.fitting.checks import checklist
from fleetenv.assessment.fitting.problem import Quantities
from fleetenv.assessment.fitting.series import Indices, Yearly
from fleetenv.assessment.production import acceptance, equilibrium
from fleetenv.assessment.production.advice import give_advice
from fleetenv.assessment.production.checks import diagnose
from fleetenv.assessment.production.estimates import (
    biomass_table,
    curve_table,
    estimates_table,
    surplus_table,
)
from fleetenv.assessment.production.fit import HEADLINES, ProductionStock, fit_stock
from fleetenv.assessment.production.options import ProductionModelOptions, ProductionOptions
from fleetenv.assessment.production.replicates import replicate
from fleetenv.assessment.production.result import Production
from fleetenv.assessment.production.sensitivities import run_sensitivities
from fleetenv.assessment.production.series import line_up
from fleetenv.signatures import with_options


@with_options(ProductionOptions)
def fit_production(catch: Yearly, indices: Indices, **settings: Any) -> Production:
    """Fit a surplus production model, and give stock status and a catch limit.

    `catch` has `year` and `catch`. `indices` is one table with `year`, `index` and, if known,
    `se_log` or `cv`; or several, by name. The settings are those of `[production]`.
    """
    return assess(catch, indices, ProductionOptions.checked(settings))


def assess(catch: Yearly, indices: Indices, options: ProductionOptions) -> Production:
    """`fit_production`, for settings that are already checked."""

    def fit(model: ProductionModelOptions) -> ProductionStock:
        return fit_stock(line_up(catch, indices, model), model)

    stock, random = fit(options), np.random.default_rng(options.seed)
    diagnostics = diagnose(stock, options.peels)
    checks = acceptance.fit_checks(stock, diagnostics.profiles)
    replicates = None
    if all(check.passed for check in checks):
        replicates = replicate(stock, options.replicates, random)
        checks += acceptance.replicate_checks(stock, replicates)
    checks += acceptance.further_checks(stock, diagnostics)
    withheld = acceptance.reason_to_withhold(stock, checks)
    sample = stock.quantities(replicates.sample) if replicates and not withheld else None
    warnings = [withheld] if withheld else acceptance.cautions(stock, checks)
    extras: dict[str, Any] = dict.fromkeys([*HEADLINES, "catch_limit"], np.nan)
    if sample:
        extras = stock.headlines | vars(give_advice(stock, sample, options, random))
        warnings += extras.pop("warnings")
        extras |= {
            "curve": curve_table(stock),
            "surplus": surplus_table(stock),
            "kobe": _latest_status(sample),
        }
    if options.sensitivities:
        extras |= vars(run_sensitivities(None if withheld else stock, options, fit))
        warnings += extras.pop("warnings")
    steady = equilibrium.equilibrium_data(stock.series, options.equilibrium)
    return Production(
        model=options.model,
        year=int(stock.series.years[-1] + 1),
        withheld=withheld,
        one_way_trip=acceptance.is_one_way_trip(stock),
        accepted=not any(check.passed is False for check in checks),
        objective=stock.fit.objective,
        failed_replicates=replicates.failed if replicates else None,
        biomass=biomass_table(stock, sample),
        estimates=estimates_table(stock, sample),
        checklist=checklist(checks),
        equilibrium=equilibrium.compare_equilibria(steady, options, random),
        equilibrium_data=steady,
        equilibrium_warning=equilibrium.WARNING,
        options=options,
        warnings=(*warnings, *stock.series.warnings),
        **vars(diagnostics),
        **extras,
    )


def _latest_status(sample: Quantities) -> pd.DataFrame:
    """Each replicate's place on the Kobe plot."""
    return pd.DataFrame({name: sample[name][:, -1] for name in ("b_over_bmsy", "h_over_hmsy")})
