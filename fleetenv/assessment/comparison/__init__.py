"""Two or more assessments of one stock, side by side in the same year.

Read `histories`, which puts each model's estimates in one form, and then `compare`.
"""
