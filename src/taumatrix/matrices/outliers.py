"""Eigenvalues outside the band, and how far they and their vectors are from the limits for large n."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from taumatrix._support.types import Real
from taumatrix.matrices.exact.corners import Corners, count_above_band
from taumatrix.matrices.exact.precision import Arithmetic, extended, for_user
from taumatrix.matrices.spectrum.edge_equation import EdgeEquation

MAX_DIGITS = 10_000


@dataclass(frozen=True)
class Outlier:
    """An eigenvalue outside the band ``shift +- 2*scale``, caused by a corner `c` with ``|c| > 1``.

    The numbers are floats, or ``mpmath.mpf`` if `digits` was given.

    Attributes
    ----------
    index
        Its position among the eigenvalues in ascending order.
    value
        The eigenvalue.
    limit
        ``shift + scale*(c + 1/c)``, which it tends to as n grows.
    offset
        ``value - limit``, to relative accuracy.
    vector_distance
        The distance of its unit eigenvector from the line through ``[1, 1/c, 1/c**2, ...]``, counted from
        that corner. For equal corners the line is through the sum or difference of the two such vectors.
    """

    index: int
    value: Any
    limit: Any
    offset: Any
    vector_distance: Any


def find_outliers(corners: Corners, shift: Real, scale: Real, digits: int | None) -> tuple[Outlier, ...]:
    """The outliers of shift*I + scale*T in ascending order. Needs scale > 0."""
    bits = 53 if digits is None else math.ceil(digits * math.log2(10)) + 8
    found = []
    for side, sign in ((corners.mirrored(), -1), (corners, 1)):
        for rank in range(count_above_band(side)):
            corner = sorted(side.exact(), reverse=True)[rank]
            exact_limit = Fraction(shift) + sign * Fraction(scale) * (corner + 1 / corner)
            numbers = _measure(side, rank, exact_limit, sign * scale, bits)
            index = rank if sign < 0 else corners.n - 1 - rank
            found.append(Outlier(index, *map(float if digits is None else for_user, numbers)))
    return tuple(sorted(found, key=lambda outlier: outlier.index))


def _measure(corners: Corners, rank: int, limit: Fraction, scale: Real, bits: int) -> list[Any]:
    """Value, limit, offset and distance. The precision doubles until two results agree in `bits` bits."""
    eps, phi = corners.exact()
    # Theorem 2.1: the limit is exact for eps*phi = 1. The other vectors are fixed by size or symmetry.
    on_limit = eps * phi == 1
    on_line = on_limit or corners.n == 1 or (eps == phi and corners.n <= 2 + rank)
    working, previous = bits + 2 * corners.n.bit_length() + 32, None
    while True:
        with extended(working) as arithmetic:
            current = (0, 0) if on_limit else _deviations(corners, rank, on_line, bits, arithmetic)
            if current is not None:
                offset = arithmetic.number(scale) * current[0]
                rounded = arithmetic.number(limit)
                numbers = [rounded + offset, rounded, offset, arithmetic.number(0) + current[1]]
                # A value that is still lost in its terms after so many bits is exactly zero.
                lost = abs(numbers[0]) < 2 ** (bits + 24) * arithmetic.epsilon * abs(rounded)
                if lost and working > 4 * bits + 4096:
                    numbers[0], lost = arithmetic.number(0), False
                if previous and not lost and all(map(_agree, numbers, previous, [bits] * 4)):
                    with extended(bits):
                        return [+number for number in numbers]
                previous = numbers
        working *= 2


def _agree(current: Any, previous: Any, bits: int) -> bool:
    return bool(abs(current - previous) * 2**bits <= abs(current))


def _deviations(
    corners: Corners, rank: int, on_line: bool, bits: int, arithmetic: Arithmetic
) -> tuple[Any, Any] | None:
    """The offset and vector distance for T itself, or None if they are lost at this precision."""
    functions, n = arithmetic.math, corners.n
    if n == 1:
        smaller, larger = sorted(corners.exact())
        return arithmetic.number(smaller - 1 / larger), 0
    equation = EdgeEquation(corners, rank, arithmetic)
    root = equation.solve()
    if root.excess <= 0:
        return None
    z, z_limit = functions.exp(-root.angle), 1 / arithmetic.number(equation.corner)
    decay = z ** (n - 1)
    # The eigenvector is own * z**i + other * z**(n-1-i), counted from its corner.
    own, other = 1 - root.mixing * decay, root.mixing - decay
    # 1/z - corner, from the equation's small terms; the difference itself would cancel.
    pull = root.coupling * other
    offset = pull * (1 - z * z_limit)
    if on_line or offset == 0:
        return (offset, 0) if offset else None

    symmetry = root.mixing if corners.eps == corners.phi else 0
    if n > 3 and 2 ** (bits + 8) * n**2 * z ** (n - 3) < (1 - z) ** 2:
        # The ends do not overlap, and the limit for large n is right to every digit asked for.
        if symmetry:
            return offset, abs(pull) * z * z_limit / (1 - z * z_limit)
        return offset, abs(other) / functions.hypot(own, other)

    def inner(left: tuple[Any, Any, Any], right: tuple[Any, Any, Any]) -> Any:
        (x, x_own, x_other), (y, y_own, y_other) = left, right
        along = (1 - (x * y) ** n) / (1 - x * y)
        against = n * x ** (n - 1) if x == y else (x**n - y**n) / (x - y)
        return (x_own * y_own + x_other * y_other) * along + (x_own * y_other + x_other * y_own) * against

    vector, line = (z, own, other), (z_limit, 1, symmetry)
    squared = 1 - inner(vector, line) ** 2 / (inner(vector, vector) * inner(line, line))
    return (offset, functions.sqrt(squared)) if squared > 0 else None
