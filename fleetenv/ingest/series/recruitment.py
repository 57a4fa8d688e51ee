"""Recruitment series and yearly predictors. Each row is labelled with its place."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from fleetenv.errors import InputError, suggest
from fleetenv.ingest.series.yearly import read_numbers
from fleetenv.ingest.tables.files import short_names
from fleetenv.text import plain_name


def read_series(paths: Sequence[Path], columns: Mapping[str, str]) -> pd.DataFrame:
    """`year`, `recruits` and `survey`. A file with no survey column is a survey of its own."""
    headers = {name: plain_name(columns.get(name, name)) for name in ("year", "recruits", "survey")}
    tables = []
    for path, name in short_names(paths).items():
        needed = [header for key, header in headers.items() if key != "survey" or key in columns]
        table = read_numbers(path, needed, text=[headers["survey"], "series"])
        table = table.assign(**{key: table[h] for key, h in headers.items() if h in table})
        survey = table.get("survey", table.get("series", name))
        tables.append(placed(table.assign(survey=survey), name))
    return pd.concat(tables)


def read_predictors(paths: Sequence[Path], columns: Mapping[str, str]) -> pd.DataFrame:
    """`year` and the columns that are named, or else all the others."""
    headers = {name: plain_name(header) for name, header in columns.items()}
    year = headers.pop("year", "year")
    tables, offered = [], []
    for path, name in short_names(paths).items():
        table = read_numbers(path, [year]).drop(columns=year)
        if headers:
            wanted = {key: header for key, header in headers.items() if header in table}
        else:
            wanted = {header: header for header in table}
        # A column with some numbers must have nothing else; one of pure text is no predictor.
        numeric = [h for h in wanted.values() if table[h].astype("str").str.match(r"[-+.\d]").any()]
        table = read_numbers(path, [year, *numeric])
        predictors = table[[year, *wanted.values()]].set_axis(["year", *wanted], axis=1)
        tables.append(placed(predictors, name))
        offered += list(table)
    joined = pd.concat(tables)
    for name, header in headers.items():
        if name not in joined:
            hint = suggest(header, offered)
            raise InputError(f"No file of predictors has the column '{columns[name]}'. {hint}")
    return joined


def placed(table: pd.DataFrame, name: str) -> pd.DataFrame:
    """A table indexed by line, with its file's name added to each label."""
    return table.set_axis(pd.Index([f"{name}, line {line}" for line in table.index], name="place"))
