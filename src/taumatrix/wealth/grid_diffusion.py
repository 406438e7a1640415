"""A reflected diffusion on a grid (section 6.4 of the paper, and beyond)."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from taumatrix._support import arguments, grids, sums
from taumatrix._support.limits import require_memory
from taumatrix._support.types import Floats, GridFunction
from taumatrix.chains import geometric
from taumatrix.chains.birth_death import BirthDeath, from_rates
from taumatrix.chains.constant_rates import ConstantRates
from taumatrix.chains.evolution.planner import evolve
from taumatrix.chains.inputs import start
from taumatrix.wealth.asset import Asset, Nodes, SteadyMoments
from taumatrix.wealth.diffusions import schemes


def _coefficient(name: str, value: ArrayLike | GridFunction, grid: Floats) -> Any:
    given = grids.tabulate(name, value, [grid]) if callable(value) else value
    return (
        arguments.vector(name, given, grid.size)
        if arguments.is_sequence(given)
        else arguments.real(name, given)
    )


class GridDiffusion(Asset):
    """A diffusion on a grid, reflected at its ends, whose drift and variance may depend on the position.

    A portfolio's gradient is for the same shift of the drift, or of the variance, at every point.

    Parameters
    ----------
    grid
        At least two increasing points, evenly spaced or not.
    drift, variance
        Numbers, arrays with an entry for each point, or vectorised functions of the grid.
    scheme
        "upwind" is the paper's, of first order, with the walls on the end points. "exponential"
        (Scharfetter and Gummel's) is of second order, with the walls half a spacing beyond them.

    Examples
    --------
    >>> reverting = GridDiffusion(np.linspace(-5, 7, 241), lambda x: 1 - x, 2, scheme="exponential")
    >>> print(f"{reverting.mean():.4f} {reverting.var():.4f} {reverting.spectral_gap():.3f}")
    1.0000 1.0000 1.000
    """

    _source: Any
    drift: Any
    variance: Any

    def __init__(
        self,
        grid: ArrayLike,
        drift: ArrayLike | GridFunction,
        variance: ArrayLike | GridFunction,
        *,
        scheme: str = "upwind",
    ) -> None:
        points = self._given_grid = arguments.vector("grid", grid)
        if points.size < 2 or not math.isfinite(4 * (float(points[-1]) - float(points[0]))):
            raise ValueError(
                f"grid must have at least 2 points and a finite length, got {arguments.shown(grid)}"
            )
        arguments.require_all(
            "grid", points, np.append(True, points[1:] > points[:-1]), "above the point before it"
        )
        self.scheme = arguments.one_of("scheme", scheme, schemes.SCHEMES)
        self.drift, self.variance = (
            _coefficient("drift", drift, points),
            _coefficient("variance", variance, points),
        )
        drifts, variances = (np.broadcast_to(each, points.shape) for each in (self.drift, self.variance))
        if scheme == "upwind" and np.ndim(self.variance):
            arguments.require_all("variance", variances, variances >= 0, "zero or positive")
        else:
            arguments.require_all(
                "variance", np.asarray(self.variance), np.asarray(self.variance) > 0, "positive"
            )
        self._n, self._ends, self._source = points.size, (float(points[0]), float(points[-1])), None
        margins = np.diff(points)[[0, -1]] / 2 * (scheme != "upwind")
        self._walls = (self._ends[0] - float(margins[0]), self._ends[1] + float(margins[1]))
        rounding = 4 * np.finfo(float).eps * max(map(abs, self._ends))
        even = np.abs(points - np.linspace(*self._ends, self._n)).max() <= rounding
        if even and np.ptp(drifts) == np.ptp(variances) == 0 and variances[0]:
            spacing = (self._ends[1] - self._ends[0]) / (self._n - 1)
            self._set_even(float(drifts[0]), float(variances[0]), spacing)
        else:
            self._spacing: float | None = None
            self._rates, self._log_ratio_gradient = schemes.on_any_grid(scheme, drifts, variances, points)

    def _set_even(self, drift: float, variance: float, spacing: float) -> None:
        self._spacing = spacing
        self._rates, self._log_ratio_gradient = schemes.on_even_grid(
            self.scheme, drift, variance, spacing, self._n
        )

    @classmethod
    def _of(cls, source: Any, n: int, scheme: str) -> "GridDiffusion":
        """The even grid of a `Diffusion`, which is not written out, so that n may be huge."""
        self = cls.__new__(cls)
        self.drift, self.variance, self.scheme = source.drift, source.variance, scheme
        self._source, self._walls, self._n = source, source._walls, n
        spacing = source._length / (n - 1 if scheme == "upwind" else n)
        margin = 0 if scheme == "upwind" else spacing / 2
        self._ends = (source.lower + margin, source.upper - margin)
        self._set_even(source.drift, source.variance, spacing)
        return self

    def _arguments(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        return (self.grid, self.drift, self.variance), {} if self.scheme == "upwind" else {
            "scheme": self.scheme
        }

    def __reduce__(self) -> tuple[Any, ...]:
        return (self._of, (self._source, self._n, self.scheme)) if self._source else super().__reduce__()

    def __repr__(self) -> str:
        scheme = "" if self.scheme == "upwind" else f", scheme={self.scheme!r}"
        return f"{self._source!r}.discretize({self._n}{scheme})" if self._source else super().__repr__()

    def _shifted(self, drift: float, variance: float) -> "GridDiffusion":
        if self._source:
            return self._of(self._source._shifted(drift, variance), self._n, self.scheme)
        return GridDiffusion(self.grid, self.drift + drift, self.variance + variance, scheme=self.scheme)

    @property
    def grid(self) -> Floats:
        """The points, ascending."""
        if not self._source:
            return self._given_grid
        require_memory(
            self._n, f"a grid of {self._n:,} points", "mean(), var() and gradient() do not need it"
        )
        return np.linspace(*self._ends, self._n)

    @cached_property
    def chain(self) -> BirthDeath:
        """The chain whose state i is the point ``grid[i]``."""
        return from_rates(self._rates)

    @cached_property
    def _moments(self) -> SteadyMoments:
        if self._spacing and isinstance(self._rates, ConstantRates):
            cumulants = geometric.cumulants(self._rates.log_ratio, self._n)
            return SteadyMoments.of_exponential(
                cumulants, self._ends, self._spacing, self._log_ratio_gradient
            )
        points, masses, scores = self._nodes()
        deviations = grids.centred(points, [masses])
        first, second = (
            tuple(float(score @ (masses * deviations**power)) for score in scores) for power in (1, 2)
        )
        return SteadyMoments(0.0, float(masses @ points), float(masses @ deviations**2), first, second)

    def _nodes(self, count: int = 0, time: float = math.inf, initial: Any = None) -> Nodes:
        points = self.grid
        masses = (
            self._rates.stationary()
            if initial is None
            else evolve(self._rates, np.array([time]), initial).states[0]
        )
        if self._spacing and isinstance(self._rates, ConstantRates):
            deviations = geometric.deviations(self._rates.log_ratio, self._n)
            return Nodes(points, masses, tuple(deviations * slope for slope in self._log_ratio_gradient))
        slopes = [np.where(np.isfinite(each), each, 0) for each in self._log_ratio_gradient]
        return Nodes(
            points, masses, tuple(grids.centred(sums.cumsum(np.append(0, each)), [masses]) for each in slopes)
        )

    def _forgets_start(self) -> bool:
        return self._rates.has_steady_state

    def _require_gradient(self) -> None:
        if not self._spacing and not np.isfinite(self._log_ratio_gradient).all():
            raise ValueError(
                f"{self!r} has rates of zero, where it has no gradient; make its variance positive"
            )

    def _has_grid(self, other: Floats) -> bool:
        return other.size == self._n and bool(np.abs(other - self.grid).max() <= 1e-9 * np.diff(other).min())

    def _start(self, name: str, initial: Any) -> Floats:
        """A position between two points is shared between them, so that its mean is kept."""
        grid = self.grid
        if isinstance(initial, Asset):
            if isinstance(initial, GridDiffusion) and self._has_grid(initial.grid):
                return initial._rates.stationary()
            raise ValueError(f"{name} must be on the same grid as {self!r}, got {initial!r}")
        if arguments.is_sequence(initial):
            return start.probabilities(name, initial, grid.shape)
        place = float(np.interp(self._position(name, initial), grid, np.arange(self._n)))
        place = round(place) if abs(place - round(place)) < 1e-9 else place
        shares: Floats = np.maximum(1 - np.abs(np.arange(float(self._n)) - place), 0)
        return shares

    def _path(self, times: Floats, initial: Floats) -> tuple[Floats, Floats]:
        require_memory(4 * times.size * self._n, "the distributions at these times", "use fewer times")
        grid, states = self.grid, evolve(self._rates, times, initial).states
        means = states @ grid
        return means, np.vecdot(states, (grid - means[:, None]) ** 2)

    def spectral_gap(self) -> float:
        """The rate at which the steady state is approached."""
        return self._rates.gap
