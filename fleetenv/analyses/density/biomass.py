"""The survey's index: stratified swept-area biomass, or mean density where there are no strata."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from fleetenv.analyses.density import cautions
from fleetenv.analyses.density.cruises import SURVEY, with_surveys
from fleetenv.analyses.density.interval import log_interval
from fleetenv.analyses.density.options import WHOLE, BiomassOptions
from fleetenv.analyses.density.stratified import (
    seldom_sampled,
    stratum_means,
    survey_totals,
    with_unsampled,
)
from fleetenv.analyses.density.tows import Tows, select_tows, tow_source
from fleetenv.analyses.records import Selection, missing
from fleetenv.errors import InputError
from fleetenv.ingest.cells import values
from fleetenv.ingest.survey.swept import unit_warnings
from fleetenv.partitions import split
from fleetenv.results import UNSAVED, Result
from fleetenv.signatures import with_options
from fleetenv.spatial.strata import Strata
from fleetenv.text import listing, plain_name

_OPTIONAL = ("survey", "date", "month", "lat", "lon", "depth")
_OWN_STRATA = ["stratum", "stratum_area"]


@dataclass(frozen=True, kw_only=True, eq=False)
class SurveyBiomass(Result):
    """`survey_index` has a row for each survey, and `strata` one for each of its strata.

    `index`, `lower` and `upper` are in `index_unit`, and `density` is in `density_unit`.
    """

    survey_index: pd.DataFrame
    strata: pd.DataFrame | None = None
    tow_filters: pd.DataFrame
    index_unit: str
    density_unit: str
    tows: pd.DataFrame = field(metadata=UNSAVED)


@with_options(BiomassOptions)
def estimate_biomass(tows: Tows, strata: Strata | None = None, **settings: Any) -> SurveyBiomass:
    """Each survey's biomass, B = Σ area × mean(catch / swept area) over the strata.

    `strata` come from `read_strata`, or else from the tows' `stratum` and `stratum_area`. With
    neither, the index is the mean density. The other arguments are `[density]` settings.
    """
    options, source = BiomassOptions.checked(settings), tow_source(tows)
    by = plain_name(options.by) if options.by else "survey" if "survey" in source.columns else None
    by = None if by == "year" else by
    known = [name for name in _OPTIONAL if name in source.columns]
    own_strata = strata is None and "stratum_area" in source.columns
    needed = [*(strata.needs if strata else _OWN_STRATA * own_strata), *filter(None, [by])]
    selection = select_tows(source, [*known, *needed], options.keep, options.drop)
    selection = _in_strata(selection, strata) if strata else selection
    selection = selection.exclude(missing("stratum") if own_strata else {})
    used, warnings = with_surveys(selection.frame(), by)
    used["density"] = used.catch / used.swept_area
    stratified = bool(strata or own_strata)
    used["stratum"] = values.text(used.stratum) if stratified else WHOLE
    table = _with_areas(stratum_means(used), used, strata, own_strata)
    table, on_strata = _completed(table, strata, fill=options.unsampled == "fill")
    index, unit = _index(table, used), source.units["catch"]
    in_tonnes = stratified and unit == "kg"
    warnings += on_strata if stratified else [cautions.NO_STRATA]
    if source.frame is tows:  # any other kind was checked when it was read
        warnings += unit_warnings(used, unit)
    return SurveyBiomass(
        survey_index=_published(index, used, stratified, in_tonnes),
        strata=_by_stratum(table, in_tonnes=in_tonnes) if stratified else None,
        tow_filters=selection.account_table(),
        index_unit="t" if in_tonnes else unit if stratified else f"{unit}/km²",
        density_unit=f"{unit}/km²",
        tows=used,
        warnings=(*cautions.of_tows(selection), *warnings, *cautions.on_index(index, used)),
    )


def _in_strata(selection: Selection, strata: Strata) -> Selection:
    tows = selection.frame()
    tows["stratum"] = pd.Series(strata.locate(tows), tows.index).astype("str")
    unknown = sorted(set(tows.stratum.dropna()) - set(strata.areas.index))
    return replace(selection, parts=split(tows)).exclude(
        {
            "in no stratum": lambda part: part.stratum.isna(),
            f"in a stratum with no area ({listing(unknown)})": lambda p: p.stratum.isin(unknown),
        }
    )


def _with_areas(
    table: pd.DataFrame, tows: pd.DataFrame, strata: Strata | None, own_strata: bool
) -> pd.DataFrame:
    if not own_strata:
        return table.assign(area_km2=table.stratum.map(strata.areas) if strata else 1.0)
    keys = [*SURVEY, "stratum"]
    areas = tows.groupby(keys).stratum_area.agg(["min", "max"])
    for (year, _, name), given in areas[~(areas["max"] < 1.001 * areas["min"])].iterrows():
        found = listing(f"{area:g}" for area in given.dropna().unique()) or "none"
        raise InputError(
            f"The stratum {name} needs one stratum_area above zero in {year}, but has {found}. "
            "Correct the column, or give the areas under strata."
        )
    return table.join(areas["max"].rename("area_km2"), on=keys)


def _completed(
    table: pd.DataFrame, strata: Strata | None, *, fill: bool
) -> tuple[pd.DataFrame, list[str]]:
    """The strata that each survey's estimate covers, sampled or not, and what to know of them."""
    warnings = [*strata.warnings, *cautions.never_sampled(table, strata)] if strata else []
    redrawn = not strata and _may_be_redrawn(table)
    fill = fill and not redrawn
    seldom = seldom_sampled(table) & fill
    seldom &= not seldom.all()
    series = table[~seldom].groupby("series")
    whole = pd.concat([with_unsampled(rows, fill=fill) for _, rows in series], ignore_index=True)
    return whole, warnings + cautions.on_strata(whole, table[seldom], redrawn=redrawn)


