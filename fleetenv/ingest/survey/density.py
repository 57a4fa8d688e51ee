"""Catch, swept area and density: any one follows from the other two."""

from dataclasses import replace

import pandas as pd

from fleetenv.errors import InputError
from fleetenv.ingest.records.columns import TypedColumns, match_headers, read_columns, spells
from fleetenv.ingest.records.schema import Layout
from fleetenv.ingest.survey.schema import AREA_PARTS, SURVEY
from fleetenv.ingest.tables.table import RawTable
from fleetenv.text import number, plain_name

STAND_IN = "none (density alone)"
"""`swept_area_from` where `catch` and `swept_area` are the density and 1 km²."""
STAND_IN_WARNING = (
    "The survey gives a density, but not every tow's catch or swept area. Each tow is stored as "
    "the catch of 1 km², so `catch` and `swept_area` are not what was caught and swept."
)
AGREEMENT = 0.05
"""The share by which rounding may set a typical density apart from catch / swept area."""


def read_survey_columns(table: RawTable, layout: Layout) -> TypedColumns:
    """A table's columns. Unless a setting names it, a density is read only where it is needed."""
    others = {name: column for name, column in SURVEY.items() if name != "density"}
    if "density" not in {*layout.columns, *layout.units}:
        found = match_headers(table.cells.columns, others, layout.columns, table.name)
        has_density = any(spells(plain_name(h), "density", SURVEY["density"]) for h in table.cells)
        if not has_density or ("catch" in found and found.keys() & set(AREA_PARTS)):
            return read_columns(table, others, layout)
    return read_columns(table, SURVEY, layout)


def with_density_as_catch(typed: TypedColumns, file: str) -> TypedColumns:
    """Until tows have their area, a density stands in for a catch that the table lacks."""
    if "density" not in typed.known:
        return typed
    unit = typed.units["density"].removesuffix("/km2")
    if "catch" in typed.known:
        if typed.units["catch"] != unit and "density" not in typed.assumed:
            raise InputError(
                f"{file} has its catch in {typed.units['catch']} and its density in {unit} per "
                'km². Name two that match, as in columns = { catch = "…", density = "…" }.'
            )
        return typed
    return replace(
        typed,
        known=typed.known.assign(catch=typed.known.density),
        unreadable=typed.unreadable.assign(catch=typed.unreadable.density),
        units={**typed.units, "catch": unit},
    )


def completed(tows: pd.DataFrame, *, has_catch: bool) -> pd.DataFrame:
    """Tows that have a `density`, with the catch or the swept area that follows from it.

    If some tow's area cannot be known, every tow is given 1 km², so that none outweighs another.
    """
    if has_catch:
        _check_agreement(tows)
        return _with_area_from_density(tows)
    if (tows.swept_area > 0).all():
        return tows.assign(catch=tows.density * tows.swept_area)
    if tows.swept_area.notna().any():
        tows = tows.assign(swept_area_in_file=tows.swept_area)
    tows = tows.assign(flag_filled_speed=False, flag_filled_width=False)
    return tows.assign(catch=tows.density, swept_area=1.0, swept_area_from=STAND_IN)


def _with_area_from_density(tows: pd.DataFrame) -> pd.DataFrame:
    """An empty tow has the same density, zero, whatever it swept. It is given the median area."""
    unknown = tows.swept_area.isna()
    empty = unknown & (tows.catch == 0) & (tows.density == 0)
    area = tows.swept_area.fillna(tows.catch / tows.density.where(tows.density > 0))
    method = tows.swept_area_from.mask(unknown, "catch / density")
    return tows.assign(
        swept_area=area.mask(empty, area[area > 0].median()),
        swept_area_from=method.mask(empty, "the median (no catch)"),
        flag_filled_speed=tows.flag_filled_speed & ~unknown,
        flag_filled_width=tows.flag_filled_width & ~unknown,
    )


def _check_agreement(tows: pd.DataFrame) -> None:
    caught = tows[(tows.catch > 0) & (tows.swept_area > 0)]
    ratios = (caught.density / (caught.catch / caught.swept_area)).dropna()
    if len(ratios) and abs(ratios.median() - 1) > AGREEMENT:
        raise InputError(
            f"The survey's density is typically {number(ratios.median())} times its catch / swept "
            "area, so one of the three has another unit or meaning. State the units under units, "
            "or remove density from columns and units to go by the catch and the area."
        )
