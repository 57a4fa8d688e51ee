"""The Ideal Free Distribution: does local CPUE reflect fish, or crowding?

Read `options`, then `analyse`, which has `analyse_ifd`. It sums the records to vessel-days in
`days`, and tests them in `competition`, `equalisation` and `movement`. `result` holds the tables.
"""
