"""The area that each tow swept, and whether areas and densities suit their units."""

import numpy as np
import pandas as pd

from fleetenv.errors import Answer, InputError, Question
from fleetenv.ingest.cells.units import KM_PER_NM
from fleetenv.ingest.survey.density import STAND_IN
from fleetenv.ingest.survey.options import SurveyOptions
from fleetenv.text import count, listing, number

CONFLICT_FACTOR = 1.5
LONGEST_TOW_HOURS = 8
USUAL_KM2 = (0.0005, 0.5)
"""From a 2 m beam over 250 m to a 100 m net over 5 km."""
USUAL_KG_PER_KM2 = (10, 30_000)
"""In a tow of 0.06 km², from 0.6 kg to 1.8 t."""
LIKE_GRAMS, ENOUGH_TOWS = 200, 10
SCALED = "like tows, in proportion to tow length"
"""`swept_area_from` where the unit of distance cancels out, and so need not be stated."""


def with_swept_area(tows: pd.DataFrame, settings: SurveyOptions) -> pd.DataFrame:
    """The tows with `swept_area` in km², `swept_area_from`, and flags for what was filled in.

    swept area = distance × width, where distance = duration × speed if it is not given, and
    width = footrope × `width_ratio` if it is not given. Where no like tow has a width, theirs is
    swept area / distance. Files often leave the area out of just those tows that caught nothing.
    """
    parts = tows.reindex(columns=["distance", "duration", "speed", "width", "footrope"])
    parts = parts.where(parts > 0)
    given = tows.get("swept_area", pd.Series(np.nan, tows.index))
    if given.isna().all() and "density" not in tows:
        _check_parts(parts, settings)
    own_width = parts.width.fillna(parts.footrope * (settings.width_ratio or np.nan))
    width = own_width.fillna(settings.width or _of_like_tows(own_width, tows))
    speed = parts.speed.fillna(settings.speed or _of_like_tows(parts.speed, tows))
    distance_by_speed = parts.duration * parts.speed * KM_PER_NM
    distance = parts.distance.fillna(parts.duration * speed * KM_PER_NM)
    by_time = given.isna() & parts.distance.isna()
    filled_speed = by_time & parts.speed.isna()
    filled_width = given.isna() & own_width.isna()
    method = pd.Series(np.where(by_time, "duration × speed × ", "distance × "), tows.index)
    method += np.where(parts.width.isna() & own_width.notna(), "share of footrope", "width")
    method = method.where(given.isna(), "the file")
    method = _with_origin(method, "speed", filled_speed, settings.speed)
    method = _with_origin(method, "width", filled_width, settings.width)
    area = given.fillna(distance * width / 1000)
    if "density" not in tows:  # else a tow's own density gives its area
        scaled = parts.distance * _of_like_tows(given.where(given > 0) / parts.distance, tows)
        method = method.mask(area.isna() & scaled.notna(), SCALED)
        area = area.fillna(scaled)
    own_area = parts.distance.fillna(distance_by_speed) * own_width / 1000
    return tows.assign(
        swept_area=area,
        swept_area_from=method,
        flag_filled_speed=filled_speed & (settings.speed is None),
        flag_filled_width=filled_width & (settings.width is None),
        flag_area_conflict=_differ(given, own_area) | _differ(parts.distance, distance_by_speed),
    )


def fallback_warnings(tows: pd.DataFrame) -> list[str]:
    """Count the tows that took a part from the settings, unless all did. Flags count the rest."""
    taken = {
        part: tows.swept_area_from.str.contains(f"{part} as set") for part in ("speed", "width")
    }
    return [
        f"{count(int(rows.sum()), 'tow')} with no {part}: the {part} setting was taken."
        for part, rows in taken.items()
        if rows.any() and not rows.all()
    ]


def unit_warnings(tows: pd.DataFrame, catch_unit: str, *, fixed_units: bool = False) -> list[str]:
    """Where a typical swept area or density is so far from usual that a unit is likely wrong."""
    # Where a layout fixes the units, a low density is more likely that of a scarce species.
    lowest = USUAL_KG_PER_KM2[0] / (100 if fixed_units else 1)
    warnings = []
    files = tows.groupby("file", sort=False) if "file" in tows else [("the survey", tows)]
    for name, rows in files:
        area = rows.swept_area.median()
        stands_in = "swept_area_from" in rows and (rows.swept_area_from == STAND_IN).all()
        density = (rows.catch / rows.swept_area)[rows.catch > 0].median()
        if not (stands_in or USUAL_KM2[0] <= area <= USUAL_KM2[1]):
            warnings.append(
                f"The median tow in {name} sweeps {number(area)} km², which is implausible for a "
                "survey trawl, and so is the density. Check the units of swept area or its parts."
            )
        elif catch_unit == "kg" and (density < lowest or density > USUAL_KG_PER_KM2[1]):
            warnings.append(
                f"The median density of the tows with a catch in {name} is {number(density)} "
                "kg/km², which is implausible for a fished stock. Check the units of "
                f"{'the density' if stands_in else 'catch and swept area'}."
            )
    return warnings


