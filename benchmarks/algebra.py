"""Transforms, functions and solves."""

import runpy
from functools import partial
from pathlib import Path

import numpy as np
from scipy import fft, linalg, sparse
from scipy.sparse.linalg import expm_multiply, spsolve

from benchmarks.measure import best_time, compare, compare_memory, comparison_header, duration, row
from taumatrix import KroneckerSum, TauMatrix
from taumatrix.matrices.tau import diagonalisation

RNG = np.random.default_rng(0)


def transforms():
    n = 10**6
    rfft = {"`rfft` of 2e6": partial(fft.rfft, RNG.normal(size=2 * n))}
    x, matrix = RNG.normal(size=n), TauMatrix(n, 3, 0.5)
    compare("transform, n = 1e6", partial(matrix.transform, x), rfft, within=3)
    compare("its inverse", partial(matrix.inverse_transform, x), rfft, within=3)
    row(
        "its set-up", duration(best_time(lambda: diagonalisation(TauMatrix(n, 3, 0.5)).transform)), "", "", ""
    )
    compare_memory("set-up and one transform, peak memory", lambda: TauMatrix(n, 3, 0.5).transform(x), 8 * n)
    compare(
        "transform, the prime n = 999,983",
        partial(TauMatrix(n - 17, 3, 0.5).transform, x[17:]),
        rfft,
        within=3,
    )
    compare("transform, corners (1, 1)", partial(TauMatrix(n, 1, 1).transform, x), rfft)
    compare("transform, corners (2, 1/2)", partial(TauMatrix(n, 2, 0.5).transform, x), rfft)


def exponential(n, time, lapack):
    """Shifted so that no mode grows, or a long time would overflow."""
    x = RNG.normal(size=n)

    def build():
        return TauMatrix(n, 0.7, -3, shift=-2 * time, scale=time)

    def by_eigenvectors():
        values, vectors = linalg.eigh_tridiagonal(
            matrix.diagonal(), matrix.diagonal(1), lapack_driver="stemr"
        )
        return vectors @ (np.exp(values) * (x @ vectors))

    matrix = build().tosparse()
    label = f"`exp(t T) @ x`, n = {n:,}, t = {time:,}"
    peers = {"`expm_multiply`": partial(expm_multiply, matrix, x), "LAPACK's eigenvectors": by_eigenvectors}
    for name, peer in list(peers.items())[: 1 + lapack]:
        compare(label, lambda: build().function(np.exp) @ x, {name: peer})


def solves():
    for n in (100, 10**6):
        b, bands = RNG.normal(size=n), np.array([np.full(n, -1.0), np.r_[1.7, np.full(n - 2, 2.0), 1.5]])
        peer = {"`solveh_banded`": partial(linalg.solveh_banded, bands, b, check_finite=False)}
        compare(
            f"solve, n = {n:,}", lambda n=n, b=b: TauMatrix(n, 0.3, 0.5, shift=2, scale=-1).solve(b), peer
        )

    example = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "robin_box.py"))

    def axes():
        return [example["second_derivative"](512, *axis) for axis in example["BOX"]]

    b = RNG.normal(size=512**2)
    assembled = sparse.kronsum(*(axis.tosparse() for axis in reversed(axes())), "csc")
    peers = {
        f"`spsolve`, {order}": partial(spsolve, assembled, b, order) for order in ("COLAMD", "MMD_AT_PLUS_A")
    }
    compare("Robin solve, 512 x 512", lambda: KroneckerSum(axes()).solve(b), peers, faster=20)


def run():
    comparison_header()
    transforms()
    exponential(4096, 0.1, lapack=True)
    exponential(4096, 1000, lapack=True)
    exponential(10**6, 0.1, lapack=False)
    solves()
