"""From records and SST to the harmonic fit and its index."""

import math
from typing import Any

import numpy as np
import pandas as pd

from fleetenv.analyses.catchability import cautions, series
from fleetenv.analyses.catchability.cycle import describe_cycle
from fleetenv.analyses.catchability.fleet_checks import (
    band_warnings,
    by_band,
    series_correlations,
    stratum_correlations,
)
from fleetenv.analyses.catchability.ground import ground_sst
from fleetenv.analyses.catchability.index import yearly_index
from fleetenv.analyses.catchability.model import (
    SST,
    HarmonicModel,
    choose_model,
    compare_models,
    peak_frequency,
    periodogram,
)
from fleetenv.analyses.catchability.options import CatchabilityOptions
from fleetenv.analyses.catchability.result import Catchability
from fleetenv.analyses.catchability.series import MONTH
from fleetenv.analyses.cpue.power import select_standardised
from fleetenv.analyses.records import Records, RecordSource
from fleetenv.errors import InputError
from fleetenv.signatures import with_options
from fleetenv.text import count

MIN_MONTHS = 18
THIN_SHARE = 0.1


@with_options(CatchabilityOptions)
def fit_catchability(
    records: Records, sst: Any = None, power: pd.DataFrame | None = None, **settings: Any
) -> Catchability:
    """Fit monthly CPUE to a seasonal cycle and the SST anomaly, and give the index that is left.

    `sst` is the result of `read_sst` or a DataFrame of year, month and sst; a store brings its own.
    `power` is a CPUE result's `fishing_power`, which standardises effort. The other arguments are
    the `[catchability]` settings.
    """
    options, source = CatchabilityOptions.checked(settings), RecordSource.of(records)
    known = [name for name in ("lat", "lon", "depth", "vessel") if name in source.columns]
    selection = select_standardised(
        source, power, ["month", *known], options.keep, options.drop, options.species
    ).exclude({"no month, or none from 1 to 12": lambda part: ~part.month.isin(range(1, 13))})
    cells = series.monthly_cells(selection, source.grid, options)
    strata, fleet = series.strata_fished(cells), series.vessels_by_band(selection, options)
    temperatures, warnings = ground_sst(records if sst is None else sst, cells, source.grid)
    monthly = _monthly_table(cells, strata, temperatures, options)
    wanted = power is not None if options.place_effects is None else options.place_effects
    fixed = series.rates_on_fixed_ground(cells, options.average) if wanted and len(strata) else None
    if fixed is not None:
        monthly["cpue"] = fixed.reindex(pd.MultiIndex.from_frame(monthly[MONTH])).to_numpy()
    elif wanted and len(strata):
        warnings.append(
            "Some months share no stratum with the rest, so the fleet's moves are not allowed for. "
            "Use larger strata."
        )
    least = options.min_records or math.ceil(
        THIN_SHARE * monthly.records.replace(0, np.nan).median()
    )
    enough = (monthly.records >= least) & (monthly.effort >= options.min_effort)
    base = _base_model(monthly.cpue[enough].dropna(), temperatures, int(cells.year.min()), options)
    spectrum = periodogram(base)
    model = choose_model(base, peak := peak_frequency(spectrum), options)
    fit, cycle = model.regression.fit, describe_cycle(model)
    comparison, monthly = compare_models(model, options), monthly.assign(**_parts(model))
    index, log_effect, log_effect_se = yearly_index(model)
    index = monthly[["year"]].drop_duplicates().merge(index.astype({"year": int}), how="left")
    index["months"] = index.months.fillna(0).astype(int)
    unexplained = ((monthly.cpue - monthly.fitted) ** 2).sum()
    return Catchability(
        monthly=monthly.reset_index(),
        index=index,
        by_depth=by_band(cells, fleet, "depth", options),
        by_latitude=by_band(cells, fleet, "lat", options),
        correlations=series_correlations(monthly.where(enough)),
        stratum_correlations=stratum_correlations(strata, options.average) if len(strata) else None,
        periodogram=spectrum,
        coefficients=_coefficients(model),
        cycle=cycle.curve,
        comparison=comparison,
        filters=selection.account_table(),
        frequency=model.frequency,
        peak_frequency=peak,
        harmonics=model.harmonics,
        lag=model.lag,
        trend=model.trend,
        **_with_limits("amplitude", cycle.amplitude),
        **_with_limits("peak_month", cycle.peak_month),
        cycle_p=cycle.p,
        sst_effect=float(fit.params[SST]),
        sst_effect_se=float(fit.bse[SST]),
        sst_effect_p=float(fit.pvalues[SST]),
        sst_log_effect=log_effect,
        sst_log_effect_se=log_effect_se,
        autocorrelation=model.regression.rho,
        r2=float(1 - unexplained / ((model.cpue - model.cpue.mean()) ** 2).sum()),
        r2_detrended=float(1 - unexplained / (model.detrended**2).sum()),
        months=len(model.t),
        standardised=power is not None,
        place_effects=fixed is not None,
        units={name: source.units[name] for name in ("catch", "effort")},
        warnings=(
            *selection.warnings,
            *warnings,
            *cautions.month_warnings(monthly, least, options.min_effort),
            *cautions.outlier_warnings(monthly),
            *cautions.fit_warnings(model, cycle, comparison),
            *cautions.index_warnings(index),
            *band_warnings(fleet, options.min_vessels),
        ),
    )


