"""Bytes to cells: a file of any format, as tables with line numbers."""
