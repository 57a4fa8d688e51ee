"""The standardised CPUE index: the steps of a fit in order, and the result that they make."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import astuple, replace
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import ThreadpoolController

from fleetenv.analyses.cpue import cautions, comparison
from fleetenv.analyses.cpue.alternatives import alternatives
from fleetenv.analyses.cpue.checks import with_checks
from fleetenv.analyses.cpue.default_model import default_formulas
from fleetenv.analyses.cpue.default_season import default_season
from fleetenv.analyses.cpue.effects import influence, influence_summary
from fleetenv.analyses.cpue.evidence import FittedIndex
from fleetenv.analyses.cpue.fishing_units import tows_as_hauls
from fleetenv.analyses.cpue.index import (
    ScaledIndex,
    area_weights_table,
    covariance_table,
    gap_caveats,
    gap_reasons,
    index_by_table,
    index_table,
    prediction_table,
    years_asked_for,
)
from fleetenv.analyses.cpue.model import ChosenModel, CpueModel, fit_named_family
from fleetenv.analyses.cpue.options import CpueOptions
from fleetenv.analyses.cpue.other_roles import role_doubts, try_other_roles
from fleetenv.analyses.cpue.periods import period_table
from fleetenv.analyses.cpue.power import fishing_power, with_year_effect
from fleetenv.analyses.cpue.prediction import (
    predict_grid,
    predict_totals,
    with_variance_errors,
    yearly_totals,
)
from fleetenv.analyses.cpue.preparation import PreparedRecords, prepare
from fleetenv.analyses.cpue.reference import ReferenceGrid
from fleetenv.analyses.cpue.result import CpueIndex
from fleetenv.analyses.cpue.second_size import with_second_size
from fleetenv.analyses.cpue.term_notes import effort_warnings, term_description
from fleetenv.analyses.cpue.totals import with_grid_totals
from fleetenv.analyses.records import Records, RecordSource
from fleetenv.errors import InputError
from fleetenv.glm.families import Lognormal, NegativeBinomial, Tweedie
from fleetenv.glm.formula import PLACE, format_terms
from fleetenv.ingest.cells.units import rates_only
from fleetenv.signatures import with_options
from fleetenv.text import listing, year_spans


class TooFewRecordsError(InputError):
    """The model has a parameter for every record, so nothing is left to give its errors."""


@with_options(CpueOptions)
def standardise_cpue(
    records: Records, formula: str | None = None, family: str | None = None, **settings: Any
) -> CpueIndex:
    """Fit a model of catch per unit effort, and give its index of abundance by year.

    A generalised linear model separates the years from changes in who fished, where and when. If
    nothing interacts with year, the index is the year effects, scaled to a geometric mean of 1
    (Francis 1999). Otherwise, and in a delta model, it is the mean catch rate predicted under the
    same conditions in every year (Campbell 2015). A year that cannot be compared with the others
    gets no estimate, and a warning.

    The options are the `[cpue]` settings, except that `diagnostics` is off unless asked for.

    Parameters
    ----------
    records
        A store, or a pandas or Dask DataFrame with a row for each haul: `year` (or `date`),
        `effort`, `catch` and the columns that the formula names. Include the hauls that caught
        nothing. A DataFrame's catch is taken to be in kg and its effort in hours.
    formula
        The terms, such as `"year + month + vessel + poly(depth, 2)"`. It may have interactions
        (`year:area`), `s(x)`, `spline(x, 4)`, `log(x)`, `bins(x, 50)`, `factor(x)`, random effects
        (`(1|vessel)`) and `field(lat, lon, year)`. Year is always in the model. The default is
        year, month, vessel, place, depth and gear, as far as the records have them.
    family
        The error distribution: `"tweedie"` (the default), `"delta-lognormal"`, `"delta-gamma"`,
        `"poisson-link-lognormal"`, `"poisson-link-gamma"`,
        `"lognormal"`, `"gamma"`, `"poisson"` or `"negbin"`; or `"auto"`, to choose by AIC.
        The lognormal and gamma leave out zero catches, with a warning.

    Returns
    -------
    CpueIndex
        `index` has each year's index with its 95% interval, beside nominal CPUE. `influence` shows
        how each term moved nominal CPUE, `fishing_power` has each vessel's power, and `filters`
        counts the records left out. `sensitivities` shows what the index rests on. Read `warnings`
        before you use the index.

    Examples
    --------
    After `fleetenv demo`, whose data are simulated:

    >>> import fleetenv
    >>> store = fleetenv.open_store("fleetenv-demo")
    >>> cpue = fleetenv.standardise_cpue(store, "year + month + vessel", "gamma", cluster="vessel")
    >>> cpue.index[["year", "index", "lower", "upper", "nominal"]].round(2).tail(3)
       year  index  lower  upper  nominal
    5  1999   0.97   0.95   0.99     1.05
    6  2000   0.76   0.75   0.78     0.87
    7  2001   0.75   0.73   0.76     0.88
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
    # Prepare the records, and fit the model.
    source = _source(records, options)
    prepared, chosen = _prepared_and_fitted(source, options)
    model = chosen.model
    if not model.has_errors:  # the checks and diagnostics need them too
        options = options.model_copy(update={"checks": False, "diagnostics": False})

    # Predict every year under the same conditions.
    reference = ReferenceGrid.of(model, prepared, source, options)
    totals = with_variance_errors(predict_totals(reference), reference, prepared.cluster)

    # Scale the predictions to an index, with its errors.
    scaled = ScaledIndex.of(model, totals)
    years = years_asked_for(prepared.sample, options.keep, options.drop)
    estimated = set(scaled.table.year)
    reasons = gap_reasons(model, prepared.sample, {*years, *prepared.years_lost}, estimated)
    gaps = [f"No estimate for {year_spans(found)}: {why}." for why, found in reasons.items()]
    if len(estimated) < 2:
        raise InputError(f"An index needs two years that can be compared. {' '.join(gaps)}")
    covariance, df = scaled.covariance(prepared.cluster)
    estimates = scaled.with_intervals(covariance, df)
    index = estimates.set_index("year")["index"]
    change, change_lower, change_upper = scaled.change(covariance, df)

    # Gather what stands behind the index.
    power = fishing_power(reference, prepared.vessel_keys, options.reference)
    if options.fishing_power == "thesis":
        power = with_year_effect(power, index)
    influences = influence(reference, estimated)
    cluster_ratio, cluster_warnings = cautions.check_clusters(scaled, covariance, df, options)
    rivals = _rivals(chosen) if options.diagnostics else {}
    others = {name: yearly_totals(reference, rival) for name, rival in rivals.items()}
    for name, other in (compared or {}).items():
        others[name] = other.index.set_index("year")["index"]
    roles, under_other_roles = try_other_roles(reference, index)
    others |= under_other_roles
    cpue = CpueIndex(
        index=index_table(years, estimates, model.sample),
        covariance=covariance_table(covariance, estimates.year),
        change=change,
        change_lower=change_lower,
        change_upper=change_upper,
        caveats=gap_caveats(reasons, estimated),
        influence=influences,
        influence_summary=influence_summary(influences),
        fishing_power=power,
        filters=chosen.selection.account_table(),
        core_vessels=prepared.core_vessels,
        targeting=prepared.targeting,
        prediction=None if reference.is_year_effects else prediction_table(estimates),
        roles=roles,
        area_weights=area_weights_table(reference),
        weighting=reference.weighted_by,
        smoothed=bool(reference.smoothed),
        index_by=index_by_table(reference, prepared.terms.by, prepared.cluster),
        index_by_period=period_table(reference, prepared.terms.period, prepared.cluster, source),
        alternatives=alternatives(source, prepared.selection, options, index, others),
        comparison=chosen.comparison,
        choice=chosen.reason,
        cluster=options.cluster,
        cluster_ratio=cluster_ratio,
        data=options.data,
        units={name: source.units[name] for name in ("catch", "effort")},
        warnings=(
            *role_doubts(roles),
            *gaps,
            *cautions.part_year_warnings(model.sample, estimated, options),
            *chosen.selection.warnings,
            *cautions.model_warnings(model, options, prepared.terms.candidates),
            *cautions.grid_warnings(reference, totals, options),
            *effort_warnings(model, options),
            *cautions.random_warnings(model, estimated),
            *cluster_warnings,
        ),
        **_model_description(model),
        **term_description(model, options),
    )
    cpue = with_grid_totals(cpue, reference, totals, prepared.cluster)
    if prepared.field_domain is not None and PLACE in reference.variables:
        cpue = _with_density(cpue, reference, index, options)
    if options.checks:
        fitted = FittedIndex(scaled, reference, prepared, source, options, cluster_ratio or 1)
        cpue = with_checks(cpue, fitted)
    if options.diagnostics:
        cpue = with_second_size(cpue, options, lambda other: standardise(records, other))
        plain = rivals.get(comparison.PLAIN_GLM)
        cpue = _with_diagnostics(cpue, reference, index, prepared, plain, options)
    return cpue


