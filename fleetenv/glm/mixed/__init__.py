"""Models with random intercepts and spatial fields.

In reading order:

- `fit` searches for the most likely variances.
- `laplace` gives the marginal likelihood at given variances, and its gradient.
- `mode` finds the most likely effects at given variances.
- `priors` has the distribution of each kind of random term.
- `uncertainty` carries the error of the variances into an estimate.
- `cholesky` is the sparse linear algebra.
"""
