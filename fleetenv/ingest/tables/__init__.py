"""Bytes to cells: a file of any format, as tables with line numbers.

Start at `table`. It asks `formats` for each `source` in a file, which `archives` has unpacked and
`delimited`, `workbooks`, `parquet_and_r` or `sql` has opened. Text comes through `lines` and
`decoding`; `titles_and_footers` finds where a table starts and ends.
"""
