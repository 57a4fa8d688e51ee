"""Files to clean, typed tables."""
