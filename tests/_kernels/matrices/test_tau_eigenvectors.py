import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import eigh_tridiagonal

from taumatrix._kernels.matrices.phase_equation import Equations
from taumatrix._kernels.matrices.tau_eigenvectors import write_vectors


@pytest.mark.parametrize("n", [2, 7, 8, 9, 64, 65, 131])
@pytest.mark.parametrize(("eps", "phi"), [(0, 0), (3, 0.5), (-2, 0.75)])
def test_vectors_are_those_of_lapack_at_any_width_of_the_tables(n, eps, phi):
    equations = Equations(n, 1 - eps, 1 + eps, 1 - phi, 1 + phi, (eps - phi) / 2, int(np.sign(eps + phi)))
    rows = np.empty((n, n))
    assert write_vectors(equations, np.arange(n, dtype=np.int64), rows) == []
    exact = eigh_tridiagonal(np.r_[eps, np.zeros(n - 2), phi], np.ones(n - 1))[1]
    assert_allclose(rows.T, exact * np.sign(exact[0]), atol=1e-12)
