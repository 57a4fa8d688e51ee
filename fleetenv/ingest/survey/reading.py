"""Survey files to screened tows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fleetenv.errors import InputError, suggest
from fleetenv.filters import Filter, parse_filters, unmatched_warnings
from fleetenv.ingest.records.derived import Derivation
from fleetenv.ingest.records.screening import Screened, first_place
from fleetenv.ingest.survey.datras import read_datras
from fleetenv.ingest.survey.exchange import is_exchange
from fleetenv.ingest.survey.hauls import PLACE, Hauls
from fleetenv.ingest.survey.plain_tables import read_plain
from fleetenv.ingest.survey.schema import FLAGS, ODD_FACTOR, SurveyReading
from fleetenv.ingest.survey.swept import (
    check_assumed_units,
    fallback_warnings,
    unit_warnings,
    with_swept_area,
)
from fleetenv.ingest.tables.files import Paths, find_files, short_names
from fleetenv.results import Result
from fleetenv.signatures import with_options
from fleetenv.spatial.box import main_ground
from fleetenv.spatial.coast import on_land
from fleetenv.spatial.grid import Grid
from fleetenv.text import count, listing


@dataclass(frozen=True, kw_only=True, eq=False)
class Survey(Result):
    """The tows kept, the rows rejected, and counts by file and by flag."""

    records: pd.DataFrame
    rejected: pd.DataFrame
    files: pd.DataFrame
    flags: pd.DataFrame
    units: dict[str, str]


@with_options(SurveyReading)
def read_survey(
    files: Paths,
    *,
    catches: Paths | None = None,
    minutes: float | Sequence[float] = 20,
    **settings: Any,
) -> Survey:
    """Read and screen survey files. The arguments are the `[survey]` and `[grid]` settings."""
    options = SurveyReading.checked(settings)
    hauls = _read_hauls(find_files(files), find_files(catches) if catches else (), options)
    usable = _with_area(_without_faults(hauls.screened), options)
    assumed = check_assumed_units(usable.kept, hauls.assumed)
    tows = Derivation(Grid.of(minutes)).extend(usable.kept.astype({"year": int}))
    tows = _flagged(tows.assign(density=tows.catch / tows.swept_area))
    filters = parse_filters(options.keep, options.drop)
    chosen = _filtered(replace(usable, kept=tows), filters, options.drop_flags)
    went_with = hauls.merged.tow.isin(chosen.kept.index)
    orphaned = hauls.merged.loc[~went_with, PLACE].assign(reason="its haul was rejected")
    rejected = pd.concat([chosen.rejected, orphaned]).astype(chosen.rejected.dtypes)
    flags = _count_flags(chosen.kept)
    units = {"catch": hauls.catch_unit, "swept_area": "km2"}
    taken = listing(f"{name} as {units.get(name, 'h')}" for name in assumed)
    warnings = [
        *[f"Units assumed for the survey: {taken}. State them under units."] * bool(assumed),
        *unit_warnings(chosen.kept, hauls.catch_unit),
        *fallback_warnings(chosen.kept),
        *hauls.warnings,
        *usable.warnings(),
        *_unmatched(filters, hauls.screened.kept, tows),
        *(
            f"{count(row.records, 'tow')} flagged {row.flag} and kept: {row.meaning} "
            f"(first: {row.first})."
            for row in flags.itertuples()
        ),
    ]
    return Survey(
        records=chosen.kept.reset_index(drop=True),
        rejected=rejected.sort_values(PLACE, ignore_index=True),
        files=_count_by_file([*chosen.kept.file, *hauls.merged.file[went_with]], rejected.file),
        flags=flags,
        units=units,
        warnings=tuple(warnings),
    )


def _read_hauls(files: Sequence[Path], catches: Sequence[Path], options: SurveyReading) -> Hauls:
    names = short_names([*files, *catches])
    exchange = [path for path in names if is_exchange(path, names[path])]
    if len(exchange) == len(names):
        return read_datras(names, options)
    if exchange:
        other = next(name for path, name in names.items() if path not in exchange)
        raise InputError(
            f"{names[exchange[0]]} is a DATRAS file and {other} is not. A survey takes one kind."
        )
    # One pattern may match both kinds of file, and one workbook may hold both tables.
    hauls = [path for path in files if path not in catches] or files
    return read_plain({p: names[p] for p in hauls}, {p: names[p] for p in catches}, options)


def _without_faults(screened: Screened) -> Screened:
    reasons = screened.kept.get("fault", pd.Series()).dropna().unique()
    screened = screened.reject(
        {
            **{reason: lambda rows, reason=reason: rows.fault == reason for reason in reasons},
            "no year or date, or one that cannot be read": lambda rows: rows.year.isna(),
        }
    )
    return _some(replace(screened, kept=screened.kept.drop(columns="fault", errors="ignore")))


def _with_area(screened: Screened, options: SurveyReading) -> Screened:
    def lacks(*names: str) -> Any:
        return lambda rows: rows.swept_area.isna() & ~rows.reindex(columns=names).gt(0).any(axis=1)

    return _some(
        replace(screened, kept=with_swept_area(screened.kept, options)).reject(
            {
                "swept area is zero or negative": lambda rows: rows.swept_area <= 0,
                "no swept area, and no distance or duration above zero": lacks(
                    "distance", "duration"
                ),
                "no swept area, and no speed or width in this or any like tow": lacks(),
            }
        )
    )


def _flagged(tows: pd.DataFrame) -> pd.DataFrame:
    unset = pd.Series(False, tows.index)
    flags = {name: tows.get(f"flag_{name}", unset).eq(True) for name in FLAGS}
    tows = tows.drop(columns=[f"flag_{name}" for name in FLAGS], errors="ignore")
    flags["odd_area"] = abs(np.log(tows.swept_area / tows.swept_area.median())) > np.log(ODD_FACTOR)
    # Without a number or a position, two empty tows of one survey look alike.
    if {"haul", "lat"} & set(tows):
        flags["repeated"] |= tows.drop(columns=PLACE).duplicated()
    if "lat" in tows and (placed := tows.lat.notna()).any():
        ground = main_ground(tows.lat[placed], tows.lon[placed])
        flags["far_position"] = placed & ~ground.holds(tows.lat, tows.lon)
        flags["on_land"] = on_land(tows.lat, tows.lon)
    return tows.assign(**{f"flag_{name}": flag for name, flag in flags.items()})


def _filtered(screened: Screened, filters: list[Filter], drop_flags: Sequence[str]) -> Screened:
    for rule in filters:
        if rule.column not in screened.kept:
            hint = suggest(rule.column, screened.kept.columns)
            if rule.column == "species":
                hint = "Use the species setting, which keeps the tows that caught none."
            raise InputError(f"The filter '{rule}' names a column that the tows lack. {hint}")
    by_rule = {f"filter: {rule}": rule.removes for rule in filters}
    by_flag = {f"flagged {flag}": itemgetter(f"flag_{flag}") for flag in drop_flags}
    return _some(screened.reject({**by_rule, **by_flag}))


def _unmatched(filters: list[Filter], read: pd.DataFrame, tows: pd.DataFrame) -> list[str]:
    """A value is not mistyped if only rejected rows have it."""
    found = ((rule, rule.found(read if rule.column in read else tows)) for rule in filters)
    return [warning for pair in found for warning in unmatched_warnings(*pair)]


def _some(screened: Screened) -> Screened:
    if screened.kept.empty:
        raise InputError(
            f"No survey tow is left. {' '.join(screened.warnings())} "
            "Check the columns and the filters."
        )
    return screened


def _count_flags(tows: pd.DataFrame) -> pd.DataFrame:
    flagged = {name: tows[tows[f"flag_{name}"]] for name in FLAGS}
    rows = [(n, FLAGS[n], len(r), first_place(r)) for n, r in flagged.items() if len(r)]
    types = {"flag": "str", "meaning": "str", "records": int, "first": "str"}
    return pd.DataFrame(rows, columns=list(types)).astype(types)


def _count_by_file(kept: Sequence[str], rejected: pd.Series) -> pd.DataFrame:
    counts = {"kept": pd.Series(kept).value_counts(), "rejected": rejected.value_counts()}
    table = pd.DataFrame(counts).fillna(0).astype(int).sort_index().rename_axis("file")
    return table.assign(read=table.sum(axis=1))[["read", "kept", "rejected"]].reset_index()
