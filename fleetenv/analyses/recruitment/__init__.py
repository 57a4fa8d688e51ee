"""The forecast of recruitment strength, and the hindcast that says how far to trust it."""
