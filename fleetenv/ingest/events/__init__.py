"""Rows to events: which rows are one haul, set, tow or trip, in logbooks and surveys alike.

Read `options`, then `rule`, which joins rows into events and counts their effort and catch.
`evidence` counts what the rows show, and `choice` takes a rule from those counts or asks a
`question`. `account` says what was done.
"""
