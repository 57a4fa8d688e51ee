"""The risk of each level of effort to a short-lived stock, then the model behind it."""

from fleetenv.report.sections.two_period.monthly import monthly_section
from fleetenv.report.sections.two_period.section import two_period_section

__all__ = ["monthly_section", "two_period_section"]
