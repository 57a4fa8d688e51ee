"""The standardised CPUE index."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fleetenv.analyses.cpue.cautions import cluster_warnings, grid_warnings, model_warnings
from fleetenv.analyses.cpue.choice import choose_model
from fleetenv.analyses.cpue.effects import influence
from fleetenv.analyses.cpue.index import Scaled
from fleetenv.analyses.cpue.model import CpueModel
from fleetenv.analyses.cpue.options import CpueOptions
from fleetenv.analyses.cpue.power import POWER, fishing_power
from fleetenv.analyses.cpue.prediction import predict_totals
from fleetenv.analyses.cpue.preparation import Prepared, prepare
from fleetenv.analyses.cpue.reference import WEIGHT, Reference
from fleetenv.analyses.cpue.result import CpueIndex
from fleetenv.analyses.cpue.terms import CLUSTERS, CYCLES, YEAR
from fleetenv.analyses.cpue.weights import Weighting
from fleetenv.analyses.cpue.years import by_year, explain_gaps, nominal_cpue, years_asked_for
from fleetenv.analyses.records import Records, Source
from fleetenv.errors import InputError
from fleetenv.glm.formula import Term, Variable, format_terms
from fleetenv.text import year_spans

INDEX = ["year", "index", "se_log", "lower", "upper", "nominal", "records"]


def standardise_cpue(
    records: Records, formula: str | None = None, family: str | None = None, **settings: Any
) -> CpueIndex:
    """Fit a model of catch per unit effort, and give its index of abundance by year.

    `records` is a store, or a pandas or Dask DataFrame with the logbook's columns. The other
    arguments are the `[cpue]` settings, except that `diagnostics` is off unless asked for.
    """
    named = {
        name: value
        for name, value in (("formula", formula), ("family", family))
        if value is not None
    }
    return standardise(Source.of(records), CpueOptions.checked(named | settings))


def standardise(source: Source, options: CpueOptions) -> CpueIndex:
    """The index, for settings that have been checked."""
    prepared = prepare(source, options)
    _refuse_single_year(prepared)
    chosen = choose_model(prepared, options, source.units["catch"])
    model = chosen.model
    if model.rate.fit.residual_df < 1:
        raise InputError(
            f"The model has as many parameters as records ({model.rate.fit.observed.sample.size}), "
            "so it has no errors. Use fewer terms or more records."
        )
    has_positions = {"lat", "lon"} <= set(source.columns)
    rule = "equal" if options.area_weights == "sea" and not has_positions else options.area_weights
    weighting = Weighting(rule, prepared.selection, prepared.sample, source.grid)
    reference = Reference(model, weighting, options.area_column)
    totals = predict_totals(reference)
    scaled = Scaled.of(model, totals)
    years = years_asked_for(prepared.sample, options.keep, options.drop)
    gaps = explain_gaps(model, prepared.sample, years.year, set(scaled.table.year))
    if len(scaled.table) < 2:
        raise InputError(f"An index needs two years that can be compared. {' '.join(gaps)}")
    cluster = [
        prepared.keys[name] for name in CLUSTERS.get(options.cluster, []) if name in prepared.keys
    ]
    covariance, df = scaled.covariance(cluster)
    estimates = scaled.with_intervals(covariance, df)
    index = _index_table(years, estimates, model)
    return CpueIndex(
        index=index[INDEX],
        covariance=_long(covariance, estimates.year),
        selection=model.trials[model.trials.taken]
        .drop(columns=["taken", "note"])
        .reset_index(drop=True),
        candidates=model.trials[model.trials.step > 0].reset_index(drop=True)
        if options.candidates
        else None,
        influence=influence(reference, set(estimates.year)),
        fishing_power=_power_table(reference, prepared, options, index),
        filters=chosen.selection.account_table(),
        prediction=None if reference.is_canonical else _prediction_table(estimates),
        area_weights=_weights_table(reference),
        index_by=_index_by(reference, prepared.terms.by, cluster),
        comparison=chosen.comparison,
        **prepared.tables,
        formula=format_terms(model.rate.terms),
        presence_formula=format_terms(model.presence.terms) if model.presence else None,
        family=model.family,
        choice=chosen.reason or None,
        r2=model.rate.r2,
        presence_r2=model.presence.r2 if model.presence else None,
        records=model.sample.size,
        parameters=sum(part.parameters for part in model.parts.values()),
        dispersion=model.rate.fit.dispersion,
        power=model.rate.fit.family.power if model.family == "tweedie" else None,  # type: ignore[attr-defined]
        theta=getattr(model.rate.fit.family, "theta", None),
        cluster=options.cluster,
        weighting=None if reference.unit is None else rule if isinstance(rule, str) else "given",
        units=dict(source.units),
        warnings=(
            *gaps,
            *chosen.selection.warnings,
            *model_warnings(model, options, prepared.terms.candidates),
            *grid_warnings(reference, totals, rule, options),
            *(cluster_warnings(scaled, cluster, options.cluster, in_use=True) if cluster else ()),
        ),
    )


def _refuse_single_year(prepared: Prepared) -> None:
    years = prepared.sample.groups.year.cat.categories
    if years.dtype.kind not in "iu":
        raise InputError("year must hold whole years.")
    if len(years) < 2:
        raise InputError(
            f"The records cover a single year ({year_spans(years)}), and an index compares years. "
            "Add more years, or widen the filters."
        )


def _index_table(years: pd.DataFrame, estimates: pd.DataFrame, model: CpueModel) -> pd.DataFrame:
    """Nominal CPUE is scaled over the years estimated, by the kind of mean that it is."""
    sample, table = model.sample, years.merge(estimates, how="left")
    nominal = nominal_cpue(sample)
    shared = nominal[estimates.year]
    nominal /= shared.mean() if sample.zeros else np.exp(np.log(shared).mean())
    records = table.year.map(by_year(sample, sample.counts)).fillna(0).astype(int)
    return table.assign(nominal=table.year.map(nominal), records=records)


def _long(covariance: np.ndarray, years: pd.Series) -> pd.DataFrame:
    pairs = pd.MultiIndex.from_product([years, years], names=["year", "other_year"])
    return pairs.to_frame(index=False).assign(covariance=covariance.ravel())


def _prediction_table(estimates: pd.DataFrame) -> pd.DataFrame:
    fished = estimates.fished_total.where(estimates.fished_total > 0)
    level = np.exp(np.log(fished / estimates["index"]).mean())
    table = estimates.assign(
        imputed_share=estimates.imputed_weight,
        imputed_index_share=estimates.imputed_total.round(12).abs(),
        index_fished=fished / level,
    )
    columns = ["year", "imputed_share", "imputed_index_share", "index_fished", "presence"]
    return table[columns].dropna(axis=1, how="all").reset_index(drop=True)


def _weights_table(reference: Reference) -> pd.DataFrame | None:
    if reference.unit is None:
        return None
    weights = reference.cells.groupby(reference.unit)[WEIGHT].sum()
    return pd.DataFrame(
        {"area": np.asarray(weights.index), "weight": weights.to_numpy() / weights.sum()}
    )


def _power_table(
    reference: Reference, prepared: Prepared, options: CpueOptions, index: pd.DataFrame
) -> pd.DataFrame:
    keys = {name: key for name, key in prepared.keys.items() if name in options.vessel_columns}
    power = fishing_power(reference, keys, options.reference)
    if options.fishing_power == "vessel":
        return power
    power = power.merge(index[["year", "index"]], how="inner" if "year" in power else "cross")
    return power.assign(**{POWER: power[POWER] * power["index"]}).drop(columns=["index", "records"])


def _index_by(
    reference: Reference, factors: list[Variable], cluster: list[str]
) -> pd.DataFrame | None:
    """An index for each level of each factor, with its interaction with year in the model.

    A factor of season gives one series, scaled as a whole; any other gives a series for each level.
    """
    tables = []
    for factor in factors:
        name = str(factor)
        model = reference.model.refitted(plus=[Term((*YEAR.variables, factor))])
        totals = predict_totals(replace(reference, model=model), by=name)
        fished = totals.table.imputed_weight.to_numpy() < 1 - 1e-9
        level = totals.table[name].array.codes * (factor.column not in CYCLES)
        series = [Scaled.of(model, totals, fished & (level == code)) for code in np.unique(level)]
        found = [s.with_intervals(*s.covariance(cluster)) for s in series if len(s.table) > 1]
        if not found:
            raise InputError(
                f"No level of {name} has two years that can be compared. Take it out of by."
            )
        table = totals.table[["year", name]].merge(pd.concat(found), how="left")
        table = table.sort_values([name, "year"]).assign(by=name, level=table[name].astype("str"))
        tables.append(table[["by", "level", *INDEX[:5]]])
    return pd.concat(tables, ignore_index=True) if tables else None
