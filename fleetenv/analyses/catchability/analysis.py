"""From records and SST to the harmonic fit and its index."""

from dataclasses import replace
from typing import Any

import pandas as pd

from fleetenv.analyses.catchability import fleet_checks
from fleetenv.analyses.catchability.cycle import describe_cycle
from fleetenv.analyses.catchability.ground import MonthlySst, ground_sst
from fleetenv.analyses.catchability.index import yearly_index
from fleetenv.analyses.catchability.model import (
    SST,
    base_model,
    choose_model,
    compare_models,
    fit_warnings,
    peak_frequency,
    periodogram,
)
from fleetenv.analyses.catchability.options import CatchabilityOptions
from fleetenv.analyses.catchability.result import Catchability
from fleetenv.analyses.catchability.series import (
    monthly_cells,
    monthly_series,
    strata_fished,
    vessels_by_band,
)
from fleetenv.analyses.cpue.power import select_standardised
from fleetenv.analyses.records import Records, RecordSource, Selection
from fleetenv.fishing_year import calendar_years
from fleetenv.signatures import with_options
from fleetenv.text import number, percent

OUTLIER_SDS = 6.0
"""A month is an outlier beyond this many standard deviations of the other months' errors."""


@with_options(CatchabilityOptions)
def fit_catchability(
    records: Records,
    sst: MonthlySst | None = None,
    power: pd.DataFrame | None = None,
    **settings: Any,
) -> Catchability:
    """Fit monthly CPUE to a seasonal cycle and the SST anomaly, and give the index that is left.

    CPUE(t) = a + trend + Σₖ (bₖ cos kλt + cₖ sin kλt) + d·I(t − lag), where t counts months and I
    is the SST anomaly of the fishing ground (Voges 2003, eq. 5.2). By default the errors are
    autoregressive. The yearly index comes from a second fit, in which the effects multiply.

    Parameters
    ----------
    records
        A store, or a pandas or Dask DataFrame with `catch` (kg), `effort` (hours), and `year` and
        `month` or else a `date`. `lat` and `lon` (degrees), `depth` (m) and `vessel` are used if
        they are there. The fit needs 18 months.
    sst
        The result of `read_sst`, or a DataFrame with `year`, `month` and `sst` in °C. A store
        brings its own. Each calendar month needs SST in two of the years fished.
    power
        The `fishing_power` table of a CPUE result, which standardises effort. Without it, effort
        is used as recorded.

    Returns
    -------
    Catchability
        `sst_effect` is d, the change in CPUE for each °C. `amplitude` and `peak_month` describe
        the cycle, `monthly` has the series with its fit, and `index` the yearly index.

    Examples
    --------
    After `fleetenv demo`, whose data are simulated:

    >>> import fleetenv
    >>> store = fleetenv.open_store("fleetenv-demo")
    >>> fit = fleetenv.fit_catchability(store, place_effects=True)
    >>> fit.months, round(1 / fit.frequency), round(fit.peak_month)
    (96, 12, 4)
    >>> print(f"{fit.sst_log_effect:.2f} in ln CPUE for each °C")
    0.12 in ln CPUE for each °C
    """
    options, source = CatchabilityOptions.checked(settings), RecordSource.of(records)
    source.require(["month"], "The seasonal cycle of catch rates")
    standardised, year = power is not None, source.fishing_year
    selection = _usable_records(source, power, options)
    cells = monthly_cells(selection, source.grid, options)
    strata = strata_fished(cells)
    vessels = vessels_by_band(selection, options)
    temperatures, sst_warnings = ground_sst(
        records if sst is None else sst, cells, source.grid, year
    )
    series = monthly_series(cells, strata, temperatures, options, standardised, year)

    base = base_model(series.cpue_to_fit, temperatures, int(cells.year.min()), options, year)
    spectrum = periodogram(base)
    peak = peak_frequency(spectrum)
    model = choose_model(base, peak, options)
    fit = model.regression.fit
    cycle = describe_cycle(model)
    comparison = compare_models(model, options)
    monthly = model.with_fitted_parts(series.table)
    index = yearly_index(model, monthly.year)

    squared_error = ((monthly.cpue - monthly.fitted) ** 2).sum()
    return Catchability(
        monthly=monthly.reset_index(),
        index=index.table,
        by_depth=fleet_checks.rates_by_band(cells, vessels, "depth", options),
        by_latitude=fleet_checks.rates_by_band(cells, vessels, "lat", options),
        correlations=fleet_checks.series_correlations(monthly.where(series.well_sampled)),
        stratum_correlations=fleet_checks.stratum_correlations(strata, options.average),
        periodogram=spectrum,
        coefficients=model.regression.coefficients_table(),
        cycle=cycle.curve,
        comparison=comparison,
        filters=selection.account_table(),
        frequency=model.frequency,
        peak_frequency=peak,
        harmonics=model.harmonics,
        lag=model.lag,
        trend=model.trend,
        amplitude=cycle.amplitude.estimate,
        amplitude_lower=cycle.amplitude.lower,
        amplitude_upper=cycle.amplitude.upper,
        peak_month=cycle.peak_month.estimate,
        peak_month_lower=cycle.peak_month.lower,
        peak_month_upper=cycle.peak_month.upper,
        cycle_p=cycle.p,
        sst_effect=float(fit.params[SST]),
        sst_effect_se=float(fit.bse[SST]),
        sst_effect_p=float(fit.pvalues[SST]),
        sst_log_effect=index.sst_log_effect,
        sst_log_effect_se=index.sst_log_effect_se,
        autocorrelation=model.regression.rho,
        r2=float(1 - squared_error / ((model.cpue - model.cpue.mean()) ** 2).sum()),
        r2_detrended=float(1 - squared_error / (model.detrended**2).sum()),
        months=len(model.t),
        standardised=standardised,
        place_effects=series.place_effects,
        units={name: source.units[name] for name in ("catch", "effort")},
        warnings=(
            *selection.warnings,
            *sst_warnings,
            *series.warnings,
            *series.left_out_warnings(monthly.fitted),
            *_outlier_warnings(monthly),
            *cycle.warnings(),
            *fit_warnings(model, comparison),
            *index.warnings(),
            *fleet_checks.band_warnings(vessels, options.min_vessels),
        ),
    )


