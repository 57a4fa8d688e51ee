"""Maps and summaries of a fleet's effort and catch.

Read `options`, then `atlas`, which has `map_effort`. It takes the sums by square and class from
`summing`, and the centre, areas and change between periods from `spread`. `result` holds the
tables, and `gis` turns them into polygons and a grid.
"""
