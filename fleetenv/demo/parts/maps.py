"""The maps of the fleet, with an invented closed area."""

import json
from pathlib import Path

from fleetenv.demo.fishery import Fishery

RANK = 200
SETTINGS = """
[maps]
min_vessels = 3
by = ["port"]
change = [[{first}, {early}], [{late}, {last}]]
variables = ["effort"]
formats = ["svg"]
polygons = "data/simulated_zones.geojson"
"""
ZONES = {
    "Proposed closure": [[12.9, -25.0], [14.0, -25.0], [13.8, -23.7], [12.7, -23.7]],
    "Northern zone": [[10.7, -17.3], [11.7, -17.3], [13.3, -21.0], [11.8, -21.0]],
}


def write(fishery: Fishery, folder: Path) -> str:
    features = [
        {
            "type": "Feature",
            "properties": {"name": name},
            "geometry": {"type": "Polygon", "coordinates": [[*corners, corners[0]]]},
        }
        for name, corners in ZONES.items()
    ]
    zones = json.dumps({"type": "FeatureCollection", "features": features})
    (folder / "data/simulated_zones.geojson").write_text(zones, encoding="utf-8")
    years = fishery.scenario.years
    third = max(len(years) // 3, 1)
    return SETTINGS.format(
        first=years[0], early=years[third - 1], late=years[-third], last=years[-1]
    )
