"""Files to clean, typed tables.

Every table passes through three folders: `tables` (bytes to cells), `cells` (cells to values) and
`records` (known columns, and the rows that can be used). `events` says which rows are one haul.
The readers are built on them: `logbook`, `survey`, `series` and `sst`.
"""
