"""Brownian motion between two reflecting walls."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from taumatrix._support import arguments, monotone, quadrature
from taumatrix._support.limits import require_memory
from taumatrix._support.overflow import finite
from taumatrix._support.types import Floats
from taumatrix.chains import geometric
from taumatrix.wealth import reflected
from taumatrix.wealth.asset import Asset, Nodes, SteadyMoments, times_with_start
from taumatrix.wealth.blur import Exponential, Point
from taumatrix.wealth.grid_diffusion import GridDiffusion
from taumatrix.wealth.schemes import SCHEMES

# Beyond this ratio of drift to variance, the front of a start is thinner than float64 can place.
_STEEPEST_TRANSIENT = 1e9
_MOST_GAUSS_NODES = 64


class Diffusion(Asset):
    """Brownian motion with constant drift and variance, reflected at `lower` and `upper`. It has no grid.

    Its steady density is proportional to ``exp(2 drift x / variance)``. At any time, and for a drift up to
    1e4 times the variance over the length, the distribution function and moments are right to 1e-10, and
    the density to 1e-10 of its peak.

    Parameters
    ----------
    drift
        The mean change per unit of time.
    variance
        The variance of the change per unit of time: sigma squared, not sigma.
    lower, upper
        The walls.

    Examples
    --------
    >>> x = Diffusion(0.01, 0.0025)
    >>> x.mean(t=[0, 10, np.inf], initial=0.5).round(6)
    array([0.5     , 0.599509, 0.875336])
    """

    def __init__(self, drift: float, variance: float, *, lower: float = 0.0, upper: float = 1.0) -> None:
        self.drift = arguments.real("drift", drift)
        self.variance = arguments.positive("variance", variance)
        self._walls = self.lower, self.upper = arguments.real("lower", lower), arguments.real("upper", upper)
        self._length = self.upper - self.lower
        if not 0 < self._length < math.inf:
            raise ValueError(f"upper must be above lower by a finite amount, got {upper} and {lower}")

    def _arguments(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        walls = {} if self._walls == (0, 1) else {"lower": self.lower, "upper": self.upper}
        return (self.drift, self.variance), walls

    def _shifted(self, drift: float, variance: float) -> "Diffusion":
        return Diffusion(self.drift + drift, self.variance + variance, lower=self.lower, upper=self.upper)

    @property
    def _slope(self) -> float:
        """The rise of the log steady density from wall to wall."""
        slope = 2 * (self.drift / self.variance) * self._length
        if not abs(slope) < 1e100:
            raise ValueError(f"{self!r} has a drift over 1e100 times its variance; it sits at its wall")
        return slope

    @property
    def _slope_gradient(self) -> tuple[float, float]:
        return 2 * self._length / self.variance, -self._slope / self.variance

    @cached_property
    def _moments(self) -> SteadyMoments:
        cumulants = geometric.continuous_cumulants(self._slope)
        return SteadyMoments.of_exponential(cumulants, self._walls, self._length, self._slope_gradient)

    # The methods work on [0, 1], counted from the wall that the drift leads to.

    def _to_unit(self, x: Any) -> Any:
        return (self.upper - x if self.drift > 0 else x - self.lower) / self._length

    def _from_unit(self, y: Any) -> Any:
        return self.upper - self._length * y if self.drift > 0 else self.lower + self._length * y

    def _unit_times(self, times: Any) -> Any:
        with np.errstate(over="ignore"):
            return np.multiply(times, self.variance) / self._length / self._length

    def _start(self, name: str, initial: Any) -> "float | Diffusion":
        if not isinstance(initial, Asset):
            return self._position(name, initial)
        if not isinstance(initial, Diffusion) or initial.lower < self.lower or initial.upper > self.upper:
            raise ValueError(f"{name} must be a Diffusion between the walls of {self!r}, got {initial!r}")
        return initial

    def _process(self, initial: "float | Diffusion | None") -> reflected.Reflected:
        decay = abs(self._slope)
        if initial is None:
            return reflected.Reflected(decay, Point(0.0))
        if isinstance(initial, Diffusion):
            low, high = sorted(map(self._to_unit, initial._walls))
            start: Any = Exponential(
                (low, high), initial._slope / (high - low) * (1 if self.drift > 0 else -1)
            )
        else:
            start = Point(self._to_unit(initial))
        if max(decay, abs(start.rate)) > _STEEPEST_TRANSIENT:
            raise ValueError(
                "at a finite t, 2*drift*length/variance must be below 1e9; so little noise has no effect"
            )
        return reflected.Reflected(decay, start)

    def _has_moved(self, times: Any) -> Any:
        return self._unit_times(times) >= reflected.INSTANT

    def _path(self, times: Floats, initial: "float | Diffusion") -> tuple[Floats, Floats]:
        at_first = (initial.mean(), initial.var()) if isinstance(initial, Diffusion) else (initial, 0.0)
        means, variances = (np.full(times.size, moment) for moment in at_first)
        if (moved := self._has_moved(times)).any():
            mean, variance = self._process(initial).moments(self._unit_times(times[moved]))
            means[moved], variances[moved] = self._from_unit(mean), variance * self._length**2
        return means, variances

    def _law(self, time: float, initial: Any) -> "tuple[Diffusion, float, Any] | float":
        """What describes the position at a time: a process with its time and start, or a sure position."""
        if time == math.inf or self._has_moved(time):
            return self, time, None if time == math.inf else initial
        return (initial, math.inf, None) if isinstance(initial, Diffusion) else float(initial)

    def _density_and_cdf(self, points: Floats, time: float, initial: Any) -> tuple[Floats, Floats]:
        if isinstance(law := self._law(time, initial), float):
            return np.where(points == law, np.inf, 0.0), np.where(points >= law, 1.0, 0.0)
        process, time, initial = law
        inside = np.clip(points, *process._walls)
        if time == math.inf:
            density, below = reflected.steady(-process._slope, (inside - process.lower) / process._length)
        else:
            density, below = process._process(initial).at(process._unit_times(time), process._to_unit(inside))
            below = 1 - below if process.drift > 0 else below
        below = np.where(points <= process.lower, 0.0, np.where(points >= process.upper, 1.0, below))
        return density * (inside == points) / process._length, below

    def _nodes(self, count: int = 0, time: float = math.inf, initial: Any = None) -> Nodes:
        """A quadrature rule of about `count` points: Gauss's for this density if they are few, else panels."""
        if isinstance(law := self._law(time, initial), float):
            return Nodes(np.array([law]), np.ones(1), (np.zeros(1), np.zeros(1)))
        process, time, initial = law
        unit, unit_time = process._process(initial), float(process._unit_times(time))
        edges = np.unique(unit.edges(np.array([unit_time])))
        if count > _MOST_GAUSS_NODES:
            # Each panel is cut in proportion to the root of its mass, and those at the walls are graded.
            shares = np.cumsum(
                np.append(0, np.sqrt(np.abs(np.diff(unit.at(unit_time, edges)[1])) * np.diff(edges)))
            )
            finer = np.interp(np.linspace(0, shares[-1], count // 8 + 1), shares, edges)
            graded = 8.0 ** -np.arange(1, min(count // 64, 15))
            edges = np.unique(np.concatenate([edges, finer, finer[1] * graded, 1 - (1 - finer[-2]) * graded]))
        y, weights = quadrature.on_panels(edges, 8 if count > _MOST_GAUSS_NODES else 2 * _MOST_GAUSS_NODES)
        masses = weights * unit.at(unit_time, y)[0]
        y, masses = y[masses > 0], masses[masses > 0] / masses.sum()
        if count <= _MOST_GAUSS_NODES:
            y, masses = quadrature.gauss_rule(y, masses, count)
        deviations = (y - masses @ y) * (-1 if process.drift > 0 else 1)
        by_drift, by_variance = process._slope_gradient
        return Nodes(process._from_unit(y), masses, (deviations * by_drift, deviations * by_variance))

    def _at_points(self, which: int, points: ArrayLike, t: ArrayLike, initial: Any) -> Any:
        places = arguments.numeric_array("points", points, infinite=True)
        times, leading = times_with_start(t, initial)
        start = None if initial is None else self._start("initial", initial)
        if which == 0 and isinstance(start, float) and not self._has_moved(times).all():
            raise ValueError(
                "a start at one position has no density until it has spread; use cdf, or a later t"
            )
        require_memory((times.size + 20) * places.size, "the values at these points and times", "use fewer")
        rows = [self._density_and_cdf(places.ravel(), time, start)[which] for time in times.tolist()]
        if which == 1:
            rows = [monotone.rising(row, places.ravel()) for row in rows]
        return np.reshape(rows, leading + places.shape)[()]

    @finite
    def pdf(self, points: ArrayLike, t: ArrayLike = math.inf, initial: Any = None) -> Any:
        """The density at each point, with the `t` and `initial` of `mean`. Times add their axes in front."""
        return self._at_points(0, points, t, initial)

    def cdf(self, points: ArrayLike, t: ArrayLike = math.inf, initial: Any = None) -> Any:
        """The probability of being at or below each point, with the arguments of `pdf`."""
        return self._at_points(1, points, t, initial)

    @finite
    def eigenvalues(self, *, count: int) -> Floats:
        """The first `count` eigenvalues of the generator, descending.

        After 0 they are ``-(drift**2 / variance + variance * (k pi / length)**2) / 2``.
        """
        count = arguments.integer("count", count, 1)
        require_memory(3 * count, f"{count:,} eigenvalues", "ask for a smaller count")
        waves = np.arange(count) * (math.pi / self._length)
        # The variance goes in first, since the square of a long wave may underflow alone.
        rates = (self.drift * (self.drift / self.variance) + self.variance * waves * waves) / 2
        # A rate that underflows is rounded up, since 0 would mean a second steady state.
        return np.where(waves, -np.maximum(rates, math.ulp(0.0)), 0.0)

    def spectral_gap(self) -> float:
        """The rate at which the steady state is approached: minus the second eigenvalue."""
        return -float(self.eigenvalues(count=2)[1])

    def discretize(self, n: int, *, scheme: str = "upwind") -> GridDiffusion:
        """The process on n equally spaced points, as a birth-death chain.

        Parameters
        ----------
        n
            The number of points, at least 2.
        scheme
            "upwind" is the paper's scheme, with the first and last point on the walls; its error is of
            first order in the spacing. "exponential" has the centres of n cells, and is of second order.

        Examples
        --------
        >>> Diffusion(1, 2).discretize(3).chain
        BirthDeath(6.0, 4.0, 3)
        """
        return GridDiffusion._of(
            self, arguments.integer("n", n, 2), arguments.one_of("scheme", scheme, SCHEMES)
        )
