"""The season in the default formula: the finest that every year has."""

from functools import partial

import pandas as pd

from fleetenv.analyses.cpue.options import CpueOptions
from fleetenv.analyses.records import RecordSource
from fleetenv.text import year_spans


def default_season(source: RecordSource, options: CpueOptions) -> tuple[str | None, list[str]]:
    """`month`, `quarter` or neither; and a warning if only some years have a finer one."""
    seasons: list[str] = [name for name in ("month", "quarter") if name in source.columns]
    if options.formula or not seasons:
        return None, []
    parts = source.select_rows(["year", *seasons], options.keep, options.drop).parts
    given = pd.concat(parts.each(partial(_count_by_year, seasons))).groupby("year").sum() > 0
    season = next((name for name in seasons if given[name].all()), None)
    finest = next((name for name in seasons if given[name].any()), None)
    if season == finest:
        return season, []
    return season, [
        f"The records of {year_spans(given.index[~given[finest]])} have no {finest}, so the "
        f"formula has none in any year. To allow for the {finest}, drop those years."
    ]


def _count_by_year(seasons: list[str], part: pd.DataFrame) -> pd.DataFrame:
    return part.groupby("year")[seasons].count()
