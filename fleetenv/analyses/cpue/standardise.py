"""The standardised CPUE index."""

from collections.abc import Mapping
from dataclasses import astuple, replace
from typing import Any

import pandas as pd
from threadpoolctl import ThreadpoolController

from fleetenv.analyses.cpue import cautions, tables
from fleetenv.analyses.cpue.alternatives import alternatives
from fleetenv.analyses.cpue.comparison import choose_model
from fleetenv.analyses.cpue.effects import influence, influence_summary
from fleetenv.analyses.cpue.fishing_units import tows_as_hauls
from fleetenv.analyses.cpue.index import ScaledIndex
from fleetenv.analyses.cpue.model import CpueModel
from fleetenv.analyses.cpue.options import CpueOptions
from fleetenv.analyses.cpue.power import fishing_power, with_year_effect
from fleetenv.analyses.cpue.prediction import predict_totals, yearly_totals
from fleetenv.analyses.cpue.preparation import PreparedRecords, prepare
from fleetenv.analyses.cpue.reference import ReferenceGrid
from fleetenv.analyses.cpue.result import CpueIndex
from fleetenv.analyses.cpue.validation import PLAIN, cross_validate, plain_model
from fleetenv.analyses.cpue.weights import AreaWeighting
from fleetenv.analyses.cpue.years import explain_gaps, part_year_warnings, years_asked_for
from fleetenv.analyses.records import Records, RecordSource
from fleetenv.errors import InputError
from fleetenv.glm.formula import PLACE, format_terms
from fleetenv.signatures import with_options
from fleetenv.text import count, listing


@with_options(CpueOptions)
def standardise_cpue(
    records: Records, formula: str | None = None, family: str | None = None, **settings: Any
) -> CpueIndex:
    """Fit a model of catch per unit effort, and give its index of abundance by year.

    `records` is a store, or a pandas or Dask DataFrame with the logbook's columns. The other
    arguments are the `[cpue]` settings, except that `diagnostics` is off unless asked for.
    """
    given = {"formula": formula, "family": family, **settings}
    options = CpueOptions.checked({name: v for name, v in given.items() if v is not None})
    return standardise(records, options)


# Partitions have threads of their own. On matrices this small, BLAS's threads only get in the way.
@ThreadpoolController().wrap(limits=1, user_api="blas")
def standardise(
    records: Records, options: CpueOptions, compared: Mapping[str, CpueIndex] | None = None
) -> CpueIndex:
    """The index, for settings that have been checked, with those `compared` set beside it."""
    source = _source(records, options)
    prepared = prepare(source, options)
    chosen = choose_model(prepared, options, source.units["catch"])
    model, cluster = chosen.model, prepared.cluster
    weighting = AreaWeighting.of(options.area_weights, prepared.selection, prepared.sample, source)
    reference = ReferenceGrid(model, weighting, options.area_column, prepared.ground)
    totals = predict_totals(reference)
    scaled = ScaledIndex.of(model, totals)
    years = years_asked_for(prepared.sample, options.keep, options.drop)
    gaps = explain_gaps(model, prepared.sample, years.year, set(scaled.table.year))
    if len(scaled.table) < 2:
        raise InputError(f"An index needs two years that can be compared. {' '.join(gaps)}")
    covariance, df = scaled.covariance(cluster)
    estimates = scaled.with_intervals(covariance, df)
    index = estimates.set_index("year")["index"]
    power = fishing_power(reference, prepared.vessel_keys, options.reference)
    influences = influence(reference, set(index.index))
    ratio, on_clusters = cautions.check_clusters(scaled, prepared, options)
    rivals = dict(chosen.rivals) if options.diagnostics else {}
    if options.diagnostics and model.is_mixed:
        rivals[PLAIN] = plain_model(model)
    others = {name: yearly_totals(reference, rival) for name, rival in rivals.items()}
    others |= {name: c.index.set_index("year")["index"] for name, c in (compared or {}).items()}
    cpue = CpueIndex(
        index=tables.index_table(years, estimates, model),
        covariance=tables.covariance_table(covariance, estimates.year),
        influence=influences,
        influence_summary=influence_summary(influences),
        fishing_power=with_year_effect(power, index)
        if options.fishing_power == "thesis"
        else power,
        filters=chosen.selection.account_table(),
        prediction=None if reference.is_canonical else tables.prediction_table(estimates),
        area_weights=tables.weights_table(reference),
        index_by=tables.index_by(reference, prepared.terms.by, cluster),
        alternatives=alternatives(source, prepared.selection, options, index, others),
        variances=tables.variances_table(model),
        smoothed=bool(reference.smoothed),
        comparison=chosen.comparison,
        choice=chosen.reason or None,
        cluster=options.cluster,
        data=options.data,
        cluster_ratio=ratio,
        weighting=weighting.name if reference.unit else None,
        units={name: source.units[name] for name in ("catch", "effort")},
        warnings=(
            *gaps,
            *part_year_warnings(model.sample, set(index.index)),
            *chosen.selection.warnings,
            *cautions.model_warnings(model, options, prepared.terms.candidates),
            *cautions.grid_warnings(reference, totals, weighting.rule, options),
            *cautions.random_warnings(model, set(index.index)),
            *on_clusters,
        ),
        **prepared.tables,
        **scaled.change(covariance, df),
        **_about(model),
        **_surface(reference, index, options),
    )
    if not options.diagnostics:
        return cpue
    return _diagnosed(cpue, reference, index, prepared, rivals.get(PLAIN))


