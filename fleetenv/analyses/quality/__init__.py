"""Signs of faults in a logbook that no single row shows."""
