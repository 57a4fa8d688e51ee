"""From a logbook to the terms of a CPUE model, and the encoded records that it is fitted to."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fleetenv.analyses.cpue import fishing_units
from fleetenv.analyses.cpue.default_model import USUAL_COLUMNS
from fleetenv.analyses.cpue.options import CpueOptions
from fleetenv.analyses.cpue.other_columns import columns_worth_a_trial
from fleetenv.analyses.cpue.record_checks import predictor_warnings, species_warnings
from fleetenv.analyses.cpue.roles import Roles, check_roles, columns_to_judge_by, find_roles
from fleetenv.analyses.records import UNUSABLE, RecordSource, Selection, hint_for, missing
from fleetenv.errors import InputError
from fleetenv.filters import Exclusions
from fleetenv.glm.bases import transformed
from fleetenv.glm.formula import PLACE, Term, Terms, Variable, parse_formula, variables_of
from fleetenv.glm.sample import EncodedSample, RandomDomain, encode, is_factor
from fleetenv.ingest.logbook.schema import LOGBOOK

if TYPE_CHECKING:
    from fleetenv.analyses.cpue.fields import FieldDomain
    from fleetenv.analyses.cpue.prediction_grid import PredictionGrid

YEAR = Term((Variable("year"),))
# The columns that are factors even when they hold numbers.
FACTORS = {"year", "month", "quarter", "vessel", "square", "area", "tonnage_class", "targeting"}
FACTORS |= {PLACE.column}
# The columns of season, each with two values that are the same time of year.
CYCLES = {"month": (1.0, 13.0), "quarter": (1.0, 5.0), "week": (1.0, 1 + 365.25 / 7)}
AUTO = ["auto"]
# The columns by which the default errors and the checks group the records.
GROUPINGS = ("vessel", "area", "quarter", "month")
CLUSTERS = {"vessel": ["vessel"], "vessel-year": ["vessel", "year"], "trip": ["vessel", "trip"]}


@dataclass(frozen=True)
class ModelTerms:
    """The terms that the settings name: of the catch `rate`, and of a delta model's `presence`.

    Year is in both, and `candidates` are offered to each. `by` has factors to split the index by,
    and `period` is any part of the year to give a series for.
    """

    rate: Terms
    presence: Terms
    candidates: Terms
    by: list[Variable]
    period: Variable | None = None

    @classmethod
    def of(cls, options: CpueOptions, columns: Collection[str]) -> "ModelTerms":
        """Parse the settings, and refuse a term that the records cannot supply."""
        rate = _with_year(options.formula or "year")
        presence = _with_year(options.presence_formula) if options.presence_formula else rate
        by = [parse_formula(factor)[0].variables[0] for factor in options.by]
        period = None if options.period == "year" else Variable(options.period)
        terms = cls(rate, presence, options.offered, by, period)
        for variable in terms.variables:
            _check_column(variable, columns)
        for formula in (rate, presence):
            _refuse_fixed_and_random(formula)
        return terms

    @property
    def variables(self) -> list[Variable]:
        """Every variable that a model may use."""
        named = variables_of([*self.rate, *self.presence, *self.candidates])
        return list(dict.fromkeys([*named, *self.by, *([self.period] if self.period else [])]))

    def with_grouping_factors(self, factors: Collection[str]) -> "ModelTerms":
        """The terms, with a column of numbers taken as a factor where it groups an intercept."""

        def grouped(term: Term) -> Term:
            if term.random != "intercept":
                return term
            variables = (v if v.function else _as_factor(v.column, factors) for v in term.variables)
            return Term(tuple(variables), term.random)

        return replace(
            self,
            rate=tuple(map(grouped, self.rate)),
            presence=tuple(map(grouped, self.presence)),
            candidates=tuple(map(grouped, self.candidates)),
        )


@dataclass(frozen=True)
class PreparedRecords:
    """The terms to fit, and the records as tables (`selection`) and encoded (`sample`).

    `keys` has the sample's factor for each column by whose values results are tabulated, and
    `vessel_keys` those of them that make up fishing power. `cluster` has the factors by which the
    errors are clustered, or is `AUTO`. `targeting` and `core_vessels` are tables for the result.
    `untried` has columns for the checks to try. `years_lost` had records that passed the filters,
    but none that can be used.
    """

    selection: Selection
    sample: EncodedSample
    terms: ModelTerms
    keys: dict[str, str]
    vessel_keys: dict[str, str]
    cluster: list[str]
    roles: Roles
    targeting: pd.DataFrame | None = None
    core_vessels: pd.DataFrame | None = None
    field_domain: "FieldDomain | None" = None
    prediction_grid: "PredictionGrid | None" = None
    untried: Collection[str] = ()
    years_lost: frozenset[int] = frozenset()


def prepare(source: RecordSource, options: CpueOptions) -> PreparedRecords:
    """Filter, merge and encode the records: one fixed set for the formula and every candidate."""
    if not options.has_field:
        return _prepare(source, options)
    from fleetenv.analyses.cpue.fields import FieldDomain, with_squares

    prepared = _prepare(with_squares(source), options)
    domain = FieldDomain.of(
        prepared.selection, source.grid, options.field, prepared.prediction_grid
    )
    sample = domain.with_lattice(prepared.sample, linked=options.field.years == "ar1")
    return replace(prepared, sample=sample, field_domain=domain)


def _prepare(source: RecordSource, options: CpueOptions) -> PreparedRecords:
    available = [*source.columns, "targeting"] if options.targeting else source.columns
    terms = ModelTerms.of(options, available)
    modelled = list(dict.fromkeys(variable.column for variable in terms.variables))
    cluster = _cluster_columns(options, available)
    tabulated = [name for name in _tabulated_columns(options) if name in available]

    wanted = [*modelled, *cluster, *tabulated, *_other_columns(options, available)]
    wanted += columns_to_judge_by(modelled, available)
    check_roles(options, available)
    is_grouped = options.checks or options.cluster == "auto"
    groupings = GROUPINGS if "vessel" in available else (*GROUPINGS, "trip")
    grouped = [name for name in groupings if name in available and is_grouped]
    spare = [name for name in USUAL_COLUMNS if name in available and options.checks]
    untried = columns_worth_a_trial(source, options, modelled) if options.checks else []
    spare = [name for name in dict.fromkeys([*grouped, *spare, *untried]) if name not in wanted]
    selection, targeting = _select(source, wanted, spare, options)
    tabulated += grouped
    selected = selection
    selection = selection.exclude({**UNUSABLE, **missing(*modelled, *cluster), **_no_log(terms)})
    selection = selection.exclude(_unweighted(options.weights))
    core_vessels = None
    if options.core:
        selection, core_vessels = fishing_units.core_vessels(selection, options.core)
    if options.has_field:
        from fleetenv.analyses.cpue.fields import without_strays

        selection = without_strays(selection, source.grid)
    # In memory for Dask too: a few columns, read once for all that follows.
    selection = replace(selection, parts=selection.parts.persist())

    factors = FACTORS | set(selection.parts.total(_text_columns))
    terms = terms.with_grouping_factors(factors)
    terms, passed_over = _without_impossible_curves(terms, selection, factors)
    users_columns = sorted(set(modelled) - {*LOGBOOK, *FACTORS, *CYCLES})
    warnings = species_warnings(source, options) + passed_over
    warnings += predictor_warnings(selection, users_columns, factors)
    selection = replace(selection, warnings=(*selection.warnings, *warnings))

    vessel_columns = [name for name in modelled if name in options.vessel_columns]
    keys = {name: _as_factor(name, factors) for name in [*vessel_columns, *cluster, *tabulated]}
    every_term = (*terms.rate, *terms.presence, *terms.candidates)
    cells = _prediction_grid(options, modelled)
    in_grid = cells.columns if cells else ()
    roles = find_roles(selection, terms.variables, every_term, factors, options, in_grid)
    return PreparedRecords(
        selection=selection,
        sample=_encode(selection, terms, keys.values(), factors, roles, options.weights),
        terms=terms,
        roles=roles,
        prediction_grid=cells,
        keys={name: str(variable) for name, variable in keys.items()},
        vessel_keys={name: str(keys[name]) for name in vessel_columns},
        cluster=AUTO if options.cluster == "auto" else [str(keys[name]) for name in cluster],
        targeting=targeting,
        core_vessels=core_vessels,
        untried=untried,
        years_lost=_years_lost(selected, selection),
    )


def _years_lost(before: Selection, after: Selection) -> frozenset[int]:
    def years(part: pd.DataFrame) -> list[int]:
        return [int(year) for year in part.year.dropna().unique()]

    if after.size == before.size:
        return frozenset()
    return frozenset(before.parts.total(years)).difference(after.parts.total(years))


def _prediction_grid(options: CpueOptions, modelled: list[str]) -> "PredictionGrid | None":
    if options.prediction_grid is None:
        return None
    from fleetenv.analyses.cpue.prediction_grid import PredictionGrid

    return PredictionGrid.read(options.prediction_grid, modelled)


def _select(
    source: RecordSource, columns: list[str], spare: list[str], options: CpueOptions
) -> tuple[Selection, pd.DataFrame | None]:
    """The filtered hauls or vessel-days, and the table of targeting clusters if there is one."""
    if options.targeting:
        columns = [name for name in columns if name != "targeting"]
    selection = source.select([*columns, *spare], options.keep, options.drop, options.species)
    clusters = None
    if options.targeting:
        selection, clusters = fishing_units.with_targeting(selection, source, options)
    if options.aggregate == "day":
        factors = {*FACTORS, *CYCLES, *options.coded_columns, *{"gear"} & set(spare)}
        selection = fishing_units.vessel_days(selection, factors, spare)
    return selection, clusters


def _encode(
    selection: Selection,
    terms: ModelTerms,
    keys: Iterable[Variable],
    factors: Collection[str],
    roles: Roles,
    weights: str | None,
) -> EncodedSample:
    for variable in terms.by:
        if not is_factor(variable, factors):
            raise InputError(
                f"by needs a factor, and {variable} is not. Try bins({variable}, 100)."
            )
    variables = list(dict.fromkeys([*terms.variables, *keys]))
    sample = _encoded(selection, variables, factors, weights)
    _refuse_single_year(sample)
    # A random term of time and place is predicted where nobody fished, so it needs every level.
    time_and_place = {"year", *roles.density, *CYCLES}
    complete = frozenset(str(v) for v in variables if v.column in time_and_place)
    return replace(sample, domain=RandomDomain(complete))


def _without_impossible_curves(
    terms: ModelTerms, selection: Selection, factors: Collection[str]
) -> tuple[ModelTerms, list[str]]:
    """The terms less the candidates whose splines the records cannot supply, and a warning each."""
    faults = {}
    for variable in set(variables_of(terms.candidates)) - set(variables_of(terms.rate)):
        if variable.function in ("spline", "s"):
            try:
                _encoded(selection, [*YEAR.variables, variable], factors)
            except InputError as error:
                faults[variable] = error
    lost = {t: faults[v] for t in terms.candidates for v in t.variables if v in faults}
    warnings = [f"The candidate {term} was passed over. {error}" for term, error in lost.items()]
    return replace(terms, candidates=tuple(t for t in terms.candidates if t not in lost)), warnings


def _encoded(
    selection: Selection,
    variables: list[Variable],
    factors: Collection[str],
    weights: str | None = None,
) -> EncodedSample:
    return encode(
        selection.parts,
        variables,
        factors=factors,
        response="catch",
        exposure="effort",
        cycles=CYCLES,
        weight=weights,
    )


def _cluster_columns(options: CpueOptions, available: list[str]) -> list[str]:
    columns = CLUSTERS.get(options.cluster, [])
    if options.cluster == "trip" and "vessel" not in available:
        columns = ["trip"]
    for name in columns:
        if name not in available:
            raise InputError(f'cluster = "{options.cluster}" needs a {name} column in the records.')
    return columns


def _tabulated_columns(options: CpueOptions) -> list[str]:
    """Columns by which results are tabulated, whether or not the model has them."""
    if not options.diagnostics:
        return ["vessel"] if options.has_field else []
    columns = ["vessel", "area", "month"]
    if options.is_mixed and not options.has_field:
        columns.append("square")  # cross-validation holds out whole squares
    return columns


def _other_columns(options: CpueOptions, available: list[str]) -> list[str]:
    """Effort, catch and the columns that the settings use outside the formulas."""
    columns = []
    if {"lat", "lon"} <= set(available):
        columns += ["lat", "lon"]
    if options.field.depth and options.field.bathymetry is None:
        columns.append("depth")
    if options.aggregate == "day":
        columns += ["vessel", "date"]
    if options.targeting:
        columns += fishing_units.VESSEL_MONTH
    if options.power_factors:
        columns.append(options.power_factors.by)
    if options.weights:
        columns.append(options.weights)
    if options.core:
        columns.append("vessel")
    return [*columns, "effort", "catch"]


def _no_log(terms: ModelTerms) -> Exclusions:
    """The records on which a log or a root does not exist."""
    exclusions = {}
    for variable in terms.variables:
        if variable.transforms == ("log",):
            reason = f"{variable.column} is not above zero, so has no log"
        else:
            reason = f"{variable} does not exist at that {variable.column}"
        if variable.transforms:
            exclusions[reason] = partial(_has_no_value, variable)
    return exclusions


def _has_no_value(variable: Variable, part: pd.DataFrame) -> pd.Series:
    numbers = pd.to_numeric(part[variable.column], errors="coerce").astype(float)
    return numbers.notna() & ~np.isfinite(transformed(variable, numbers.to_numpy()))


def _unweighted(column: str | None) -> Exclusions:
    """The records that a column of weights leaves out. A weight below zero is an error."""

    if column == "catch":
        raise InputError("Weights made from the catch would bias the index. Name another column.")

    def is_zero(part: pd.DataFrame) -> pd.Series:
        weight = pd.to_numeric(part[column], errors="coerce").astype(float)
        if (wrong := part[column].notna() & ~(weight >= 0)).any():
            raise InputError(
                f"weights needs numbers of zero or more, but {column} has "
                f"'{part[column][wrong].iloc[0]}'. Correct it, or name another column."
            )
        return weight == 0

    return {**missing(column), f"{column} gives a weight of 0": is_zero} if column else {}


def _text_columns(part: pd.DataFrame) -> list[str]:
    return [name for name, kind in part.dtypes.items() if kind.kind not in "iuf"]


def _as_factor(column: str, factors: Collection[str]) -> Variable:
    """The factor whose levels are a column's own values."""
    return Variable(column) if column in factors else Variable(column, "factor")


def _with_year(formula: str) -> Terms:
    return tuple(dict.fromkeys([YEAR, *parse_formula(formula.replace("factor(year)", "year"))]))


def _check_column(variable: Variable, columns: Collection[str]) -> None:
    if variable.column not in columns:
        hint = hint_for(variable.column, columns)
        raise InputError(f"The term '{variable}' names a column that the records lack. {hint}")
    if variable.column == "catch":
        raise InputError(
            f"The term '{variable}' is made from the catch, which is what the model predicts; it "
            "would explain away the change in abundance. Remove it."
        )


def _refuse_fixed_and_random(terms: Terms) -> None:
    for term in terms:
        if term.random and Term(term.variables) in terms:
            always = " Year is always fixed." if Term(term.variables) == YEAR else ""
            raise InputError(
                f"The formula has both {term} and {Term(term.variables)}, which are one effect."
                f"{always} Keep one."
            )


def _refuse_single_year(sample: EncodedSample) -> None:
    years = sample.groups.year.cat.categories
    if years.dtype.kind not in "iu":
        raise InputError("year must hold whole years.")
    if len(years) < 2:
        raise InputError(
            f"The records cover a single year ({years[0]}), and an index compares years. "
            "Add more years, or widen the filters."
        )
