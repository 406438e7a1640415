"""What a portfolio needs to know about one of its assets."""

from typing import NamedTuple

from taumatrix._support.types import Floats


class SteadyMoments(NamedTuple):
    """The steady-state mean and variance, and their derivatives in (drift, variance)."""

    anchor: float  # the mean is anchor + offset; kept apart, since anchors may cancel between assets
    offset: float
    var: float
    mean_gradient: tuple[float, float]
    var_gradient: tuple[float, float]


class Nodes(NamedTuple):
    """The steady state as a discrete distribution."""

    points: Floats
    probabilities: Floats
    scores: tuple[Floats, Floats]  # derivatives of the log probabilities in (drift, variance)