def _source(records: Records, options: CpueOptions) -> RecordSource:
    if options.data == "survey":
        records = tows_as_hauls(records)
    minutes = options.minutes
    return RecordSource.of(records, minutes[0] if minutes and len(minutes) == 1 else minutes)


def _prepared_and_fitted(
    source: RecordSource, options: CpueOptions
) -> tuple[PreparedRecords, ChosenModel]:
    """The user's model as written, or else the fullest default model that can be fitted."""
    season, warnings = default_season(source, options)

    def fitted(formula: str) -> tuple[PreparedRecords, ChosenModel]:
        settings = options.model_copy(update={"formula": formula})
        prepared = prepare(source, settings)
        selection = replace(prepared.selection, warnings=(*warnings, *prepared.selection.warnings))
        prepared = replace(prepared, selection=selection)
        return prepared, _fit(prepared, settings, source.units["catch"])

    if options.formula:
        return _with_errors(*fitted(options.formula))
    *fuller, basic = default_formulas(source, options, season)
    for formula in fuller:
        with suppress(InputError):  # the checks say what is left out
            return _with_errors(*fitted(formula))
    terms = basic.split(" + ")
    for kept in [terms, *([t for t in terms if t != dropped] for dropped in terms[1:])]:
        with suppress(TooFewRecordsError):
            return _noting_left_out(*_with_errors(*fitted(" + ".join(kept))), terms)
    return _noting_left_out(*fitted("year"), terms)


