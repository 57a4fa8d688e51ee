"""Catchability's part of the report."""

from fleetenv.analyses.catchability.report.section import catchability_section

__all__ = ["catchability_section"]
