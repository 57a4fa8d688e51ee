"""Indices of abundance as the exports and assessment models take them: from a step or a file."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import BeforeValidator, PlainValidator, ValidationInfo

from fleetenv.errors import InputError, check_choice
from fleetenv.settings import as_list
from fleetenv.steps.files import one_file
from fleetenv.steps.step import Context

if TYPE_CHECKING:
    import pandas as pd

# Each name that settings may use, with the step and table that it stands for.
FROM_STEPS = {
    "cpue": ("cpue", "index"),
    "catchability": ("catchability", "index"),
    "survey": ("density", "survey_index"),
}
VALUES = ("index", "cpue", "biomass_t")


def _source(given: Any, info: ValidationInfo) -> Any:
    from_step = isinstance(given, str) and given.partition(":")[0] in FROM_STEPS
    return given if from_step else one_file(given, info)


IndexSource = Annotated[Any, PlainValidator(_source)]
"""`cpue`, `catchability` or `survey`; `cpue:NAME` or `survey:NAME` for one of many; or a file."""
IndexSources = Annotated[tuple[IndexSource, ...], BeforeValidator(as_list)]


def steps_behind(sources: Iterable[str | Path]) -> list[str]:
    """The steps that must run before these indices can be loaded."""
    names = (source.partition(":")[0] for source in sources if isinstance(source, str))
    return list(dict.fromkeys(FROM_STEPS[name][0] for name in names))


def load_indices(context: Context, sources: Iterable[str | Path]) -> dict[str, "pd.DataFrame"]:
    """Each index by name, with `year`, `index`, `se_log` and `timing` (the share of the year gone).

    A year with no estimate has an empty index; `se_log` and `timing` are empty where not known.
    An `effort` column is kept.
    """
    indices: dict[str, pd.DataFrame] = {}
    for source in sources:
        for name, table in _tables(context, source).items():
            if name in indices:
                raise InputError(f"Two indices are named '{name}'. Rename a file, or drop one.")
            indices[name] = _in_common_form(table)
    return indices


def _tables(context: Context, source: str | Path) -> dict[str, "pd.DataFrame"]:
    from fleetenv.ingest.series.yearly import read_yearly

    if isinstance(source, Path):
        headers = read_yearly(source, []).columns
        value = next((name for name in VALUES if name in headers), "index")
        table = read_yearly(source, [value, *headers.intersection(["se_log", "cv", "timing"])])
        return {source.name.partition(".")[0]: table}
    kind, _, wanted = source.partition(":")
    step, name = FROM_STEPS[kind]
    if wanted in context.summary(step).get("compare", ()):
        return {f"{kind}_{wanted}": context.table(step, f"{wanted}_{name}")}
    table = context.table(step, name)
    key = next((column for column in ("series", "survey") if column in table), None)
    named = {str(label): rows for label, rows in table.groupby(key, sort=False)} if key else {}
    if wanted:
        check_choice(f"{kind} series", wanted, named)
        return {f"{kind}_{wanted}": named[wanted]}
    return (
        {f"{kind}_{label}": rows for label, rows in named.items()}
        if len(named) > 1
        else {kind: table}
    )


def _in_common_form(table: "pd.DataFrame") -> "pd.DataFrame":
    import numpy as np

    table = table.rename(columns={next(name for name in VALUES if name in table): "index"})
    if "se_log" not in table and "cv" in table:
        # A negative CV keeps its sign, so that it is refused as any negative error is.
        table = table.assign(se_log=np.sign(table.cv) * np.sqrt(np.log1p(table.cv**2)))
    columns = ["year", "index", "se_log", "timing"]
    if "effort" in table:
        columns.append("effort")
    return table.reindex(columns=columns).reset_index(drop=True)


def fishing_power(context: Context, series: str | None = None) -> "pd.DataFrame":
    """The CPUE step's table of fishing power. `series` says which, if the step has several."""
    table = context.table("cpue", "fishing_power")
    if "series" not in table:
        return table
    if series is None and table.series.nunique() > 1:
        raise InputError(
            f"[cpue] has several series. Say whose fishing power [{context.name}] is to use, as in "
            f'series = "{table.series.iloc[0]}".'
        )
    check_choice("CPUE series", series or table.series.iloc[0], table.series.unique())
    rows = table[table.series == (series or table.series.iloc[0])]
    return rows.drop(columns="series").dropna(axis=1, how="all").reset_index(drop=True)
