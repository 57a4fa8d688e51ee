"""Signs of faults in a logbook that no single row shows.

Read `check`, which has `check_quality`, the coverage and the examples of flags. `heaping`,
`unit_changes` and `lost_signs` each look for one kind of fault, in counts of rows that `counting`
adds up part by part. `result` holds the tables.
"""
