"""Growth, mortality and yield per recruit."""

from fleetenv.assessment.biology.report.section import biology_section, growth_section, hook_section

__all__ = ["biology_section", "growth_section", "hook_section"]
