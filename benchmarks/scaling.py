"""Time and peak memory at a usual size and at ten times that."""

from functools import partial

import numpy as np

from benchmarks.measure import best_time, duration, header, peak_bytes, rounded, row
from taumatrix import BirthDeath, Queue, TauMatrix, WealthDistribution, run_schedule


def varying(n):
    return BirthDeath(1, np.linspace(0.5, 1.5, n - 1))


CASES = [
    ("eigenvalues", "n", 10**6, lambda n: TauMatrix(n, 3, 0.5).eigenvalues()),
    ("eigenvectors", "n²", 1000, lambda n: TauMatrix(n, 3, 0.5).eigenvectors()),
    ("transform with its set-up", "n log n", 10**5, lambda n: TauMatrix(n, 3, 0.5).transform(np.ones(n))),
    ("solve", "n", 10**6, lambda n: TauMatrix(n, 0.3, 0.5, shift=-2).solve(np.ones(n))),
    (
        "transient at t = 5n, constant rates",
        "n log n",
        10**5,
        lambda n: BirthDeath(0.9, 1, n).transient(5 * n, n - 1),
    ),
    ("transient at t = 5n, varying rates", "n√n", 2000, lambda n: varying(n).transient(5 * n, n - 1)),
    ("gap, varying rates", "n", 10**4, lambda n: varying(n).spectral_gap()),
    ("mean passage time", "n", 10**5, lambda n: BirthDeath(1, 1, n).first_passage(0, n - 1).mean()),
    ("queue metrics, n servers", "√n", 10**8, lambda n: Queue(n - n**0.5, 1, servers=n).metrics()),
    (
        "schedule of n intervals",
        "n",
        48,
        lambda n: run_schedule([Queue(9, 1, servers=12 + i % 2) for i in range(n)], 10, within=0.1),
    ),
    (
        "Gini of n people",
        "n log n",
        10**6,
        lambda n: WealthDistribution(np.random.default_rng(0).random(n)).gini(),
    ),
]


def run():
    header("Work", "Documented time", "n", "Time", "At 10n", "Peak memory", "At 10n")
    for label, order, n, work in CASES:
        works = [partial(work, size) for size in (n, 10 * n)]
        # The peaks come first, since a virtual machine is slow to hand out memory that it has never used.
        peaks, times = [peak_bytes(each) for each in works], [best_time(each) for each in works]
        growth = [f"{rounded(larger / smaller)}x" for smaller, larger in (times, peaks)]
        row(
            label,
            f"O({order})",
            f"{n:,}",
            duration(times[0]),
            growth[0],
            f"{rounded(peaks[0] / 1e6)} MB",
            growth[1],
        )