def _monthly_table(
    cells: pd.DataFrame, strata: pd.DataFrame, sst: pd.DataFrame, options: CatchabilityOptions
) -> pd.DataFrame:
    """Every month of the years fished, indexed by t."""
    years = range(cells.year.min(), cells.year.max() + 1)
    table = pd.MultiIndex.from_product([years, range(1, 13)], names=MONTH).to_frame(index=False)
    spread = strata.groupby(MONTH).stratum.nunique().rename("strata").reset_index()
    for more in (series.catch_rates(cells, [], options.average), spread, sst):
        table = table.merge(more, how="left", on=MONTH)
    table = table.assign(records=table.records.fillna(0).astype(int), cpue_as_fished=table.cpue)
    return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="t"))


def _base_model(
    cpue: pd.Series, sst: pd.DataFrame, first_year: int, options: CatchabilityOptions
) -> HarmonicModel:
    anomaly = sst[SST].set_axis((sst.year - first_year) * 12 + sst.month)
    model = HarmonicModel(
        cpue,
        anomaly,
        first_year,
        lag=options.lag,
        trend=options.trend,
        autoregressive=options.errors == "autoregressive",
    ).with_sst_at(options.lag)
    if len(model.t) < MIN_MONTHS:
        raise InputError(
            f"The fit needs {MIN_MONTHS} months with both CPUE and an SST anomaly, and there are "
            f"{len(model.t)} ({count(len(cpue), 'month')} with CPUE). An anomaly needs SST for its "
            "calendar month in two years. Add records or SST."
        )
    if model.lagged.std() < 1e-4:
        raise InputError("SST is the same every year, so it has no anomaly. Use a real series.")
    if model.detrended.std() <= 1e-9 * model.cpue.mean():
        raise InputError("CPUE does not vary from month to month, so there is nothing to fit.")
    return model


def _parts(model: HarmonicModel) -> dict[str, pd.Series]:
    level, cycle = model.part(model.level), model.part(model.waves(model.t))
    return {
        "level": level,
        "cycle": cycle,
        "fitted": model.part(model.regression.x),
        "cpue_anomaly": model.cpue - level - cycle,
        "lagged_anomaly": model.lagged,
    }


def _coefficients(model: HarmonicModel) -> pd.DataFrame:
    fit = model.regression.fit
    limits = fit.conf_int().set_axis(["lower", "upper"], axis=1)
    table = pd.DataFrame({"estimate": fit.params, "se": fit.bse, **limits, "p": fit.pvalues})
    return table.rename_axis("term").reset_index()


def _with_limits(name: str, values: tuple[float, float, float]) -> dict[str, Any]:
    names = name, f"{name}_lower", f"{name}_upper"
    return dict(zip(names, map(float, values), strict=True))
