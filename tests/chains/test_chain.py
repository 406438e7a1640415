"""Products over time, present values, mixing and simulation."""

import pickle
from functools import partial

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg, stats

from taumatrix import BirthDeath, Diffusion, Product, RandomWalk
from tests.cases import constant_chains, generator, propagator, varying_chains

PRODUCTS = [
    Product([BirthDeath(1, 3, 4), BirthDeath([2, 0.1], [0.5, 4]), BirthDeath(0.3, 0.2, 2)]),
    Product([RandomWalk(0.5, 0.5, 4), RandomWalk([0.6, 0.1], [0.5, 0.9]), RandomWalk(0.03, 0.02, 2)]),
]
JOINT = np.random.default_rng(0).dirichlet(np.ones(24)).reshape(4, 3, 2)
STARTS = [
    ((3, 0, 1), np.eye(24)[19]),
    ([BirthDeath(1, 1, 4), [0.2, 0.8, 0], 0], np.kron(np.kron([0.25] * 4, [0.2, 0.8, 0]), [1, 0])),
    (JOINT, JOINT.ravel()),
]


@pytest.mark.parametrize("chain", PRODUCTS)
@pytest.mark.parametrize(("initial", "flat"), STARTS)
def test_products_over_time(chain, initial, flat):
    times = [7, 0, 1, 3000]
    exact = np.array([flat @ propagator(chain, time) for time in times]).reshape(4, 4, 3, 2)
    assert_allclose(chain.transient(times, initial), exact, atol=1e-12)
    assert_allclose(chain.marginals(times, initial)[1], exact.sum(axis=(1, 3)), atol=1e-12)
    assert_allclose(chain.expectation(JOINT, times, initial), np.tensordot(exact, JOINT, 3), atol=1e-12)

    # The integral of p is the x with x Q = p(t) - p(0) whose entries add up to t.
    system = np.c_[generator(chain), np.ones(24)].T
    for time, state, average in zip(times, exact, chain.time_average(times, initial), strict=True):
        integral = np.linalg.lstsq(system, np.r_[state.ravel() - flat, time])[0]
        assert_allclose(average.ravel(), integral / time if time else flat, atol=1e-11)
    assert_allclose(chain.time_average([1e30, np.inf], initial), [chain.stationary()] * 2, atol=1e-12)


def test_marginals_of_a_grid_too_large_to_form():
    part = BirthDeath(1, 2, 50)
    chain = Product([part] * 200)
    assert_array_equal(chain.marginals(3, [7] * 200)[199], part.transient(3, 7))
    assert_allclose(chain.marginals(3, chain)[0], part.stationary(), atol=1e-15)
    with pytest.raises(MemoryError, match="marginals"):
        chain.transient(3, [7] * 200)
    with pytest.raises(MemoryError, match="lower bound"):
        chain.mixing_time(initial=[7] * 200)
    with pytest.raises(ValueError, match="give initial"):
        chain.mixing_time()


def test_a_long_axis_is_evolved_fibre_by_fibre():
    long, short = BirthDeath(1, 2, 900), BirthDeath(1, 1, 2)
    joint = np.zeros((900, 2))
    joint[800, 0] = joint[3, 1] = 0.5
    exact = sum(np.outer(long.transient(2, i), short.transient(2, j)) / 2 for i, j in ((800, 0), (3, 1)))
    assert_allclose(Product([long, short]).transient(2, joint), exact, atol=1e-14)


def test_a_square_of_numbers_is_a_grid_or_marginals_by_its_sum():
    chain = Product([BirthDeath(1, 1, 2)] * 2)
    assert_array_equal(chain.transient(0, [[0.5, 0], [0, 0.5]]), [[0.5, 0], [0, 0.5]])
    assert_array_equal(chain.transient(0, [[1, 0], [0, 1]]), [[0, 1], [0, 0]])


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


def distances(chain, time):
    return abs(propagator(chain, time) - chain.stationary().ravel()).sum(axis=1) / 2


def assert_first_crossing(chain, time, tol, distance):
    if chain._discrete:
        assert isinstance(time, int)
        assert distance(time) <= tol + 1e-10
        assert time == 0 or distance(time - 1) > tol - 1e-10
    else:
        assert distance(time) == pytest.approx(tol, abs=1e-8) if time else distance(0) <= tol + 1e-10


