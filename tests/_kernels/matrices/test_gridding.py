import numpy as np
import pytest
from numpy.polynomial.polynomial import polyval
from numpy.testing import assert_allclose

from taumatrix._kernels.matrices import gridding

REACH, TERMS = gridding.POLYNOMIALS_SHAPE
LENGTH = 60


@pytest.mark.parametrize("columns", [1, 3])
@pytest.mark.parametrize("places", [0, 1, 64, 150])
def test_interpolation_reads_the_whole_periodic_spectrum_and_spreading_is_its_transpose(places, columns):
    rng = np.random.default_rng(places)
    polynomials = rng.normal(size=(REACH, TERMS))
    cells = np.arange(places, dtype=np.int64) % (LENGTH // 2 + 1)
    fractions, factors = rng.random(places), rng.normal(size=(places, 2))
    x = rng.normal(size=(columns, LENGTH))
    spectra = np.fft.rfft(x).view(float)

    centred = 2 * fractions - 1
    weights = np.vstack([polyval(centred, polynomials.T), polyval(-centred, polynomials.T)[::-1]])
    taps = (cells + np.arange(1 - REACH, 1 + REACH)[:, None]) % LENGTH
    values = (np.fft.fft(x)[:, taps] * weights).sum(axis=1)
    sums = np.empty((places, columns))
    gridding.interpolate(polynomials, cells, fractions, factors, spectra, sums)
    assert_allclose(sums.T, values.real * factors[:, 0] + values.imag * factors[:, 1], rtol=0, atol=1e-12)

    amounts = rng.normal(size=(places, columns))[::-1]
    spread = np.zeros_like(spectra)
    gridding.spread(polynomials, cells, fractions, factors, amounts, 0.5, spread)
    assert_allclose((spread * spectra).sum(axis=1), 0.5 * (sums * amounts).sum(axis=0), rtol=0, atol=1e-11)
