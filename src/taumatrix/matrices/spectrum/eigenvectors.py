"""Orthonormal eigenvectors of T, each with a positive first entry."""

import numpy as np

from taumatrix._kernels.matrices.tau_eigenvectors import describe_waves, write_edge_vector, write_vectors
from taumatrix._support.types import Floats, Integers
from taumatrix.matrices.exact.precision import extended
from taumatrix.matrices.spectrum.edge_equation import EdgeEquation
from taumatrix.matrices.spectrum.phase_equation import Band, Roots

# Up to this order, turns * half_steps fits in 63 bits.
LONGEST_VECTOR = 2 * 10**9
# A float's 53 bits, and over 40 for exp(-n t) to lose.
_MIXING_BITS = 96


def eigenvector_rows(band: Band, index: Integers) -> Floats:
    """The eigenvectors with the given ascending indices, one in each row."""
    rows = np.empty((index.size, band.n))
    for position in write_vectors(band, index, rows):
        # The corners are nearly equal, and their mixing depends on more digits of the root than a float has.
        side, rank = band.side_and_rank(index.item(position))
        with extended(_MIXING_BITS) as arithmetic:
            excess, angle, _, mixing = map(float, EdgeEquation(band.sides[side], rank, arithmetic).solve())
        write_edge_vector(band, side, rank, excess, angle, mixing, rows[position])
    return rows


def edge_vector(band: Band, index: int) -> Floats:
    """The eigenvector of a root of the edge equation."""
    return eigenvector_rows(band, np.array([index], np.int64)).ravel()


class Waves:
    """The vectors amplitude * sin((i + 1/2) theta + offset), i = 0..n-1, times (-1)**i on the lower side."""

    def __init__(self, band: Band, roots: Roots) -> None:
        self.band = band
        self.roots = roots
        self.amplitude = np.empty(roots.theta.size)
        self.offset = np.empty(roots.theta.size)
        describe_waves(band, roots.side, roots.theta, self.amplitude, self.offset)