def check_one_catch_unit(tows: pd.DataFrame) -> None:
    """Ask about years whose densities are past belief, and like grams beside the others' kg."""
    caught = tows[tows.catch > 0]
    by_year = (caught.catch / caught.swept_area).groupby(caught.year)
    usual = by_year.median()[by_year.size() >= ENOUGH_TOWS]
    credible = usual[usual <= USUAL_KG_PER_KM2[1]].median()
    odd = usual[(usual > USUAL_KG_PER_KM2[1]) & (usual > LIKE_GRAMS * credible)]
    if odd.empty:
        return
    years = [str(year) for year in odd.index.astype(int)]
    meanings = {1000: "they were weighed in grams", 1: "the catches are true"}
    answers = [
        Answer({"calibration": {"year": dict.fromkeys(years, factor)}}, meaning)
        for factor, meaning in meanings.items()
    ]
    raise Question(
        f"The survey's densities in {listing(years)} are typically "
        f"{number(odd.median() / credible)} times those of the other years. Were those catches "
        f'weighed in grams? Set calibration = {{ year = {{ "{years[0]}" = 1000 }} }} if so, or '
        "give the factor 1 if they are true.",
        answers,
    )


def check_assumed_units(tows: pd.DataFrame, assumed: frozenset[str]) -> list[str]:
    """Refuse a guess that could pass unnoticed, and name the other units that were assumed."""
    methods = " ".join(tows.swept_area_from.unique())
    if "distance" in assumed and "distance" in methods:
        raise InputError(
            "The survey's distance could be in km, m or nautical miles. Say which, as in "
            'units = { distance = "nm" }.'
        )
    if "duration" in assumed and "duration" in methods:
        if (usual := tows.duration.median()) > LONGEST_TOW_HOURS:
            raise InputError(
                f"The survey's median duration is {usual:g}, too long to be hours. State its "
                'unit, as in units = { duration = "min" }.'
            )
        return [name for name in ("catch", "density", "duration") if name in assumed]
    return [name for name in ("catch", "density") if name in assumed]


def _check_parts(parts: pd.DataFrame, settings: SurveyOptions) -> None:
    """Refuse a survey in which no tow has one of the parts that its swept area needs."""
    has = parts.notna().any()
    if not (has.width or settings.width or (has.footrope and settings.width_ratio)):
        remedy = (
            "Set width_ratio under [survey]: the net's width as a share of the footrope."
            if has.footrope
            else "Name the width or footrope column, or set width in metres."
        )
        answers = [Answer({"width": ...}, "the net's width in metres")]
        if has.footrope:
            answers.append(Answer({"width_ratio": ...}, "its share of the footrope, such as 0.4"))
        raise Question(f"No survey tow has a swept area or a net width. {remedy}", answers)
    if has.duration and not (has.distance or has.speed or settings.speed):
        raise Question(
            "No survey tow has a swept area, a distance or a speed. Name one of those columns, "
            "or set speed in knots under [survey].",
            [Answer({"speed": ...}, "the towing speed in knots")],
        )


def _of_like_tows(part: pd.Series, tows: pd.DataFrame) -> pd.Series:
    """The median in the same survey, year and gear: by the vessel, or else by any.

    If there is none, it is the median of the same gear in all years, if the gear is named.
    """
    keys = tows.reindex(columns=["gear", "survey", "year", "vessel"]).astype("str").fillna("")

    def median(*names: str) -> pd.Series:
        return part.groupby([keys[name] for name in names]).transform("median")

    return (
        median("gear", "survey", "year", "vessel")
        .fillna(median("gear", "survey", "year"))
        .fillna(median("gear").where(keys.gear != ""))
    )


def _with_origin(
    method: pd.Series, part: str, filled: pd.Series, setting: float | None
) -> pd.Series:
    """Say in `swept_area_from` where a part did not come from the tow's own row."""
    origin = "as set" if setting else "of like tows"
    return method.mask(filled, method.str.replace(part, f"{part} {origin}"))


def _differ(a: pd.Series, b: pd.Series) -> pd.Series:
    return (a > CONFLICT_FACTOR * b) | (b > CONFLICT_FACTOR * a)