def _with_errors(
    prepared: PreparedRecords, chosen: ChosenModel
) -> tuple[PreparedRecords, ChosenModel]:
    if not chosen.model.has_errors:
        records = chosen.model.rate.fit.observed.sample.size
        raise TooFewRecordsError(
            f"The model has as many parameters as records ({records}), so it has no errors. Use "
            "fewer terms or more records, or give no formula."
        )
    return prepared, chosen


def _noting_left_out(
    prepared: PreparedRecords, chosen: ChosenModel, terms: list[str]
) -> tuple[PreparedRecords, ChosenModel]:
    """Warn of the basic terms that the records vary in, but are too few to allow for."""
    model, warnings = chosen.model, []
    if not model.has_errors:
        warnings.append(
            f"The index has no errors, intervals or checks, because {cautions.NO_ERRORS}. "
            "It is nominal CPUE, scaled. For errors, give a record for each haul, trip or month."
        )
    lacking = [name for name in terms if name not in map(str, model.terms)]
    records = prepared.selection.frame() if lacking else pd.DataFrame()
    if lacking := [name for name in lacking if name not in records or records[name].nunique() > 1]:
        warnings.append(
            f"The records are too few to allow for the {listing(lacking)}, so a change in that "
            "passes for abundance."
        )
    selection = replace(chosen.selection, warnings=(*warnings, *chosen.selection.warnings))
    return prepared, replace(chosen, selection=selection)


