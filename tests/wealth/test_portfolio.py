import itertools
from functools import cache

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import expm

from taumatrix import Diffusion, Portfolio, Product


@cache
def points(n, lower, upper, bits):
    with mp.workprec(bits):
        return mp.linspace(lower, upper, n)


def upwind(drift, variance, n, lower=0, upper=1):
    """Points and steady state by the paper's formulas, in mpmath."""
    dx = (mp.mpf(upper) - lower) / (n - 1)
    birth, death = (variance / (2 * dx**2) + max(sign * drift, 0) / dx for sign in (1, -1))
    weights = np.cumprod([mp.mpf(1), *[birth / death] * (n - 1)])
    return [*zip(points(n, lower, upper, mp.mp.prec), weights * (1 / mp.fsum(weights)), strict=True)]


def moments(assets, wealth):
    states = [
        (wealth(*(x for x, _ in state)), mp.fprod(p for _, p in state))
        for state in itertools.product(*(upwind(*asset) for asset in assets))
    ]
    mean = mp.fdot(states)
    return np.array([mean, mp.fdot(((w - mean) ** 2, p) for w, p in states)])


def differences(function, assets, position, which):
    step = mp.mpf(10) ** -45

    def moved(by):
        changed = [list(asset) for asset in assets]
        changed[position][which] += by
        return function(changed)

    return (moved(step) - moved(-step)) / (2 * step)


def build(assets, **options):
    gridded = [Diffusion(m, v, lower=lower, upper=upper).discretize(n) for m, v, n, lower, upper in assets]
    return Portfolio(gridded, **options)


def assert_matches(portfolio, assets, wealth, floor=1e-40):
    with mp.workdps(120):
        assert_allclose(
            [portfolio.mean(), portfolio.var()], moments(assets, wealth).astype(float), 1e-12, 1e-100
        )
        for position, (which, name) in itertools.product(
            range(len(assets)), enumerate(("drift", "variance"))
        ):
            exact = differences(lambda changed: moments(changed, wealth), assets, position, which).astype(
                float
            )
            computed = [getattr(portfolio.gradient(moment), name)[position] for moment in ("mean", "var")]
            assert_allclose(computed, exact, rtol=1e-9, atol=floor)


DRIFTS = [0, 1e-20, -1e-13, 1e-8, 0.0024, 0.0026, 0.01, -0.3, 1e4, -1e12]


@pytest.mark.parametrize("drift", DRIFTS)
@pytest.mark.parametrize(("n", "lower"), [(2, 0), (31, 0), (400, -1)])
def test_weighted_moments_and_gradients_for_any_drift(drift, n, lower):
    assets = [(drift, 0.0025, n, lower, 1)]
    assert_matches(build(assets, weights=[-3]), assets, lambda x: -3 * x)


@pytest.mark.parametrize("drift", DRIFTS)
def test_moments_and_gradients_of_any_wealth(drift):
    assets = [(drift, 0.02, 5, 0, 1), (-0.1, 0.3, 4, 1, 3), (0.2, 0.1, 2, -1, 1)]

    def wealth(x, y, z):
        return x * y**2 + (x + 2) * z

    assert_matches(build(assets, wealth=wealth), assets, wealth)


@given(st.lists(st.tuples(st.floats(-2, 2), st.floats(0.01, 2), st.integers(2, 9)), min_size=1, max_size=3))
def test_weights_a_function_and_an_array_agree(parameters):
    assets = [Diffusion(drift, variance).discretize(n) for drift, variance, n in parameters]
    weights = np.arange(1.0, len(assets) + 1)
    array = np.tensordot(weights, np.meshgrid(*(asset.grid for asset in assets), indexing="ij"), 1)
    weighted = Portfolio(assets, weights=weights)
    for wealth in (array, lambda *x: np.tensordot(weights, x, 1)):
        general = Portfolio(assets, wealth=wealth)
        assert_allclose([general.mean(), general.var()], [weighted.mean(), weighted.var()], rtol=1e-12)
        for moment in ("mean", "var"):
            assert_allclose(general.gradient(moment).drift, weighted.gradient(moment).drift, 1e-9, 1e-12)
    assert (array * weighted.stationary()).sum() == pytest.approx(weighted.mean(), rel=1e-13)


@pytest.mark.parametrize("drift", [0, 1e-10, 0.3, -1e9])
@pytest.mark.parametrize(("which", "name"), [(0, "drift"), (1, "variance")])
def test_stationary_derivative(drift, which, name):
    assets = [(0.1, 0.5, 3, 0, 1), (drift, 0.2, 6, 0, 2)]

    def stationary(changed):
        return np.multiply.outer(*(np.array([p for _, p in upwind(*asset)]) for asset in changed))

    with mp.workdps(150):
        exact = differences(stationary, assets, 1, which).astype(float)
    assert_allclose(build(assets).stationary_derivative(1, name), exact, rtol=1e-12, atol=1e-90)


