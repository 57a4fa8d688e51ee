"""The survey's layer: its tows, the account of what was rejected, and its part of the cube."""

import pandas as pd

from fleetenv.fishing_year import calendar_years
from fleetenv.ingest.survey.result import Survey
from fleetenv.store.cells import in_cube
from fleetenv.store.cube import CELL
from fleetenv.store.writing import LayerWriter
from fleetenv.text import count


def store_survey(writer: LayerWriter, survey: Survey) -> None:
    """Put a survey in the store."""
    tows, warnings = survey.records, list(survey.warnings)
    for name, table in survey.tables().items():
        writer.add_table(name, table)
    placed = tows[in_cube(tows)]
    if len(placed):
        writer.add_cube(_monthly_cells(placed, writer), _attributes(survey.units["catch"]))
    if unplaced := int((~in_cube(tows) & ~tows.flag_far_date).sum()):
        warnings.append(
            f"{count(unplaced, 'survey tow')} with no position or no month kept, but left out of "
            "the cube."
        )
    writer.layer.details.update(
        read=int(survey.files.read.sum()),
        kept=int(survey.files.kept.sum()),
        rejected=len(survey.rejected),
        tows=len(tows),
        events=len(tows),
        event_reading=survey.events.sentence,
        swept_area_from={
            str(how): int(n) for how, n in tows.swept_area_from.value_counts().items()
        },
        catch=survey.total_catch,
        units=survey.units,
        warnings=warnings,
    )


def _monthly_cells(tows: pd.DataFrame, writer: LayerWriter) -> pd.DataFrame:
    squares = tows.assign(row=writer.grid.row(tows.lat), column=writer.grid.column(tows.lon))
    squares["year"] = calendar_years(tows)
    return squares.groupby(CELL, as_index=False).agg(
        survey_density=("density", "mean"), survey_tows=("density", "size")
    )


def _attributes(catch_unit: str) -> dict[str, dict[str, str]]:
    return {
        "survey_density": {
            "long_name": f"mean density of survey tows ({catch_unit}/km²)",
            "units": "kg km-2" if catch_unit == "kg" else "km-2",
            "cell_methods": "time: lat: lon: mean",
        },
        "survey_tows": {
            "long_name": "survey tows",
            "units": "1",
            "cell_methods": "time: lat: lon: sum",
        },
    }
