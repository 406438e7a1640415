"""Orthonormal eigenvectors of T, each with a positive first entry."""

import math

import numpy as np

from taumatrix._support.types import Floats, Integers, Real
from taumatrix.matrices.exact.precision import extended
from taumatrix.matrices.spectrum.edge_equation import EdgeEquation, EdgeRoot
from taumatrix.matrices.spectrum.phase_equation import LOWER, UPPER, Band, Roots, corner_direction

# Each wave has tables of about sqrt(n) sines. Waves are written in groups whose tables stay in the cache.
_TABLE_ENTRIES = 2**13
# Up to this order, turns * half_steps fits in 63 bits.
LONGEST_VECTOR = 2 * 10**9
# The mixing of two corners has about n t roundings. Up to this n t they are no more than the other errors.
_HARMLESS_SPAN = 4
# A mixing below this is so small a part of the vector that those roundings hardly show.
_HARMLESS_MIXING = 1e-3
# A float's 53 bits, and over 40 for exp(-n t) to lose.
_MIXING_BITS = 96


def eigenvector_rows(band: Band, index: Integers) -> Floats:
    """The eigenvectors with the given ascending indices, one in each row."""
    rows = np.empty((index.size, band.n))
    if band.start < band.stop:
        # An edge index gets its neighbour's wave at first, which keeps the rows in one block.
        inside = np.clip(index, band.start, band.stop - 1)
        waves = Waves(band, band.solve(inside))
        count = max(1, _TABLE_ENTRIES // math.isqrt(band.n))
        for start in range(0, index.size, count):
            waves.write(slice(start, start + count), rows[start : start + count])
        rows[:, 0], rows[:, -1] = waves.end_entries()
    for edge in band.edge_indices():
        wanted = index == edge
        if wanted.any():
            rows[wanted] = edge_vector(band, edge)
    return rows


def _sine_and_cosine(angle: Floats, amplitude: Floats, cosine_first: bool = False) -> Floats:
    """Both from one tangent, which NumPy computes with vector instructions where it can."""
    tangent = np.tan(0.5 * angle)
    square = tangent * tangent
    scale = amplitude / (1 + square)
    pair = np.empty((2, *angle.shape))
    sine, cosine = pair[::-1] if cosine_first else pair
    np.multiply(tangent + tangent, scale, out=sine)
    np.multiply(1 - square, scale, out=cosine)
    return pair


class Waves:
    """The vectors amplitude * sin((i + 1/2) theta + offset), i = 0..n-1, times (-1)**i on the lower side."""

    def __init__(self, band: Band, roots: Roots) -> None:
        self.band = band
        self.roots = roots
        self.amplitude = 1 / np.sqrt(band.squared_norms(roots))
        # An offset near 0 rather than pi keeps the small entries next to the first corner accurate.
        sine, cosine = self._reflection(band.sides[UPPER].eps)
        sign = np.where(cosine < 0, -1.0, 1.0)
        self.amplitude *= sign
        self.offset = np.atan2(sign * sine, sign * cosine)

    def _reflection(self, corner: Real) -> tuple[Floats, Floats]:
        """The sine and cosine of a corner's turn of the phase, up to a common factor."""
        direction = np.array(corner_direction(corner))
        side = self.roots.side
        return direction.take(side) * np.tan(self.roots.theta / 2), direction.take(1 - side)

    def end_entries(self) -> tuple[Floats, Floats]:
        """The first and last entries. Next to a huge corner they are tiny, and a sine would lose them."""
        roots = self.roots
        corners = self.band.sides[UPPER]
        common = 2 * np.abs(self.amplitude) * np.sin(roots.theta / 2)
        first, last = (
            common / np.hypot(*self._reflection(corner)) / (1 + abs(float(corner)))
            for corner in (corners.eps, corners.phi)
        )
        ends_negative = self.band.sign_changes(roots) % 2 == 1
        return first, np.where(ends_negative, -last, last)

    def _advance(self, group: slice, half_steps: Integers) -> Floats:
        """half_steps * theta / 2, with a row for each wave.

        Whole multiples of pi/(2n) are reduced in integers: a rounded theta times i would lose n ulps.
        """
        n = self.band.n
        roots = self.roots
        multiples = roots.turns[group, None].astype(np.int64) * half_steps
        # NumPy divides integers by a scalar several times faster than it takes their remainder.
        multiples -= (multiples + 2 * n) // (4 * n) * (4 * n)
        angle: Floats = multiples * (math.pi / (2 * n)) - roots.phase[group, None] * (half_steps / (2 * n))
        return angle

    def _alternation(self, group: slice, positions: Integers) -> Floats:
        """(-1)**position for a wave of the lower side, and 1 for the others, with a row for each wave.

        Adding pi to the angle would do the same, but a small sine would lose its digits.
        """
        lower = self.roots.side[group, None] == LOWER
        return np.where(lower & (positions % 2 == 1), -1.0, 1.0)

    def at(self, position: int) -> tuple[Floats, Floats]:
        """The signed amplitude of each wave at one position, and the argument of its sine there."""
        everything = slice(None)
        place = np.array([position])
        amplitude = self.amplitude * self._alternation(everything, place)[:, 0]
        return amplitude, self._advance(everything, 2 * place + 1)[:, 0] + self.offset

    def write(self, group: slice, rows: Floats) -> None:
        """With i = a*width + b, the addition theorem makes each vector a product of rank 2."""
        n = self.band.n
        # A width near sqrt(n) needs the fewest sines.
        width = 2 ** round(math.log2(n) / 2)
        blocks = n // width
        coarse = width * np.arange(blocks + 1)
        fine = np.arange(width)
        outer = self._advance(group, 2 * coarse + 1) + self.offset[group, None]
        inner = self._advance(group, 2 * fine)
        amplitude = self.amplitude[group, None] * self._alternation(group, coarse)
        left = _sine_and_cosine(outer, amplitude).transpose(1, 2, 0)
        right = _sine_and_cosine(inner, self._alternation(group, fine), cosine_first=True).transpose(1, 0, 2)
        covered = blocks * width
        np.matmul(left[:, :blocks], right, out=rows[:, :covered].reshape(len(rows), blocks, width))
        np.matmul(left[:, blocks:], right[:, :, : n - covered], out=rows[:, None, covered:])


def edge_vector(band: Band, index: int) -> Floats:
    """The eigenvector of a root of the edge equation: its two end entries, joined by the recurrence."""
    side, rank = band.side_and_rank(index)
    equation = EdgeEquation(band.sides[side], rank)
    root = equation.solve()
    steps = band.n - 1
    if _HARMLESS_MIXING < abs(root.mixing) < 1 and steps * root.angle > _HARMLESS_SPAN:
        # Nearly equal corners: the mixing depends on exp(-n t), which magnifies the rounding of t.
        with extended(_MIXING_BITS) as arithmetic:
            root = EdgeRoot(*map(float, EdgeEquation(band.sides[side], rank, arithmetic).solve()))
    remaining = np.arange(steps, -1, -1.0)
    if root.excess > 0:
        # sinh(t * remaining), less a factor that would overflow.
        own = np.exp(-root.angle * remaining[::-1]) * np.expm1(-2 * root.angle * remaining)
    elif root.excess < 0:
        own = np.sin(root.angle * remaining)
    else:
        own = remaining
    own = own / own[0]
    vector: Floats = own + root.mixing * own[::-1]
    if not equation.on_first_corner:
        vector = -vector[::-1] if rank else vector[::-1]
    if side == LOWER:
        vector[1::2] *= -1
    # NumPy's pairwise sum, unlike a dot product, keeps the norm to rounding at any n.
    return vector / math.sqrt(np.square(vector).sum())
