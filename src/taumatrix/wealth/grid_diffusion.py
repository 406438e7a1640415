"""A reflected diffusion on equally spaced points, by the paper's upwind scheme (section 6.4)."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from taumatrix._support import arguments
from taumatrix._support.immutable import Immutable
from taumatrix._support.memory import require_memory
from taumatrix._support.types import Floats
from taumatrix.chains import geometric
from taumatrix.chains.birth_death import BirthDeath
from taumatrix.chains.constant_rates import ConstantRates
from taumatrix.wealth.asset import Nodes, SteadyMoments


class GridDiffusion(Immutable):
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
        self._rates = ConstantRates(against + max(push, 0), against - min(push, 0), n, push)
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

    def mean(self) -> float:
        """The steady-state mean, in O(1)."""
        return self._moments.anchor + self._moments.offset

    def var(self) -> float:
        """The steady-state variance of the position, in O(1)."""
        return self._moments.var

    def spectral_gap(self) -> float:
        """The rate at which the steady state is approached."""
        return self.chain.spectral_gap()
