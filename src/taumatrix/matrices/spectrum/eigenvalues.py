"""Eigenvalues of shift*I + scale*T, each to relative accuracy.

`shift + scale * lambda` would cancel. Here it is `base + scale * (lambda - pivot)`, where the pivot is
the point of the band nearest to -shift/scale, and lambda - pivot comes from angles. The one eigenvalue
that may still cancel is computed again in extended precision.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from taumatrix._support.arguments import positions
from taumatrix._support.types import Floats, Integers, Real
from taumatrix.matrices.exact.corners import alike, is_known_eigenvalue
from taumatrix.matrices.exact.precision import Arithmetic, extended
from taumatrix.matrices.spectrum import block_fill
from taumatrix.matrices.spectrum.edge_equation import EdgeEquation
from taumatrix.matrices.spectrum.phase_equation import LOWER, UPPER, Band, Roots, refine_angle

# A result this much smaller than its terms may be wrong by 1e-13 of itself.
_CANCELLED = 1e-2
# The sign of an eigenvalue of T on the lower and on the upper side.
_SIGNS = np.array([-1.0, 1.0])
# The angle of the zero is multiplied by n, of up to 50 bits. This leaves its phase far more than a float's 53.
_ZERO_ANGLE_BITS = 256
# Three floats' worth: the first attempt at a value that cancelled, which settles a loss of up to about 80 bits.
_FIRST_REFINEMENT_BITS = 160
# A generous bound on the roundings that an attempt collects.
_REFINEMENT_ROUNDINGS = 2**16
# A value this many times its error has a float's 53 bits, and some spare.
_LEAST_SIGNAL = 2**60


class Eigenvalues:
    """The spectrum of shift*I + scale*T, ascending. Needs n >= 2 and scale > 0."""

    def __init__(self, band: Band, shift: Real, scale: Real) -> None:
        self.band = band
        self.n = band.n
        shift, scale = alike(shift, scale)
        self.exact_shift = shift
        self.exact_scale = scale
        self.scale = float(scale)
        # The ends of the band, shift -+ 2 scale, are rounded once.
        bottom, top = shift - 2 * scale, shift + 2 * scale
        self.crosses_zero = bottom < 0 < top
        # `distances` are those from the pivot to the lower and the upper end of the band of T, which is 4 wide.
        if self.crosses_zero:
            self.base = 0.0
            self.distances = (float(-bottom / scale), float(top / scale))
        elif bottom >= 0:
            self.base = float(bottom)
            self.distances = (0.0, 4.0)
        else:
            self.base = float(top)
            self.distances = (4.0, 0.0)

    def select(self, picked: range | Integers) -> Floats:
        band = self.band
        if isinstance(picked, range) and picked.step == 1:
            return self._consecutive(picked)
        if isinstance(picked, range) and picked.step == -1:
            return self._consecutive(picked[::-1])[::-1]
        index = positions(picked)
        values = np.empty(index.size)
        inside = (index >= band.start) & (index < band.stop)
        values[inside] = self.base + block_fill.evaluate_in_chunks(self._from_pivot, index[inside])
        for edge in set(index[~inside].tolist()):
            values[index == edge] = self._at_edge(edge)
        return values

    def _consecutive(self, picked: range) -> Floats:
        band = self.band
        first = picked.start
        values = np.empty(len(picked))
        start = max(first, band.start)
        stop = min(picked.stop, band.stop)
        if start < stop:
            inside = values[start - first : stop - first]
            block_fill.fill(inside, start, self._from_pivot, self.base, (0, self.n), self._zero_indices())
        for edge in band.edge_indices():
            if edge in picked:
                values[edge - first] = self._at_edge(edge)
        return values

    def _zero_indices(self) -> list[int]:
        """About where the shifted spectrum changes sign, if it does so in the band."""
        if not self.crosses_zero:
            return []
        theta = 2 * math.atan2(math.sqrt(self.distances[UPPER]), math.sqrt(self.distances[LOWER]))
        return [self.n - round(self.n * theta / math.pi)]

    @cached_property
    def _zero(self) -> Fraction:
        """The lambda at which the shifted eigenvalue vanishes."""
        return -Fraction(self.exact_shift) / Fraction(self.exact_scale)

    @cached_property
    def _zero_angle(self) -> Floats:
        """(turns, phase) of the angle of `_zero`, with a column for each side."""
        n = self.n
        if self.exact_shift == 0:
            return np.array([[n / 2, n / 2], [0.0, 0.0]])
        with extended(_ZERO_ANGLE_BITS) as arithmetic:
            functions = arithmetic.math
            below = functions.sqrt(arithmetic.number(2 + self._zero))
            above = functions.sqrt(arithmetic.number(2 - self._zero))
            span = 2 * n * functions.atan2(above, below)
            turns = int(functions.nint(span / functions.pi))
            phase = float(turns * functions.pi - span)
        return np.array([[n - turns, turns], [-phase, phase]])

    def _from_pivot(self, index: Integers) -> Floats:
        """scale * (lambda - pivot) for roots of the phase equation."""
        roots = self.band.solve(index)
        distance = np.array(self.distances).take(roots.side)
        half_chord = np.sin(0.5 * roots.theta)
        inward = distance - 4 * half_chord * half_chord
        cancelled: list[int] = []
        if self.crosses_zero:
            # Where that subtraction lost more than a bit, a product of sines replaces the difference of cosines.
            near = (np.abs(inward) < 0.5 * distance).nonzero()[0]
            if near.size:
                turns, phase = self._zero_angle.take(roots.side[near], axis=1)
                apart = (roots.turns[near] - turns) * math.pi - (roots.phase[near] - phase)
                half = apart / (2 * self.n)
                inward[near] = -4 * np.sin(half) * np.sin(roots.theta[near] - half)
                cancelled = near[np.abs(apart) < _CANCELLED].tolist()
        values: Floats = inward * (self.scale * _SIGNS).take(roots.side)
        for position in cancelled:
            values[position] = self._refined_in_band(roots, position)
        return values

    def _refined_in_band(self, roots: Roots, position: int) -> float:
        side = int(roots.side[position])
        turns = int(roots.turns[position])
        phase = float(roots.phase[position])

        def eigenvalue(arithmetic: Arithmetic) -> Any:
            theta = refine_angle(self.band.sides[side], turns, phase, arithmetic)
            return 2 * arithmetic.math.cos(theta)

        return self._refined(eigenvalue, side)

    def _at_edge(self, index: int) -> float:
        side, rank = self.band.side_and_rank(index)
        value = self._edge_root(side, rank)
        if rank == 0:
            return value
        # Two outliers may be closer than their rounding errors, and must still be in order.
        outermost = self._edge_root(side, 0)
        return min(value, outermost) if side == UPPER else max(value, outermost)

    def _edge_root(self, side: int, rank: int) -> float:
        corners = self.band.sides[side]
        equation = EdgeEquation(corners, rank)
        excess = equation.solve().excess
        outward = self.scale if side == UPPER else -self.scale
        value = self.base + outward * (self.distances[side] + excess)
        if abs(value) >= _CANCELLED * self.scale * equation.resolution(excess):
            return float(value)

        def eigenvalue(arithmetic: Arithmetic) -> Any:
            return 2 + EdgeEquation(corners, rank, arithmetic).solve().excess

        return self._refined(eigenvalue, side)

    def _refined(self, eigenvalue: Callable[[Arithmetic], Any], side: int) -> float:
        """Add digits to `eigenvalue` until the shifted value is known, or is known to underflow."""
        if is_known_eigenvalue(self.band.sides[UPPER], self._zero):
            return 0.0
        sign = 1 if side == UPPER else -1
        zero = sign * self._zero
        bits = _FIRST_REFINEMENT_BITS
        while True:
            with extended(bits) as arithmetic:
                scale = arithmetic.number(self.exact_scale)
                precise = eigenvalue(arithmetic)
                value = sign * scale * (precise - arithmetic.number(zero))
                error = _REFINEMENT_ROUNDINGS * arithmetic.epsilon * scale * max(2, abs(precise))
                # An error below a quarter of the least float cannot show in the result.
                if abs(value) > _LEAST_SIGNAL * error or 4 * error < math.ulp(0):
                    # Adding 0.0 turns a negative zero into a plain one.
                    return float(value) + 0.0
            # Tripling reaches the least float in few attempts, and the last one takes most of the time.
            bits *= 3
