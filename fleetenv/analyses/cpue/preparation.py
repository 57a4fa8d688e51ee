"""From a logbook to the encoded records that a CPUE model is fitted to."""

from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from fleetenv.analyses.cpue import fishing_units as units
from fleetenv.analyses.cpue.options import CpueOptions
from fleetenv.analyses.cpue.record_checks import vet_records
from fleetenv.analyses.cpue.terms import CLUSTERS, CYCLES, FACTORS, SPACE, ModelTerms, key_variable
from fleetenv.analyses.records import UNUSABLE, RecordSource, Selection, missing
from fleetenv.errors import InputError
from fleetenv.filters import Exclusions
from fleetenv.glm.sample import EncodedSample, RandomDomain, encode, is_factor

if TYPE_CHECKING:
    from fleetenv.analyses.cpue.fields import FieldDomain


@dataclass(frozen=True)
class PreparedRecords:
    """The records as frames and encoded, the terms to fit, and tables made on the way.

    `keys` has the sample's factor for each column by whose values results are tabulated.
    """

    selection: Selection
    sample: EncodedSample
    terms: ModelTerms
    keys: dict[str, str]
    vessel_keys: dict[str, str]
    cluster: list[str]
    tables: dict[str, Any]
    ground: "FieldDomain | None" = None


def prepare(source: RecordSource, options: CpueOptions) -> PreparedRecords:
    """Filter, merge and encode the records: one fixed set for the formula and every candidate."""
    if not options.has_field:
        return _prepare(source, options)
    from fleetenv.analyses.cpue.fields import FieldDomain, with_squares

    prepared = _prepare(with_squares(source), options)
    ground = FieldDomain.of(prepared.selection, source.grid, options.field)
    sample = ground.laid_under(prepared.sample, linked=options.field.years == "ar1")
    return replace(prepared, sample=sample, ground=ground)


def _prepare(source: RecordSource, options: CpueOptions) -> PreparedRecords:
    available = [*source.columns, *["targeting"] * bool(options.targeting)]
    terms = ModelTerms.of(options, available)
    modelled = list(dict.fromkeys(variable.column for variable in terms.variables))
    cluster = _cluster_columns(options, available)
    described = [name for name in _described(options) if name in available]
    placed = ["lat", "lon"] if {"lat", "lon"} <= set(available) else []
    placed += ["depth"] * bool(options.field.depth and options.field.bathymetry is None)
    wanted = [*modelled, *cluster, *described, *placed, *units.columns_needed(options)]
    selection, tables = units.select_units(source, [*wanted, "effort", "catch"], options)
    selection = selection.exclude({**UNUSABLE, **missing(*modelled, *cluster), **_logs(terms)})
    if options.core:
        selection, tables["core_vessels"] = units.core_vessels(selection, options.core)
    if options.has_field:
        from fleetenv.analyses.cpue.fields import without_strays

        selection = without_strays(selection, source.grid)
    # In memory for Dask too: a few columns, read once for all that follows.
    selection = replace(selection, parts=selection.parts.persist())
    factors = FACTORS | set(selection.parts.total(_text_columns))
    terms = terms.grouped(factors)
    selection = vet_records(selection, source, terms, factors, options)
    vessel_columns = [name for name in modelled if name in options.vessel_columns]
    keys = {name: key_variable(name, factors) for name in [*vessel_columns, *cluster, *described]}
    for variable in terms.by:
        if not is_factor(variable, factors):
            raise InputError(
                f"by needs a factor, and {variable} is not. Try bins({variable}, 100)."
            )
    variables = list(dict.fromkeys([*terms.variables, *keys.values()]))
    sample = encode(
        selection.parts,
        variables,
        factors=factors,
        response="catch",
        exposure="effort",
        cycles=CYCLES,
    )
    _refuse_single_year(sample)
    on_grid = {"year", *SPACE, *CYCLES, options.area_column}
    sample = replace(
        sample, domain=RandomDomain(frozenset(str(v) for v in variables if v.column in on_grid))
    )
    names = {name: str(variable) for name, variable in keys.items()}
    vessel_keys = {name: names[name] for name in vessel_columns}
    return PreparedRecords(
        selection, sample, terms, names, vessel_keys, [names[n] for n in cluster], tables
    )


def _described(options: CpueOptions) -> list[str]:
    """Columns by which results are tabulated, whether or not the model has them."""
    if not options.diagnostics:
        return ["vessel"] * options.has_field
    return ["vessel", "area", "month", *["square"] * (options.is_mixed and not options.has_field)]


def _refuse_single_year(sample: EncodedSample) -> None:
    years = sample.groups.year.cat.categories
    if years.dtype.kind not in "iu":
        raise InputError("year must hold whole years.")
    if len(years) < 2:
        raise InputError(
            f"The records cover a single year ({years[0]}), and an index compares years. "
            "Add more years, or widen the filters."
        )


def _cluster_columns(options: CpueOptions, available: list[str]) -> list[str]:
    columns = CLUSTERS.get(options.cluster, [])
    if options.cluster == "trip" and "vessel" not in available:
        columns = ["trip"]
    for name in columns:
        if name not in available:
            raise InputError(f'cluster = "{options.cluster}" needs a {name} column in the records.')
    return columns


def _logs(terms: ModelTerms) -> Exclusions:
    logged = [variable.column for variable in terms.variables if variable.function == "log"]
    return {
        f"{name} is not above zero, so has no log": partial(_not_positive, name) for name in logged
    }


def _not_positive(name: str, part: pd.DataFrame) -> pd.Series:
    return pd.to_numeric(part[name], errors="coerce") <= 0


def _text_columns(part: pd.DataFrame) -> list[str]:
    return [name for name, kind in part.dtypes.items() if kind.kind not in "iuf"]
