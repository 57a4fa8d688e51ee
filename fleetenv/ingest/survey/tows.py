"""The rows of plain tables to tows: each with its catch of the species wanted, or a zero."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from fleetenv.errors import InputError, suggest
from fleetenv.ingest.cells.spellings import Spellings, species_name, total_among
from fleetenv.ingest.events import headers
from fleetenv.ingest.events.choice import ENOUGH, MOST, choose, event_key, plain_rule
from fleetenv.ingest.events.evidence import gather
from fleetenv.ingest.events.options import NAMED
from fleetenv.ingest.events.rows import Rows
from fleetenv.ingest.events.rule import EventRule, groups, identifying, is_first, numbered
from fleetenv.ingest.records.screening import Screened, first_place
from fleetenv.ingest.survey.hauls import FILE_AND_LINE, Hauls, key_text
from fleetenv.ingest.survey.options import SurveyOptions
from fleetenv.ingest.survey.recording import NEARLY_ALL
from fleetenv.ingest.survey.schema import AREA_PARTS, SURVEY
from fleetenv.text import count, listing

_EFFORT_UNITS = {"swept_area": "km²", "distance": "km", "duration": "hours"}
_NO_AREA = "no_area"


def with_one_spelling(
    tables: Sequence[Screened], keep_apart: Sequence[str]
) -> tuple[list[Screened], Spellings]:
    """Some tables, with each name spelled in one way in them all."""
    names = {
        column: Counter(
            name for t in tables if column in t.kept for name in t.kept[column].dropna()
        )
        for column in NAMED
        if column not in keep_apart
    }
    spellings = Spellings.of(names)
    return [replace(t, kept=t.kept.replace(spellings.joined)) for t in tables], spellings


def from_one_table(screened: Screened, options: SurveyOptions, catch_unit: str) -> Hauls:
    """A table with a row for each tow, or for each species or other part of its catch."""
    rows = screened.kept
    _check_species(rows, options.species)
    effort = tuple(name for name in AREA_PARTS if name in rows and rows[name].notna().any())
    rows = rows if effort else rows.assign(**{_NO_AREA: 1.0})
    start = EventRule(effort or (_NO_AREA,), by_species="species" in rows, is_survey=True)
    plain = plain_rule(start, options, list(rows), options.columns, SURVEY)
    rule = _chosen(plain, rows, options, catch_unit)
    _check_tows_are_named(rows, rule)
    if not rule.joins_rows:
        return Hauls(screened, rule=rule)
    joined = rule.join(rows)
    tow = rows.index.to_series().groupby(joined.event).transform("first")
    parts = rows.assign(**dict(joined.effort.items()))
    tows = parts.drop(columns=["species", "catch", "fault", _NO_AREA], errors="ignore")
    hauls = _with_catch(
        Screened(tows.groupby(tow).first(), screened.rejected),
        rows.assign(tow=tow),
        joined.catch,
        rule,
        options.species,
    )
    faulty = tow[_areas_disagree(rows, rule, options)]
    hauls.screened.kept.loc[faulty, "fault"] = "the haul's rows disagree on the area swept"
    if "density" in rows and (parts[list(rule.effort)] > rows[list(rule.effort)]).any(axis=None):
        raise InputError(
            f"The densities in {rows.file.iloc[0]} cannot be added over rows that each have their "
            "own area. Name under event the columns that tell those rows apart."
        )
    return replace(hauls, merged=hauls.merged[tow != tow.index])


def from_two_tables(
    hauls: Screened, caught: Screened, known: list[str], options: SurveyOptions, catch_unit: str
) -> Hauls:
    """A haul table and a catch table. `known` are the identifying columns that both have."""
    _check_species(caught.kept, options.species)
    key = _join_key(hauls.kept, caught.kept, known, options)
    labels = key_text(hauls.kept, key)
    tow = key_text(caught.kept, key).map(pd.Series(labels.index, labels))
    if tow.isna().all():
        raise InputError(
            f"No row of {caught.kept.file.iloc[0]} has the {listing(key)} of a haul. "
            "Check that both tables write them in the same way."
        )
    orphans = caught.kept[tow.isna()]
    caught = replace(caught, kept=caught.kept.assign(tow=tow)).reject(
        {f"no haul has this catch's {listing(key)}": lambda rows: rows.tow.isna()}
    )
    rejected = pd.concat([hauls.rejected, caught.rejected], ignore_index=True)
    rows = caught.kept.astype({"tow": int})
    # The haul table has said what a tow is, so only the catch is left to settle.
    effort = next((name for name in AREA_PARTS if name in hauls.kept), _NO_AREA)
    of_haul = hauls.kept.reindex(columns=["year", effort]).loc[rows.tow].set_axis(rows.index)
    of_catch = rows.drop(columns=list(identifying(rows.columns))).assign(**dict(of_haul.items()))
    plain = EventRule((effort,), True, True, ("tow",), (), "event", options.catch_per or "row")
    rule = _chosen(plain, of_catch, options, catch_unit)
    tows = Screened(hauls.kept.drop(columns="species", errors="ignore"), rejected)
    catch = rule.join(of_catch).catch
    found = _with_catch(tows, rows, catch, replace(rule, key=tuple(key)), options.species)
    uncovered = _without_catch_table(hauls.kept, rows, orphans)
    found.screened.kept.loc[uncovered, "fault"] = "no catch row matches any haul of its cruise"
    return found


def _without_catch_table(
    hauls: pd.DataFrame, rows: pd.DataFrame, orphans: pd.DataFrame
) -> pd.Series:
    """True for the hauls of a cruise that has no catch rows, where that cannot mean no catch.

    A table that was cut down to a few species may rightly have none. It is taken for whole if it
    has several species and nearly all the other hauls; or if rows of that year found no haul.
    """
    cruise = groups(hauls, ["year", "survey", "vessel"])
    has_rows = pd.Series(hauls.index.isin(rows.tow), hauls.index)
    covered = has_rows.groupby(cruise).transform("any")
    several = "species" in rows and rows.species.nunique() > 1
    is_whole = several and has_rows[covered].mean() >= NEARLY_ALL
    unmatched = hauls.year.map(orphans.get("year", pd.Series()).value_counts()) >= ENOUGH
    return ~covered & (np.bincount(cruise)[cruise] >= ENOUGH) & (unmatched | is_whole)


def _chosen(
    plain: EventRule, frame: pd.DataFrame, options: SurveyOptions, catch_unit: str
) -> EventRule:
    units = {"effort": _EFFORT_UNITS.get(plain.effort[0], "tows"), "catch": catch_unit}
    counts = gather(plain, None, frame)
    rule = choose(plain, counts, Rows.of(frame, units), options, "repeated" in options.drop_flags)
    if rule.catch_per == "total" and options.species:
        raise InputError(
            f"The catch in {frame.file.iloc[0]} is the total of all species. Name the column of "
            "each species' own catch under columns, or remove species."
        )
    return rule


def _join_key(
    hauls: pd.DataFrame, caught: pd.DataFrame, known: list[str], options: SurveyOptions
) -> list[str]:
    """The known columns and `event`; then, until hauls differ, what else the tables share."""
    shared = [name for name in hauls if name in caught and name not in FILE_AND_LINE]
    key = list(dict.fromkeys([*known, *event_key(options, shared, options.columns, SURVEY)]))
    words = f"{headers.TRIP} {headers.HAUL} {headers.NET}"
    for name in [*identifying(shared), *headers.hinted(shared, words)]:
        if name not in key and key_text(hauls, key).duplicated().any():
            key.append(name)
    repeated = key_text(hauls, key).duplicated()
    if repeated.any():
        raise InputError(
            f"{first_place(hauls[repeated])} has the same {listing(key)} as an earlier haul, "
            "so catches cannot be matched to it. Give both tables the columns that tell hauls "
            "apart and name them under event, or remove the repeat."
        )
    return key


def _check_tows_are_named(rows: pd.DataFrame, rule: EventRule) -> None:
    named = {"haul", "lat"} & set(rows) or rule.key or {*rule.further} - {*headers.moments(rows)}
    if "species" in rows and rows.species.nunique() > 1 and not named:
        raise InputError(
            f"{rows.file.iloc[0]} has several species, but no haul number or position to tell "
            'which rows are one tow. Name the column: columns = { haul = "…" }.'
        )


def _areas_disagree(rows: pd.DataFrame, rule: EventRule, options: SurveyOptions) -> np.ndarray:
    """True for the rows of what seems one tow, if they give it several areas."""
    if rule.effort_per not in (None, "event"):
        return np.zeros(len(rows), bool)
    alike = rule.alike(rows)
    areas = rows[list(rule.effort)].groupby(alike).transform("nunique").gt(1).any(axis=1)
    if rule.key or options.effort_per or "species" not in rows:
        return areas.to_numpy() & bool(rule.key)
    # With no haul number, a species that comes again with another area is another tow.
    comes_again = pd.Series(~is_first(numbered(alike, rows.species)), rows.index)
    is_numbered = rows.haul.notna() if "haul" in rows else False
    return (areas & (is_numbered | ~comes_again.groupby(alike).transform("any"))).to_numpy()


def _with_catch(
    hauls: Screened, rows: pd.DataFrame, catch: np.ndarray, rule: EventRule, species: Sequence[str]
) -> Hauls:
    """Add up each haul's catch of some species, or of all. A haul with no such row caught none.

    `catch` is the part of each row's catch that counts.
    """
    caught = rows.assign(catch=catch)
    if "density" in rows:
        caught["density"] = rows.density.mask(catch < rows.catch, 0)
    wanted, warnings = caught, []
    if species:
        names = caught.species.map(species_name, na_action="ignore")
        unnamed = names.isna() & (caught.catch != 0)
        faults = caught.fault.mask(unnamed, "a catch has no species")
        wanted = caught.assign(fault=faults)[names.isin(map(species_name, species)) | unnamed]
    elif "species" in caught and caught.species.nunique() > 1:
        kinds = caught.species.nunique()
        warnings.append(
            f"The survey's catch is that of all {count(kinds, 'species', 'species')} together. "
            "To take one, name it under species."
        )
    index = hauls.kept.index
    tows = hauls.kept.assign(
        catch=wanted.groupby("tow").catch.sum().reindex(index, fill_value=0.0),
        fault=wanted.groupby("tow").fault.first().reindex(index),
        flag_repeated=np.isin(index, _given_twice(wanted)) & (rule.catch_per == "row"),
    )
    if "density" in wanted:
        densities = wanted.groupby("tow").density.sum(skipna=False)
        tows["density"] = densities.reindex(index, fill_value=0.0)
    merged = caught[[*FILE_AND_LINE, "tow"]]
    return Hauls(replace(hauls, kept=tows), merged=merged, warnings=tuple(warnings), rule=rule)


def _given_twice(rows: pd.DataFrame) -> pd.Series:
    """The tows that repeat a whole row; or just a catch, where a catch is not usually in parts."""
    twice = rows.drop(columns=FILE_AND_LINE).duplicated()
    caught = rows[rows.catch > 0].filter(["tow", "species", "catch"])
    copies = caught.duplicated()
    if copies.sum() >= MOST * caught.drop(columns="catch").duplicated().sum():
        twice |= copies.reindex(rows.index, fill_value=False)
    return rows.tow[twice]


def _check_species(rows: pd.DataFrame, species: Sequence[str]) -> None:
    if not species and "species" in rows and (total := total_among(rows.species.dropna().unique())):
        raise InputError(
            f"{rows.file.iloc[0]} has '{total}' among its species, so the sum of them all would "
            f'count the catch twice. Name those that you want, as in species = "{total}".'
        )
    for name in species:
        present = rows.species.dropna().unique()
        if species_name(name) not in map(species_name, present):
            raise InputError(f"No survey row is of the species '{name}'. {suggest(name, present)}")