def _source(records: Records, options: CpueOptions) -> RecordSource:
    if options.data == "survey":
        records = tows_as_hauls(records)
    minutes = options.minutes
    return RecordSource.of(records, minutes[0] if minutes and len(minutes) == 1 else minutes)


def _surface(reference: ReferenceGrid, index: pd.Series, options: CpueOptions) -> dict[str, Any]:
    if reference.ground is None or PLACE not in reference.variables:
        return {}
    from fleetenv.analyses.cpue.surface import surface_tables

    least = options.field.min_vessels if options.data == "logbook" else 0
    about = {"minutes": astuple(reference.ground.grid), "min_vessels": least}
    return {**surface_tables(reference, index, least), **about}


def _about(model: CpueModel) -> dict[str, Any]:
    trials, family = model.trials, model.rate.fit.family
    gradients = [vars(part.fit)["gradient"] for part in model.parts.values() if part.is_mixed]
    offered = trials[trials.step > 0].reset_index(drop=True)
    return {
        "selection": trials[trials.taken].drop(columns=["taken", "note"]).reset_index(drop=True),
        "candidates": offered if len(offered) else None,
        "family": model.family,
        "formula": format_terms(model.rate.terms),
        "r2": model.rate.r2,
        "presence_formula": model.presence and format_terms(model.presence.terms),
        "presence_r2": model.presence and model.presence.r2,
        "records": model.sample.size,
        "parameters": sum(part.parameters for part in model.parts.values()),
        "dispersion": model.rate.fit.dispersion,
        "power": vars(family)["power"] if model.family == "tweedie" else None,
        "theta": vars(family).get("theta"),
        "constant": vars(family).get("shift") or None,
        "gradient": max(gradients, default=None),
        **model.measures,
    }


def _diagnosed(
    cpue: CpueIndex,
    reference: ReferenceGrid,
    index: pd.Series,
    prepared: PreparedRecords,
    plain: CpueModel | None,
) -> CpueIndex:
    from fleetenv.analyses.cpue.checklist import checklist
    from fleetenv.analyses.cpue.diagnostics import Diagnosis, mohns_rho

    found: dict[str, Any] = Diagnosis(reference, index, prepared.sample, prepared.keys).tables()
    if "retrospective" in found:
        found["mohns_rho"] = mohns_rho(found["retrospective"])
    groups = prepared.sample.groups
    if plain and (place := next((n for n in (str(PLACE), "square") if n in groups), None)):
        found["validation"] = cross_validate(reference.model, plain, place)
    cpue = replace(cpue, **found)
    checks = checklist(cpue)
    flagged = checks.check[checks.status == "flagged"].str.lower()
    warning = f"The checklist flags {count(len(flagged), 'check')}: {listing(flagged, most=20)}."
    return replace(
        cpue, checklist=checks, warnings=(*cpue.warnings, *[warning] * bool(len(flagged)))
    )
