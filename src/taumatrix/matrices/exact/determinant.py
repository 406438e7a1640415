"""The determinant in O(1), to relative accuracy, as an mpmath number that cannot overflow.

With r and s the roots of x**2 - diag*x + lower*upper, and the corners' changes a = first - diag and
b = last - diag, it is (r**(n-1) (r + a)(r + b) - s**(n-1) (s + a)(s + b)) / (r - s).
"""

from fractions import Fraction
from typing import Any

from taumatrix.matrices.entries import Entries
from taumatrix.matrices.exact.precision import PRECISIONS, Arithmetic, extended

_EXACT_UP_TO = 16


def determinant(entries: Entries) -> Any:
    """Zero if the terms cancel in all the bits of the finest precision."""
    n, diag, product = entries.n, entries.diag, entries.lower * entries.upper
    for bits in PRECISIONS:
        with extended(bits) as arithmetic:
            if n <= _EXACT_UP_TO:
                return arithmetic.number(_by_recurrence(entries))
            if product == 0:
                return arithmetic.number(entries.first * entries.last) * arithmetic.number(diag) ** (n - 2)
            if diag**2 == 4 * product:
                root = diag / 2
                a, b = entries.first - root, entries.last - root
                return arithmetic.number(root) ** (n - 2) * arithmetic.number(
                    (n - 1) * a * b + root * (a + b)
                )
            r, s = roots(entries, arithmetic)
            larger, smaller = (
                x ** (n - 1)
                * corner_factor(entries, entries.first, x, y, arithmetic)
                * corner_factor(entries, entries.last, x, y, arithmetic)
                for x, y in ((r, s), (s, r))
            )
            if abs(larger - smaller) >= 2**70 * n * arithmetic.epsilon * abs(larger):
                return arithmetic.math.re((larger - smaller) / (r - s))
    with extended(53) as arithmetic:
        return arithmetic.number(0)


def _by_recurrence(entries: Entries) -> Fraction:
    before, current = Fraction(1), entries.ends()[0]
    for row in range(1, entries.n):
        entry = entries.last if row == entries.n - 1 else entries.diag
        before, current = current, entry * current - entries.lower * entries.upper * before
    return current


def roots(entries: Entries, arithmetic: Arithmetic) -> tuple[Any, Any]:
    """r and s with |r| >= |s|; complex if 0 is inside the band."""
    product = entries.lower * entries.upper
    spread = arithmetic.math.sqrt(arithmetic.number(entries.diag**2 - 4 * product))
    larger = (arithmetic.number(entries.diag) + (spread if entries.diag >= 0 else -spread)) / 2
    return larger, arithmetic.number(product) / larger


def corner_factor(entries: Entries, corner: Fraction, root: Any, other: Any, arithmetic: Arithmetic) -> Any:
    """root + corner - diag, that is corner - other, without cancellation.

    The product of this factor for both roots is rational, so the smaller follows from the larger.
    """
    factor, partner = arithmetic.number(corner) - other, arithmetic.number(corner) - root
    if abs(factor) >= abs(partner):
        return factor
    return arithmetic.number(corner * (corner - entries.diag) + entries.lower * entries.upper) / partner
