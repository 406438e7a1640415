"""A reflected diffusion on equally spaced points, by the paper's upwind scheme (section 6.4)."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from taumatrix._support import arguments
from taumatrix._support.memory import require_memory
from taumatrix._support.types import Floats
from taumatrix.chains import geometric, start
from taumatrix.chains.birth_death import BirthDeath
from taumatrix.chains.constant_rates import ConstantRates
from taumatrix.chains.evolution.choice import evolve
from taumatrix.wealth.asset import Asset, Nodes, SteadyMoments


class GridDiffusion(Asset):
    """A diffusion on a grid, as `Diffusion.discretize` returns it."""

    def __init__(self, drift: float, variance: float, lower: float, upper: float, n: int) -> None:
        self.drift, self.variance, self._walls, self._n = drift, variance, (lower, upper), n
        spacing = self._spacing = (upper - lower) / (n - 1)
        against, push = (variance / spacing / (2 * spacing), drift / spacing) if spacing else (math.inf, 0.0)
        if not (against > 0 and math.isfinite(4 * (against + abs(push)))):
            raise ValueError(
                f"drift {drift} and variance {variance} at a spacing of {spacing} give rates outside"
                " the range of float64; change the units"
            )
        self._rates = ConstantRates(against + max(push, 0), against - min(push, 0), n, drift=push)
        by_drift = 1 / (spacing * (against + abs(push)))
        self._log_ratio_gradient = (by_drift, -(drift * by_drift) / variance)

    def _arguments(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        return (self.drift, self.variance, *self._walls, self._n), {}

    def _changed(self, parameter: str, value: float) -> "GridDiffusion":
        pair = (value, self.variance) if parameter == "drift" else (self.drift, value)
        return GridDiffusion(*pair, *self._walls, self._n)

    @property
    def grid(self) -> Floats:
        """The points, ascending."""
        require_memory(
            self._n, f"a grid of {self._n:,} points", "mean(), var() and gradient() do not need it"
        )
        return arguments.frozen(np.linspace(*self._walls, self._n))

    @cached_property
    def chain(self) -> BirthDeath:
        """The chain whose state i is the point ``grid[i]``."""
        return BirthDeath._from_rates(self._rates)

    @cached_property
    def _moments(self) -> SteadyMoments:
        anchor, offset, variance, third = geometric.cumulants(self._rates.log_ratio, self._n)
        spacing, (by_drift, by_variance) = self._spacing, self._log_ratio_gradient
        mean_slope, var_slope = spacing * variance, spacing * spacing * third
        return SteadyMoments(
            (1 - anchor) * self._walls[0] + anchor * self._walls[1],
            spacing * offset,
            spacing * mean_slope,
            (mean_slope * by_drift, mean_slope * by_variance),
            (var_slope * by_drift, var_slope * by_variance),
        )

    def _nodes(self) -> Nodes:
        points = self.grid
        deviations = geometric.deviations(self._rates.log_ratio, self._n)
        by_drift, by_variance = self._log_ratio_gradient
        return Nodes(points, self._rates.stationary(), (deviations * by_drift, deviations * by_variance))

    def _start(self, name: str, initial: Any) -> Floats:
        """A position between two points is shared between them, so that its mean is kept."""
        grid = self.grid
        if isinstance(initial, Asset):
            if not (isinstance(initial, GridDiffusion) and np.array_equal(initial.grid, grid)):
                raise ValueError(f"{name} must be on the same grid as {self!r}, got {initial!r}")
            return initial._rates.stationary()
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
        return self.chain.spectral_gap()
