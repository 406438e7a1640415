import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import linalg

from taumatrix import Diffusion, Portfolio

BEFORE = Portfolio([Diffusion(0.01, 0.0025).discretize(9)], weights=[2])
AFTER = BEFORE.shifted(0, drift=0.01)


def test_a_transition_against_the_matrix_exponential():
    times, asset = [0, 5, 1e4], AFTER.assets[0]
    wealth, table = 2 * asset.grid, pd.DataFrame(AFTER.transition(times, BEFORE, top=0.2).to_dict())
    for time, row in zip(times, table.itertuples(), strict=True):
        masses = BEFORE.stationary() @ linalg.expm(time * asset.chain.matrix().toarray())
        mean = masses @ wealth
        gini = masses @ abs(np.subtract.outer(wealth, wealth)) @ masses / (2 * mean)
        # Over a fifth of all people are at the upper wall.
        exact = time, mean, masses @ (wealth - mean) ** 2, gini, 0.2 * 2 / mean
        assert_allclose([row.t, row.mean, row.var, row.gini, row.top_share], exact, rtol=1e-10)


def test_a_rough_transition_has_four_digits():
    before = Portfolio([Diffusion(0.01, 0.0025), Diffusion(0, 0.01)])
    exact, rough = (
        before.shifted(1, variance=0.01, drift=0.01).transition(5, before, rough=each)
        for each in (False, True)
    )
    assert isinstance(exact.gini, float)
    assert_allclose(list(rough.to_dict().values()), list(exact.to_dict().values()), rtol=1e-4)


def test_shares_are_left_out_where_the_mean_is_not_positive():
    debt = Portfolio([Diffusion(0, 1, lower=-2, upper=1)])
    assert debt.transition([0, np.inf], [0.5]).to_dict()["gini"] == [None, None]
    assert debt.transition(0, [0.5]).gini == 0


def test_the_mean_is_halfway_at_the_halfway_time():
    time = AFTER.halfway_time(BEFORE)
    assert AFTER.mean(time, BEFORE) == pytest.approx((BEFORE.mean() + AFTER.mean()) / 2, rel=1e-12)
    assert Portfolio(BEFORE.assets, weights=[3]).halfway_time(BEFORE) is None