def _may_be_redrawn(table: pd.DataFrame) -> bool:
    """Strata known only from the tows may overlap, unless some survey has them all."""
    of_series = table.groupby("series").stratum.nunique()
    return bool(
        (table.groupby(["series", *SURVEY]).size().groupby("series").max() < of_series).any()
    )


def _index(table: pd.DataFrame, tows: pd.DataFrame) -> pd.DataFrame:
    index = tows.groupby(SURVEY)[["timing"]].mean().join(survey_totals(table)).reset_index()
    index.loc[index.share_filled > cautions.MOST_FILLED, ["total", "cv"]] = np.nan
    return index


def _published(
    index: pd.DataFrame, tows: pd.DataFrame, stratified: bool, in_tonnes: bool
) -> pd.DataFrame:
    """Surveys that follow one another under new names are one series, and need no name."""
    named = tows.series.nunique() > 1 or not index.year.is_unique
    estimate = index.total / (1000 if in_tonnes else 1)
    lower, upper = log_interval(estimate, index.cv, index.df)
    table = index.assign(
        biomass_t=estimate if in_tonnes else np.nan,
        index=estimate,
        lower=lower,
        upper=upper,
        density=index.total / index.area_km2,
        area_km2=index.area_km2 if stratified else np.nan,
    )
    if not named:
        table = table.set_index("year").reindex(range(table.year.min(), table.year.max() + 1))
        table = table.reset_index()
    table["tows"] = table.tows.fillna(0).astype(int)
    columns = ["year", "biomass_t", "cv", *["survey"] * named, "index", "lower", "upper", "density"]
    return table[[*columns, "tows", "area_km2", "share_filled", "timing"]]


def _by_stratum(table: pd.DataFrame, *, in_tonnes: bool) -> pd.DataFrame:
    table = table.assign(
        biomass_t=table.area_km2 * table.density / 1000 if in_tonnes else np.nan,
        cv=np.sqrt(table.variance) / table.density,
    )
    columns = [*SURVEY, "stratum", "area_km2", "tows", "density", "biomass_t", "cv"]
    return table[columns].sort_values([*SURVEY, "stratum"], ignore_index=True)
