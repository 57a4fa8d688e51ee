"""Seasonal indices of the sea surface, for any coast."""
