"""The risk and yield of each level of effort: what `two_period` and `monthly_model` share.

It is not a step. Read `options`, then `performance` (from projections to risk and yield),
and `sensitivities`. `result` and `report` are the parts of each model's result and section that
give the advice.
"""
