"""The CPUE index, then the evidence that a reviewer will ask for."""

from fleetenv.analyses.cpue.report.section import brief_section, cpue_section

__all__ = ["brief_section", "cpue_section"]
