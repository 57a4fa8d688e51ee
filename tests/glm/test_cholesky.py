import pickle

import numpy as np
import pytest
from scipy import sparse

from fleetenv.glm.mixed.cholesky import Cholesky


@pytest.mark.parametrize(("size", "density"), [(1, 1), (70, 0), (300, 0.004), (400, 0.02)])
def test_solutions_determinant_and_chosen_entries_of_the_inverse(size, density):
    links, others = (
        sparse.random_array((size, size), density=density, rng=seed) for seed in (0, 1)
    )
    matrix = sparse.csr_array(links @ links.T + sparse.diags_array(np.linspace(0.1, 2, size)))
    factor = pickle.loads(pickle.dumps(Cholesky(matrix, Cholesky.sparse_order(matrix))))
    inverse, pattern = np.linalg.inv(matrix.toarray()), matrix + others + others.T
    assert factor.log_determinant == pytest.approx(-np.linalg.slogdet(inverse)[1])
    np.testing.assert_allclose(factor.solve(np.eye(size)), inverse, atol=1e-10)
    found = factor.inverse_on(pattern).toarray()
    np.testing.assert_allclose(found, inverse * (pattern.toarray() != 0), atol=1e-10)
