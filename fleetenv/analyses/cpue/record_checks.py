"""Faults in the records that would give a plausible wrong index."""

from collections.abc import Collection

import pandas as pd

from fleetenv.analyses.cpue.options import CpueOptions
from fleetenv.analyses.records import RecordSource, Selection
from fleetenv.errors import InputError
from fleetenv.ingest.cells import values
from fleetenv.text import count, listing

SAMPLE_ROWS = 20_000
# A number copies the catch above this rank correlation; a factor, above this share of variance.
SAME_RANKS = 0.99
SAME_CLASSES = 0.9


def species_warnings(source: RecordSource, options: CpueOptions) -> list[str]:
    """Warn if the records have several species, and the settings do not choose among them well."""
    if len(source.species) < 2:
        return []
    if "species" in options.named_columns:
        return [
            "A filter on species removes the hauls that did not catch it, and their zeros with "
            'them. Set species = "…" instead.'
        ]
    if options.species or len(caught := source.species_caught) < 2:
        return []
    return [
        f"The records have {count(len(caught), 'species', 'species')} ({listing(caught, 4)}), "
        'and the index is of their total. Set species = "…" for one.'
    ]


def predictor_warnings(
    selection: Selection, columns: Collection[str], factors: Collection[str]
) -> list[str]:
    """Check some columns that the model uses. A number that copies the catch is refused."""
    if not columns:
        return []
    stride = max(selection.size // SAMPLE_ROWS, 1)
    some = pd.concat(selection.parts.each(lambda part: part.iloc[::stride]), ignore_index=True)
    warnings = []
    for name in columns:
        if name in factors:
            warnings += _mostly_numbers_warnings(name, some) + _fixes_catch_warnings(name, some)
        else:
            _refuse_copy_of_catch(name, some)
    return warnings


def _refuse_copy_of_catch(name: str, records: pd.DataFrame) -> None:
    for what, response in _ranked_responses(records).items():
        # The catch must vary within years, or any column that follows the years would match it.
        varies = response.groupby(records.year).nunique().median() > 5
        if varies and abs(response.corr(records[name].rank())) > SAME_RANKS:
            raise InputError(
                f"{name} rises and falls with the {what} itself, so it would explain away the "
                "change in abundance. Take it out of the model."
            )


def _mostly_numbers_warnings(name: str, records: pd.DataFrame) -> list[str]:
    """One cell of text makes a factor of a column of numbers."""
    cells = records[name].astype("str")
    if cells.nunique() <= 20:
        return []
    is_number = values.numbers(cells).notna()
    if 0.9 < is_number.mean() < 1:
        return [f"{name} is taken as a factor: among its numbers is '{cells[~is_number].iloc[0]}'."]
    return []


def _fixes_catch_warnings(name: str, records: pd.DataFrame) -> list[str]:
    cells = records[name].astype("str")
    for what, ranks in _ranked_responses(records).items():
        explained = ranks.groupby(cells).transform("mean").var() / (ranks.var() or 1)
        # With few records in each level, any factor would explain most of the variance.
        if explained > SAME_CLASSES and cells.nunique() < len(cells) / 20:
            return [
                f"{name} all but fixes the {what}. If it was made from the catch, it hides the "
                "change in abundance: take it out of the model."
            ]
    return []


def _ranked_responses(records: pd.DataFrame) -> dict[str, pd.Series]:
    return {
        "catch": records.catch.rank(),
        "catch rate": (records.catch / records.effort).rank(),
        "presence of a catch": (records.catch > 0).rank(),
    }
