"""Eigenvectors of a generator from its eigenvalues, by twisted factorisation.

Q + decay*I is eliminated from both ends, and the vector is built outward from the row where the two meet
best. Each entry is a product of ratios, so it is accurate even where the symmetrised vector underflows.
"""

import numpy as np

from taumatrix._support import sums
from taumatrix._support.types import Floats, Integers

# Eigenvalues that agree this closely cannot be told apart.
SAME = 1e-13
_TINY = 1e-300
_LOG_ZERO = -1e6


def _eliminate(onward: Floats, back: Floats, decay: Floats) -> tuple[Floats, Floats]:
    """The pivots, and each less its onward rate, which is found without forming the diagonal."""
    excess, pivots = np.empty((2, onward.size, decay.size))
    ratio = np.zeros(decay.size)
    for i, (ahead, behind) in enumerate(zip(onward.tolist(), back.tolist(), strict=True)):
        excess[i] = behind * ratio - decay
        pivot = excess[i] + ahead
        pivots[i] = np.where(pivot == 0, 1e-17 * ahead + _TINY, pivot)
        ratio = excess[i] / pivots[i]
    return excess, pivots


def _outward(to_lower: Floats, to_upper: Floats, twist: Integers) -> Floats:
    """The vectors with v[i] = to_lower[i] v[i+1] below the twist, and v[i+1] = to_upper[i] v[i] above it."""
    below = np.arange(len(to_lower))[:, None] < twist
    ratios = np.where(below, to_lower, to_upper)
    with np.errstate(divide="ignore"):
        logs = np.clip(np.log(np.abs(ratios)), _LOG_ZERO, 710)
    vectors: Floats = np.exp(sums.logs_from_ratios(np.where(below, -logs, logs)))
    vectors[1:] *= np.cumprod(np.where(ratios < 0, -1.0, 1.0), axis=0)
    return vectors


def eigenvectors(up: Floats, down: Floats, decay: Floats, side: str) -> Floats:
    """A column for each ascending positive decay rate, for rates out of each state that are at most 1."""
    from_top, top_pivots = _eliminate(up, down, decay)
    from_bottom, bottom_pivots = (each[::-1] for each in _eliminate(down[::-1], up[::-1], decay))
    mismatch = np.abs(from_top + from_bottom + decay) + 1e-16 * (np.abs(from_top) + np.abs(from_bottom))
    twist = mismatch.argmin(axis=0)

    def build(lower: Floats, upper: Floats, columns: slice) -> Floats:
        with np.errstate(over="ignore"):
            ratios = lower[:, None] / top_pivots[:-1, columns], upper[:, None] / bottom_pivots[1:, columns]
        return _outward(*ratios, twist[columns])

    # Equal eigenvalues belong to regions that barely interact. Each vector is made to take another region.
    symmetric = np.sqrt(up[:-1]) * np.sqrt(down[1:])
    taken = np.zeros(up.size, dtype=bool)
    for mode in range(1, decay.size):
        if decay[mode] - decay[mode - 1] > SAME * decay[mode]:
            taken[:] = False
            continue
        taken |= np.abs(build(symmetric, symmetric, slice(mode - 1, mode))[:, 0]) > 1e-3
        free = np.where(taken, np.inf, mismatch[:, mode])
        if free.min() < 1e3 * SAME * decay[mode]:
            twist[mode] = free.argmin()
    return build(up[:-1], down[1:], slice(None)) if side == "right" else build(down[1:], up[:-1], slice(None))
