"""MEDITS hauls (TA) with their catch (TB), as in the MEDITS Handbook, version 9 (2017)."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from fleetenv.errors import Answer, InputError, Question, suggest
from fleetenv.ingest.cells.angles import from_ddmm
from fleetenv.ingest.cells.dates import from_parts
from fleetenv.ingest.cells.units import LENGTH, find_unit
from fleetenv.ingest.records.screening import Screened
from fleetenv.ingest.survey.fields import headers_of, read_fields
from fleetenv.ingest.survey.hauls import FILE_AND_LINE, Hauls, first_fault, key_text, stacked
from fleetenv.ingest.survey.options import SurveyOptions
from fleetenv.ingest.survey.recording import (
    UNRECORDED,
    UNWEIGHED,
    bias_warnings,
    lacks_catch_records,
    was_sought,
)
from fleetenv.ingest.tables.table import RawTable, read_tables
from fleetenv.text import count, listing, number, plain_name

_KEY_FIELDS = {
    "survey": "NAME_OF_SURVEY",
    "country": "COUNTRY",
    "gsa": "AREA GSA",
    "vessel": "VESSEL",
    "year": "YEAR",
    "month": "MONTH",
    "day": "DAY",
    "haul": "HAUL_NUMBER",
    "part": "PART_OF_THE_CODEND PARTIT",
}
_FIELDS = {
    "TA": _KEY_FIELDS
    | {
        "gear": "GEAR",
        "quadrant": "SHOOTING_QUADRANT",
        "lat": "SHOOTING_LATITUDE",
        "lon": "SHOOTING_LONGITUDE",
        "depth": "SHOOTING_DEPTH",
        "end_depth": "HAULING_DEPTH",
        "duration": "HAUL_DURATION",
        "validity": "VALIDITY",
        "recorded": "RECORDED_SPECIES",
        "distance": "DISTANCE",
        "width": "WING_OPENING",
        "stratum": "NUMBER_OF_THE_STRATUM",
    },
    "TB": _KEY_FIELDS
    | {
        "genus": "GENUS",
        "species": "SPECIES",
        "grams": "TOTAL_WEIGHT_IN_THE_HAUL PTOT",
        "number": "TOTAL_NUMBER_IN_THE_HAUL NBTOT",
    },
    "TC, TE or TL": {"haul": "HAUL_NUMBER", "detail": "LENGTH_CLASSES_CODE LITTER_CATEGORY"},
}
_SIGNATURES = {
    "TA": {"haul", "lat", "lon", "width"},
    "TB": {"haul", "genus", "species", "grams"},
    "TC, TE or TL": {"haul", "detail"},
}
_NUMBERS = {"year", "month", "day", "quadrant", "lat", "lon", "depth", "end_depth", "duration"}
_NUMBERS |= {"distance", "width", "grams", "number"}
_SIGNS_BY_QUADRANT = {"lat": {1: 1, 3: -1, 5: -1, 7: 1}, "lon": {1: 1, 3: 1, 5: -1, 7: -1}}
_CRUISE = ["survey", "country", "gsa", "vessel"]
WHOLE_CODEND = "S"
ALL_RECORDED = "3"
NARROWEST_DM = 50


def medits_kinds(headers: Sequence[str]) -> list[str]:
    """The MEDITS tables whose headers these are. One table may be TA joined to TB."""
    return [
        kind
        for kind, signature in _SIGNATURES.items()
        if signature <= headers_of(headers, _FIELDS[kind]).keys()
    ]


def species_codes(catches: RawTable) -> pd.Series:
    """The code of the species on each row of a TB table."""
    return _rows(catches, "TB", is_joined=False).kept.code.dropna()


def read_medits(files: Mapping[Path, str], settings: SurveyOptions) -> Hauls:
    """Hauls from TA tables, with the catch of some species, or of all, from TB tables."""
    ta, tb, warnings = _tables(files, settings)
    key = _haul_key(ta.kept, tb.kept)
    hauls = ta.kept
    validity = hauls.validity.str.upper()
    invalid = validity.notna() & (validity != "V")
    is_part = hauls.part.notna() & (hauls.part != WHOLE_CODEND)
    # A haul that failed may be towed again under its number. The catch is that of the good one.
    labels = key_text(hauls, key)[(invalid | is_part).sort_values(kind="stable").index]
    repeated = labels.duplicated().sort_index()
    tow = key_text(tb.kept, key).map(pd.Series(labels.index, labels)[~labels.duplicated().array])
    records = replace(tb, kept=tb.kept.assign(tow=tow)).reject(
        {f"no haul has this catch's {listing(key)}": lambda rows: rows.tow.isna()}
    )
    records = _without_copies(records, hauls)
    catch = _catch_by_haul(records.kept.astype({"tow": int}), settings.species)
    caught = pd.Series(hauls.index.isin(catch.index), hauls.index)
    listed = hauls.recorded.isna() | (hauls.recorded == ALL_RECORDED)
    sought = was_sought(hauls, caught, listed, ["year", *_CRUISE, "recorded"])
    cruise = [name for name in _CRUISE if name in key]
    fault = first_fault(
        {
            "invalid haul (VALIDITY is not V)": invalid,
            "a row for a part of the codend": is_part & key_text(hauls, key).duplicated(keep=False),
            "the haul is in the files twice": repeated,
            "the files have no TB records for the haul's cruise": lacks_catch_records(
                hauls, tb.kept, ["year"], key, cruise
            ),
            f"{UNRECORDED} (RECORDED_SPECIES)": ~sought,
            UNWEIGHED: catch.unweighed.reindex(hauls.index),
        }
    )
    tows = _described(hauls, settings).assign(
        catch=catch.grams.reindex(hauls.index, fill_value=0.0) / 1000,
        number=catch.number.reindex(hauls.index, fill_value=0.0),
        flag_repeated=catch.repeated.reindex(hauls.index, fill_value=False),
        fault=fault,
    )
    if not settings.species and (kinds := tb.kept.code.nunique()) > 1:
        warnings.append(
            f"The survey's catch is that of all {count(kinds, 'species', 'species')} together. "
            f'To take one, name it, as in species = "{tb.kept.code.mode()[0]}".'
        )
    # In a joined table, a haul's first catch is on the haul's own row.
    further = ~key_text(records.kept, FILE_AND_LINE).isin(key_text(hauls, FILE_AND_LINE))
    rejected = pd.concat([ta.rejected, records.rejected]).drop_duplicates(ignore_index=True)
    return Hauls(
        Screened(tows, rejected),
        merged=records.kept.loc[further, [*FILE_AND_LINE, "tow"]].astype({"tow": int}),
        fixed_units=True,
        warnings=(*warnings, *bias_warnings(fault)),
    )


def _tables(
    files: Mapping[Path, str], settings: SurveyOptions
) -> tuple[Screened, Screened, list[str]]:
    """TA, TB, and a note on each other table."""
    if fixed := set(settings.units) - {"width"}:
        raise InputError(f"MEDITS files have fixed units. Remove {listing(fixed)} from units.")
    layout = replace(settings.as_layout(), sheet=settings.sheet or ("all",))
    found: dict[str, list[Screened]] = {"TA": [], "TB": []}
    notes = []
    for table in (t for path, name in files.items() for t in read_tables(path, name, layout)):
        kinds = [kind for kind in medits_kinds(list(table.cells)) if kind in found]
        for kind in kinds:
            found[kind].append(_rows(table, kind, is_joined=len(kinds) > 1))
        if not kinds:
            notes.append(f"{table.name} is neither a TA nor a TB table, and went unread.")
    for kind, parts in found.items():
        if not parts:
            raise InputError(
                f"There is no MEDITS {kind} table in {listing(files.values())}. List both the "
                "hauls (TA) and the catches (TB) under files."
            )
    return stacked(found["TA"]), stacked(found["TB"]), notes


def _rows(table: RawTable, kind: str, *, is_joined: bool) -> Screened:
    rows = read_fields(table, _FIELDS[kind], _NUMBERS, ["year"], kind)
    measures = rows.columns.intersection(list(_NUMBERS - {"lat", "lon"}))
    rows[measures] = rows[measures].where(rows[measures] >= 0)  # −1 marks a missing value
    rows["part"] = rows.part.str.upper()
    if kind == "TB":
        rows["code"] = (rows.genus + " " + rows.species.fillna("")).str.upper().str.strip()
    elif is_joined:
        rows = rows.drop_duplicates()
    return Screened.start(rows, table)


def _haul_key(hauls: pd.DataFrame, records: pd.DataFrame) -> list[str]:
    """Hauls are numbered by vessel and year. The date is added only if that is not enough."""
    shared = [n for n in _KEY_FIELDS if hauls[n].notna().any() and records[n].notna().any()]
    key = [name for name in shared if name not in ("month", "day", "part")]
    dated = [name for name in shared if name != "part"]
    return dated if hauls.duplicated(key).sum() > hauls.duplicated(dated).sum() else key


def _without_copies(records: Screened, hauls: pd.DataFrame) -> Screened:
    """Files that overlap must not double a catch. A haul's own row is rejected with the haul."""
    rows = records.kept
    first_file = rows.groupby(["tow", "code", "part"], dropna=False).file.transform("first")
    is_own_row = key_text(rows, FILE_AND_LINE).isin(key_text(hauls, FILE_AND_LINE))
    records = replace(records, kept=rows[(rows.file == first_file) | ~is_own_row])
    return records.reject(
        {"the catch is in the files twice": lambda rows: rows.file != first_file[rows.index]}
    )


