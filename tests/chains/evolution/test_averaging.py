"""Products averaged over time."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from taumatrix import Product, RandomWalk


def test_a_periodic_walk_keeps_its_parity():
    chain = Product([RandomWalk(1, 1, 2), RandomWalk(0.3, 0.2, 3)])
    for steps in (1001, 10**10 + 1):
        assert chain.time_average(steps, [0, 0])[0].sum() == pytest.approx(0.5 + 0.5 / steps, rel=1e-13)
    with pytest.raises(ValueError, match="beyond 2"):
        chain.transient(2**53 + 1, [0, 0])


def test_the_average_of_walks_that_take_1e14_steps_to_mix():
    steps = np.where(np.arange(27) == 13, 1e-13, 0.3)
    walk = RandomWalk(steps, steps)
    average = Product([walk, walk]).time_average(1e15, [0, 0])
    # Each half is uniform long before mass crosses, so the chance of the first is (1 + exp(-gap t)) / 2.
    decayed = 2e-13 / 14 * 1e15
    once, twice = -np.expm1(-decayed) / decayed, -np.expm1(-2 * decayed) / (2 * decayed)
    assert average[:14, :14].sum() == pytest.approx((1 + 2 * once + twice) / 4, abs=1e-10)
    assert_allclose(average.sum(axis=1), walk.time_average(1e15, 0), atol=1e-13)


def test_two_periodic_walks_are_averaged_over_any_number_of_steps():
    average = Product([RandomWalk(1, 1, 2)] * 2).time_average(10**12 + 1, [0, 0])
    assert_allclose(average * (10**12 + 1), [[5e11 + 1, 0], [0, 5e11]], atol=1e-2)
