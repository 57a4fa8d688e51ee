"""Logbook files to screened records.

Read `options`, then `reading`, which calls the rest in this order: `rows` screens each file alone,
`parsed_cache` keeps its rows by month, and `combining` joins the files. `whole` then finds the
events, adds the `flags` and applies the filters; `partitioning` and `row_counts` let it do so a few
months at a time.
"""
