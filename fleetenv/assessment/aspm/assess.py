"""A whole age-structured assessment: fit, checks, intervals and projections."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fleetenv.assessment.aspm import acceptance, estimates
from fleetenv.assessment.aspm.diagnostics import AspmDiagnostics, diagnose
from fleetenv.assessment.aspm.forecast import read_forecast
from fleetenv.assessment.aspm.inputs import read_inputs
from fleetenv.assessment.aspm.options import AspmOptions
from fleetenv.assessment.aspm.projections import (
    AspmOutlook,
    look_ahead,
    reference_year_classes,
)
from fleetenv.assessment.aspm.result import Aspm
from fleetenv.assessment.aspm.sensitivities import run_sensitivities, variant_setups
from fleetenv.assessment.aspm.setup import set_up
from fleetenv.assessment.aspm.stock import AspmStock, fit_stock
from fleetenv.assessment.fitting.checks import checklist
from fleetenv.assessment.fitting.workflow import Verdict
from fleetenv.ingest.series.given import TableLike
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

    The model is that of Rademeyer and Butterworth (2004). Each species starts unfished, its catch
    is taken at mid-year, and its recruits follow a Beverton-Holt curve. With u the fished
    proportion of an age, B the spawning biomass and ς a residual:

        N[y + 1, a + 1] = N[y, a] e^(−M) (1 − u)
        N[y, 0] = α B / (β + B) × exp(ς − σ_R²/2)

    It is fitted by maximum likelihood to indices and to any ages or lengths. Intervals are by the
    delta method. A fit that fails an essential check gives no status: see the result's `withheld`.

    Parameters
    ----------
    catch
        `year` and `catch`, for every year from the start of the fishery; and `species`, `region`
        and `fleet` if there are several. A species or region of `all` is their sum. The unit is
        tonnes, unless the header (`catch_kt`) or `unit` gives another.
    indices
        One table, or several by name, of `year` and `index`. Optional columns are `cv` or
        `se_log`, `timing` (the share of the year gone) and `series` (the index's name).
    biology
        `age`, from 0 to the plus group, with `weight_start` and `weight_mid` (grams), `maturity`
        (0 to 1) and `m` (a year); and `species` if they differ. The options `plus_group`, `growth`
        and `maturity_age` can replace the table or its columns. With no `m`, M is a parameter.
    ages
        `year`, `age` and `proportion` (or a count); and `series`, which is otherwise `fishery`.
    lengths
        The same with `length`, the lower edge of a class, in the unit of `growth`'s `linf`. They
        are fitted in the years for which the series has no ages.
    ageing_error
        `age`, `read_as` and `proportion`: how often each true age is read as each age.
    forecast
        `year_class`, `p_weak`, `p_average` and `p_strong`: the chances of each strength of a year
        class, as a recruitment forecast gives them. They weight the projections.

    Returns
    -------
    Aspm
        The last year's `ssb`, `depletion` and `b_over_bmsy`; `K` and `msy`; `biomass` by year with
        intervals; `projections` and `risk`; and the `checklist`.

    Examples
    --------
    After `fleetenv demo`, whose data are simulated:

    >>> import fleetenv
    >>> import pandas as pd
    >>> aspm = fleetenv.fit_aspm(
    ...     pd.read_csv("fleetenv-demo/data/simulated_catch.csv"),
    ...     pd.read_csv("fleetenv-demo/data/simulated_early_cpue.csv"),
    ...     ages=pd.read_csv("fleetenv-demo/data/simulated_ages.csv"),
    ...     plus_group=9,
    ...     maturity_age=4,
    ...     growth={"linf": 100, "k": 0.15, "t0": -0.5, "a": 0.007},
    ...     fixed={"M": 0.4, "steepness": 0.8},
    ...     recruitment_sd=0.25,
    ...     jitters=0,
    ...     peels=0,
    ... )
    >>> aspm.year, round(aspm.depletion, 2)
    (2001, 0.35)
    """
    # Everything that can be refused is read before the first fit.
    options = AspmOptions.checked(settings)
    inputs = read_inputs(catch, indices, biology, ages, lengths, ageing_error, options.unit)
    setup = set_up(inputs, options)
    year_class_forecast = read_forecast(forecast)
    profiled = setup.estimated_among(options.profiles)
    reference_years = reference_year_classes(setup, options)
    variants = variant_setups(inputs, options)

    stock = fit_stock(setup)
    if acceptance.is_sound(stock):
        diagnostics = diagnose(stock, options.peels, profiled)
    else:
        diagnostics = diagnose(stock, peels=0, profiled=[])
    random = np.random.default_rng(options.seed)
    verdict = acceptance.verdict_on(stock, diagnostics, options.replicates, random)

    result, warnings = _without_advice(stock, diagnostics, verdict, options), verdict.warnings
    if draws := verdict.usable_draws:
        outlook = look_ahead(stock, draws, options, year_class_forecast, random)
        result = _with_advice(result, stock, diagnostics, outlook)
        warnings += [*acceptance.cautions(stock, draws, reference_years), *outlook.warnings]
    if variants:
        runs = run_sensitivities(stock, variants, base_is_usable=not verdict.withheld)
        result = replace(result, sensitivities=runs.last_status, sensitivity_paths=runs.paths)
        warnings += runs.warnings
    return replace(result, warnings=(*warnings, *setup.warnings))


