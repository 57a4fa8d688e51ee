"""The IFD tests' part of the report."""

from fleetenv.analyses.ifd.report.section import ifd_section

__all__ = ["ifd_section"]
