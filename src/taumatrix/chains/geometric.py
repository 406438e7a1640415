"""The distribution proportional to exp(slope * i) on 0..n-1: the steady state for constant rates.

Everything is counted from the heavier end, so no power overflows, and goes through the slope rather than
the ratio exp(slope), which loses the digits of a slope near zero.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import zeta

from taumatrix._support.types import Floats

# Below this n * |slope| the closed forms of the cumulants cancel, and their series takes over.
_SERIES_BELOW = 2.0
# Taylor coefficients B_2k / (2k)! of the mean of the density exp(a x) on [0, 1], highest first.
_SERIES = [
    (2 * k - 1, (-1) ** (k + 1) * 2 * float(zeta(2 * k)) / (2 * math.pi) ** (2 * k)) for k in range(20, 1, -1)
]


class Cumulants(NamedTuple):
    """Each is the derivative in the slope of the one before."""

    anchor: float  # 0, 1/2 or 1: the fraction of the range from which the mean is counted
    offset: float  # the mean less that point, which keeps its digits however small it is
    variance: float
    third: float


def heaviest_probability(slope: float, n: int) -> float:
    decay = abs(slope)
    return math.expm1(-decay) / math.expm1(-n * decay) if n * decay > 1e-17 else 1 / n


def log_weights(slope: float, n: int) -> Floats:
    return slope * (np.arange(1.0 - n, 1) if slope > 0 else np.arange(float(n)))


def probabilities(slope: float, n: int) -> Floats:
    return heaviest_probability(slope, n) * np.exp(log_weights(slope, n))


def log_probabilities(slope: float, n: int) -> Floats:
    decay = abs(slope)
    if decay > 1:
        heaviest = math.log1p(-math.exp(-decay)) - math.log1p(-math.exp(-n * decay))
    else:
        heaviest = math.log(heaviest_probability(slope, n))
    return heaviest + log_weights(slope, n)


def _unit_interval(slope: float) -> tuple[float, float, float]:
    """Mean less 1/2, variance and third cumulant of the density exp(slope x) on [0, 1], by series."""
    square, mean, variance, third = slope * slope, 0.0, 0.0, 0.0
    for power, coefficient in _SERIES:
        mean = mean * square + coefficient
        variance = variance * square + coefficient * power
        third = third * square + coefficient * power * (power - 1)
    return slope * (1 / 12 + square * mean), 1 / 12 + square * variance, slope * third


def _untruncated(decay: float) -> tuple[float, float, float]:
    """The cumulants of exp(-decay i) on 0, 1, 2, ..."""
    mean = math.exp(-decay) / -math.expm1(-decay)
    variance = mean * (1 + mean)
    return mean, variance, variance * (1 + 2 * mean)


def _from_heavy_end(slope: float, mean: float, variance: float, third: float) -> Cumulants:
    return Cumulants(1.0, -mean, variance, -third) if slope > 0 else Cumulants(0.0, mean, variance, third)


def cumulants(slope: float, n: int) -> Cumulants:
    """The first three cumulants in O(1), each to relative accuracy.

    A geometric variable is its remainder modulo n plus n times an independent geometric one, and an
    exponential on [0, n] is its whole part plus an independent fraction. Cumulants add.
    """
    decay = abs(slope)
    if n * decay < _SERIES_BELOW:
        whole, part = _unit_interval(n * slope), _unit_interval(slope)
        return Cumulants(0.5, n * whole[0] - part[0], n**2 * whole[1] - part[1], n**3 * whole[2] - part[2])
    whole, part = _untruncated(decay), _untruncated(n * decay)
    mean, variance, third = whole[0] - n * part[0], whole[1] - n**2 * part[1], whole[2] - n**3 * part[2]
    return _from_heavy_end(slope, mean, variance, third)


def continuous_cumulants(slope: float) -> Cumulants:
    """The same for the density exp(slope x) on [0, 1]."""
    decay = abs(slope)
    if decay < _SERIES_BELOW:
        return Cumulants(0.5, *_unit_interval(slope))
    part = _untruncated(decay)
    return _from_heavy_end(slope, 1 / decay - part[0], decay**-2 - part[1], 2 * decay**-3 - part[2])


def deviations(slope: float, n: int) -> Floats:
    """i - mean: the derivative of the log probabilities in the slope."""
    moments = cumulants(slope, n)
    return (np.arange(n) - moments.anchor * (n - 1)) - moments.offset
