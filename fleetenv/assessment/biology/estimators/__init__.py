"""Single estimators, a module for each subject. They take arrays, and know nothing of the step.

Equations are numbered as in Butterworth and others (1989). `estimate`, `regression` and
`small_problem` serve the others.
"""
