"""Time against n beside the peers, from n = 2 up, as a picture. Construction is included."""

from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy import linalg
from scipy.sparse.linalg import expm_multiply

from benchmarks.measure import best_time, header, rounded, row
from benchmarks.spectra import eigenvalues, eigenvectors, lapack
from taumatrix import BirthDeath, TauMatrix

PICTURE = Path(__file__).parents[1] / "docs" / "images" / "speed.png"
SIZES = [2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10**4, 3 * 10**4, 10**5, 10**6]
# A method is not tried at a larger size once it has taken this many seconds.
LONGEST = 0.7
COLOURS = ("#0072B2", "#D55E00", "#009E73")


def all_eigenvalues(n):
    peers = lapack(linalg.eigvalsh_tridiagonal, n, ("sterf", "stevd"))
    return {"taumatrix": [partial(eigenvalues, n)], "LAPACK": peers.values()}


def all_eigenvectors(n):
    peers = lapack(linalg.eigh_tridiagonal, n, ("stemr", "stevd"))
    return {"taumatrix": [partial(eigenvectors, n)], "LAPACK": peers.values()}


def one_solve(n):
    b = np.cos(np.arange(n))
    bands = np.array([np.full(n, -1.0), np.r_[1.7, np.full(n - 2, 2.0), 1.5]])
    return {
        "taumatrix": [lambda: TauMatrix(n, 0.3, 0.5, shift=2, scale=-1).solve(b)],
        "solveh_banded": [partial(linalg.solveh_banded, bands, b, check_finite=False)],
    }


def draining_queue(n):
    """From full, until it is about half empty."""
    time, start = 5.0 * n, np.eye(1, n, n - 1)[0]
    generator = time * BirthDeath(0.9, 1, n).matrix()
    # The dense matrix of a large queue does not fit in memory, and expm is no longer tried by then.
    dense = generator.toarray() if n <= 2000 else None
    return {
        "taumatrix": [lambda: BirthDeath(0.9, 1, n).transient(time, n - 1)],
        "expm": [] if dense is None else [lambda: start @ linalg.expm(dense)],
        "expm_multiply": [partial(expm_multiply, generator.T.tocsr(), start, traceA=generator.trace())],
    }


PANELS = {
    "All eigenvalues": (all_eigenvalues, 10**6),
    "All eigenvectors": (all_eigenvectors, 5000),
    "One solve": (one_solve, 10**6),
    "A queue's distribution at t = 5n": (draining_queue, 10**6),
}


def curves(ways_at, largest):
    """For each contestant, the least time of its settings at each size."""
    times = {}
    for n in (size for size in SIZES if size <= largest):
        for name, settings in ways_at(n).items():
            own = times.setdefault(name, {})
            if settings and max(own.values(), default=0) < LONGEST:
                own[n] = min(best_time(work, 0.15) for work in settings)
    return times


def run():
    figure = Figure(figsize=(9, 6.4), layout="constrained")
    header("Work", "Least lead over the best peer", "At n")
    for ax, (title, panel) in zip(figure.subplots(2, 2).flat, PANELS.items(), strict=True):
        times = curves(*panel)
        for colour, marker, (name, own) in zip(COLOURS, "os^", times.items(), strict=False):
            ax.loglog(list(own), list(own.values()), marker=marker, markersize=4, color=colour, label=name)
        ax.set(title=title, xlabel="n", ylabel="seconds")
        ax.grid(alpha=0.25)
        ax.legend(frameon=False)
        ours, *peers = times.values()
        lead, n = min((time / ours[n], n) for peer in peers for n, time in peer.items())
        row(title, f"{rounded(lead)}x", f"{n:,}")
    figure.savefig(PICTURE, dpi=100)
