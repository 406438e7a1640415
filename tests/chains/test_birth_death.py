"""What a chain keeps in a pickle."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from taumatrix import BirthDeath, Diffusion, RandomWalk


def test_a_pickle_holds_the_arguments_alone():
    chain = BirthDeath(1, np.linspace(1, 2, 1000))
    fresh = pickle.dumps(chain)
    chain.spectral_gap()
    assert pickle.dumps(chain) == fresh
    assert len(fresh) < 8500


def test_a_diffusions_chain_keeps_the_digits_of_its_drift_in_a_pickle():
    chain = Diffusion(1e-7, 1).discretize(10**5).chain
    assert np.array_equal(pickle.loads(pickle.dumps(chain)).stationary(), chain.stationary())


@pytest.mark.parametrize("chain", [Diffusion(1e-7, 1).discretize(50).chain, RandomWalk([0.1, 0.2], 0.3)])
def test_stored_rates_are_built_afresh_from_their_arguments(chain):
    (rates,) = chain._rates
    stored = {
        name: vars(rates)[name] for name in vars(rates).keys() & {"birth", "death", "n", "discrete", "drift"}
    }
    restored = object.__new__(type(rates))
    restored.__setstate__({**stored, "gap": -1.0, "fastest": -1.0})
    assert (restored.gap, restored.fastest) == (rates.gap, rates.fastest)
    assert_array_equal(restored.stationary(), rates.stationary())
