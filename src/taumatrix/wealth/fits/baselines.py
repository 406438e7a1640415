"""The constant and the straight line that a model of top shares should be held against."""

import math

import numpy as np

from taumatrix._support.types import Floats

# Published shares are rounded to a tenth of a point, so a difference of half that says nothing.
ROUNDING = 5e-4
# A model misses the data if its error is this many times a straight line's.
_MISS = 1.5
# On a nearly straight series that would be next to nothing, so it may also err by this part of the move.
_SMALL_PART = 0.05
# A move is clear if it is over this many times the scatter about the line.
_CLEAR_MOVE = 2


def root_mean_square(differences: Floats) -> float:
    return math.sqrt(np.mean(differences**2))


def straight_line(years: Floats, shares: Floats) -> Floats:
    """The line of least squares, at each year."""
    elapsed = years - years[0]
    centred = elapsed / elapsed[-1] - np.mean(elapsed / elapsed[-1])
    line: Floats = shares.mean() + centred * (centred @ shares) / (centred @ centred)
    return line


def falls_behind(years: Floats, shares: Floats, path: Floats) -> bool:
    """Whether a path misses the data, and does so by lagging behind a clear move of theirs."""
    line = straight_line(years, shares)
    scatter = root_mean_square(line - shares)
    error = root_mean_square(path - shares)
    move = float(line[-1] - line[0])
    if error <= _MISS * scatter + _SMALL_PART * abs(move) + ROUNDING or abs(move) <= _CLEAR_MOVE * scatter:
        return False
    direction = math.copysign(1, move)
    moves_less = direction * (path[-1] - path[0]) < abs(move)
    # A path that bends upward late can end in the right place, and still be behind for most of the way.
    mostly_behind = direction * np.mean(shares - path) > error / 2
    return bool(moves_less or mostly_behind)
