"""Cells to values: dates, angles, numbers, units and names.

Start at `values`, which reads numbers and text. `dates` and `angles` are built on it. `units` has
the conversions, and `vocabulary` the words for columns and units in four languages.
"""
