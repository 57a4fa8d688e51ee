"""Tables by year as the steps hand them to the reader: files, and the indices of earlier steps."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import BeforeValidator, Field, PlainValidator, ValidationInfo

from fleetenv.errors import InputError, check_choice
from fleetenv.settings import Settings, as_list
from fleetenv.steps.files import File, one_file
from fleetenv.steps.step import Context

if TYPE_CHECKING:
    import pandas as pd

    from fleetenv.ingest.series.given import TableFile

# Each name that settings may use, with the step and table that it stands for.
FROM_STEPS = {
    "cpue": ("cpue", "index"),
    "catchability": ("catchability", "index"),
    "survey": ("density", "survey_index"),
}
_COLUMNS = ("year", "index", "se_log", "cv", "timing", "effort", "quarter")


class IndexFile(Settings):
    """A file of indices that needs more said about it."""

    file: File = Field(description="The file.")
    columns: dict[str, str] = Field(
        {},
        description="Its header for year, index, series, se_log, se_index, cv or timing.",
    )
    se_log: File | None = Field(
        None, description="A second file of the same shape, with the errors, as JABBA has them."
    )


def _source(given: Any, info: ValidationInfo) -> Any:
    if isinstance(given, dict):
        return IndexFile.model_validate(given, context=info.context)
    from_step = isinstance(given, str) and given.partition(":")[0] in FROM_STEPS
    return given if from_step else one_file(given, info)


IndexSource = Annotated[Any, PlainValidator(_source)]
"""`cpue`, `catchability` or `survey`; `cpue:NAME` or `survey:NAME` for one of many; or a file."""
IndexSources = Annotated[tuple[IndexSource, ...], BeforeValidator(as_list)]


def steps_behind(sources: Iterable[str | Path | IndexFile]) -> list[str]:
    """The steps that must run before these indices can be loaded."""
    names = (source.partition(":")[0] for source in sources if isinstance(source, str))
    return list(dict.fromkeys(FROM_STEPS[name][0] for name in names))


def table_file(context: Context, path: Path, **said: Any) -> "TableFile":
    """A file for the reader, with what the project says of its years."""
    from fleetenv.ingest.series.given import TableFile

    return TableFile(path, year_named_by=context.fishing_year.named_by, **said)


def load_indices(
    context: Context, sources: Iterable[str | Path | IndexFile], quarters: bool = False
) -> dict[str, "pd.DataFrame | TableFile"]:
    """Each source's table by name, for `read_indices`.

    That of a step has `year`, `index`, its errors and its `units`: biomass or numbers. With
    `quarters`, a CPUE index that has them comes by `quarter`.
    """
    indices: dict[str, pd.DataFrame | TableFile] = {}
    for source in sources:
        tables = (
            step_indices(context, source, quarters)
            if isinstance(source, str)
            else _file(context, source)
        )
        for name, table in tables.items():
            if name in indices:
                raise InputError(f"Two indices are named '{name}'. Rename a file, or drop one.")
            indices[name] = table
    return indices


def _file(context: Context, source: Path | IndexFile) -> dict[str, "TableFile"]:
    if isinstance(source, Path):
        return {source.name.partition(".")[0]: table_file(context, source)}
    name = source.columns.get("index") or source.file.name.partition(".")[0]
    return {name: table_file(context, source.file, columns=source.columns, se_log=source.se_log)}


def step_indices(
    context: Context, source: str, quarters: bool = False
) -> dict[str, "pd.DataFrame"]:
    """The indices of an earlier step, by name."""
    step, _ = FROM_STEPS[source.partition(":")[0]]
    indices = {}
    for name, table in _step_tables(context, source).items():
        units = _units(context.summary(step), series=name.partition("_")[2])
        if quarters and step == "cpue":
            table = _finest(context, name.partition("_")[2], table)
        columns = [column for column in _COLUMNS if column in table]
        indices[name] = table[columns].assign(units=units).reset_index(drop=True)
    return indices


def _finest(context: Context, label: str, yearly: "pd.DataFrame") -> "pd.DataFrame":
    """A CPUE model's index by quarter if it has one, and otherwise the yearly one."""
    summary, name = context.summary("cpue"), "index_by_period"
    if "series" in yearly:
        summary = summary["series"][yearly.series.iloc[0]]
    elif label:
        summary, name = summary["compare"][label], f"{label}_{name}"
    if summary["period"] == "year":
        return yearly
    table = context.table("cpue", name)
    return table[table.series == yearly.series.iloc[0]] if "series" in table else table


def _step_tables(context: Context, source: str) -> dict[str, "pd.DataFrame"]:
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


def _units(summary: dict[str, Any], series: str) -> str:
    """Whether a step's index is of biomass or of numbers, by the unit of the catch behind it."""
    if "density_unit" in summary:
        catch = summary["density_unit"].partition("/")[0]
    else:
        models = {**summary.get("series", {}), **summary.get("compare", {})}
        own = models.get(series) or (summary if "units" in summary else next(iter(models.values())))
        catch = own["units"]["catch"]
    return "numbers" if catch.startswith("numbers") else "biomass"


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
