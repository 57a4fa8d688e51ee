"""Indices as the input files of assessment programs."""
