"""What a start may be."""

import pytest
from numpy.testing import assert_allclose, assert_array_equal

from taumatrix import BirthDeath, Diffusion, Product, Queue


def test_a_square_of_numbers_is_a_grid_or_marginals_by_its_sum():
    chain = Product([BirthDeath(1, 1, 2)] * 2)
    assert_array_equal(chain.transient(0, [[0.5, 0], [0, 0.5]]), [[0.5, 0], [0, 0.5]])
    assert_array_equal(chain.transient(0, [[1, 0], [0, 1]]), [[0, 1], [0, 0]])


def test_whole_numbers_for_each_part_are_a_state():
    assert Product([BirthDeath(1, 1, 2), BirthDeath(1, 1, 1)]).marginals(0, [1, 0])[0].tolist() == [0, 1]
    assert BirthDeath(1, 1, 1).transient(1, [1.0]).tolist() == [1]


@pytest.mark.parametrize("model", [Queue(1, 2, capacity=2), Diffusion(0, 1).discretize(3)])
def test_a_model_that_is_no_chain_is_asked_for_its_chain(model):
    chain = BirthDeath(1, 1, 3)
    with pytest.raises(TypeError, match=r"initial must be a chain.*give its chain attribute"):
        chain.transient(1, model)
    with pytest.raises(TypeError, match=r"initial\[1\] must be a chain.*give its chain attribute"):
        Product([chain, chain]).transient(1, [0, model])
    assert_allclose(chain.transient(0, model.chain), model.chain.stationary())
