"""The two-period biomass model of a short-lived stock that is managed by effort (Roel 1998).

`assess` runs it from end to end. To follow a fit, read `options`, `series` (the catches and
indices), `model` (the equations), `fit` (the search and the bootstrap) and `projection`.
`diagnostics` checks the fit, and `effort_risk`, beside this folder, turns projections into advice.
"""
