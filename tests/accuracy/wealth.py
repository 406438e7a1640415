import mpmath as mp
import numpy as np

from taumatrix import Diffusion, Portfolio, RandomGrowth
from tests import oracles
from tests.accuracy.draws import decades, one_of, relative, sign


def draw_ratio(rng, most):
    return sign(rng) * one_of(
        rng, 0, decades(rng, -12, most), rng.uniform(0, 12), rng.uniform(0.008, 0.012), rng.uniform(0.9, 1.1)
    )


def steady_moments(rng):
    n, variance, scheme = (
        one_of(rng, 2, 3, 31, 300),
        decades(rng, -6, 3),
        one_of(rng, "upwind", "exponential"),
    )
    drift = variance * draw_ratio(rng, 8 if scheme == "upwind" else 2)

    def moments(mu, s2):
        step = mp.mpf(1) / (n - (scheme == "upwind"))
        z = 2 * mu * step / s2
        ratio = mp.exp(z) if scheme == "exponential" else 1 + z if z > 0 else 1 / (1 - z)
        weights, points = (
            np.array([ratio**i for i in range(n)]),
            (np.arange(n) + (scheme != "upwind") / 2) * step,
        )
        mean = weights @ points / weights.sum()
        return np.array([mean, weights @ (points - mean) ** 2 / weights.sum()])

    portfolio = Portfolio([Diffusion(drift, variance).discretize(n, scheme=scheme)])
    with mp.workdps(200):
        mu, s2, h = mp.mpf(drift), mp.mpf(variance), mp.mpf(10) ** -70
        exact = moments(mu, s2)
        slopes = [(moments(mu + a, s2 + b) - moments(mu - a, s2 - b)) / (2 * h) for a, b in ((h, 0), (0, h))]
    yield (
        "Wealth: steady moments, relative",
        relative([portfolio.mean(), portfolio.var()], exact),
        1e-12,
        portfolio,
    )
    computed = [
        [getattr(portfolio.gradient(moment), name)[0] for moment in ("mean", "var")]
        for name in ("drift", "variance")
    ]
    yield "Wealth: gradients, relative", relative(np.array(computed), slopes, 1e-50), 1e-9, portfolio


def diffusions(rng):
    ratio, variance = draw_ratio(rng, one_of(rng, 2.5, 2.5, 2.5, 3.5)), decades(rng, -4, 2)
    crossing = rng.uniform(0.3, 2.5) / max(abs(ratio), 1)
    time = (
        one_of(rng, decades(rng, -3.5, 0.5), crossing, one_of(rng, 1e-3, 0.1) * rng.uniform(0.99, 1.01))
        / variance
    )
    if rng.random() < 0.5:
        initial = start = one_of(rng, 0.0, 1.0, rng.random())
    else:
        initial = Diffusion(draw_ratio(rng, 4), 1)
        start = oracles.steady_transform(initial.drift, 1)
    process, points = (
        Diffusion(ratio * variance, variance),
        [0, rng.random(), decades(rng, -5, 0), 1 - decades(rng, -5, 0), 1],
    )
    with mp.workdps(130 + int(abs(ratio))):
        density, below, *moments = oracles.reflected_diffusion(process.drift, variance, time, start, points)
    case, peak = (process, time, initial), max(density.max(), 0.3 / moments[1] ** 0.5)
    yield (
        "Wealth: diffusion's cdf, and density over its peak",
        max(
            abs(process.cdf(points, time, initial) - below).max(),
            abs(process.pdf(points, time, initial) - density).max() / peak,
        ),
        1e-10,
        case,
    )
    yield (
        "Wealth: diffusion's moments at a time, relative",
        relative([process.mean(time, initial), process.var(time, initial)], moments),
        1e-10,
        case,
    )


def ginis(rng):
    """A sum of exponentials with distinct rates has a closed form."""
    rates, weights = 10 ** rng.uniform(1.7, 4, rng.integers(1, 7)), decades(rng, -3, 3)
    portfolio = Portfolio([Diffusion(-rate / 2, 1) for rate in rates], weights=np.full(rates.size, weights))
    with mp.workdps(60):
        exact = [mp.mpf(rate) for rate in rates]
        loads = [mp.fprod(b / (b - a) for b in exact if b is not a) for a in exact]
        poorer = mp.fsum(
            x * y / (a + b)
            for x, a in zip(loads, exact, strict=True)
            for y, b in zip(loads, exact, strict=True)
        )
        gini = 1 - poorer / mp.fsum(1 / a for a in exact)
    yield (
        "Wealth: Gini coefficient of a portfolio",
        abs(portfolio.distribution().gini() - gini),
        1e-6,
        portfolio,
    )


def growth(rng):
    variance, death_rate = decades(rng, -3, 0), one_of(rng, 0, decades(rng, -3, 0))
    before = RandomGrowth.from_top_share(rng.uniform(0.015, 0.9), variance=variance, death_rate=death_rate)
    after, time = (
        RandomGrowth(
            before.drift + variance * rng.normal(), variance * decades(rng, -0.5, 0.5), death_rate=death_rate
        ),
        decades(rng, -4, 1.5) / variance,
    )
    with mp.workdps(90):
        exact = oracles.growth_path(before, after, time, 30, 0.01)
    computed = after.sf(30, time, before), after.top_share(0.01, time, before), after.gini(time, before)
    yield (
        "Wealth: random growth's sf, top share and Gini",
        abs(computed - exact).max(),
        1e-10,
        (before, after, time),
    )


def functions_of_assets(rng):
    """The moments of exp(a . x) are products of the assets' moment generating functions."""
    count = one_of(rng, 1, 2, 3)
    ratios = [draw_ratio(rng, 4) for _ in range(count)]
    powers = [sign(rng) * decades(rng, -2, 1) for _ in range(count)]
    portfolio = Portfolio(
        [Diffusion(ratio, 1) for ratio in ratios], wealth=lambda *x: np.exp(sum(map(np.multiply, powers, x)))
    )

    def integral(slope):
        return mp.expm1(slope) / slope if slope else 1

    with mp.workdps(80):
        pairs = [(2 * mp.mpf(ratio), mp.mpf(power)) for ratio, power in zip(ratios, powers, strict=True)]
        mean, square = (mp.fprod(integral(s + k * a) / integral(s) for s, a in pairs) for k in (1, 2))
        exact = mean, square - mean**2
    error = relative([portfolio.mean(), portfolio.var()], exact)
    yield "Wealth: moments of a function of continuous assets, relative", error, 1e-9, (ratios, powers)


TRIALS = [steady_moments, diffusions, ginis, growth, functions_of_assets]
