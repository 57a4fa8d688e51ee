"""Stock status and advice from a production model, then the checks behind them."""

from fleetenv.assessment.production.report.section import production_section

__all__ = ["production_section"]
