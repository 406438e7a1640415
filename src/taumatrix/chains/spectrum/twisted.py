"""Eigenvectors of a generator from well separated decay rates, by twisted factorisation.

-Q - decay*I is eliminated from both ends, and the vector is built outward from the row where the two meet
best, the twist. Each entry is a product of ratios, so it is accurate even where the symmetrised vector
underflows. The method is that of Dhillon and Parlett, "Orthogonal eigenvectors and relative gaps" (2004).

Rates are in units of the fastest, and each function takes many decay rates at once.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from taumatrix._support import sums
from taumatrix._support.types import Floats, Integers

# Just under the relative error of one operation in float64.
_ROUNDING = 1e-16
# Stands in for a pivot of zero in a row that has no onward rate to scale by.
_TINY = 1e-300


def _rows(onward: Floats, back: Floats, decay: Floats) -> Iterator[tuple[Floats, Floats]]:
    """Each pivot less its onward rate, and the pivot. Forming the diagonal would round small rates away."""
    ratio = np.zeros(decay.size)
    for ahead, behind in zip(onward.tolist(), back.tolist(), strict=True):
        excess = behind * ratio - decay
        pivot = excess + ahead
        if not pivot.all():
            # Moving the decay rate by less than a rounding avoids the division by zero.
            nudge = np.where(pivot == 0, _ROUNDING * ahead + _TINY, 0.0)
            excess, pivot = excess + nudge, pivot + nudge
        yield excess, pivot
        ratio = excess / pivot


def count_below(up: Floats, down: Floats, decay: Floats) -> Integers:
    """How many of the chain's decay rates are below each given one: the number of negative pivots."""
    counts = np.zeros(decay.size, dtype=np.int64)
    for _, pivot in _rows(up, down, decay):
        counts += pivot < 0
    return counts


def _eliminate(onward: Floats, back: Floats, decay: Floats) -> tuple[Floats, Floats]:
    excesses, pivots = np.empty((2, onward.size, decay.size))
    for state, row in enumerate(_rows(onward, back, decay)):
        excesses[state], pivots[state] = row
    return excesses, pivots


class _Factors(NamedTuple):
    """A column or an entry for each decay rate."""

    from_first: Floats  # the pivots of the elimination that starts at state 0
    from_last: Floats
    twist: Integers
    mismatch: Floats  # the pivot at the twist, which is 0 for an exact decay rate


def _factorise(up: Floats, down: Floats, decay: Floats) -> _Factors:
    first_excess, from_first = _eliminate(up, down, decay)
    last_excess, from_last = (each[::-1] for each in _eliminate(down[::-1], up[::-1], decay))
    mismatch = first_excess + last_excess + decay
    # A mismatch that is small only because large terms cancelled is no sign of a large entry.
    noise = _ROUNDING * (np.abs(first_excess) + np.abs(last_excess))
    twist = (np.abs(mismatch) + noise).argmin(axis=0)
    return _Factors(from_first, from_last, twist, mismatch[twist, np.arange(decay.size)])


def _outward(factors: _Factors, upper: Floats, lower: Floats) -> Floats:
    """The vectors of the matrix that has these off-diagonals, and the generator's diagonal.

    Each has a largest entry of modulus 1, and its first entry that is not exactly zero is positive.
    """
    before_twist = np.arange(upper.size)[:, None] < factors.twist
    with np.errstate(over="ignore"):
        # v[i] over v[i+1] before the twist, and v[i+1] over v[i] after it.
        ratios = np.where(
            before_twist, upper[:, None] / factors.from_first[:-1], lower[:, None] / factors.from_last[1:]
        )
    # Beyond a rate of zero the vector is zero.
    cut = ratios == 0
    cut_before = np.logical_or.accumulate((cut & before_twist)[::-1])[::-1]
    cut_after = np.logical_or.accumulate(cut & ~before_twist)
    ratios[cut_before | cut_after] = 1

    logs = np.log(np.minimum(np.abs(ratios), np.finfo(float).max))
    vectors: Floats = np.exp(sums.logs_from_ratios(np.where(before_twist, -logs, logs)))
    vectors[1:] *= np.cumprod(np.sign(ratios), axis=0)
    vectors[:-1][cut_before] = 0
    vectors[1:][cut_after] = 0
    return vectors


def _rayleigh_quotients(up: Floats, down: Floats, decay: Floats) -> Floats:
    """The decay rates to a rounding. A vector's error is that of its decay rate over the gap to the next."""
    factors = _factorise(up, down, decay)
    beside = np.sqrt(up[:-1]) * np.sqrt(down[1:])
    squares = np.square(_outward(factors, beside, beside))
    share_at_twist = squares[factors.twist, np.arange(decay.size)] / squares.sum(axis=0)
    improved: Floats = decay + factors.mismatch * share_at_twist
    return improved


def eigenvectors(up: Floats, down: Floats, decay: Floats, side: str) -> Floats:
    """A column for each positive decay rate."""
    factors = _factorise(up, down, _rayleigh_quotients(up, down, decay))
    birth, death = up[:-1], down[1:]
    return _outward(factors, birth, death) if side == "right" else _outward(factors, death, birth)
