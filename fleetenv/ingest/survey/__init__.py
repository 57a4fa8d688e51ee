"""Survey files to screened tows, and the survey's strata.

Read `options`, then `reading`. It gets `hauls` from `plain_tables` or from `datras` (whose files
`exchange` opens), and their area from `swept`. `strata` reads the strata, with the settings in
`strata_schema`.
"""
