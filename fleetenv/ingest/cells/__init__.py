"""Cells to values: dates, angles, numbers, units and names."""
