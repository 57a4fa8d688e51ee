"""Surplus production models: from a catch series and indices to status and a catch limit."""
