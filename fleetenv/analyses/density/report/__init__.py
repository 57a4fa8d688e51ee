"""The survey's part of the report."""

from fleetenv.analyses.density.report.section import density_section

__all__ = ["density_section"]
