"""Logbook files to screened records."""
