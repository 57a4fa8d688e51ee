"""The risk of each level of effort to a short-lived stock, then the model behind it."""

from fleetenv.assessment.two_period.report.section import two_period_section

__all__ = ["two_period_section"]
