"""Changes of variables, and the tail index of a general process."""

import math

import mpmath as mp
import numpy as np

from taumatrix import Diffusion, GridDiffusion, Portfolio
from tests import mapped_oracle as oracle
from tests.accuracy.draws import decades, one_of, relative, sign


def draw_asset(rng, lower, upper):
    variance = decades(rng, -2.5, -0.5)
    ratio = one_of(
        rng, rng.uniform(-1.5, 1.5), rng.uniform(-4, 4), 0, 0.5, -0.5, sign(rng) * decades(rng, -12, 0)
    )
    return Diffusion.geometric(ratio * variance, variance, lower=lower, upper=upper)


def geometric_steady(rng):
    lower = decades(rng, -20, 20)
    asset = draw_asset(rng, lower, lower * (1 + decades(rng, -2, 30)))
    error = relative([asset.mean(), asset.var()], oracle.mean_and_variance(asset))
    yield "Geometric asset: steady moments, relative", error, 1e-10, asset

    def mean(growth, variance):
        return oracle.steady_moment(growth, variance, asset.lower, asset.upper, 1)

    gradient = Portfolio([asset]).gradient("mean")
    with mp.workdps(120):
        exact = [
            mp.diff(mean, (asset.growth, asset.variance), order, h=mp.mpf(10) ** -30)
            for order in ((1, 0), (0, 1))
        ]
    scale = abs(exact[0]) + abs(exact[1])
    error = float(max(abs(gradient.drift[0] - exact[0]), abs(gradient.variance[0] - exact[1])) / scale)
    yield "Geometric asset: gradient, over its size", error, 1e-9, asset


def geometric_path(rng):
    lower, span = decades(rng, -3, 3), one_of(rng, rng.uniform(0.3, 6), rng.uniform(6, 12))
    upper = lower * 10**span
    asset = draw_asset(rng, lower, upper)
    start = one_of(rng, draw_asset(rng, lower, upper), lower, lower * 10 ** rng.uniform(0, span))
    t = decades(rng, -3, 0) * (span * math.log(10)) ** 2 / asset.variance
    error = relative([asset.mean(t, start), asset.var(t, start)], oracle.mean_and_variance(asset, t, start))
    yield "Geometric asset: moments at a time, relative", error, 1e-10, (asset, t, start)


def any_function(rng):
    process = Diffusion(rng.uniform(-5, 5), 1, upper=decades(rng, -1, 0.5))
    power = one_of(rng, 0.5, 2, rng.uniform(0.2, 4))
    asset = process.map(lambda x: x**power)
    with mp.workdps(30):
        total, first, second = (
            mp.quad(lambda x, k=k: x ** (k * power) * mp.exp(2 * process.drift * x), [0, process.upper])
            for k in range(3)
        )
        exact = [first / total, second / total - (first / total) ** 2]
    yield (
        "Mapped asset: steady moments, relative",
        relative([asset.mean(), asset.var()], exact),
        1e-10,
        (process, power),
    )
    x = process.upper * rng.uniform(0.01, 1)
    error = relative(asset.pdf(x**power), process.pdf(x) / (power * x ** (power - 1)))
    yield "Mapped asset: density, relative", error, 1e-8, (process, power, x)


def sums(rng):
    first, second = (
        Diffusion.geometric(sign(rng) * rng.uniform(0.001, 0.04), 0.1, lower=1, upper=decades(rng, 0.5, 10))
        for _ in range(2)
    )
    weight = one_of(rng, 1, decades(rng, -2, 2), -rng.uniform(0.1, 0.5) * first.mean() / second.mean())
    exact = oracle.Sum(first, second, weight)
    found = Portfolio([first, second], weights=[1, weight]).distribution()
    p = one_of(rng, 0.01, 0.1, rng.uniform(0, 1), 1e-4)
    error = max(abs(found.gini() - exact.gini()), abs(found.top_share(p) - exact.top_share(p))) / max(
        1, found.gini()
    )
    yield "Geometric assets: Gini coefficient and top share of a sum", error, 1e-6, (first, second, weight, p)


def tail_indices(rng):
    n = int(rng.integers(2, 7))
    process = GridDiffusion(
        np.cumsum(rng.uniform(0.1, 1, n)), rng.normal(size=n), decades(rng, -1, 8) * rng.uniform(0.5, 2, n)
    )
    growth = decades(rng, -3, 0) * rng.normal(size=n)
    variance, death_rate = one_of(rng, 0, decades(rng, -3, 0)), decades(rng, -6, 0)
    index = process.tail_index(growth, variance=variance, death_rate=death_rate)
    if index == math.inf:
        return
    with mp.workdps(60):
        generator = mp.matrix(process.chain.matrix().toarray())
        for state in range(n):
            generator[state, state] -= sum(generator[state, :])

        def excess(z):
            tilted = generator + mp.diag([z * (each + z * variance / 2) for each in growth.tolist()])
            return max(value.real for value in mp.eig(tilted, right=False)) - death_rate

        exact = mp.findroot(excess, (mp.mpf(index), index * (1 + 1e-9)), tol=1e-40)
    yield (
        "GridDiffusion's tail index, relative",
        relative(index, exact),
        1e-10,
        (process, growth, variance, death_rate),
    )


TRIALS = [geometric_steady, geometric_path, any_function, sums, tail_indices]