def _usable_records(
    source: RecordSource, power: pd.DataFrame | None, options: CatchabilityOptions
) -> Selection:
    optional = [name for name in ("lat", "lon", "depth", "vessel") if name in source.columns]
    selection = select_standardised(
        source,
        power,
        ["month", *optional, *source.year_columns],
        options.keep,
        options.drop,
        options.species,
    )
    selection = selection.exclude(
        {"no month, or none from 1 to 12": lambda part: ~part.month.isin(range(1, 13))}
    )
    if (year := source.fishing_year).day == 1:
        return selection
    # The month in which the year starts is kept whole.
    whole_months = selection.parts.map(
        lambda part: part.assign(year=year.year_of(calendar_years(part), part.month))
    )
    return replace(selection, parts=whole_months)


def _outlier_warnings(monthly: pd.DataFrame) -> list[str]:
    """Every month has the same weight, so one that is far from the fit can set all its errors."""
    errors = (monthly.cpue - monthly.fitted).dropna()
    worst = errors.abs().idxmax()
    rounding_error = 1e-6 * monthly.cpue.mean()
    if abs(errors[worst]) <= max(OUTLIER_SDS * errors.drop(worst).std(), rounding_error):
        return []
    month, share = monthly.loc[worst], errors[worst] ** 2 / (errors**2).sum()
    year = month.get("calendar_year", month.year)
    return [
        f"One month, {year:.0f}-{month.month:02.0f}, holds {percent(share)} of the squared "
        f"error. Its effort is {number(month.effort)}, against a median of "
        f"{number(monthly.effort.median())}. Check its records, or set `min_effort`."
    ]
