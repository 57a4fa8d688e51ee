"""Survey files to screened tows, and the survey's strata.

Read `options`, then `reading`. It gets `hauls` from `plain_tables` or, for a `published` layout,
from `medits` or `datras`. Both of those name their `fields`, and ask `recording` whether an absence
is a zero; `datras` also has `exchange` (its files), `datras_codes` and `weights`. A tow's area
comes from `swept` or from its `density`, and `calibration` allows for its vessel and gear. `strata`
reads the strata, with the settings in `strata_schema`.
"""