def _catch_by_haul(records: pd.DataFrame, species: Sequence[str]) -> pd.DataFrame:
    """By `tow`: `grams`, `number`, and whether a record is `unweighed` or `repeated`."""
    unweighed = records.grams.isna() & records.code.notna()
    if species:
        records = _of_species(records, species)
        unweighed = records.grams.isna() | ((records.grams == 0) & (records.number > 0))
    records = records.assign(unweighed=unweighed)
    # The parts of a codend add up, unless their sum has a row too.
    is_sum = records.part == WHOLE_CODEND
    has_sum = is_sum.groupby([records.tow, records.code], dropna=False).transform("any")
    records = records[is_sum | ~has_sum]
    repeated = records.drop(columns=FILE_AND_LINE).duplicated()
    by_tow = records.assign(repeated=repeated).groupby("tow")
    return (
        by_tow[["unweighed", "repeated"]]
        .any()
        .assign(grams=by_tow.grams.sum(), number=by_tow.number.sum(skipna=False))
    )


def _of_species(records: pd.DataFrame, species: Sequence[str]) -> pd.DataFrame:
    """`MULL BAR`, `MULLBAR` and `mull_bar` are one code."""

    def letters(code: str) -> str:
        return plain_name(code).replace("_", "")

    codes = {letters(code): code for code in records.code.dropna().unique()}
    for name in species:
        if letters(name) not in codes:
            raise InputError(
                f"No MEDITS record is of the species '{name}', as GENUS and SPECIES together. "
                f"{suggest(name, codes.values())}"
            )
    return records[records.code.isin([codes[letters(name)] for name in species])]


