"""The monthly process-error model of the biomass on the fishing grounds (Roel 1998, chapter 5).

`assess` runs it from end to end. To follow a fit, read `options`, `series` (the catch and CPUE),
`model` (the equation, its estimators and the bootstrap) and `projection`. `effort_risk`, beside
this folder, turns projections into advice.
"""
