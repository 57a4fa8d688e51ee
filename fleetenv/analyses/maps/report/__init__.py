"""The atlas's part of the report."""

from fleetenv.analyses.maps.report.section import maps_section

__all__ = ["maps_section"]