def _without_advice(
    stock: AspmStock,
    diagnostics: AspmDiagnostics,
    verdict: Verdict,
    options: AspmOptions,
) -> Aspm:
    """What every fit reports, even one that cannot be used."""
    setup, empty = stock.setup, estimates.empty_status_tables(stock.setup)
    return Aspm(
        year=int(setup.years[-1]),
        unit=setup.unit,
        K=np.nan,
        ssb=np.nan,
        depletion=np.nan,
        b_over_bmsy=np.nan,
        msy=np.nan,
        withheld=verdict.withheld,
        accepted=verdict.accepted,
        objective=stock.fit.objective,
        max_gradient=stock.fit.max_gradient,
        starts_agreeing=stock.fit.starts_agreeing,
        sigma_r=setup.sigma_r,
        catch_fitted=setup.catches.fitted,
        mohns_rho=diagnostics.mohns_rho,
        failed_peels=diagnostics.failed_peels,
        biomass=empty.biomass,
        estimates=empty.estimates,
        parameters=estimates.parameters_table(stock, usable=not verdict.withheld),
        series=estimates.series_table(setup),
        checklist=checklist(verdict.checks),
        likelihood=diagnostics.likelihood,
        residuals=diagnostics.residuals,
        compositions=diagnostics.compositions,
        catch_fit=diagnostics.catch_fit,
        index_tests=diagnostics.index_tests,
        hindcast=diagnostics.hindcast,
        profiles=diagnostics.profiles,
        options=options,
    )


def _with_advice(
    result: Aspm, stock: AspmStock, diagnostics: AspmDiagnostics, outlook: AspmOutlook
) -> Aspm:
    """Add status and projections. The headline figures sum the species."""
    best, status = stock.best, estimates.status_tables(stock)
    k, ssb = float(best.K.sum()), float(best.ssb[-1].sum())
    return replace(
        result,
        K=k,
        ssb=ssb,
        depletion=ssb / k,
        b_over_bmsy=ssb / float(best.b_msy.sum()),
        msy=float(best.msy.sum()),
        biomass=status.biomass,
        estimates=status.estimates,
        retrospective=diagnostics.retrospective,
        numbers=estimates.numbers_table(stock),
        selectivity=estimates.selectivity_table(stock),
        fishing=estimates.fishing_table(stock),
        curves=estimates.curves_table(stock),
        kobe=outlook.kobe,
        projections=outlook.projections,
        risk=outlook.risk,
        forecast_years=outlook.forecast_years,
    )
