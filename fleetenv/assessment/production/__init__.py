"""Surplus production models: from a catch series and indices to status and a catch limit.

To follow one fit, read in this order:

1. `options`: the settings.
2. `series`: the catch and the indices, checked and lined up by year.
3. `model`: the dynamics, the production curves and the parameters.
4. `fit`: the best fit, its reference points and its replicates.
5. `advice`: stock status, catch limits and projections.
6. `sensitivities`: the same fit under other assumptions.

`assess` has `fit_production`, which calls them in turn, and `checks` decides whether advice may be
given. `state_space`, `equilibrium` and `pooling` are further methods, each whole in its file.
"""
