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
from taumatrix.wealth.asset import Asset, Nodes, SteadyMoments, times_with_start
from taumatrix.wealth.diffusions import reflected
from taumatrix.wealth.diffusions.blur import Point
from taumatrix.wealth.diffusions.schemes import SCHEMES
from taumatrix.wealth.diffusions.window import Motion, Window
from taumatrix.wealth.grid_diffusion import GridDiffusion

# A spread of this share of the length, or more, loses at most three digits when the length is scaled to 1.
_WIDE = 1e-3
# Up to this slope the whole interval gives full accuracy.
_GENTLE = 2e4
# A move of this share of a start's width changes nothing but roundings.
_UNSEEN = 1e-14
_MOST_GAUSS_NODES = 64


def _staggered(edges: Floats, stagger: float) -> Floats:
    """The ends, and an edge at the share `stagger` of each panel."""
    if not stagger:
        return edges
    widths = np.diff(edges)
    # An edge within a sliver would hardly have moved. Graded neighbours differ far less than tenfold.
    kept = 10 * widths > np.minimum(np.roll(widths, 1), np.roll(widths, -1))
    return np.unique(np.append(edges[[0, -1]], (edges[:-1] + stagger * widths)[kept]))


def _refined(unit: reflected.Reflected, time: float, edges: Floats, count: int, stagger: float) -> Floats:
    """Each panel is cut in proportion to the root of its mass, and those at the walls are graded."""
    masses = np.abs(np.diff(unit.at(time, edges)[1]))
    shares = np.cumsum(np.append(0, np.sqrt(masses * np.diff(edges))))
    cuts = _staggered(np.linspace(0, shares[-1], count // 8 + 1), stagger)
    finer = np.interp(cuts, shares, edges)
    graded = 8.0 ** -np.arange(1, min(count // 64, 15))
    return np.unique(np.concatenate([edges, finer, finer[1] * graded, 1 - (1 - finer[-2]) * graded]))


class Diffusion(Asset):
    """Brownian motion with constant drift and variance, reflected at `lower` and `upper`. It has no grid.

    Its steady density is proportional to ``exp(2 drift x / variance)``. At any time, and for a drift up to
    1e4 times the variance over the length, the distribution function and moments are right to 1e-10, and
    the density to 1e-10 of its peak. The mean's error is relative to its modulus plus the standard
    deviation. Only the length that can be reached by then counts, so a far wall can stand for none.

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

    def _start(self, name: str, initial: Any) -> "float | Diffusion":
        if not isinstance(initial, Asset):
            return self._position(name, initial)
        if not isinstance(initial, Diffusion) or initial.lower < self.lower or initial.upper > self.upper:
            raise ValueError(f"{name} must be a Diffusion between the walls of {self!r}, got {initial!r}")
        return initial

    def _motion(self, initial: "float | Diffusion") -> Motion:
        if isinstance(initial, Diffusion):
            return Motion(self.drift, self.variance, self._walls, initial._walls, initial._slope)
        return Motion(self.drift, self.variance, self._walls, (initial, initial), 0.0)

    def _has_moved(self, times: Any, initial: "float | Diffusion") -> Any:
        if not isinstance(initial, Diffusion):
            return times > 0
        unseen = _UNSEEN * initial._length / (1 + abs(initial._slope))
        drifted = times > unseen / abs(self.drift) if self.drift else False
        return drifted | (self._motion(initial).spread(times) > unseen)

    def _path(self, times: Floats, initial: "float | Diffusion") -> tuple[Floats, Floats]:
        at_first = (initial.mean(), initial.var()) if isinstance(initial, Diffusion) else (initial, 0.0)
        means, variances = (np.full(times.size, moment) for moment in at_first)
        motion = self._motion(initial)
        spreads = motion.spread(times)

        def fill(rows: Any, window: Window) -> None:
            mean, variance = window.process.moments(window.unit_time(spreads[rows]))
            means[rows] = window.from_unit(mean)
            variances[rows] = variance * window.length * window.length

        endless = np.isinf(times)
        if endless.any():
            means[endless] = self._moments.anchor + self._moments.offset
            variances[endless] = self._moments.var
        moving = self._has_moved(times, initial) & ~endless
        # Times that can share one window are much quicker together.
        gentle = 2 * abs(self.drift / self.variance) * self._length <= _GENTLE
        together = moving & gentle & (spreads >= _WIDE * self._length)
        if together.any():
            fill(together, motion.whole())
        for row in np.flatnonzero(moving & ~together):
            time = float(times[row])
            if motion.is_free(time):
                means[row] += self.drift * time
                variances[row] += self.variance * time
            else:
                fill([row], motion.window(time))
        return means, variances

    def _law(self, time: float, initial: Any) -> "tuple[Diffusion, float, Any] | float":
        """What describes the position at a time: a process with its time and start, or a sure position."""
        if time == math.inf or self._has_moved(time, initial):
            return self, time, None if time == math.inf else initial
        return (initial, math.inf, None) if isinstance(initial, Diffusion) else float(initial)

    def _window(self, time: float, initial: Any) -> tuple[Window, float]:
        """The window at a positive time, and that time in the window's units."""
        if time == math.inf:
            origin, length = (self.upper, -self._length) if self.drift > 0 else (self.lower, self._length)
            return Window(reflected.Reflected(abs(self._slope), Point(0.0)), origin, 0.0, length), time
        motion = self._motion(initial)
        window = motion.window(time)
        return window, float(window.unit_time(motion.spread(time)))

    def _density_and_cdf(self, points: Floats, time: float, initial: Any) -> tuple[Floats, Floats]:
        if isinstance(law := self._law(time, initial), float):
            return np.where(points == law, np.inf, 0.0), np.where(points >= law, 1.0, 0.0)
        process, time, initial = law
        inside = np.clip(points, *process._walls)
        if time == math.inf:
            length = process._length
            from_lower, from_upper = (inside - process.lower) / length, (process.upper - inside) / length
            density, below = reflected.steady(-process._slope, from_lower, from_upper)
        else:
            window, unit_time = process._window(time, initial)
            length = abs(window.length)
            density, below = window.process.at(unit_time, np.clip(window.to_unit(inside), 0, 1))
            below = 1 - below if window.length < 0 else below
        below = np.where(points <= process.lower, 0.0, np.where(points >= process.upper, 1.0, below))
        with np.errstate(over="ignore"):
            return density * (inside == points) / length, below

    def _nodes(
        self, count: int = 0, time: float = math.inf, initial: Any = None, stagger: float = 0.0
    ) -> Nodes:
        """A quadrature rule of about `count` points: Gauss's for this density if they are few, else panels.

        The panels' edges are moved by the share `stagger` of a panel.
        """
        if isinstance(law := self._law(time, initial), float):
            return Nodes(np.array([law]), np.ones(1), (np.zeros(1), np.zeros(1)))
        process, time, initial = law
        window, unit_time = process._window(time, initial)
        unit = window.process
        edges = np.unique(unit.edges(np.array([unit_time])))
        if count > _MOST_GAUSS_NODES:
            edges = _refined(unit, unit_time, _staggered(edges, stagger), count, stagger)
        y, weights = quadrature.on_panels(edges, 8 if count > _MOST_GAUSS_NODES else 2 * _MOST_GAUSS_NODES)
        masses = weights * unit.at(unit_time, y)[0]
        y, masses = y[masses > 0], masses[masses > 0] / masses.sum()
        if count <= _MOST_GAUSS_NODES:
            y, masses = quadrature.gauss_rule(y, masses, count)
        points = np.clip(window.from_unit(y), *process._walls)
        if time < math.inf:
            return Nodes(points, masses, ())
        deviations = (y - masses @ y) * (-1 if process.drift > 0 else 1)
        by_drift, by_variance = process._slope_gradient
        return Nodes(points, masses, (deviations * by_drift, deviations * by_variance))

    def _at_points(self, which: int, points: ArrayLike, t: ArrayLike, initial: Any) -> Any:
        places = arguments.numeric_array("points", points, infinite=True)
        times, leading = times_with_start(t, initial)
        start = None if initial is None else self._start("initial", initial)
        if which == 0 and isinstance(start, float) and not times.all():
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
