"""The survey's index: stratified swept-area biomass, or mean density where there are no strata."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fleetenv.analyses.density.cruises import SURVEY, survey_names, with_surveys
from fleetenv.analyses.density.options import WHOLE, BiomassOptions
from fleetenv.analyses.density.result import SurveyBiomass
from fleetenv.analyses.density.stratified import (
    covered_strata,
    log_interval,
    stratum_means,
    survey_totals,
)
from fleetenv.analyses.density.tows import Tows, select_tows, tow_source, tow_warnings
from fleetenv.analyses.records import RecordSource, Selection, missing
from fleetenv.errors import InputError
from fleetenv.ingest.cells import values
from fleetenv.ingest.cells.spellings import bare_name
from fleetenv.ingest.survey.calibration import EQUIPMENT, FACTOR_COLUMNS, change_warnings
from fleetenv.ingest.survey.swept import unit_warnings
from fleetenv.partitions import split
from fleetenv.signatures import with_options
from fleetenv.spatial.strata import Strata
from fleetenv.text import listing, percent, plain_name, year_spans

MOST_FILLED = 0.5
"""A survey has no estimate if more of its biomass than this share is in unsampled strata."""
_OPTIONAL_COLUMNS = ["survey", "date", "month", "quarter", "lat", "lon", "depth", "swept_area_from"]
_OPTIONAL_COLUMNS += [*EQUIPMENT, *FACTOR_COLUMNS]
_NO_STRATA = (
    "With no strata and areas, the index is the tows' mean density and biomass_t is empty. A "
    "change in where the survey went will look like a change in the stock."
)


@with_options(BiomassOptions)
def estimate_biomass(tows: Tows, strata: Strata | None = None, **settings: Any) -> SurveyBiomass:
    """Estimate each survey's biomass by the stratified swept-area method.

    With tow densities d = catch / swept area, and n tows of variance s² in a stratum of area A,

        B = Σ A mean(d),  Var B = Σ A² s² / n

    (Cochran 1977, chapter 5). B counts only the fish that the net catches. Warnings name every
    stratum that had one tow or none.

    Parameters
    ----------
    tows
        A store, the result of `read_survey`, or a DataFrame with `year` or `date`, `catch` in kg
        and `swept_area` in km², or else `density` in kg/km².
    strata
        The result of `read_strata`. Without it the tows' own `stratum` and `stratum_area` (km²)
        are used. With neither, the index is the mean density.

    Returns
    -------
    SurveyBiomass
        `survey_index` has each survey's `biomass_t`, `cv` and 95% limits, and `strata` the parts
        of which they are made.

    Examples
    --------
    Five made-up tows in two strata:

    >>> import fleetenv
    >>> import pandas as pd
    >>> tows = pd.DataFrame(
    ...     {
    ...         "year": 2020,
    ...         "stratum": ["shelf", "shelf", "shelf", "slope", "slope"],
    ...         "stratum_area": [1000, 1000, 1000, 3000, 3000],
    ...         "swept_area": 0.05,
    ...         "catch": [5, 10, 15, 0, 5],
    ...     }
    ... )
    >>> biomass = fleetenv.estimate_biomass(tows)
    >>> biomass.survey_index[["year", "biomass_t", "cv"]].round(2)
       year  biomass_t    cv
    0  2020      350.0  0.46
    """
    options = BiomassOptions.checked(settings)
    source = tow_source(tows)
    by = _survey_column(source, options)
    tows_have_strata = strata is None and "stratum_area" in source.columns
    stratified = bool(strata) or tows_have_strata
    selection = _select(source, options, by, strata, tows_have_strata)
    used, warnings = with_surveys(_with_plain_numbers(selection.frame()), by, source.fishing_year)
    used["density"] = used.catch / used.swept_area
    used["stratum"] = values.text(used.stratum) if stratified else WHOLE

    sampled = _with_areas(stratum_means(used), used, strata, tows_have_strata)
    covered, strata_warnings = covered_strata(sampled, strata, fill=options.unsampled == "fill")
    totals = used.groupby(SURVEY)[["timing"]].mean().join(survey_totals(covered)).reset_index()
    totals.loc[totals.share_filled > MOST_FILLED, ["total", "cv"]] = np.nan

    unit = source.units["catch"]
    in_tonnes = stratified and unit == "kg"
    total_unit = "t" if in_tonnes else unit
    warnings += strata_warnings if stratified else [_NO_STRATA]
    warnings += change_warnings(used)
    if source.frame is tows:  # any other kind was checked when it was read
        warnings += unit_warnings(used, unit)
    return SurveyBiomass(
        survey_index=_index_table(totals, used, stratified, in_tonnes),
        strata=_strata_table(covered, in_tonnes) if stratified else None,
        tow_filters=selection.account_table(),
        index_unit=total_unit if stratified else f"{unit}/km²",
        density_unit=f"{unit}/km²",
        tows=used,
        warnings=(*tow_warnings(selection), *warnings, *_index_warnings(totals, used)),
    )


def _with_plain_numbers(tows: pd.DataFrame) -> pd.DataFrame:
    """Arrow's and pandas' nullable numbers as NumPy's."""
    numbers = tows.select_dtypes("number")
    return tows.astype({n: float for n in numbers if not isinstance(numbers[n].dtype, np.dtype)})


def _survey_column(source: RecordSource, options: BiomassOptions) -> str | None:
    """The column that tells a year's surveys apart. None if they are pooled."""
    if options.by:
        name = plain_name(options.by)
        return None if name == "year" else name
    return "survey" if "survey" in source.columns else None


