"""Biomass models for a short-lived stock that is managed by effort (Roel 1998)."""
