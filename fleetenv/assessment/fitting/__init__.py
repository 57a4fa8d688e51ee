"""The fitting core. A model states its dynamics and likelihood; everything else is here.

To follow one fit, read in this order:

1. `parameters`: named parameters, and the vector that the optimiser moves.
2. `problem`: a model with its parameters and data, compiled.
3. `fit`: the best fit from several starts, each minimised by `newton`.
4. `uncertainty` and `profiles`: intervals.
5. `validation` and `checks`: retrospectives, residual tests and the acceptance list.
6. `workflow`: whether advice may be given.
"""
