"""Paths of wealth, many assets, and the three treatments of a diffusion. Construction is included."""

from functools import partial

import numpy as np
from scipy.sparse.linalg import expm_multiply

from benchmarks.measure import (
    best_time,
    compare,
    comparison_header,
    duration,
    header,
    peak_bytes,
    rounded,
    row,
)
from taumatrix import Diffusion, Portfolio, Product

TIMES = np.linspace(0, 100, 200)


def portfolio(drifts, points=31, scheme="upwind"):
    assets = [Diffusion(drift, 0.0025) for drift in drifts]
    return Portfolio([asset.discretize(points, scheme=scheme) for asset in assets] if points else assets)


def path():
    before, after = (0.01, -0.005, 0.002), (0.02, 0.0, 0.004)
    assets = portfolio(after).assets
    generator = Product([asset.chain for asset in assets]).matrix().T.tocsr()
    start, wealth = (
        portfolio(before).stationary().ravel(),
        sum(np.ix_(*(asset.grid for asset in assets))).ravel(),
    )

    def peer():
        return expm_multiply(generator, start, 0, TIMES[-1], TIMES.size, traceA=generator.trace()) @ wealth

    def ours():
        return portfolio(after).mean(TIMES, portfolio(before))

    np.testing.assert_allclose(ours(), peer(), rtol=1e-10)
    comparison_header()
    compare(
        "mean at 200 times to t = 100, 3 assets of 31 points", ours, {"`expm_multiply`": peer}, faster=1000
    )


def many_assets():
    def moments(drifts):
        return portfolio(drifts + 0.005, 1001).var(TIMES[::20], portfolio(drifts, 1001))

    def gini(drifts):
        return portfolio(drifts, None).distribution().gini()

    def geometric_gini(drifts):
        assets = [Diffusion.geometric(drift, 0.1, lower=1, upper=1e4) for drift in drifts]
        return Portfolio(assets).distribution().gini()

    header(
        "Assets",
        "Variance at 10 times, 1,001 points each",
        "Its peak memory",
        "Gini, continuous",
        "Its peak memory",
        "Gini, geometric",
    )
    for count in (10, 100, 1000):
        works = [partial(work, np.linspace(-0.01, 0.02, count)) for work in (moments, gini)]
        cells = [(duration(best_time(work)), f"{rounded(peak_bytes(work) / 1e6)} MB") for work in works]
        geometric = best_time(partial(geometric_gini, np.linspace(-0.01, 0.02, count)))
        row(f"{count:,}", *cells[0], *cells[1], duration(geometric))


def treatments():
    def results(points, scheme):
        before, after = (portfolio([drift, 0.01], points, scheme) for drift in (0.01, 0.02))
        return np.array([before.mean(), before.var(), before.spectral_gap(), after.var(TIMES, before)[20]])

    header(
        "Treatment", "Error of the mean", "Of the variance", "Of the gap", "Of the variance at t = 10", "Time"
    )
    exact = results(None, None)
    for scheme in ("upwind", "exponential"):
        for points in (31, 1001):
            errors = [f"{error:+.1e}" for error in results(points, scheme) / exact - 1]
            row(
                f"{scheme}, {points:,} points", *errors, duration(best_time(partial(results, points, scheme)))
            )
    row("exact", *["(the reference)"] * 4, duration(best_time(partial(results, None, None))))


def run():
    path()
    many_assets()
    treatments()
