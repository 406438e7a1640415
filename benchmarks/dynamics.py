"""The distribution at a time, construction included."""

from functools import partial

import numpy as np
from scipy import fft, linalg
from scipy.sparse.linalg import expm_multiply

from benchmarks.measure import compare, compare_memory, comparison_header
from taumatrix import BirthDeath


def against_scipy(label, rates, time, state, *, dense=False, accuracy="absolute", **target):
    generator = time * BirthDeath(*rates).matrix()
    start = np.eye(1, generator.shape[0], state)[0]
    peers = {"`expm_multiply`": partial(expm_multiply, generator.T.tocsr(), start, traceA=generator.trace())}
    if dense:
        peers["`expm`"] = partial(lambda matrix: start @ linalg.expm(matrix), generator.toarray())
    compare(label, lambda: BirthDeath(*rates).transient(time, state, accuracy=accuracy), peers, **target)


def million():
    return BirthDeath(0.9, 1, 10**6).transient(5e6, 10**6 - 1)


def run():
    comparison_header()
    queue = (0.9, 1, 10_001)
    against_scipy("birth 0.9, death 1, 10,001 states, from full, t = 5e4", queue, 5e4, 10_000, faster=10_000)
    against_scipy("the same with relative accuracy", queue, 5e4, 10_000, accuracy="relative", within=1)
    x = np.random.default_rng(0).normal(size=2 * 10**6)
    compare(
        "1e6 states, t = 5e6",
        million,
        {"`rfft` and `irfft` of 2e6": lambda: fft.irfft(fft.rfft(x))},
        within=20,
    )
    compare_memory("the same, peak memory", million, 8 * 10**6)

    k = np.arange(1, 2001)
    centre = (105, 0.2 * np.minimum(k, 500) + 0.1 * np.maximum(k - 500, 0))
    against_scipy("call centre, 2,001 states, from empty, t = 480", centre, 480, 0, dense=True, faster=25)
    against_scipy("the same, t = 0.01", centre, 0.01, 0, within=1)
    against_scipy("constant rates, 10,001 states, t = 1", queue, 1, 10_000, within=1)
    for n in (200, 10_001):
        label = f"relative accuracy, {n:,} states, t = 1"
        against_scipy(label, (0.9, 1, n), 1, n - 1, accuracy="relative", within=1)
    for time in (1, 100):
        against_scipy(f"constant rates, 20 states, t = {time}", (0.9, 1, 20), time, 19, dense=True, within=1)
        against_scipy(
            f"varying rates, 20 states, t = {time}", (2, 0.3 * k[:19]), time, 19, dense=True, within=1
        )
