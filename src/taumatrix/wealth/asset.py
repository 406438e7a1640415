"""What a portfolio needs to know about one of its assets."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from taumatrix._support import arguments
from taumatrix._support.immutable import Immutable
from taumatrix._support.overflow import finite
from taumatrix._support.types import Floats
from taumatrix.chains.geometric import Cumulants
from taumatrix.chains.inputs.times import parse_times, shaped


class SteadyMoments(NamedTuple):
    """The steady-state mean and variance, and their derivatives in (drift, variance)."""

    anchor: float  # the mean is anchor + offset; kept apart, since anchors may cancel between assets
    offset: float
    var: float
    mean_gradient: tuple[float, ...]
    var_gradient: tuple[float, ...]

    @classmethod
    def of_exponential(
        cls, cumulants: Cumulants, ends: tuple[float, float], unit: float, slope_gradient: tuple[float, float]
    ) -> "SteadyMoments":
        """From cumulants in steps of `unit`, each of which is the derivative of the one before in the slope."""
        anchor, offset, variance, third = cumulants
        mean_slope, var_slope = unit * variance, unit * unit * third
        return cls(
            (1 - anchor) * ends[0] + anchor * ends[1],
            unit * offset,
            unit * mean_slope,
            (mean_slope * slope_gradient[0], mean_slope * slope_gradient[1]),
            (var_slope * slope_gradient[0], var_slope * slope_gradient[1]),
        )


class Nodes(NamedTuple):
    """A discrete distribution: an asset's own, or a quadrature rule for it."""

    points: Floats
    probabilities: Floats
    scores: tuple[
        Floats, ...
    ]  # derivatives of the steady log probabilities in (drift, variance); steady only


def times_with_start(t: ArrayLike, initial: Any) -> tuple[Floats, tuple[int, ...]]:
    times, leading = parse_times("t", t)
    if initial is None and not np.isinf(times).all():
        raise ValueError(
            "initial is needed at a finite t: give a position, or a model whose steady state it is"
        )
    return times, leading


def moment_over_time(
    t: ArrayLike,
    initial: Any,
    steady: Callable[[], float],
    path: Callable[[Floats], Floats],
    forgets_start: Callable[[], bool],
) -> Any:
    """A moment at each time. At infinity it is the steady state's, unless the start decides the limit."""
    if initial is None and isinstance(t, float) and t == math.inf:
        return steady()
    times, leading = times_with_start(t, initial)
    values = np.empty(times.size) if initial is None else path(times)
    if (endless := np.isinf(times)).any() and (initial is None or forgets_start()):
        values[endless] = steady()
    return shaped(values, leading)


class Asset(Immutable, ABC):
    """A process on an interval."""

    _walls: tuple[float, float]

    @cached_property
    @abstractmethod
    def _moments(self) -> SteadyMoments: ...

    @abstractmethod
    def _start(self, name: str, initial: Any) -> Any:
        """A user's `initial`, checked and in the form that the other methods take."""

    @abstractmethod
    def _path(self, times: Floats, initial: Any) -> tuple[Floats, Floats]:
        """The mean and variance at each time."""

    @abstractmethod
    def _nodes(self, count: int = 0, time: float = math.inf, initial: Any = None) -> Nodes:
        """The distribution at a time. A continuous asset gives about `count` points."""

    @abstractmethod
    def _shifted(self, drift: float, variance: float) -> "Asset":
        """The asset with these added to its drift and variance."""

    def _forgets_start(self) -> bool:
        return True

    def _require_gradient(self) -> None:
        """Raise if the steady state has no derivatives."""

    def _position(self, name: str, value: Any) -> float:
        position, (lower, upper) = arguments.real(name, value), self._walls
        if not lower <= position <= upper:
            raise ValueError(f"{name} must be a position from {lower} to {upper}, got {position}")
        return position

    def _moment(self, which: int, t: ArrayLike, initial: Any) -> Any:
        return moment_over_time(
            t,
            initial,
            lambda: float(self._moments.var if which else self._moments.anchor + self._moments.offset),
            lambda times: self._path(times, self._start("initial", initial))[which],
            self._forgets_start,
        )

    @finite
    def mean(self, t: ArrayLike = math.inf, initial: Any = None) -> Any:
        """The mean position at each time `t`; by default in the steady state.

        `initial` is a position, or another such model, meaning its steady state. On a grid it may also be
        a probability vector, and a position between two points is shared between them.
        """
        return self._moment(0, t, initial)

    @finite
    def var(self, t: ArrayLike = math.inf, initial: Any = None) -> Any:
        """The variance of the position, with the arguments of `mean`."""
        return self._moment(1, t, initial)
