"""A tridiagonal Toeplitz matrix with changed corners, as its exact entries."""

import math
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from taumatrix._support.types import Real

# The least float64 is 2**-1074. The other bits are a margin for the operations that follow.
_BITS_BELOW_ONE = 1100
# Between this size and its inverse, a product of four entries and its rounding error are normal floats.
_MODERATE = 1e50


class Entries(NamedTuple):
    """For n = 1 both corners change the one entry, which is first + last - diag."""

    n: int
    lower: Fraction
    diag: Fraction
    upper: Fraction
    first: Fraction
    last: Fraction

    def ends(self) -> tuple[Fraction, Fraction]:
        """The first and last entry of the diagonal."""
        if self.n == 1:
            entry = self.first + self.last - self.diag
            return entry, entry
        return self.first, self.last

    def negated(self) -> "Entries":
        return Entries(self.n, -self.lower, -self.diag, -self.upper, -self.first, -self.last)

    def reversed(self) -> "Entries":
        """The matrix with its rows and columns in reverse order."""
        return Entries(self.n, self.upper, self.diag, self.lower, self.last, self.first)

    def symmetric_off_diagonal(self) -> Fraction:
        """sqrt(lower * upper) with their sign (Lemma 6.1): exact if it is rational.

        Otherwise it has so many bits that the error in an eigenvalue is below the least float64.
        """
        product = self.lower * self.upper
        _, lower_exponent = math.frexp(float(self.lower))
        _, upper_exponent = math.frexp(float(self.upper))
        bits = _BITS_BELOW_ONE + max(0, lower_exponent, upper_exponent)
        # sqrt(p/q) is sqrt(p*q)/q, which takes only an integer square root.
        root = math.isqrt((product.numerator * product.denominator) << (2 * bits))
        return Fraction(root if self.upper > 0 else -root, product.denominator << bits)


# n, lower, diag, upper, first and last. A corner is a pair: its nearest float, and the rest.
FloatEntries: TypeAlias = tuple[int, float, float, float, tuple[float, float], tuple[float, float]]


def if_moderate(entries: FloatEntries) -> FloatEntries | None:
    """The entries, if n >= 2 and float arithmetic on them can neither overflow nor underflow."""
    n, lower, diag, upper, first, last = entries
    total = abs(lower) + abs(diag) + abs(upper) + abs(first[0]) + abs(last[0])
    if n > 1 and total < _MODERATE and abs(lower) * _MODERATE > 1 and abs(upper) * _MODERATE > 1:
        return entries
    return None


class Unrounded(Fraction):
    """An argument that we derived exactly. The matrix keeps every digit of it, and shows it as a float."""

    __slots__ = ()

    def __repr__(self) -> str:
        return repr(float(self))


def derived(value: Fraction) -> Real:
    """An exact result as a matrix's argument: a float if that loses nothing, or else an `Unrounded`."""
    try:
        return float(value) if float(value) == value else Unrounded(value)
    except OverflowError:
        raise ValueError(
            "a corner is over 1e308 times the off-diagonal entries, which float64 cannot hold"
        ) from None


def as_shown(value: Real) -> Real:
    """An argument as users see it: only a Fraction that they gave is shown as one."""
    return float(value) if type(value) is Unrounded else value