@settings(max_examples=100)
@given(
    st.one_of(constant_chains(most=20), varying_chains(most=8), st.sampled_from(PRODUCTS)),
    st.floats(0.01, 0.95),
)
def test_mixing_time_is_that_of_the_worst_start(chain, tol):
    assume(chain.spectral_gap() > 1e-5)
    assert_first_crossing(chain, chain.mixing_time(tol), tol, lambda time: distances(chain, time).max())
    from_first = chain.mixing_time(tol, [0] * len(chain.shape))
    assert_first_crossing(chain, from_first, tol, lambda time: distances(chain, time)[0])


def test_the_worst_start_need_not_be_an_end():
    chain = BirthDeath([1, 1e-4, 1e-2, 1], [1, 1e-2, 1e-4, 1])
    time = chain.mixing_time(0.7)
    assert distances(chain, time).argmax() == 2
    assert_first_crossing(chain, time, 0.7, lambda time: distances(chain, time).max())


def test_a_periodic_walk_never_mixes():
    with pytest.raises(ValueError, match="does not mix"):
        RandomWalk(1, 1, 2).mixing_time()
    assert RandomWalk([1, 0.5], [0.5, 1]).mixing_time(0.6, 0) == 1


def test_a_periodic_walk_keeps_its_parity():
    chain = Product([RandomWalk(1, 1, 2), RandomWalk(0.3, 0.2, 3)])
    for steps in (1001, 10**10 + 1):
        assert chain.time_average(steps, [0, 0])[0].sum() == pytest.approx(0.5 + 0.5 / steps, rel=1e-13)
    with pytest.raises(ValueError, match="beyond 2"):
        chain.transient(2**53 + 1, [0, 0])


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


def test_two_periodic_walks_have_no_limit_from_a_start():
    chain = Product([RandomWalk(1, 1, 2)] * 2)
    assert chain.expectation(np.eye(2)) == 0.5
    assert_allclose(chain.time_average(1000, [0, 0]), np.eye(2) / 2, atol=1e-15)
    with pytest.raises(ValueError, match="keep in step"):
        chain.transient(np.inf, [0, 0])


def test_whole_numbers_for_each_part_are_a_state():
    assert Product([BirthDeath(1, 1, 2), BirthDeath(1, 1, 1)]).marginals(0, [1, 0])[0].tolist() == [0, 1]
    assert BirthDeath(1, 1, 1).transient(1, [1.0]).tolist() == [1]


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


def test_only_a_call_with_an_accuracy_is_advised_to_change_it():
    walk = RandomWalk(0.3, 0.3, 10**6)
    with pytest.raises(ValueError, match=r'would take hours.*accuracy="absolute"'):
        walk.transient(10**9, 0, accuracy="relative")
    for call in (
        lambda: walk.expectation(lambda k: k > 9e5, 10**9, 0),
        lambda: walk.first_passage(0, 10**5).cdf(1e9),
    ):
        with pytest.raises(ValueError, match="would take hours") as refusal:
            call()
        assert "accuracy" not in str(refusal.value)


def test_a_pickle_holds_the_arguments_alone():
    chain = BirthDeath(1, np.linspace(1, 2, 1000))
    fresh = pickle.dumps(chain)
    chain.spectral_gap()
    assert pickle.dumps(chain) == fresh
    assert len(fresh) < 8500


def test_a_diffusions_chain_keeps_the_digits_of_its_drift_in_a_pickle():
    chain = Diffusion(1e-7, 1).discretize(10**5).chain
    assert np.array_equal(pickle.loads(pickle.dumps(chain)).stationary(), chain.stationary())


def test_the_slowest_mode_halves_in_a_half_life():
    chain, walk = BirthDeath(1, 2, 2), RandomWalk(0.25, 0.25, 2)
    assert chain.transient(chain.half_life(), 0)[1] == pytest.approx(chain.stationary()[1] / 2)
    assert walk.half_life() == pytest.approx(1)
    assert RandomWalk(1, 1, 2).half_life() == np.inf
