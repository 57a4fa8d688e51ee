"""Published layouts of logbooks, which are known by their headers and need no settings.

Start at `standard`, which says what a layout is, and `recognition`, which applies one. Each layout
has a module; `tuna` has what the four tuna commissions share. `trips` and `twins` mend what one
table cannot see: a trip that runs over two files, and two tables of the same fishing.
"""
