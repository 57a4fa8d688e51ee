"""Stock status and advice from an age-structured model, then the checks behind them."""

from fleetenv.assessment.aspm.report.section import aspm_section

__all__ = ["aspm_section"]
