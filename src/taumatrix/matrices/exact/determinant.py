"""The determinant in O(1), to relative accuracy, as an mpmath number that cannot overflow.

With r and s the roots of x**2 - diag*x + lower*upper, and the corners' changes a = first - diag and
b = last - diag, it is (r**(n-1) (r + a)(r + b) - s**(n-1) (s + a)(s + b)) / (r - s).
"""

from fractions import Fraction
from typing import Any

from taumatrix.matrices.entries import Entries
from taumatrix.matrices.exact.precision import PRECISIONS, Arithmetic, extended

# Up to this order the recurrence in Fractions is short, and it is exact. Its numbers lengthen with each row.
_EXACT_UP_TO = 16
# The powers carry about n roundings. A difference this many times larger has a float's 53 bits, and some spare.
_LEAST_SIGNAL = 2**70


def determinant(entries: Entries) -> Any:
    """Zero if the terms cancel in all the bits of the finest precision."""
    n, diag = entries.n, entries.diag
    product = entries.lower * entries.upper
    for bits in PRECISIONS:
        with extended(bits) as arithmetic:
            if n <= _EXACT_UP_TO:
                return arithmetic.number(_by_recurrence(entries))
            if product == 0:
                return arithmetic.number(entries.first * entries.last) * arithmetic.number(diag) ** (n - 2)
            if diag**2 == 4 * product:
                return _with_double_root(entries, arithmetic)
            r, s = roots(entries, arithmetic)
            larger = _term(entries, r, s, arithmetic)
            smaller = _term(entries, s, r, arithmetic)
            if abs(larger - smaller) >= _LEAST_SIGNAL * n * arithmetic.epsilon * abs(larger):
                return arithmetic.math.re((larger - smaller) / (r - s))
    with extended(PRECISIONS[0]) as arithmetic:
        return arithmetic.number(0)


def _term(entries: Entries, root: Any, other: Any, arithmetic: Arithmetic) -> Any:
    """root**(n-1) (root + a)(root + b)."""
    of_first = corner_factor(entries, entries.first, root, other, arithmetic)
    of_last = corner_factor(entries, entries.last, root, other, arithmetic)
    return root ** (entries.n - 1) * of_first * of_last


def _with_double_root(entries: Entries, arithmetic: Arithmetic) -> Any:
    """The limit of the formula for r = s. The factor that may cancel is rational, and so exact."""
    root = entries.diag / 2
    first_excess = entries.first - root
    last_excess = entries.last - root
    factor = (entries.n - 1) * first_excess * last_excess + root * (first_excess + last_excess)
    return arithmetic.number(root) ** (entries.n - 2) * arithmetic.number(factor)


def _by_recurrence(entries: Entries) -> Fraction:
    before = Fraction(1)
    current, _ = entries.ends()
    for row in range(1, entries.n):
        entry = entries.last if row == entries.n - 1 else entries.diag
        before, current = current, entry * current - entries.lower * entries.upper * before
    return current


def roots(entries: Entries, arithmetic: Arithmetic) -> tuple[Any, Any]:
    """r and s with |r| >= |s|; complex if 0 is inside the band."""
    product = entries.lower * entries.upper
    spread = arithmetic.math.sqrt(arithmetic.number(entries.diag**2 - 4 * product))
    # Only the root whose two terms have one sign comes from the quadratic formula. The other would cancel.
    if entries.diag < 0:
        spread = -spread
    larger = (arithmetic.number(entries.diag) + spread) / 2
    return larger, arithmetic.number(product) / larger


def corner_factor(entries: Entries, corner: Fraction, root: Any, other: Any, arithmetic: Arithmetic) -> Any:
    """root + corner - diag, that is corner - other, without cancellation.

    The product of this factor for both roots is rational, so the smaller follows from the larger.
    """
    factor = arithmetic.number(corner) - other
    partner = arithmetic.number(corner) - root
    if abs(factor) >= abs(partner):
        return factor
    return arithmetic.number(corner * (corner - entries.diag) + entries.lower * entries.upper) / partner
