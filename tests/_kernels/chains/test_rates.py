import numpy as np
import pytest

from taumatrix._kernels.chains import rates


def test_the_largest_rate():
    assert rates.largest(np.array([1.0, 3, 0])) == 3
    assert rates.largest(np.empty(0)) == 0


@pytest.mark.parametrize("bad", [-1e-300, np.nan, np.inf])
@pytest.mark.parametrize("place", [0, 1, 2])
def test_a_bad_rate_shows_anywhere(bad, place):
    assert rates.largest(np.insert([1.0, 2], place, bad)) == np.inf


@pytest.mark.parametrize(
    ("birth", "death", "fastest"), [([9, 1], [1, 1], 9), ([1, 4], [5, 1], 9), ([1], [9], 9)]
)
def test_the_fastest_state(birth, death, fastest):
    assert rates.fastest(np.array(birth, float), np.array(death, float)) == fastest
