"""DATRAS hauls with the catch of one species, in numbers and by weight, zeros included."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from fleetenv.errors import InputError
from fleetenv.ingest.cells.dates import from_parts
from fleetenv.ingest.records.screening import Screened
from fleetenv.ingest.survey.exchange import HAUL_KEY, MISSING, read_exchange
from fleetenv.ingest.survey.hauls import Hauls, first_fault, key_text, stacked
from fleetenv.ingest.survey.options import SurveyOptions
from fleetenv.spatial.codes import encode
from fleetenv.text import listing

CODE_TYPES = {"T": "ITIS", "W": "WoRMS"}
YEAR_AND_QUARTER = ["year", "quarter"]
NOT_ALL_RECORDED = ["0", "2", "3", "4"]
CREDIBLE_FACTOR = 5
"""A reported weight is taken as wrong if it differs by more than this from what lengths give."""
CONDITION_LIMITS = (1e-4, 0.1)
"""Grams per cm³ of length: from thinner than a pipefish to stouter than a lumpsucker."""
# For each LngtCode: centimetres to its unit, and the width of its classes in centimetres.
_CM_PER_UNIT = {".": 0.1, "0": 0.1, "1": 1, "2": 1, "5": 1}
_CLASS_WIDTH = {".": 0.1, "0": 0.5, "1": 1, "2": 2, "5": 5}


def read_datras(files: Mapping[Path, str], settings: SurveyOptions) -> Hauls:
    """Hauls from exchange files. The HH and HL tables may be in one file or in several."""
    tables = _tables(files, settings)
    hauls, lengths = tables["HH"].kept, tables["HL"].kept
    several_surveys = hauls.survey.nunique() > 1 and lengths.survey.notna().all()
    key = [*HAUL_KEY, "survey"] if several_surveys else HAUL_KEY
    labels = key_text(hauls, key)
    repeated = labels.duplicated()

    codes, warnings = _species_codes(lengths, settings.species)
    of_species = _of_species(lengths, codes)
    # A haul given twice is rejected the second time, and must not double its catch.
    first_file = of_species.groupby(key, dropna=False).file.transform("first")
    of_species = of_species[of_species.file == first_file]
    tow_by_label = pd.Series(labels.index, labels)[~repeated.to_numpy()]
    tow = key_text(of_species, key).map(tow_by_label)
    caught = Screened(of_species.assign(tow=tow), tables["HL"].rejected).reject(
        {"a length record of no haul": lambda rows: rows.tow.isna()}
    )
    weighed = _of_species(tables["CA"].kept, codes) if "CA" in tables else None
    catch = _catch_by_haul(caught.kept.astype({"tow": int}), weighed, settings.length_weight)

    quarters = key_text(lengths[YEAR_AND_QUARTER].drop_duplicates(), YEAR_AND_QUARTER)
    sampled = key_text(hauls, YEAR_AND_QUARTER).isin(quarters)
    hauls = _with_catch(_described(hauls), catch)
    validity = hauls.validity.str.upper().fillna("missing")
    faults = {
        "the haul is in the files twice": repeated,
        "invalid haul (HaulVal I)": validity == "I",
        **{f"not a standard haul (HaulVal {c})": validity == c for c in validity[validity != "V"]},
        "the files have no HL records for the haul's year and quarter": ~sampled,
        "not all standard species were recorded": hauls.recorded.isin(NOT_ALL_RECORDED),
        "DataType is not R, S or C": ~hauls.data_type.str.upper().isin(["R", "S", "C"]),
        "no duration (HaulDur)": ~(hauls.duration > 0),
        "the species' record is invalid (SpecVal 0 or 2)": hauls.invalid,
        "the species was caught, but has no weight or lengths to give one": hauls.catch.isna(),
    }
    hauls = hauls.drop(columns=["validity", "recorded", "invalid"])
    rejected = pd.concat([tables["HH"].rejected, caught.rejected], ignore_index=True)
    screened = Screened(hauls.assign(fault=first_fault(faults)), rejected)
    return Hauls(screened, warnings=tuple(warnings))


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
        for kind, table in read_exchange(path, name, settings.encoding):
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
    for code_type, system in CODE_TYPES.items():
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
    return hauls.drop(columns="quarter").assign(
        date=from_parts(hauls.year, hauls.month, hauls.day),
        year=in_month.dt.year,
        survey=named + quarter,
        lat=hauls.lat.where(placed),
        lon=hauls.lon.where(placed),
        duration=hauls.duration / 60,
        distance=hauls.distance / 1000,
        flag_bad_position=given & ~placed,
        flag_wrong_rectangle=placed & hauls.rectangle.notna() & ~agrees,
    )


def _with_catch(hauls: pd.DataFrame, catch: pd.DataFrame) -> pd.DataFrame:
    """Type C gives catches for an hour's tow; R and S give them as caught."""
    nothing = {"number": 0.0, "kg": 0.0, "filled": False, "invalid": False}
    catch = pd.DataFrame({n: catch[n].reindex(hauls.index, fill_value=nothing[n]) for n in nothing})
    to_haul = np.where(hauls.data_type.str.upper() == "C", hauls.duration, 1)
    return hauls.assign(
        catch=catch.kg * to_haul,
        number=catch.number * to_haul,
        number_per_hour=catch.number * to_haul / hauls.duration,
        flag_filled_weight=catch.filled,
        invalid=catch.invalid,
    )


