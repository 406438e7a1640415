"""Present values."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg

from taumatrix import BirthDeath, Product, RandomWalk
from tests.chains.products import PRODUCTS


@pytest.mark.parametrize("chain", [*PRODUCTS, *PRODUCTS[0].chains, *PRODUCTS[1].chains, BirthDeath(1, 1, 1)])
def test_discounted_value(chain):
    payoff = np.random.default_rng(1).normal(size=chain.shape)
    matrix, identity = chain.matrix().toarray(), np.eye(payoff.size)
    for rate in (0.01, 5):
        system = identity - matrix / (1 + rate) if chain._discrete else rate * identity - matrix
        assert_allclose(
            chain.discounted_value(payoff, rate).ravel(), linalg.solve(system, payoff.ravel()), 1e-11
        )
    assert_allclose(1e-20 * chain.discounted_value(payoff, 1e-20), chain.expectation(payoff), rtol=1e-12)


def test_a_product_is_discounted_as_accurately_as_its_part():
    rates = [1, 1e-8, 1]
    values = Product([BirthDeath(rates, rates), BirthDeath(1, 1, 2)]).discounted_value(
        lambda i, j: i < 2, 1e-8
    )
    assert values[0, 0] == pytest.approx(75000000.1875, rel=1e-14)


@pytest.mark.parametrize("rate", [1, 1e-6, 1e-12, 1e-14, 1e-30])
@pytest.mark.parametrize("kind", [BirthDeath, RandomWalk])
def test_a_rare_payoff_on_a_product_keeps_its_digits(kind, rate):
    part, payoff = kind(0.05, 0.5, 40), np.eye(40)[-1]
    values = Product([part, kind(0.3, 0.2, 3)]).discounted_value(np.outer(payoff, np.ones(3)), rate)
    assert_allclose(values[:, 1], part.discounted_value(payoff, rate), rtol=1e-12)