def _fit(prepared: PreparedRecords, options: CpueOptions, catch_unit: str) -> ChosenModel:
    if not prepared.sample.positives.any():
        raise InputError("Every catch is zero, so there is no index. Check the column and filters.")
    if options.family == "auto":
        return comparison.fit_best_family(prepared, options, catch_unit)
    if options.add_constant is not None:
        return comparison.fit_with_constant(prepared, options)
    return fit_named_family(prepared, options)


def _rivals(chosen: ChosenModel) -> dict[str, CpueModel]:
    """The families that were not chosen, and the plain GLM if the model has random terms."""
    rivals = dict(chosen.rivals)
    if chosen.model.is_mixed:
        rivals[comparison.PLAIN_GLM] = comparison.plain_model(chosen.model)
    return rivals


def _model_description(model: CpueModel) -> dict[str, Any]:
    """The fields of a `CpueIndex` that describe its model."""
    trials, family = model.trials, model.rate.fit.family
    offered = trials[trials.step > 0].reset_index(drop=True)
    fields = {
        "family": model.family,
        "formula": format_terms(model.rate.terms),
        "r2": model.rate.r2,
        "records": model.sample.size,
        "parameters": model.parameters,
        "dispersion": model.rate.fit.dispersion,
        "selection": trials[trials.taken].drop(columns=["taken", "note"]).reset_index(drop=True),
        "candidates": offered if len(offered) else None,
    }
    if model.presence is not None:
        fields["presence_formula"] = format_terms(model.presence.terms)
        fields["presence_r2"] = model.presence.r2
    if isinstance(family, Tweedie) and model.family == "tweedie" and model.has_errors:
        fields["power"] = family.power
    elif isinstance(family, NegativeBinomial):
        fields["theta"] = family.theta
    elif isinstance(family, Lognormal) and family.shift:
        fields["constant"] = family.shift
    if model.is_mixed:
        rows = [(part, *row) for part, fit in model.mixed_fits.items() for row in fit.variances]
        columns = ["part", "term", "parameter", "value", "at_limit"]
        fields["variances"] = pd.DataFrame(rows, columns=columns)
        fields["gradient"] = max(fit.gradient for fit in model.mixed_fits.values())
    return fields


def _with_density(
    cpue: CpueIndex, reference: ReferenceGrid, index: pd.Series, options: CpueOptions
) -> CpueIndex:
    """Add what a field shows of where the fish are."""
    from fleetenv.analyses.cpue.fields import density_tables

    domain = reference.field_domain
    assert domain is not None
    min_vessels = options.field.min_vessels if options.data == "logbook" else 0
    density, occupancy = density_tables(
        domain, predict_grid(reference), index, reference.model.sample, min_vessels
    )
    minutes = astuple(domain.grid)
    return replace(
        cpue, density=density, occupancy=occupancy, minutes=minutes, min_vessels=min_vessels
    )


def _with_diagnostics(
    cpue: CpueIndex,
    reference: ReferenceGrid,
    index: pd.Series,
    prepared: PreparedRecords,
    plain: CpueModel | None,
    options: CpueOptions,
) -> CpueIndex:
    """Add the diagnostic tables, then the checklist that judges them."""
    from fleetenv.analyses.cpue.checklist import with_checklist
    from fleetenv.analyses.cpue.diagnostics import Diagnosis, mohns_rho

    likelihood = comparison.catch_likelihood(reference.model, options)
    tables: dict[str, Any] = Diagnosis(reference, index, prepared.sample, prepared.keys).tables()
    if rates_only(cpue.units):
        tables["coverage"] = tables["coverage"].assign(catch=np.nan, effort=np.nan)
    cpue = replace(cpue, log_likelihood=likelihood.log_likelihood, aic=likelihood.aic, **tables)
    if cpue.retrospective is not None:
        cpue = replace(cpue, mohns_rho=mohns_rho(cpue.retrospective))
    squares = [name for name in (str(PLACE), "square") if name in prepared.sample.groups]
    if plain is not None and squares:
        validation = comparison.cross_validate(reference.model, plain, squares[0])
        cpue = replace(cpue, validation=validation)
    return with_checklist(cpue)
