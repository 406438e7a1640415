"""A tridiagonal Toeplitz matrix with changed corners, as its exact entries."""

import math
from fractions import Fraction
from typing import NamedTuple

from taumatrix._support.types import Real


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
        return (self.first + self.last - self.diag,) * 2 if self.n == 1 else (self.first, self.last)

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
        bits = 1100 + max(0, math.frexp(float(self.lower))[1], math.frexp(float(self.upper))[1])
        root = math.isqrt((product.numerator * product.denominator) << (2 * bits))
        return Fraction(root if self.upper > 0 else -root, product.denominator << bits)


class Unrounded(Fraction):
    """An argument that we derived exactly. The matrix keeps every digit of it, and shows it as a float."""

    __slots__ = ()

    def __repr__(self) -> str:
        return repr(float(self))


def derived(value: Fraction) -> Real:
    try:
        return float(value) if float(value) == value else Unrounded(value)
    except OverflowError:
        raise ValueError(
            "a corner is over 1e308 times the off-diagonal entries, which float64 cannot hold"
        ) from None


def as_shown(value: Real) -> Real:
    return float(value) if isinstance(value, Unrounded) else value
