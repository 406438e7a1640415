"""Eigenvectors of D T D^-1 with D = diag(exp(slope * i)) (Lemma 6.1), without forming D, which overflows."""

import numpy as np

from taumatrix._support.types import Floats, Integers
from taumatrix.matrices.exact.corners import Corners
from taumatrix.matrices.exact.precision import extended
from taumatrix.matrices.spectrum.edge_equation import EdgeEquation
from taumatrix.matrices.spectrum.eigenvectors import eigenvector_rows
from taumatrix.matrices.spectrum.phase_equation import Band


def tilted_eigenvectors(corners: Corners, index: Integers, slope: float) -> Floats:
    """The columns D v, each with a largest entry of modulus 1 and a first entry that is not negative."""
    n = corners.n
    if n == 1:
        return np.ones((1, index.size))
    if slope > 0:
        # Only the entries at the heavy end matter, and those next to the first corner are the accurate ones.
        flipped = tilted_eigenvectors(Corners(n, corners.phi, corners.eps), index, -slope)
        flipped *= 1 - 2 * ((n - 1 - index) % 2)
        return flipped[::-1]
    band = Band(corners)
    rows = eigenvector_rows(band, index)
    rows *= np.exp(slope * np.arange(n))
    for edge in band.edge_indices():
        if (wanted := index == edge).any() and (outlier := _tilted_outlier(band, edge, slope)) is not None:
            rows[wanted] = outlier
    rows /= np.maximum(rows.max(axis=1), -rows.min(axis=1))[:, None]
    return rows.T


def _tilted_outlier(band: Band, index: int, slope: float) -> Floats | None:
    """An outlier's vector may underflow just where the tilt makes it large, so the exponents are added."""
    side, rank = band.side_and_rank(index)
    steps = band.n - 1
    with extended(128) as arithmetic:
        equation = EdgeEquation(band.sides[side], rank, arithmetic)
        root = equation.solve()
        if root.excess <= 0:
            return None
        other = arithmetic.math.log(abs(root.mixing))
        first, last = (0, other) if equation.on_first_corner else (other, 0)
        falling, rising = slope - root.angle, slope + root.angle
        peak = steps if rising > 0 else 0
        last += rising * peak - root.angle * steps
        top = max(first, last)
        first, last, falling, rising, angle = map(
            float, (first - top, last - top, falling, rising, root.angle)
        )
    i = np.arange(band.n)
    from_first = np.exp(first + falling * i) * -np.expm1(-2 * angle * (steps - i))
    from_last = np.exp(last + rising * (i - peak)) * -np.expm1(-2 * angle * i)
    vector: Floats = from_first - from_last if rank else from_first + from_last
    if side == 0:
        vector[1::2] *= -1
    return vector
