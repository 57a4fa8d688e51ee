"""Survey files to screened tows."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fleetenv.errors import InputError, suggest
from fleetenv.filters import Filter, parse_filters, unmatched_warnings
from fleetenv.ingest.events.account import Events
from fleetenv.ingest.records.derived import Derivation
from fleetenv.ingest.records.screening import Screened, first_place
from fleetenv.ingest.survey.calibration import calibrated, change_warnings
from fleetenv.ingest.survey.datras import read_datras
from fleetenv.ingest.survey.density import STAND_IN, STAND_IN_WARNING, completed
from fleetenv.ingest.survey.exchange import is_exchange
from fleetenv.ingest.survey.hauls import FILE_AND_LINE, Hauls
from fleetenv.ingest.survey.medits import read_medits
from fleetenv.ingest.survey.options import SurveyOptions
from fleetenv.ingest.survey.plain_tables import read_plain_tables
from fleetenv.ingest.survey.published import DATRAS, FOR_PLAIN_TABLES, MEDITS, published_layout
from fleetenv.ingest.survey.result import Survey
from fleetenv.ingest.survey.schema import FLAGS, ODD_FACTOR
from fleetenv.ingest.survey.swept import (
    check_assumed_units,
    check_one_catch_unit,
    fallback_warnings,
    unit_warnings,
    with_swept_area,
)
from fleetenv.ingest.survey.years import in_fishing_years
from fleetenv.ingest.tables.files import Paths, find_files, short_names
from fleetenv.signatures import with_options
from fleetenv.spatial.box import main_ground
from fleetenv.spatial.coast import on_land
from fleetenv.spatial.grid import Grid
from fleetenv.text import count, listing


@with_options(SurveyOptions)
def read_survey(
    files: Paths,
    *,
    catches: Paths | None = None,
    minutes: float | Sequence[float] = 20,
    **settings: Any,
) -> Survey:
    """Read research trawls, and find each tow's swept area and density.

    density = catch / swept area. Where the file has no swept area, it is distance × net width,
    and a missing distance is duration × speed. A tow with no row for the species caught none. A tow
    that cannot be used is rejected, with its reason; a doubtful one is flagged and kept. A change
    of vessel or gear between years is named in a warning, unless `calibration` allows for it.

    Parameters
    ----------
    files
        One or more names or patterns: of ICES DATRAS or MEDITS files, or of tables of tows. A table
        needs `date` or `year`, `catch` (by default kg), and either `swept_area` (by default km²) or
        its parts: `distance`, or `duration` and `speed`; and `width` or `footrope`. A `density` (by
        default kg/km²) may stand in for the catch, the area or both. The table may have a row for
        each `species` in a tow.
    catches
        Tables of `haul`, `catch` and perhaps `species`, if the catches are apart from the tows.
        They are joined on those of `survey`, `vessel`, `year`, `month`, `day`, `date` and `haul`
        that both tables have.
    minutes
        The side of a `square` in minutes of arc, or two sides: [latitude, longitude].

    Returns
    -------
    Survey
        `records` has a row for each tow, with `catch`, `swept_area` (km²) and `density`. `rejected`
        has the file, line and reason of each row left out; `files` and `flags` have the counts.

    Examples
    --------
    After `fleetenv demo`, whose data are simulated:

    >>> import fleetenv
    >>> survey = fleetenv.read_survey(
    ...     "fleetenv-demo/data/simulated_survey_hauls.csv",
    ...     catches="fleetenv-demo/data/simulated_survey_catches.csv",
    ...     species="hake",
    ... )
    >>> survey.units
    {'catch': 'kg', 'swept_area': 'km2'}
    >>> round(float(survey.records.swept_area.median()), 3)
    0.055
    """
    options = SurveyOptions.checked(settings)
    hauls = _read_hauls(find_files(files), find_files(catches) if catches else (), options)
    sound = _without_faults(hauls.screened)
    usable = _with_area(sound, options, hauls.has_catch)
    assumed = check_assumed_units(usable.kept, hauls.assumed)
    tows, year_warnings = in_fishing_years(usable.kept, sound.kept, options)
    tows = Derivation(Grid.of(minutes)).extend(tows)
    tows = _flagged(tows.assign(density=tows.catch / tows.swept_area))
    tows, calibration_notes = calibrated(tows, options.calibration)
    filters = hauls.spellings.in_filters(parse_filters(options.keep, options.drop))
    chosen = _filtered(replace(usable, kept=tows), filters, options.drop_flags)
    if hauls.catch_unit == "kg" and not hauls.fixed_units and "year" not in options.calibration:
        check_one_catch_unit(chosen.kept)
    # The further rows of a tow, one for each species, are kept or rejected with it.
    tow_was_kept = hauls.merged.tow.isin(chosen.kept.index)
    further_kept = hauls.merged[tow_was_kept]
    further_rejected = hauls.merged.loc[~tow_was_kept, FILE_AND_LINE]
    rejected = pd.concat([chosen.rejected, further_rejected.assign(reason="its haul was rejected")])
    rejected = rejected.astype(chosen.rejected.dtypes)
    flags = _count_flags(chosen.kept)
    units = {"catch": hauls.catch_unit, "swept_area": "km2"}
    stands_in = (tows.swept_area_from == STAND_IN).any()
    warnings = [STAND_IN_WARNING] if stands_in else []
    warnings += [
        *_assumed_unit_warnings(assumed, units),
        *unit_warnings(chosen.kept, hauls.catch_unit, fixed_units=hauls.fixed_units),
        *fallback_warnings(chosen.kept),
        *hauls.warnings,
        *year_warnings,
        *calibration_notes,
        *change_warnings(chosen.kept),
        *usable.warnings(),
        *_filter_warnings(filters, hauls.screened.kept, tows),
        *_flag_warnings(flags),
    ]
    files_read = _count_by_file([*chosen.kept.file, *further_kept.file], rejected.file)
    swept = np.nan if stands_in else float(chosen.kept.swept_area.sum())
    columns = hauls.screened.kept.columns
    return Survey(
        events=Events.of(hauls.rule, columns, int(files_read.kept.sum()), len(chosen.kept), swept),
        records=chosen.kept.reset_index(drop=True),
        rejected=rejected.sort_values(FILE_AND_LINE, ignore_index=True),
        files=files_read,
        flags=flags,
        units=units,
        warnings=tuple(warnings),
    )


def _read_hauls(files: Sequence[Path], catches: Sequence[Path], options: SurveyOptions) -> Hauls:
    names = short_names([*files, *catches])
    layouts = {name: _layout(path, name, options) for path, name in names.items()}
    first, layout = max(layouts.items(), key=lambda named: named[1] is not None)
    if other := next((name for name in layouts if layouts[name] != layout), None):
        raise InputError(f"{first} is a {layout} file and {other} is not. A survey takes one kind.")
    if layout:
        if idle := [name for name in FOR_PLAIN_TABLES if getattr(options, name)]:
            raise InputError(f"{layout} files are read by their specification. Remove {idle[0]}.")
        return (read_datras if layout == DATRAS else read_medits)(names, options)
    # One pattern may match both kinds of file, and one workbook may hold both tables.
    hauls = [path for path in files if path not in catches] or files
    return read_plain_tables({p: names[p] for p in hauls}, {p: names[p] for p in catches}, options)


def _layout(path: Path, name: str, options: SurveyOptions) -> str | None:
    """A table whose columns the user has named is read as they say."""
    layout = published_layout(path, name, options.encoding)
    if not options.columns or is_exchange(path, name):
        return layout
    if layout == MEDITS and "width" in options.columns and "width" not in options.units:
        raise InputError(
            f"{name} is a MEDITS file, whose widths are in decimetres. Remove columns and units, "
            "and it will be read by its specification."
        )
    return None


def _without_faults(screened: Screened) -> Screened:
    def has_fault(reason: str, rows: pd.DataFrame) -> pd.Series:
        return rows.fault == reason

    reasons = screened.kept.get("fault", pd.Series()).dropna().unique()
    by_fault = {reason: partial(has_fault, reason) for reason in reasons}
    screened = screened.reject(
        {**by_fault, "no year or date, or one that cannot be read": lambda rows: rows.year.isna()}
    )
    return _not_empty(replace(screened, kept=screened.kept.drop(columns="fault", errors="ignore")))


def _with_area(screened: Screened, options: SurveyOptions, has_catch: bool) -> Screened:
    tows = with_swept_area(screened.kept, options)
    if "density" in tows:
        tows = completed(tows, has_catch=has_catch)
    no_area = tows.swept_area.isna()
    has_length = (tows.reindex(columns=["distance", "duration"]) > 0).any(axis=1)
    exclusions = {
        "swept area is zero or negative": lambda rows: rows.swept_area <= 0,
        "no swept area, and no distance or duration above zero": lambda _: no_area & ~has_length,
        "no swept area, and no speed or width in this or any like tow": lambda _: no_area,
    }
    return _not_empty(replace(screened, kept=tows).reject(exclusions))


def _flagged(tows: pd.DataFrame) -> pd.DataFrame:
    unset = pd.Series(False, tows.index)
    flags = {name: tows.get(f"flag_{name}", unset).eq(True) for name in FLAGS}
    tows = tows.drop(columns=[f"flag_{name}" for name in FLAGS], errors="ignore")
    flags["odd_area"] = abs(np.log(tows.swept_area / tows.swept_area.median())) > np.log(ODD_FACTOR)
    # Without a number or a position, two empty tows of one survey look alike.
    if {"haul", "lat"} & set(tows):
        flags["repeated"] |= tows.drop(columns=FILE_AND_LINE).duplicated()
    if "lat" in tows and tows.lat.notna().any():
        placed = tows.lat.notna()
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
    return _not_empty(screened.reject({**by_rule, **by_flag}))


def _assumed_unit_warnings(assumed: list[str], units: dict[str, str]) -> list[str]:
    if not assumed:
        return []
    units = {**units, "duration": "h", "density": f"{units['catch']}/km²"}
    taken = listing(f"{name} as {units[name]}" for name in assumed)
    return [f"Units assumed for the survey: {taken}. State them under units."]


def _filter_warnings(filters: list[Filter], read: pd.DataFrame, tows: pd.DataFrame) -> list[str]:
    """A value is not mistyped if only rejected rows have it."""
    warnings = []
    for rule in filters:
        warnings += unmatched_warnings(rule, rule.found(read if rule.column in read else tows))
    return warnings


def _flag_warnings(flags: pd.DataFrame) -> list[str]:
    return [
        f"{count(row.records, 'tow')} flagged {row.flag} and kept: {row.meaning} "
        f"(first: {row.first})."
        for row in flags.itertuples()
    ]


def _not_empty(screened: Screened) -> Screened:
    if screened.kept.empty:
        raise InputError(
            f"No survey tow is left. {' '.join(screened.warnings())} "
            "Check the columns and the filters."
        )
    return screened


def _count_flags(tows: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for name, meaning in FLAGS.items():
        flagged = tows[tows[f"flag_{name}"]]
        if len(flagged):
            rows.append((name, meaning, len(flagged), first_place(flagged)))
    types = {"flag": "str", "meaning": "str", "records": int, "first": "str"}
    return pd.DataFrame(rows, columns=list(types)).astype(types)


def _count_by_file(kept: Sequence[str], rejected: pd.Series) -> pd.DataFrame:
    counts = {"kept": pd.Series(kept).value_counts(), "rejected": rejected.value_counts()}
    table = pd.DataFrame(counts).fillna(0).astype(int).sort_index().rename_axis("file")
    return table.assign(read=table.sum(axis=1))[["read", "kept", "rejected"]].reset_index()