def _catch_by_haul(
    records: pd.DataFrame, weighed: pd.DataFrame | None, length_weight: tuple[float, float] | None
) -> pd.DataFrame:
    """By `tow`: `number`, `kg`, whether that was `filled` from lengths, and whether `invalid`.

    number = Σ HLNoAtLngt × SubFactor, or TotalNo for a category that was only counted. A weight
    that is missing or not credible is replaced by Σ number × a × length^b.
    """
    a, b = length_weight or (None, 3)
    number = records.number * records.raising.where(records.raising > 0, 1)
    # The weight that the lengths give is a × length_term.
    records = records.assign(number=number, length_term=number * _centimetres(records) ** b)
    by_category = records.groupby(["tow", "code", "sex", "category"], dropna=False)
    categories = by_category[["number", "length_term"]].sum(min_count=1)
    categories = categories.join(by_category[["total", "grams"]].max()).reset_index()
    categories["number"] = categories.number.fillna(categories.total)
    absent = (categories.number == 0) & ~(categories.grams > 0)
    categories["length_term"] = categories.length_term.mask(absent, 0)
    grams = categories.grams.where(categories.grams > 0).mask(absent, 0)
    # Some countries weigh the sexes together, and write that weight against each.
    categories["grams"] = grams.mask(grams.notna() & categories.duplicated(["tow", "grams"]), 0)
    hauls = categories.groupby("tow")[["number", "length_term", "grams"]].sum(skipna=False)
    expected = hauls.length_term * (a or _condition(hauls, weighed))
    doubtful = abs(np.log(hauls.grams.where(hauls.grams > 0) / expected)) > np.log(CREDIBLE_FACTOR)
    filled = hauls.grams.isna() | doubtful
    return hauls.assign(
        kg=hauls.grams.mask(filled, expected) / 1000,
        filled=filled,
        invalid=records.validity.isin(["0", "2"]).groupby(records.tow).any(),
    )


def _centimetres(records: pd.DataFrame) -> pd.Series:
    """The middle of each length class."""
    per_unit, width = (records.length_code.map(by_code) for by_code in (_CM_PER_UNIT, _CLASS_WIDTH))
    return records.length * per_unit.astype(float) + width.astype(float) / 2


def _condition(hauls: pd.DataFrame, weighed: pd.DataFrame | None) -> float:
    """The median of weight / length³: of the fish weighed one by one, or else of the hauls."""
    sources = [hauls.grams / hauls.length_term]
    if weighed is not None:
        sources.insert(0, weighed.grams / _centimetres(weighed) ** 3)
    for conditions in sources:
        possible = conditions.between(*CONDITION_LIMITS)
        if possible.any():
            return float(conditions[possible].median())
    return np.nan
