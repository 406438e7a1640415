"""A start that has spread by Gaussian noise, with no walls: the pieces from which images are made.

Images multiply these by huge exponentials, so each function takes the logarithm of that weight.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import erfcx, log_ndtr

from taumatrix._support.types import Array, Floats

# An exponential that falls by less than this is interpolated between steeper ones, since its forms cancel.
_FLAT = 0.02
_STEEPER = np.array([-0.27, -0.19, -0.11, -0.03, 0.03, 0.11, 0.19, 0.27])


def log_exponential_tail(x: Array, rate: float, spread: Array, side: Array | int = 1) -> Floats:
    """log of exp(-rate x + (rate spread)**2 / 2) Phi(side (x/spread - rate spread)), without cancellation.

    With side 1 that is exp(-rate y) on y > 0, blurred; with side -1, the same on y < 0.
    """
    score = side * (x / spread - rate * spread)
    with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
        scaled = np.log(erfcx(np.abs(score) / math.sqrt(2)) / 2)
        inside = rate * (rate * spread**2 / 2 - x) + np.log1p(-np.exp(scaled - score**2 / 2))
        logs: Floats = np.where(score < 0, scaled - (x / spread) ** 2 / 2, inside)
    return logs


class Blurred(NamedTuple):
    """Each times the weight."""

    density: Floats
    tail: Floats  # the probability below x for side 1, and above it for side -1


class Point(NamedTuple):
    place: float

    @property
    def ends(self) -> tuple[float, float]:
        return self.place, self.place

    @property
    def rate(self) -> float:
        return 0.0

    def blurred(self, x: Array, spread: Array, log_weight: Array | float, side: int) -> Blurred:
        score = (x - self.place) / spread
        density = np.exp(log_weight - score**2 / 2) / (spread * math.sqrt(2 * math.pi))
        return Blurred(density, np.exp(log_weight + log_ndtr(side * score)))

    def transform(self, z: Array) -> Array:
        """The mean of exp(z Y - Re z * the upper end)."""
        mean: Array = np.exp(1j * z.imag * self.place)
        return mean


class Exponential(NamedTuple):
    """The density proportional to exp(-rate y) between two ends."""

    ends: tuple[float, float]
    rate: float

    def blurred(self, x: Array, spread: Array, log_weight: Array | float, side: int) -> Blurred:
        (low, high), rate = self
        fall = rate * (high - low)
        if abs(fall) < _FLAT:
            total = np.zeros((2, *np.broadcast(x, spread).shape))
            for node in _STEEPER:
                others = _STEEPER[node != _STEEPER]
                steeper = Exponential(self.ends, node / (high - low))
                total += np.prod((fall - others) / (node - others)) * np.array(
                    steeper.blurred(x, spread, log_weight, side)
                )
            return Blurred(*total)
        if rate < 0:
            return Exponential((-high, -low), -rate).blurred(-x, spread, log_weight, -side)
        # The piece is the difference of two half-lines, or of their complements, whichever is smaller here.
        turn = np.where(x - high > rate * spread**2, -1, 1)
        near, far = (log_exponential_tail(x - end, rate, spread, turn) for end in (low, high))
        piece = turn * (np.exp(log_weight + near) - np.exp(log_weight - fall + far))
        steps = np.exp(log_weight + log_ndtr(side * (x - low) / spread))
        steps -= np.exp(log_weight - fall + log_ndtr(side * (x - high) / spread))
        mass = -math.expm1(-fall)
        return Blurred(rate * piece / mass, (steps - side * piece) / mass)

    def transform(self, z: Array) -> Array:
        """The mean of exp(z Y - Re z * the upper end), for Re z >= 0 and Im z > 0."""
        (low, high), rate = self
        width, fall = high - low, abs(rate) * (high - low)
        peak = fall / -math.expm1(-fall) / width if fall > 1e-300 else 1 / width
        at_low, at_high = (0, -fall) if rate > 0 else (-fall, 0)
        upper, lower = (
            np.exp(at_high + 1j * z.imag * high),
            np.exp(at_low - z.real * width + 1j * z.imag * low),
        )
        mean: Array = peak * (upper - lower) / (z - rate)
        return mean
