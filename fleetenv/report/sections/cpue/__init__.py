"""The CPUE index, then the evidence that a reviewer will ask for."""

from fleetenv.report.sections.cpue.section import cpue_section

__all__ = ["cpue_section"]
