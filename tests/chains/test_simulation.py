"""Sample paths."""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import stats

from taumatrix import BirthDeath, Product, RandomWalk
from tests.cases import propagator
from tests.chains.products import PRODUCTS


@pytest.mark.parametrize(
    "chain", [*PRODUCTS[0].chains[:2], *PRODUCTS[1].chains[:2], RandomWalk([0.3, 0], [0.2, 1])]
)
@pytest.mark.parametrize("paths", [20, 2000])
def test_simulated_paths_have_the_chains_joint_law(chain, paths):
    draw = partial(chain.simulate, [3, 0, 1], 1, paths=paths)
    late, start, early = np.hstack([draw(rng=seed) for seed in range(2000 // paths)])
    assert (start == 1).all()
    expected = 2000 * (propagator(chain, 1)[1][:, None] * propagator(chain, 2)).ravel()
    counts = np.bincount(early * chain.n + late, minlength=expected.size)
    assert not counts[expected == 0].any()
    assert stats.chisquare(counts[expected > 0], expected[expected > 0]).pvalue > 1e-3
    assert_array_equal(draw(rng=5), draw(rng=np.random.default_rng(5)))


def test_simulating_a_product_keeps_a_correlated_start():
    paths = Product([BirthDeath(1, 1, 3)] * 2).simulate([0, 5], np.eye(3) / 3, paths=60, rng=1)
    assert paths.shape == (2, 60, 2)
    assert_array_equal(paths[0, :, 0], paths[0, :, 1])
    assert (paths[1, :, 0] != paths[1, :, 1]).any()


def test_simulation_refuses_endless_work_but_not_a_long_rest():
    with pytest.raises(ValueError, match="jumps"):
        BirthDeath(1, 1, 3).simulate(1e12, 0)
    assert BirthDeath(1, 0, 3).simulate(1e12, 0).tolist() == [2]
