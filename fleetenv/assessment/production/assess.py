"""A whole production assessment: the fit, its checks, the advice, and sensitivity runs."""

from dataclasses import replace
from typing import Any

import numpy as np

from fleetenv.assessment.fitting.checks import checklist
from fleetenv.assessment.fitting.problem import Quantities
from fleetenv.assessment.fitting.series import far_above_recent_catch
from fleetenv.assessment.production import advice, checks, equilibrium
from fleetenv.assessment.production.fit import HEADLINES, fit_stock
from fleetenv.assessment.production.options import ProductionOptions
from fleetenv.assessment.production.result import Production
from fleetenv.assessment.production.sensitivities import run_sensitivities
from fleetenv.assessment.production.series import line_up
from fleetenv.ingest.series.catch import read_total_catch
from fleetenv.ingest.series.given import TableLike
from fleetenv.ingest.series.indices import Indices, read_indices
from fleetenv.signatures import with_options


@with_options(ProductionOptions)
def fit_production(catch: TableLike, indices: Indices, **settings: Any) -> Production:
    """Fit a surplus production model, and give stock status and a catch limit.

    Biomass follows B[t + 1] = B[t] + G(B[t]) − C[t], where G is the production curve and C the
    catch, and each index is q B (Andrew 1986, ch. 5 to 8). Biomass also varies at random, and
    intervals come from the posterior; with `process_error=False` they come from a bootstrap. Creep,
    hyperstability and a depleted start are each tried as well. If the fit fails an essential
    check, no status or advice is given, and `withheld` says why.

    The parameters that `fixed`, `bounds` and `priors` can name are `r`, `K`, `initial_depletion`,
    `shape` or `n`, `process_sd`, and `q_NAME` and `sigma_NAME` for each index.

    Parameters
    ----------
    catch
        The whole fishery's catch in every year: a table with `year` and `catch`, or a Series
        indexed by year. Biomass, MSY and limits come back in its unit.
    indices
        An index of abundance in any unit, or a dictionary of several by name. A single one is
        named `index`. Each is a Series indexed by year, or a table with `year` and `index` and,
        if known, `se_log` or `cv`; `timing`, the share of the year gone; and `effort`, which
        weights the square-root likelihood. An index may miss years, and may run one year past the
        catch. A table may be
        a file's path, and may have a column for each fleet or index.

    Returns
    -------
    Production
        `r`, `K`, `msy`, the latest `b_over_bmsy` and `h_over_hmsy`, and the `catch_limit`; the
        tables `biomass` by year, `estimates`, `limits`, `projections` and `checklist`.

    Examples
    --------
    Hake off northern Namibia (Andrew 1986), rounded, with catches in thousand tonnes:

    >>> import fleetenv
    >>> import pandas as pd
    >>> years = range(1965, 1985)
    >>> catch = pd.Series([94, 212, 195, 383, 320, 402, 366, 606, 378, 314,
    ...                    309, 370, 278, 258, 172, 90, 92, 176, 216, 198], years)
    >>> cpue = pd.Series([1.78, 1.31, 0.91, 0.96, 0.88, 0.90, 0.87, 0.72, 0.57, 0.45,
    ...                   0.42, 0.42, 0.49, 0.44, 0.41, 0.45, 0.56, 0.54, 0.59, 0.64], years)
    >>> hake = fleetenv.fit_production(catch, cpue, likelihood="sqrt", replicates=200, unit="kt")
    >>> hake.year, round(hake.msy), round(hake.b_over_bmsy, 1)
    (1985, 264, 1.0)
    """
    return assess(catch, indices, ProductionOptions.checked(settings))


def assess(catch: TableLike, indices: Indices, options: ProductionOptions) -> Production:
    """`fit_production`, for settings that are already checked."""
    total, indices = read_total_catch(catch), read_indices(indices)
    options = options.model_copy(update={"unit": total.label(options.unit)})
    random = np.random.default_rng(options.seed)
    stock = fit_stock(line_up(total, indices, options), options)

    diagnostics = checks.diagnose(stock, options.peels)
    verdict = checks.verdict_on(stock, diagnostics, options.replicates, random)
    runs = run_sensitivities(total, indices, options, None if verdict.withheld else stock)
    warnings = verdict.warnings

    headlines = dict.fromkeys(HEADLINES, np.nan)
    sample: Quantities | None = None
    catch_advice = None
    if replicates := verdict.usable_draws:
        headlines, sample = stock.headlines, stock.quantities(replicates.sample)
        catch_advice = advice.give_advice(stock, sample, options, random)
        warnings += checks.advice_warnings(stock) + catch_advice.warnings
        warnings += far_above_recent_catch(catch_advice.catch_limit, stock.series.catch)

    equilibrium_data = equilibrium.equilibrium_data(stock.series, options.equilibrium)
    production = Production(
        model=options.model,
        year=int(stock.series.years[-1] + 1),
        unit=options.unit,
        r=headlines["r"],
        K=headlines["K"],
        msy=headlines["msy"],
        depletion=headlines["depletion"],
        b_over_bmsy=headlines["b_over_bmsy"],
        h_over_hmsy=headlines["h_over_hmsy"],
        catch_limit=np.nan,
        withheld=verdict.withheld,
        status_changed_by=runs.status_changed_by,
        one_way_trip=checks.is_one_way_trip(stock),
        accepted=verdict.accepted,
        objective=stock.fit.objective,
        mohns_rho=diagnostics.mohns_rho,
        failed_replicates=verdict.draws.failed if verdict.draws else None,
        biomass=advice.biomass_table(stock, sample),
        estimates=advice.estimates_table(stock, sample),
        checklist=checklist(verdict.checks + runs.checks),
        residuals=diagnostics.residuals,
        index_tests=diagnostics.index_tests,
        retrospective=diagnostics.retrospective,
        peels=diagnostics.peels,
        hindcast=diagnostics.hindcast,
        profiles=diagnostics.profiles,
        equilibrium=equilibrium.compare_equilibria(equilibrium_data, options, random),
        equilibrium_data=equilibrium_data,
        equilibrium_warning=equilibrium.WARNING,
        sensitivities=runs.table,
        sensitivity_paths=runs.paths,
        options=options,
        warnings=(*warnings, *runs.warnings, *stock.series.warnings),
    )
    if sample is None or catch_advice is None:
        return production
    return replace(
        production,
        catch_limit=catch_advice.catch_limit,
        limits=catch_advice.limits,
        ogive=catch_advice.ogive,
        projections=catch_advice.projections,
        risk=catch_advice.risk,
        curve=advice.curve_table(stock),
        surplus=advice.surplus_table(stock),
        kobe=advice.kobe_table(sample),
    )