def test_gap_with_tiny_drift_on_a_fine_grid():
    drift, variance, n = 1e-3, 0.0025, 10**9
    with mp.workdps(60):
        death = variance * mp.mpf(n - 1) ** 2 / 2
        birth = death + drift * mp.mpf(n - 1)
        exact = float(birth + death - 2 * mp.sqrt(birth * death) * mp.cos(mp.pi / n))
    portfolio = Portfolio([Diffusion(drift, variance).discretize(n), Diffusion(1, 1).discretize(5)])
    assert portfolio.spectral_gap() == pytest.approx(exact, rel=1e-14, abs=0)
    assert portfolio.half_life() == pytest.approx(np.log(2) / exact)


def test_a_thousand_assets_are_an_ordinary_call():
    assets = [Diffusion(drift, 0.01).discretize(1001) for drift in np.linspace(-0.1, 0.1, 1000)]
    portfolio = Portfolio(assets)
    assert portfolio.mean() == pytest.approx(500, rel=1e-13)
    assert portfolio.var() == pytest.approx(
        sum(a.chain.stationary() @ (a.grid - a.mean()) ** 2 for a in assets)
    )
    assert portfolio.gradient("var").variance.shape == (1000,)
    with pytest.raises(MemoryError, match="about 1e3000 states"):
        portfolio.stationary()
    with pytest.raises(MemoryError, match="give weights"):
        Portfolio(assets, wealth=lambda *x: sum(x)).mean()


ASSET = Diffusion(0, 1).discretize(3)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: Diffusion(0, 0), ValueError, "variance must be positive"),
        (lambda: Diffusion(0, 1, lower=1), ValueError, "upper must be above lower"),
        (lambda: Diffusion(0, 1).discretize(1), ValueError, "n must be at least 2"),
        (lambda: Diffusion(0, 1).discretize(5, scheme="central"), ValueError, "scheme must be 'upwind'"),
        (lambda: Diffusion(0, 1e300).discretize(10**6), ValueError, "change the units"),
        (lambda: Portfolio([ASSET], weights=[1, 2]), ValueError, "weights must have 1 entries"),
        (lambda: Portfolio([ASSET], weights=[1], wealth=np.sqrt), ValueError, "not both"),
        (lambda: Portfolio([ASSET], wealth=[1, 2]), ValueError, "one entry for each state"),
        (lambda: Portfolio([ASSET], wealth=lambda x: x[:2]).mean(), ValueError, "elementwise"),
        (
            lambda: Portfolio([ASSET], wealth=lambda x: max(x, 1)).mean(),
            ValueError,
            "wealth must .* elementwise",
        ),
        (lambda: Portfolio([ASSET], weights=[1e200]).var(), ValueError, "beyond the range"),
        (
            lambda: Portfolio([Diffusion(0, 1e-320).discretize(9)]).gradient("mean"),
            ValueError,
            "beyond the range",
        ),
        (lambda: Portfolio([ASSET]).gradient("skew"), ValueError, "moment must be 'mean' or 'var'"),
        (lambda: Portfolio([ASSET]).stationary_derivative(1, "drift"), ValueError, "asset must be at most 0"),
    ],
)
def test_bad_input_is_named(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_moments_over_time_agree_with_expm():
    before, after = (build([(mu, 0.1, 5, 0, 1), (-0.2, 0.3, 4, 1, 4)], weights=[2, -1]) for mu in (0, 0.3))
    generator = Product([asset.chain for asset in after.assets]).matrix().toarray()
    wealth = np.add.outer(2 * after.assets[0].grid, -after.assets[1].grid)
    times = np.array([3, 0, 0.1, 40])
    between_points = np.outer([0, 0.6, 0.4, 0, 0], [0, 0, 0, 1])
    correlated = np.eye(5, 4) / 4
    for initial, start in (
        (before, before.stationary()),
        ([0.35, 4], between_points),
        (correlated, correlated),
    ):
        states = np.array([start.ravel() @ expm(time * generator) for time in times])
        mean = states @ wealth.ravel()
        for portfolio in (after, Portfolio(after.assets, wealth=wealth)):
            assert_allclose(portfolio.mean(times, initial), mean, rtol=1e-12)
            assert_allclose(portfolio.var(times, initial), states @ wealth.ravel() ** 2 - mean**2, rtol=1e-11)
    assert after.mean(np.inf, before) == after.mean() == after.mean([np.inf])[0]
    with pytest.raises(ValueError, match="initial is needed"):
        after.mean(3)
    with pytest.raises(ValueError, match=r"initial\[1\] must be a position from 1.0 to 4.0"):
        after.mean(3, [0.5, 0.5])
    with pytest.raises(ValueError, match="same grid"):
        after.mean(3, Portfolio(after.assets[::-1]))
