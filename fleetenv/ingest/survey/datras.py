"""DATRAS hauls with the catch of one species, in numbers and by weight, zeros included."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from fleetenv.errors import InputError
from fleetenv.ingest.cells.dates import from_parts
from fleetenv.ingest.records.screening import Screened
from fleetenv.ingest.survey import datras_codes as vocabulary
from fleetenv.ingest.survey.exchange import HAUL_KEY, MISSING, read_exchange
from fleetenv.ingest.survey.hauls import Hauls, first_fault, key_text, stacked
from fleetenv.ingest.survey.options import SurveyOptions
from fleetenv.ingest.survey.recording import (
    UNRECORDED,
    UNWEIGHED,
    bias_warnings,
    lacks_catch_records,
    was_sought,
)
from fleetenv.ingest.survey.weights import SUBMISSION, weigh_catch
from fleetenv.spatial.codes import encode
from fleetenv.text import listing

_RECORDING = ["standard_code", "bycatch_code", "assessed_only"]
_WORKING_COLUMNS = [*_RECORDING, "validity", "invalid", "caught", "gear_exception"]


def read_datras(files: Mapping[Path, str], settings: SurveyOptions) -> Hauls:
    """Hauls from exchange files. The HH and HL tables may be in one file or in several."""
    tables = _tables(files, settings)
    hauls, lengths = tables["HH"].kept, tables["HL"].kept
    several_surveys = hauls.survey.nunique() > 1 and lengths.survey.notna().all()
    key = [*HAUL_KEY, "survey"] if several_surveys else HAUL_KEY
    labels = key_text(hauls, key)
    repeated = labels.duplicated()
    tow_by_label = pd.Series(labels.index, labels)[~repeated.to_numpy()]
    lengths = lengths.assign(tow=key_text(lengths, key).map(tow_by_label))

    codes, warnings = _species_codes(lengths, settings.species)
    of_species = _of_species(lengths, codes)
    # A haul given twice is rejected the second time, and must not double its catch.
    first_file = of_species.groupby(key, dropna=False).file.transform("first")
    caught = Screened(of_species[of_species.file == first_file], tables["HL"].rejected).reject(
        {"a length record of no haul": lambda rows: rows.tow.isna()}
    )
    records = caught.kept.astype({"tow": int})
    records["data_type"] = records.tow.map(hauls.data_type)
    unusable = records.validity.isin([vocabulary.INVALID, vocabulary.NOT_FOR_PRODUCTS])
    fish = _of_species(tables["CA"].kept, codes) if "CA" in tables else None
    catch = weigh_catch(records[~unusable], lengths, fish, settings.length_weight)

    withheld = (lengths.validity == vocabulary.NOT_FOR_PRODUCTS).groupby(lengths.tow).all()
    assessed_only = lengths.tow[lengths.validity == vocabulary.ASSESSED_SPECIES_ONLY]
    hauls = _with_catch(hauls, catch.by_tow).assign(
        caught=hauls.index.isin(records.tow),
        invalid=hauls.index.isin([*records.tow[unusable], *withheld.index[withheld]]),
        assessed_only=hauls.index.isin(assessed_only),
    )
    period = ["year", "quarter", "survey"] if several_surveys else ["year", "quarter"]
    uncovered = lacks_catch_records(hauls, lengths, period, key, ["country", "vessel"])
    fault = _faults(hauls, codes, repeated, uncovered)
    tows = _described(hauls).drop(columns=_WORKING_COLUMNS).assign(fault=fault)
    rejected = pd.concat([tables["HH"].rejected, caught.rejected], ignore_index=True)
    warnings += [*catch.warnings, *bias_warnings(fault)]
    return Hauls(Screened(tows, rejected), fixed_units=True, warnings=tuple(warnings))


def _faults(
    hauls: pd.DataFrame, codes: set[str], repeated: pd.Series, uncovered: pd.Series
) -> pd.Series:
    """The reason to reject each haul that cannot be used."""
    validity = hauls.validity.fillna("missing")
    others = sorted(set(validity) - set(vocabulary.USABLE_HAULS))
    meaning = {code: vocabulary.UNUSABLE_HAULS.get(code, "unknown validity") for code in others}
    listed = vocabulary.lists_species(hauls, codes)
    sought = was_sought(hauls, hauls.caught, listed, [*SUBMISSION, *_RECORDING])
    fished = ~_is_lifeless(hauls)
    faults = {
        "the haul is in the files twice": repeated,
        **{f"{meaning[code]} (HaulVal {code})": validity == code for code in others},
        "the files have no HL records for the haul's cruise": uncovered,
        f"{UNRECORDED} (StdSpecRecCode, BySpecRecCode or SpecVal 2)": fished & ~sought,
        "DataType is not R, S, C or P": fished & ~hauls.data_type.isin(vocabulary.DATA_TYPES),
        "no duration (HaulDur)": fished & ~(hauls.duration > 0),
        "the record is invalid or not for use (SpecVal 0 or 9)": hauls.invalid,
        f"{UNWEIGHED} or lengths to give one": hauls.catch.isna(),
    }
    return first_fault(faults)


def _is_lifeless(hauls: pd.DataFrame) -> pd.Series:
    """A station with no oxygen is a zero, even if the net was not shot."""
    return (hauls.validity == vocabulary.NO_OXYGEN) & ~hauls.caught


def _tables(files: Mapping[Path, str], settings: SurveyOptions) -> dict[str, Screened]:
    for setting in ("columns", "units"):
        if getattr(settings, setting):
            raise InputError(f"DATRAS files have fixed {setting}. Remove the {setting} setting.")
    if not settings.species or not all(map(str.isdecimal, settings.species)):
        raise InputError(
            "DATRAS files hold many species, by code. Give the WoRMS code of yours, and its ITIS "
            "code for older files: cod is species = [126436, 164712]."
        )
    found: dict[str, list[Screened]] = {}
    for path, name in files.items():
        for kind, table in read_exchange(path, name, settings.as_layout()):
            found.setdefault(kind, []).append(table)
    for kind in ("HH", "HL"):
        if kind not in found:
            raise InputError(
                f"There is no {kind} table in {listing(files.values())}. Download both HH and HL."
            )
    return {kind: stacked(parts) for kind, parts in found.items()}


def _species_codes(lengths: pd.DataFrame, given: Sequence[str]) -> tuple[set[str], list[str]]:
    """The codes given and those that the files equate with them, with any warning.

    A species sought under its WoRMS code alone would seem absent wherever ITIS codes were used.
    """
    pairs = lengths[["code_type", "code", "aphia"]].drop_duplicates()
    same = _of_species(pairs, {*given, *_of_species(pairs, set(given)).aphia.dropna()})
    if same.empty:
        raise InputError(f"No DATRAS record has the species code {listing(given)}. Check it.")
    codes = {*same.code, *same.aphia.dropna()}
    for code_type, system in vocabulary.CODE_TYPES.items():
        without_aphia = lengths[(lengths.code_type == code_type) & lengths.aphia.isna()]
        if len(without_aphia) and code_type not in {*same.code_type}:
            raise InputError(
                f"{without_aphia.file.iloc[0]} names species by {system} codes, and none of them "
                f"is {listing(given)}. Add the species' {system} code to species."
            )
    if unused := sorted(set(given) - codes):
        return codes, [f"No DATRAS record has the species code {listing(unused)}."]
    return codes, []


def _of_species(rows: pd.DataFrame, codes: set[str]) -> pd.DataFrame:
    return rows[rows.code.isin(codes) | rows.aphia.isin(codes)]


def _described(hauls: pd.DataFrame) -> pd.DataFrame:
    """The hauls under the names and in the units of any survey."""
    in_rectangle = pd.Series(encode(hauls.lat, hauls.lon, "ices"), hauls.index).astype("str")
    agrees = in_rectangle == hauls.rectangle.str.upper()
    # −9 is both the mark of a missing value and a meridian west of Ireland.
    given = hauls.lat.notna() & hauls.lon.notna() & ((hauls.lon != MISSING) | agrees)
    placed = given & hauls.lat.between(-90, 90) & hauls.lon.between(-180, 180)
    quarter = "Q" + hauls.quarter.astype("Int64").astype("str")
    named = hauls.survey.fillna("DATRAS") + " " if hauls.survey.nunique() > 1 else ""
    in_month = from_parts(hauls.year, hauls.month, 1)
    if _is_lifeless(hauls).any():
        hauls = hauls.assign(density=pd.Series(0.0, hauls.index).where(_is_lifeless(hauls)))
    return hauls.drop(columns="quarter").assign(
        date=from_parts(hauls.year, hauls.month, hauls.day),
        year=in_month.dt.year,
        survey=named + quarter,
        lat=hauls.lat.where(placed),
        lon=hauls.lon.where(placed),
        duration=hauls.duration / 60,
        distance=hauls.distance / 1000,
        width=vocabulary.beam_width(hauls).fillna(hauls.width),
        flag_bad_position=given & ~placed,
        flag_wrong_rectangle=placed & hauls.rectangle.notna() & ~agrees,
    )


def _with_catch(hauls: pd.DataFrame, catch: pd.DataFrame) -> pd.DataFrame:
    """Type C gives catches for an hour's tow; the other types give them as caught."""
    nothing = {"number": 0.0, "kg": 0.0, "filled": False, "conflict": False, "odd_length": False}
    catch = pd.DataFrame({n: catch[n].reindex(hauls.index, fill_value=nothing[n]) for n in nothing})
    hours = hauls.duration / 60
    to_haul = hours.where((hauls.data_type == vocabulary.PER_HOUR) & (hours > 0), 1)
    return hauls.assign(
        catch=catch.kg * to_haul,
        number=catch.number * to_haul,
        number_per_hour=(catch.number * to_haul / hours).mask(catch.number == 0, 0),
        flag_filled_weight=catch.filled,
        flag_odd_length=catch.odd_length,
        flag_weight_conflict=catch.conflict,
    )
