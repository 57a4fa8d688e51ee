"""Figures and the HTML page. Reads results, computes nothing."""
