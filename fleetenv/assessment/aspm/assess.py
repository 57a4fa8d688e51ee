"""A whole age-structured assessment: fit, checks, intervals and projections."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fleetenv.assessment.aspm import acceptance, estimates
from fleetenv.assessment.aspm.diagnostics import diagnose
from fleetenv.assessment.aspm.forecast import read_forecast
from fleetenv.assessment.aspm.inputs import read_inputs
from fleetenv.assessment.aspm.options import AspmOptions
from fleetenv.assessment.aspm.projections import draw, level_years, look_ahead
from fleetenv.assessment.aspm.result import Aspm
from fleetenv.assessment.aspm.sensitivities import run_sensitivities, variant_setups
from fleetenv.assessment.aspm.setup import AspmSetup, set_up
from fleetenv.assessment.aspm.stock import AspmStock, fit_stock
from fleetenv.assessment.fitting.checks import checklist, flagged
from fleetenv.ingest.series.input_table import TableLike
from fleetenv.signatures import with_options


@with_options(AspmOptions)
def fit_aspm(
    catch: TableLike,
    indices: TableLike | Mapping[str, TableLike],
    biology: TableLike | None = None,
    *,
    ages: TableLike | None = None,
    lengths: TableLike | None = None,
    ageing_error: TableLike | None = None,
    forecast: TableLike | None = None,
    **settings: Any,
) -> Aspm:
    """Fit an age-structured production model, and give stock status, projections and risk.

    Each table is a DataFrame with the columns of the file that `[aspm]` names in the same way,
    and the settings are that section's. `indices` is one table, or several by name.
    """
    options = AspmOptions.checked(settings)
    inputs = read_inputs(catch, indices, biology, ages, lengths, ageing_error, options.unit)
    setup, chances = set_up(inputs, options), read_forecast(forecast)
    profiled, level = _profiled(setup, options), level_years(setup, options)
    variants = variant_setups(inputs, options)
    stock, random = fit_stock(setup), np.random.default_rng(options.seed)
    sound = all(check.passed for check in acceptance.fit_checks(stock))
    diagnostics = diagnose(stock, options.peels * sound, profiled if sound else [])
    checks = acceptance.fit_checks(stock, diagnostics.profiles)
    if all(check.passed for check in checks):
        drawn = draw(stock, options.replicates, random)
        checks.append(acceptance.status_check(stock, drawn))
    checks += acceptance.further_checks(stock, diagnostics)
    found: dict[str, Any] = dict(vars(diagnostics))
    if withheld := acceptance.reason_to_withhold(stock, checks):
        found |= vars(estimates.withheld_estimates(stock)) | {"retrospective": None}
        found |= dict.fromkeys(_headlines(stock), np.nan)
        warnings = [withheld]
    else:
        found |= vars(estimates.estimate(stock)) | estimates.detail_tables(stock)
        found |= _headlines(stock) | vars(look_ahead(stock, drawn, options, chances, random))
        warnings = [*flagged(checks), *acceptance.cautions(stock, level), *found.pop("warnings")]
    if variants:
        found |= vars(run_sensitivities(stock, not withheld, variants))
        warnings += found.pop("warnings")
    return Aspm(
        year=int(setup.years[-1]),
        unit=setup.unit,
        withheld=withheld,
        accepted=not any(check.passed is False for check in checks),
        objective=stock.fit.objective,
        max_gradient=stock.fit.max_gradient,
        starts_agreeing=stock.fit.starts_agreeing,
        sigma_r=setup.sigma_r,
        catch_fitted=setup.catches.fitted,
        parameters=estimates.parameters_table(stock, not withheld),
        series=estimates.series_table(setup),
        checklist=checklist(checks),
        options=options,
        warnings=(*warnings, *setup.warnings),
        **found,
    )


def _profiled(setup: AspmSetup, options: AspmOptions) -> list[str]:
    """Those of the wanted parameters that are estimated."""
    wanted = {one for name in options.profiles for one in setup.register.members(name)}
    return [part.name for part in setup.named.parts if part.name in wanted and not part.fixed]


def _headlines(stock: AspmStock) -> dict[str, float]:
    k, msy, b_msy = (float(stock.best[name].sum()) for name in ("K", "msy", "b_msy"))
    ssb = float(stock.best["ssb"][-1].sum())
    return {"K": k, "ssb": ssb, "depletion": ssb / k, "b_over_bmsy": ssb / b_msy, "msy": msy}
