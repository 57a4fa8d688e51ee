"""`[maps]`: where the fleet fished."""

from pydantic import Field

from fleetenv.project.step import Context, Output, Step
from fleetenv.settings import Filtered


class MapsSettings(Filtered):
    """Maps of effort."""

    min_vessels: int = Field(3, ge=0, description="Withhold a square with fewer vessels than this.")


def run(context: Context[MapsSettings]) -> Output:
    from fleetenv.analyses.maps import map_effort
    from fleetenv.report.sections.maps import maps_section

    maps = map_effort(context.store(), **context.settings.arguments())
    return Output(maps, maps_section(maps))


STEP = Step("maps", "Fleet effort", 200, MapsSettings, run, needs=lambda _: ["logbook"])
