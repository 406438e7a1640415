"""Brownian motion on [0, 1] with variance 1 and drift -decay/2, whose steady density is exp(-decay y).

Its distribution function solves the forward equation with the values 0 and 1 at the walls. Late on that is
a sine series. Early the series needs many terms and magnifies rounding by exp(decay/2), and images serve.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval

from taumatrix._support import quadrature
from taumatrix._support.types import Array, Floats
from taumatrix.chains import geometric
from taumatrix.wealth.diffusions.blur import Exponential, Point

# Until then, images further than two lengths away are below 1e-19; from then the series magnifies by 90.
_ALWAYS_LATE = 0.1
_NEVER_LATE = 1e-3
_LOG_MAGNIFICATION = 4.5
# (direction, shift): the image's argument is direction * y + shift.
_IMAGES = ((1, 0), (1, -2), (1, 2), (-1, 0), (-1, -2), (-1, 2), (-1, 4))
_BATCH = 16


def steady(decay: float, y: Array, rest: Array | None = None) -> tuple[Floats, Floats]:
    """The density of exp(-decay y) and its distribution function, for a decay of either sign.

    The caller may know `rest`, which is 1 - y, to more digits.
    """
    rest = 1 - y if rest is None else rest
    if abs(decay) < 1e-17:
        return np.ones(y.shape), y
    size = abs(decay)
    mass, heavy = -math.expm1(-size), np.exp(-size * (y if decay > 0 else rest))
    return size * heavy / mass, -np.expm1(-size * y) / mass * (1 if decay > 0 else heavy)


class Reflected(NamedTuple):
    decay: float  # at least 0
    start: Point | Exponential

    def _rates(self, frequencies: Array | float) -> Array:
        return np.asarray((self.decay**2 / 4 + frequencies**2) / 2)

    def _is_late(self, times: Floats) -> Array:
        with np.errstate(over="ignore"):
            magnification = self.decay * self.start.ends[1] / 2 - self._rates(math.pi) * times
        late: Array = (times >= _ALWAYS_LATE) | (
            (times >= _NEVER_LATE) & (magnification <= _LOG_MAGNIFICATION)
        )
        return late

    def _series(self, times: Floats) -> tuple[Array, Floats]:
        """z for each mode, and for each time its weight in F - steady F = Im sum of weight * exp(-conj(z) y)."""
        frequencies = math.pi * np.arange(1, 3 + int(3.1 / math.sqrt(times.min())))
        z = self.decay / 2 + 1j * frequencies
        loads = -2 * (self.start.transform(z) / z).imag
        with np.errstate(over="ignore"):
            return z, loads * np.exp(
                self.decay * self.start.ends[1] / 2 - self._rates(frequencies) * times[:, None]
            )

    def _by_series(self, time: float, y: Floats) -> tuple[Floats, Floats]:
        z, (weights,) = self._series(np.array([time]))
        turn, damping = np.exp(1j * math.pi * y), np.exp(-self.decay / 2 * y)
        density, below = steady(self.decay, y)
        changes = (damping * (turn * polyval(turn, terms)).imag for terms in (-z.conj() * weights, weights))
        return density + next(changes), below + next(changes)

    def _by_images(self, times: Array | float, y: Floats) -> tuple[Floats, Floats]:
        decay, spread = self.decay, np.sqrt(times)
        density, below = np.zeros((2, *y.shape))
        for direction, shift in _IMAGES:
            # Images on the left weigh the mass that has passed them downward, and those on the right upward.
            side, log_weight = -1 if shift > 0 else 1, decay * (shift / 2 - (direction < 0) * y)
            image = self.start.blurred(direction * y + shift + decay / 2 * times, spread, log_weight, side)
            density += image.density + (direction < 0) * side * decay * image.tail
            below += direction * side * image.tail
        return density, below

    def at(self, time: float, y: Floats) -> tuple[Floats, Floats]:
        """The density and the distribution function at a positive time."""
        if time == math.inf:
            return steady(self.decay, y)
        with np.errstate(over="ignore"):
            density, below = (
                self._by_series(time, y) if self._is_late(np.array(time)) else self._by_images(time, y)
            )
        return np.maximum(density, 0), np.clip(below, 0, 1)

    def edges(self, times: Floats) -> Floats:
        """Panels on which the density is smooth, with a row for each time."""
        finest = min(0.25, math.sqrt(times.min()), 2 / (1 + self.decay + abs(self.start.rate)))
        fronts = [np.clip(end - self.decay / 2 * np.minimum(times, 1), 0, 1) for end in set(self.start.ends)]
        return quadrature.graded_edges([0.0, 1.0, *fronts], finest, 0.0, 1.0)

    def moments(self, times: Floats) -> tuple[Floats, Floats]:
        """The mean and variance at positive times."""
        means, variances, late = np.empty(times.size), np.empty(times.size), self._is_late(times)
        if late.any():
            anchor, offset, variance, _ = geometric.continuous_cumulants(-self.decay)
            z, weights = self._series(times[late])
            inward, end = z.conj(), math.exp(-self.decay / 2) * (-1) ** np.arange(1, z.size + 1)
            area = (1 - end) / inward
            lag, turned = (
                weights @ area.imag,
                weights @ ((area - end) / inward - (anchor + offset) * area).imag,
            )
            means[late], variances[late] = anchor + offset - lag, variance - 2 * turned - lag**2
        early = np.flatnonzero(~late)
        for first in range(0, early.size, _BATCH):
            rows = early[first : first + _BATCH]
            y, weights = quadrature.on_panels(self.edges(times[rows]))
            with np.errstate(over="ignore"):
                masses = weights * self._by_images(times[rows, None], y)[0]
            masses /= masses.sum(axis=1, keepdims=True)
            means[rows] = np.vecdot(masses, y)
            variances[rows] = np.vecdot(masses, (y - means[rows, None]) ** 2)
        return means, variances