def _select(
    source: RecordSource,
    options: BiomassOptions,
    by: str | None,
    strata: Strata | None,
    tows_have_strata: bool,
) -> Selection:
    """The usable tows. Where there are strata, each is in one."""
    columns = [name for name in _OPTIONAL_COLUMNS if name in source.columns]
    if strata:
        columns += strata.needs
    elif tows_have_strata:
        columns += ["stratum", "stratum_area"]
    if by:
        columns.append(by)
    selection = select_tows(source, columns, options.keep, options.drop)
    if strata:
        return _in_strata(selection, strata)
    return selection.exclude(missing("stratum")) if tows_have_strata else selection


def _in_strata(selection: Selection, strata: Strata) -> Selection:
    tows = selection.frame()
    tows["stratum"] = pd.Series(strata.locate(tows), tows.index).astype("str")
    by_bare_name = {bare_name(str(name)): name for name in strata.areas.index}
    unlisted = set(tows.stratum.dropna()) - set(strata.areas.index)
    if len(by_bare_name) == len(strata.areas):
        respelled = {name: by_bare_name.get(bare_name(name), name) for name in unlisted}
        tows["stratum"] = tows.stratum.replace(respelled)
    unknown = sorted(set(tows.stratum.dropna()) - set(strata.areas.index))
    return replace(selection, parts=split(tows)).exclude(
        {
            "in no stratum": lambda part: part.stratum.isna(),
            f"in a stratum with no area ({listing(unknown)})": lambda p: p.stratum.isin(unknown),
        }
    )


def _with_areas(
    means: pd.DataFrame, tows: pd.DataFrame, strata: Strata | None, tows_have_strata: bool
) -> pd.DataFrame:
    if strata:
        return means.assign(area_km2=means.stratum.map(strata.areas))
    if not tows_have_strata:
        return means.assign(area_km2=1.0)  # so that the total is the mean density
    keys = [*SURVEY, "stratum"]
    areas = tows.groupby(keys).stratum_area.agg(["min", "max"])
    has_one_area = areas["max"] < 1.001 * areas["min"]  # false also for zero and for no area
    if not has_one_area.all():
        faulty = areas[~has_one_area].iloc[0]
        year, _, stratum = faulty.name
        found = listing(f"{area:g}" for area in faulty.dropna().unique()) or "none"
        raise InputError(
            f"The stratum {stratum} needs one stratum_area above zero in {year}, but has {found}. "
            "Correct the column, or give the areas under strata."
        )
    return means.join(areas["max"].rename("area_km2"), on=keys)


def _index_table(
    totals: pd.DataFrame, tows: pd.DataFrame, stratified: bool, in_tonnes: bool
) -> pd.DataFrame:
    estimate = totals.total / 1000 if in_tonnes else totals.total
    lower, upper = log_interval(estimate, totals.cv, totals.df)
    table = totals.assign(
        biomass_t=estimate if in_tonnes else np.nan,
        index=estimate,
        lower=lower,
        upper=upper,
        density=totals.total / totals.area_km2,
        area_km2=totals.area_km2 if stratified else np.nan,
    )
    # Surveys that follow one another under new names are one series, with a row for every year.
    if tows.series.nunique() == 1 and totals.year.is_unique:
        years = range(table.year.min(), table.year.max() + 1)
        table = table.drop(columns="survey").set_index("year").reindex(years).reset_index()
    table["tows"] = table.tows.fillna(0).astype(int)
    columns = ["year", "biomass_t", "cv", "survey", "index", "lower", "upper", "density", "tows"]
    columns += ["area_km2", "share_filled", "timing"]
    return table[[name for name in columns if name in table]]


def _strata_table(strata: pd.DataFrame, in_tonnes: bool) -> pd.DataFrame:
    table = strata.assign(
        biomass_t=strata.area_km2 * strata.density / 1000 if in_tonnes else np.nan,
        cv=np.sqrt(strata.variance) / strata.density,
    )
    columns = [*SURVEY, "stratum", "area_km2", "tows", "density", "biomass_t", "cv"]
    return table[columns].sort_values([*SURVEY, "stratum"], ignore_index=True)


def _index_warnings(totals: pd.DataFrame, tows: pd.DataFrame) -> Iterator[str]:
    """Name every survey with no estimate or no CV, and every year with no survey."""
    if names := survey_names(totals[totals.total.isna()]):
        yield (
            f"No estimate for {names}: over {percent(MOST_FILLED)} of the biomass would be in "
            "unsampled strata."
        )
    if names := survey_names(totals[totals.total == 0]):
        yield f"No tow caught the species in {names}, so the index is zero and has no CV."
    if names := survey_names(totals[(totals.total > 0) & totals.cv.isna()]):
        yield f"No CV for {names}: no stratum with a catch has two tows."
    dominated = tows.groupby(SURVEY).density.agg(_one_tow_dominates)
    if names := survey_names(totals[dominated.to_numpy()]):
        yield f"One tow has over half of the summed density in {names}. Check it."
    if gaps := set(range(totals.year.min(), totals.year.max())) - set(totals.year):
        yield f"There is no survey in {year_spans(gaps)}."


def _one_tow_dominates(densities: pd.Series) -> bool:
    """Among fewer than ten tows that is no surprise."""
    return len(densities) >= 10 and densities.max() > densities.sum() / 2
