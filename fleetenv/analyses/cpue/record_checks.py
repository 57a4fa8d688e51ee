"""Faults in the records that would give a plausible wrong index."""

from collections.abc import Collection
from dataclasses import replace

import pandas as pd

from fleetenv.analyses.cpue.options import CpueOptions
from fleetenv.analyses.cpue.terms import FACTORS, ModelTerms
from fleetenv.analyses.records import RecordSource, Selection
from fleetenv.errors import InputError
from fleetenv.ingest.cells import values
from fleetenv.ingest.logbook.schema import LOGBOOK
from fleetenv.text import count, listing

SAMPLE_ROWS = 20_000
SAME_RANKS = 0.99
SAME_CLASSES = 0.9


def vet_records(
    selection: Selection,
    source: RecordSource,
    terms: ModelTerms,
    factors: Collection[str],
    options: CpueOptions,
) -> Selection:
    """The selection with any further warnings. A predictor that copies the catch is refused."""
    warnings = _species_warnings(source, options)
    columns = {variable.column for variable in terms.variables}
    if unknown := sorted(columns - {*LOGBOOK, *FACTORS, "week"}):
        stride = max(selection.size // SAMPLE_ROWS, 1)
        some = pd.concat(selection.parts.each(lambda part: part.iloc[::stride]), ignore_index=True)
        for name in unknown:
            check = _factor_warnings if name in factors else _refuse_copy_of_catch
            warnings += check(name, some)
    return replace(selection, warnings=(*selection.warnings, *warnings))


def _species_warnings(source: RecordSource, options: CpueOptions) -> list[str]:
    if len(source.species) < 2:
        return []
    if "species" in options.named_columns:
        return [
            "A filter on species removes the hauls that did not catch it, and their zeros with "
            'them. Set species = "…" instead.'
        ]
    if options.species:
        return []
    return [
        f"The records have {count(len(source.species), 'species', 'species')} "
        f'({listing(source.species, 4)}), and the index is of their total. Set species = "…" '
        "for one."
    ]


def _refuse_copy_of_catch(name: str, records: pd.DataFrame) -> list[str]:
    for what, response in _responses(records).items():
        # The catch must vary within years, or any column that follows the years would match it.
        varies = response.groupby(records.year).nunique().median() > 5
        if varies and abs(response.corr(records[name].rank())) > SAME_RANKS:
            raise InputError(
                f"{name} rises and falls with the {what} itself, so it would explain away the "
                "change in abundance. Take it out of the model."
            )
    return []


def _factor_warnings(name: str, records: pd.DataFrame) -> list[str]:
    warnings, cells = [], records[name].astype("str")
    if cells.nunique() > 20 and 0.9 < (numbers := values.numbers(cells).notna()).mean() < 1:
        warnings.append(
            f"{name} is taken as a factor: among its numbers is '{cells[~numbers].iloc[0]}'."
        )
    for what, ranks in _responses(records).items():
        explained = ranks.groupby(cells).transform("mean").var() / (ranks.var() or 1)
        if explained > SAME_CLASSES and cells.nunique() < len(cells) / 20:
            return [
                *warnings,
                f"{name} all but fixes the {what}. If it was made from the catch, it hides the "
                "change in abundance: take it out of the model.",
            ]
    return warnings


def _responses(records: pd.DataFrame) -> dict[str, pd.Series]:
    return {
        "catch": records.catch.rank(),
        "catch rate": (records.catch / records.effort).rank(),
        "presence of a catch": (records.catch > 0).rank(),
    }
