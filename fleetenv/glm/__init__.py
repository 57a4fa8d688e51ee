"""The regression engine. It knows nothing of fish or files.

A fit of fixed terms goes through these files, in order:

- `formula` parses the terms.
- `sample` encodes the records.
- `design` has the columns of X, and finds those that are aliased.
- `families` has the error distributions.
- `fit` finds the coefficients by Newton's method.
- `model` allows for infinite effects, and knows which predictions the data determine.

`estimate` is the way in to every fit, and selects terms. `likelihood` and `residuals` judge a fit.
`mixed` adds random intercepts and spatial fields.
"""
