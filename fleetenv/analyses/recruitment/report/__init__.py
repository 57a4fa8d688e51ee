"""The forecast's part of the report."""

from fleetenv.analyses.recruitment.report.section import recruitment_section

__all__ = ["recruitment_section"]