def _described(hauls: pd.DataFrame, settings: SurveyOptions) -> pd.DataFrame:
    """The hauls under the names and in the units of any survey."""
    lat, lon = _positions(hauls)
    placed = lat.between(-90, 90) & lon.between(-180, 180) & ((lat != 0) | (lon != 0))
    depths = hauls[["depth", "end_depth"]]
    tows = hauls.assign(
        date=from_parts(hauls.year, hauls.month, hauls.day),
        year=from_parts(hauls.year, pd.Series(1, hauls.index), 1).dt.year,
        month=hauls.month.where(hauls.month.between(1, 12)),
        lat=lat.where(placed),
        lon=lon.where(placed),
        depth=depths.where(depths > 0).mean(axis=1),
        duration=hauls.duration / 60,
        distance=hauls.distance / 1000,
        width=_metres(hauls, settings.units.get("width")),
        flag_bad_position=hauls.lat.notna() & ~placed,
    )
    absent = [n for n in [*_CRUISE, "gear", "stratum", "depth"] if tows[n].isna().all()]
    return tows.drop(columns=[*absent, "quadrant", "end_depth", "part", "validity", "recorded"])


def _cruises(hauls: pd.DataFrame) -> pd.Series:
    """One file may join cruises that were written in different ways."""
    return key_text(hauls, ["file", "year", *_CRUISE])


def _positions(hauls: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """From DDMM.mm and the quadrant. As DDMM.mm, a latitude under 90 would be at the equator."""
    in_degrees = hauls.lat.abs().groupby(_cruises(hauls)).transform("max") <= 90

    def angle(axis: str) -> pd.Series:
        degrees = from_ddmm(hauls[axis]).mask(in_degrees, hauls[axis])
        signed = degrees.abs() * hauls.quadrant.map(_SIGNS_BY_QUADRANT[axis])
        return signed.mask(hauls.quadrant.isna() | (degrees < 0), degrees)

    return angle("lat"), angle("lon")


def _metres(hauls: pd.DataFrame, unit: str | None) -> pd.Series:
    usual = hauls.width.where(hauls.width > 0).groupby(_cruises(hauls)).transform("median")
    factor = find_unit(unit or "dm", LENGTH, "width").factor
    if (usual < NARROWEST_DM).any():
        narrowest = hauls.loc[usual.idxmin()]
        doubt = (
            f"{narrowest.file} has a median WING_OPENING of {number(usual.min())} in "
            f"{narrowest.year:.0f}, which is narrow for decimetres, the unit of MEDITS."
        )
        if usual.max() >= NARROWEST_DM and (unit is None or factor == 1):
            raise InputError(
                f"{doubt} Another cruise has {number(usual.max())}. Give them all in decimetres "
                'or, if they are, set units = { width = "dm" }.'
            )
        if unit is None:
            raise Question(
                f'{doubt} Say which it is: units = {{ width = "m" }} or "dm".',
                [Answer({"units": {"width": unit}}, "") for unit in ("m", "dm")],
            )
    return hauls.width * factor
