"""Survey files to screened tows, and the survey's strata.

Read `options`, then `reading`. It gets `hauls` from `plain_tables` or from `datras` (whose files
`exchange` opens), and their area from `swept`. Strata are read apart from tows, by `strata`.
"""
