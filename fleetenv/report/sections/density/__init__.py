"""The survey's part of the report."""

from fleetenv.report.sections.density.section import density_section

__all__ = ["density_section"]
