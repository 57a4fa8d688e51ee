"""Indices as the input files of assessment programs.

Read `options` (the settings), then `export` (`export_indices` and its checks), then `writers` (each
program's layout).
"""
