"""Changes of vessel or gear between years, and the factors that allow for them."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from fleetenv.errors import InputError, suggest
from fleetenv.ingest.cells import values
from fleetenv.text import count, listing, percent, plain_name

EQUIPMENT = ("vessel", "gear")
CHANGED_SHARE = 0.25
"""A change is named if it affects at least this share of a year's tows."""
FACTOR = "calibration"
FACTOR_COLUMNS = [f"{FACTOR}_{name}" for name in EQUIPMENT]


def calibrated(
    tows: pd.DataFrame, calibration: Mapping[str, Mapping[str, float]]
) -> tuple[pd.DataFrame, list[str]]:
    """The tows with their catch divided by the product of their factors, and a note of each.

    Each column that has factors gets a `calibration_<column>`, empty for the tows that have none.
    """
    notes = []
    for column, factors in calibration.items():
        column = plain_name(column)
        factor = _factors(tows, column, factors)
        amounts = tows.columns.intersection(["catch", "density", "number", "number_per_hour"])
        divided = tows[amounts].select_dtypes("number").div(factor.fillna(1), axis=0)
        tows = tows.assign(**divided, **{f"{FACTOR}_{column}": factor})
        if changed := [f"{f:g} for {name}" for name, f in factors.items() if f != 1]:
            notes.append(
                f"Calibrated by {column}: catches were divided by {listing(changed, 20)} "
                f"({count(int((factor.fillna(1) != 1).sum()), 'tow')}). The index's CV has none of "
                "the factors' own error."
            )
    return tows, notes


def change_warnings(tows: pd.DataFrame) -> list[str]:
    """Name each change of vessel or gear that no factor allows for, within each series."""
    names = values.text(tows["survey"]) if "survey" in tows else pd.Series("", tows.index)
    groups = list(tows.groupby(names.fillna("") if names_recur(tows.year, names) else lambda _: ""))
    by_column = {
        column: [
            f"{change} ({name})" if len(groups) > 1 else change
            for name, rows in groups
            for change in _uncalibrated_changes(rows, column)
        ]
        for column in EQUIPMENT
        if column in tows and tows[column].nunique() > 1
    }
    changed = {column: changes for column, changes in by_column.items() if changes}
    if not changed:
        return []
    sentences = [
        f"The survey's {c} changed {listing(changes, 6)}." for c, changes in changed.items()
    ]
    example = f'calibration = {{ {next(iter(changed))} = {{ "NAME" = 1.2 }} }}'
    sentences.append(
        "The index takes any difference in catching power for a change in the stock. Give the "
        f"factors under [survey], as in {example}, with 1 for no difference."
    )
    if len(changed) > 1:
        sentences.append("One factor serves for a vessel and a gear that changed together.")
    return [" ".join(sentences)]


def names_recur(years: pd.Series, names: pd.Series) -> bool:
    """Whether most surveys bear the name of one in another year, so that each name is a series."""
    surveys = pd.DataFrame({"year": years, "name": names}).drop_duplicates()
    return bool(surveys.name.duplicated(keep=False).mean() > 0.5)


def _factors(tows: pd.DataFrame, column: str, factors: Mapping[str, float]) -> pd.Series:
    if column not in tows:
        raise InputError(
            f"calibration names the column '{column}', which the tows lack. "
            f"{suggest(column, tows.columns)}"
        )
    written = values.text(tows[column])
    names = written.map(plain_name, na_action="ignore")
    for name in factors:
        if not (names == plain_name(name)).any():
            raise InputError(
                f"calibration names the {column} '{name}', which no tow has. "
                f"{suggest(name, written.dropna().unique())}"
            )
    by_name = names.map({plain_name(name): factor for name, factor in factors.items()})
    return written.map(factors).astype(float).fillna(by_name.astype(float))


def _uncalibrated_changes(tows: pd.DataFrame, column: str) -> Iterator[str]:
    """A new vessel's factor allows for the gear that it came with, but not for a later one."""
    has_factor = tows.reindex(columns=FACTOR_COLUMNS).notna()
    yield from _changes(tows, column, has_factor.any(axis=1))
    for other in set(EQUIPMENT) & set(tows) - {column}:
        for _, rows in tows[has_factor[f"{FACTOR}_{other}"]].groupby(other):
            yield from _changes(rows, column, has_factor[f"{FACTOR}_{column}"])


def _changes(tows: pd.DataFrame, column: str, has_factor: pd.Series) -> Iterator[str]:
    """Each year is set against the first since the last change, so that a slow one shows too."""
    shares = _shares_by_year(tows, column, has_factor)
    if shares.empty:
        return
    before = shares.iloc[0]
    for year, now in shares.iloc[1:].iterrows():
        gain = (now - before).round(9)
        moved = gain.clip(lower=0).sum()
        if moved >= CHANGED_SHARE:
            part = "" if moved > 0.99 else f" ({percent(moved)} of tows)"
            yield f"from {_chief(-gain)} to {_chief(gain)} in {year:.0f}{part}"
            before = now


def _shares_by_year(tows: pd.DataFrame, column: str, has_factor: pd.Series) -> pd.DataFrame:
    """The share of each name that has no factor. A tow with one counts as the first of those."""
    names = values.text(tows[column]).dropna()
    uncalibrated = names[~has_factor[names.index]]
    if uncalibrated.empty:
        return pd.DataFrame()
    totals = tows.year[names.index].value_counts().sort_index()
    counts = pd.crosstab(tows.year[uncalibrated.index], uncalibrated)
    standard = counts.iloc[0] / counts.iloc[0].sum()
    shares = counts.reindex(totals.index, fill_value=0).div(totals, axis=0)
    return shares + np.outer(1 - shares.sum(axis=1), standard)


def _chief(gains: pd.Series) -> str:
    """Those whose share rose, unless by far less than the others'."""
    return listing(gains[gains >= gains.max() / 4].sort_values(ascending=False).index, most=4)
