"""Wealth as a function of independent assets (section 6.5 of the paper)."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from taumatrix._support import arguments, grids
from taumatrix._support.immutable import Immutable
from taumatrix._support.overflow import finite
from taumatrix._support.types import Floats, GridFunction
from taumatrix.chains import on_grid, start
from taumatrix.wealth.asset import Nodes, is_steady, times_with_start
from taumatrix.wealth.grid_diffusion import GridDiffusion

PARAMETERS = ("drift", "variance")


@dataclass(frozen=True, eq=False)
class Gradient:
    """The derivatives of a steady-state moment of wealth, with one entry for each asset.

    Attributes
    ----------
    drift
        With respect to each asset's drift.
    variance
        With respect to each asset's variance (sigma squared).
    """

    drift: Floats
    variance: Floats


class Portfolio(Immutable):
    """The wealth W of someone who holds independent assets, each a reflected diffusion.

    Parameters
    ----------
    assets
        Results of `Diffusion.discretize`.
    weights
        ``W = sum(weights * x)``; ones by default. The grid of all assets is never formed, and moments
        and gradients cost O(1) for each asset.
    wealth
        Any other W: a vectorised function ``W(x1, ..., xd)``, or an array on the grid.

    Examples
    --------
    >>> asset = Diffusion(0.01, 0.0025).discretize(31)
    >>> portfolio = Portfolio([asset, asset])
    >>> print(f"{portfolio.mean():.6f} {portfolio.var():.6f} {portfolio.spectral_gap():.6f}")
    1.751358 0.038179 0.030701
    """

    def __init__(
        self,
        assets: Iterable[GridDiffusion],
        *,
        weights: ArrayLike | None = None,
        wealth: ArrayLike | GridFunction | None = None,
    ) -> None:
        remedy = "; use Diffusion(...).discretize(n)"
        self.assets: tuple[GridDiffusion, ...] = arguments.instances(
            "assets", assets, (GridDiffusion,), remedy
        )
        self._shape = tuple(asset._n for asset in self.assets)
        if wealth is None:
            given = np.ones(len(self.assets)) if weights is None else weights
            weights = arguments.vector("weights", given, len(self.assets))
        elif weights is not None:
            raise ValueError("give weights or wealth, not both: each says what W is")
        elif not callable(wealth):
            wealth = arguments.frozen(grids.on_grid("wealth", wealth, self._shape).copy())
        self.weights: Any = weights
        self.wealth: Any = wealth

    def _arguments(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        return (list(self.assets),), {"weights": self.weights} if self.wealth is None else {
            "wealth": self.wealth
        }

    def _changed(self, position: int, parameter: str, value: float) -> "Portfolio":
        assets = list(self.assets)
        assets[position] = assets[position]._changed(parameter, value)
        return Portfolio(assets, **self._arguments()[1])

    @cached_property
    def _nodes(self) -> list[Nodes]:
        return [asset._nodes() for asset in self.assets]

    @property
    def _marginals(self) -> list[Floats]:
        return [nodes.probabilities for nodes in self._nodes]

    @cached_property
    def _values(self) -> Floats:
        """W on the grid."""
        grids.require_grid(self._shape, "for a weighted sum, give weights instead of wealth", copies=3)
        if self.wealth is None:
            return grids.outer(
                [w * nodes.points for w, nodes in zip(self.weights, self._nodes, strict=True)], np.add
            )
        if not callable(self.wealth):
            return np.asarray(self.wealth)
        return grids.tabulate("wealth", self.wealth, [nodes.points for nodes in self._nodes])

    def _steady_moment(self, which: int) -> float:
        if self.wealth is not None:
            return grids.mean_and_variance(self._values, self._marginals)[which]
        if which:
            return float(self.weights**2 @ [asset._moments.var for asset in self.assets])
        terms = np.array([asset._moments[:2] for asset in self.assets]) * self.weights[:, None]
        return math.fsum(terms.flat) if np.isfinite(terms).all() else math.inf

    def _starts(self, initial: Any) -> list[Any]:
        """What each asset starts from."""
        given = initial.assets if isinstance(initial, Portfolio) else initial
        given = given if arguments.is_sequence(given) else [given]
        if len(given) != len(self.assets):
            raise ValueError(
                f"initial must have a position for each of the {len(self.assets)} assets, or be a Portfolio of as"
                f" many; got {arguments.shown(initial)}"
            )
        pairs = enumerate(zip(self.assets, given, strict=True))
        return [asset._start(f"initial[{position}]", each) for position, (asset, each) in pairs]

    def _joint_start(self, initial: Any) -> start.Start | None:
        """The distribution on the grid, if `initial` is one."""
        if arguments.is_sequence(initial) and not start.lists_parts(initial, self._shape):
            array = np.asarray(initial, dtype=object)
            if array.shape in (self._shape, (math.prod(self._shape),)):
                return start.from_joint(start.probabilities("initial", initial, self._shape))
        return None

    def _path(self, times: Floats, initial: Any) -> tuple[Floats, Floats]:
        """The mean and variance at each time."""
        joint = self._joint_start(initial)
        if joint or self.wealth is not None:
            rates = [asset._rates for asset in self.assets]
            return on_grid.moments(rates, times, joint or start.Start(self._starts(initial)), self._values)
        means, variances = np.zeros((2, times.size))
        for asset, weight, each in zip(self.assets, self.weights, self._starts(initial), strict=True):
            mean, variance = asset._path(times, each)
            means, variances = means + weight * mean, variances + weight**2 * variance
        return means, variances

    def _moment(self, which: int, t: ArrayLike, initial: Any) -> Any:
        if is_steady(t, initial):
            return self._steady_moment(which)
        times, leading = times_with_start(t, initial)
        values = np.empty(times.size) if initial is None else self._path(times, initial)[which]
        if (steady := np.isinf(times)).any():
            values[steady] = self._steady_moment(which)
        return start.shaped(values, leading)

    @finite
    def mean(self, t: ArrayLike = math.inf, initial: Any = None) -> Any:
        """The mean of wealth at each time `t`; by default in the steady state.

        `initial` is another `Portfolio`, meaning its steady state, or a list with an `initial` for each
        asset, such as a position. With `weights` the cost is the sum of the assets' costs. Gridded assets
        may also start from any distribution on their grid, which is then formed.

        Examples
        --------
        >>> before, after = (Portfolio([Diffusion(mu, 0.0025).discretize(31)]) for mu in (0.01, 0.02))
        >>> after.mean(t=[0, 10, np.inf], initial=before).round(4)
        array([0.8757, 0.9142, 0.9375])
        """
        return self._moment(0, t, initial)

    @finite
    def var(self, t: ArrayLike = math.inf, initial: Any = None) -> Any:
        """The variance of wealth, from centred sums, with the arguments of `mean`."""
        return self._moment(1, t, initial)

    def spectral_gap(self) -> float:
        """The rate at which the distribution approaches its steady state: that of the slowest asset.

        A moment converges at this rate too, unless W or the start has no part in the slowest mode; then
        it is faster.
        """
        return min(asset.spectral_gap() for asset in self.assets)

    def half_life(self) -> float:
        """``log(2) / spectral_gap()``: the time in which the distance to the steady state halves, late on."""
        return math.log(2) / self.spectral_gap()

    def stationary(self) -> Floats:
        """The steady-state probabilities on the grid, with one axis for each asset."""
        grids.require_grid(self._shape, "use each asset's chain.stationary()")
        return grids.outer(self._marginals).copy()

    @finite
    def gradient(self, moment: str) -> Gradient:
        """The exact derivatives of the steady-state "mean" or "var" of wealth.

        Examples
        --------
        >>> portfolio = Portfolio([Diffusion(0.01, 0.0025).discretize(31)], weights=[2])
        >>> portfolio.gradient("mean").drift.round(4)
        array([24.1129])
        """
        power = 1 + ("mean", "var").index(arguments.one_of("moment", moment, ("mean", "var")))
        if self.wealth is None:
            moments = [asset._moments for asset in self.assets]
            slopes = [each.mean_gradient if power == 1 else each.var_gradient for each in moments]
            return Gradient(*(np.array(slopes).T * self.weights**power + 0.0))
        # The derivative of a mean is the covariance with the score.
        payoff = grids.centred(self._values, self._marginals)
        if power == 2:
            payoff = grids.centred(payoff**2, self._marginals)
        given = grids.conditional_averages(payoff, self._marginals)
        rows = [
            nodes.scores @ (nodes.probabilities * each)
            for nodes, each in zip(self._nodes, given, strict=True)
        ]
        return Gradient(*np.array(rows).T)

    @finite
    def stationary_derivative(self, asset: int, parameter: str) -> Floats:
        """The derivative of `stationary` in the "drift" or "variance" of the asset at position `asset`."""
        position = arguments.integer("asset", asset, -len(self.assets), len(self.assets) - 1)
        which = PARAMETERS.index(arguments.one_of("parameter", parameter, PARAMETERS))
        grids.require_grid(self._shape, "use gradient(), or a Portfolio of that asset alone")
        factors = self._marginals
        factors[position] = factors[position] * self._nodes[position].scores[which]
        return grids.outer(factors)
