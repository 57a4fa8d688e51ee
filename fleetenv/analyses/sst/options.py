"""The settings that take SST from its own grid to the squares."""

from pydantic import Field

from fleetenv.ingest.sst.options import Years
from fleetenv.settings import Settings


class SquareOptions(Settings):
    """How SST is laid on the squares."""

    baseline: Years | None = Field(
        None, description="[first, last] year of the mean behind `sst_anomaly`; by default all."
    )
    max_distance_km: float | None = Field(
        None,
        ge=0,
        description="A fished square with no sea cell takes the nearest within this distance; by "
        "default 50 km or one cell, whichever is more.",
    )
