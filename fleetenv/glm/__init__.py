"""The regression engine. It knows nothing of fish or files.

To follow a fit of fixed terms, read in this order:

1. `formula`: the terms.
2. `sample`: the records, encoded. `bases` has the columns of each curve.
3. `families`: the error distributions.
4. `design`: the columns of X, and which of them are aliased.
5. `fit`: the coefficients, by Newton's method.
6. `model`: infinite effects, and which predictions the data determine.
7. `likelihood`: the Tweedie power or negative binomial θ, and the AIC.

`estimate` is the way in to every fit, and selects terms. `smoothness` estimates how much an `s`
term bends, and `poisson_link` ties the two parts of a Poisson-link model together. `residuals`
shows how well a model fits. `jackknife` gives errors for records that hang together. `mixed`
adds random intercepts and spatial fields.
"""
