"""Stock status and advice from a production model, then the checks behind them."""

from fleetenv.assessment.production.report.section import pooled_section, production_section

__all__ = ["pooled_section", "production_section"]
