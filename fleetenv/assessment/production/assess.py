"""A whole production assessment: the fit, its checks, the advice, and sensitivity runs."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fleetenv.assessment.fitting.checks import checklist
from fleetenv.assessment.fitting.problem import Quantities
from fleetenv.assessment.production import advice, checks, equilibrium
from fleetenv.assessment.production.fit import HEADLINES, ProductionStock, fit_stock
from fleetenv.assessment.production.options import ProductionOptions
from fleetenv.assessment.production.result import Production
from fleetenv.assessment.production.series import line_up
from fleetenv.errors import InputError
from fleetenv.ingest.series.catch import TotalCatch, read_total_catch
from fleetenv.ingest.series.given import TableLike
from fleetenv.ingest.series.indices import Indices, read_indices
from fleetenv.progress import track
from fleetenv.signatures import with_options


@with_options(ProductionOptions)
def fit_production(catch: TableLike, indices: Indices, **settings: Any) -> Production:
    """Fit a surplus production model, and give stock status and a catch limit.

    Biomass follows B[t + 1] = B[t] + G(B[t]) − C[t], where G is the production curve and C the
    catch, and each index is q B (Andrew 1986, ch. 5 to 8). Intervals come from a bootstrap, or
    from the posterior if `process_error` is set. If the fit fails an essential check, no status
    or advice is given, and `withheld` says why.

    The parameters that `fixed`, `bounds` and `priors` can name are `r`, `K`, `initial_depletion`,
    `shape`, `process_sd`, and `q_NAME` and `sigma_NAME` for each index.

    Parameters
    ----------
    catch
        The whole fishery's catch in every year: a table with `year` and `catch`, or a Series
        indexed by year. Biomass, MSY and limits come back in its unit.
    indices
        An index of abundance in any unit, or a dictionary of several by name. A single one is
        named `index`. Each is a Series indexed by year, or a table with `year` and `index` and,
        if known, `se_log` or `cv`; `timing`, the share of the year gone; and `effort`, which
        weights the square-root likelihood. An index may miss years. A table may be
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
    withheld, warnings = verdict.withheld, verdict.warnings

    headlines = dict.fromkeys(HEADLINES, np.nan)
    sample: Quantities | None = None
    catch_advice = None
    if replicates := verdict.usable_draws:
        headlines, sample = stock.headlines, stock.quantities(replicates.sample)
        catch_advice = advice.give_advice(stock, sample, options, random)
        warnings += checks.advice_warnings(stock) + catch_advice.warnings

    sensitivities = sensitivity_paths = None
    if options.sensitivities:
        base = None if withheld else stock
        runs, faults, run_warnings = _run_sensitivities(total, indices, options, base)
        sensitivities, sensitivity_paths = _sensitivity_tables(runs, faults)
        warnings += run_warnings

    equilibrium_data = equilibrium.equilibrium_data(stock.series, options.equilibrium)
    production = Production(
        model=options.model,
        year=int(stock.series.years[-1] + 1),
        r=headlines["r"],
        K=headlines["K"],
        msy=headlines["msy"],
        depletion=headlines["depletion"],
        b_over_bmsy=headlines["b_over_bmsy"],
        h_over_hmsy=headlines["h_over_hmsy"],
        catch_limit=np.nan,
        withheld=withheld,
        one_way_trip=checks.is_one_way_trip(stock),
        accepted=verdict.accepted,
        objective=stock.fit.objective,
        mohns_rho=diagnostics.mohns_rho,
        failed_replicates=verdict.draws.failed if verdict.draws else None,
        biomass=advice.biomass_table(stock, sample),
        estimates=advice.estimates_table(stock, sample),
        checklist=checklist(verdict.checks),
        residuals=diagnostics.residuals,
        index_tests=diagnostics.index_tests,
        retrospective=diagnostics.retrospective,
        peels=diagnostics.peels,
        hindcast=diagnostics.hindcast,
        profiles=diagnostics.profiles,
        equilibrium=equilibrium.compare_equilibria(equilibrium_data, options, random),
        equilibrium_data=equilibrium_data,
        equilibrium_warning=equilibrium.WARNING,
        sensitivities=sensitivities,
        sensitivity_paths=sensitivity_paths,
        options=options,
        warnings=(*warnings, *stock.series.warnings),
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


def _run_sensitivities(
    catch: TotalCatch, indices: Indices, options: ProductionOptions, base: ProductionStock | None
) -> tuple[dict[str, ProductionStock], dict[str, str], list[str]]:
    """The runs that pass the essential checks, the fault of each other run, and warnings.

    `base` is the main run, or None if it did not pass.
    """
    runs, faults, warnings, base_warnings = {}, {}, [], []
    if base is not None:
        runs["base"] = base
        base_warnings = checks.advice_warnings(base)
    for name in track(options.sensitivities, "Sensitivity runs"):
        try:
            variant = options.variant(name)
            stock = fit_stock(line_up(catch, indices, variant), variant)
            fault = checks.fault_of_run(stock)
        except InputError as error:
            fault = str(error)
        if fault:
            faults[name] = fault
            new_warnings = [fault]
        else:
            runs[name] = stock
            new_warnings = [w for w in checks.advice_warnings(stock) if w not in base_warnings]
        warnings += [f"Sensitivity '{name}': {warning}" for warning in new_warnings]
    return runs, faults, warnings


def _sensitivity_tables(
    runs: dict[str, ProductionStock], faults: dict[str, str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each run's estimates or its fault; and each run's B/Bmsy by year."""
    rows, paths = [], []
    for name, stock in runs.items():
        rows.append({"run": name, **stock.headlines, "quota_target": stock.best["quota_target"][0]})
        for year, status in enumerate(stock.best["b_over_bmsy"][0], start=stock.series.years[0]):
            paths.append((name, year, status))
    rows += [{"run": name, "fault": fault} for name, fault in faults.items()]
    table = pd.DataFrame(rows, columns=["run", *HEADLINES, "quota_target", "fault"])
    paths_table = pd.DataFrame(paths, columns=["run", "year", "b_over_bmsy"])
    return table.astype({"fault": "str"}), paths_table
