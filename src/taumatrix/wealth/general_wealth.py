"""Any function of the assets, on the grid of their points. A continuous asset's points are refined."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from taumatrix._support import grids
from taumatrix._support.types import Floats
from taumatrix.wealth.asset import Asset, Nodes
from taumatrix.wealth.diffusion import Diffusion

# A coarser first grid could miss a feature altogether, and agree with the next.
_FIRST_POINTS = 2**15
_MOST_POINTS = 2**24
_MOST_ON_AN_AXIS = 2**21
_ACCEPTED = 1e-6


class Tabulated(NamedTuple):
    values: Floats
    nodes: list[Nodes]

    @property
    def marginals(self) -> list[Floats]:
        return [each.probabilities for each in self.nodes]

    def moments(self) -> Floats:
        return np.array(grids.mean_and_variance(self.values, self.marginals))

    def gradient(self, power: int) -> Floats:
        """Of the mean (1) or variance (2), with a row for each parameter: its covariance with the score."""
        payoff = grids.centred(self.values, self.marginals)
        if power == 2:
            payoff = grids.centred(payoff**2, self.marginals)
        pairs = zip(self.nodes, grids.conditional_averages(payoff, self.marginals), strict=True)
        return np.array([nodes.scores @ (nodes.probabilities * given) for nodes, given in pairs]).T


def evaluate(wealth: Any, axes: Sequence[Floats]) -> Floats:
    grids.require_grid([axis.size for axis in axes], "for a weighted sum, give weights instead of wealth", 3)
    return grids.tabulate("wealth", wealth, axes) if callable(wealth) else np.asarray(wealth)


def tabulate(
    assets: Sequence[Asset], wealth: Any, count: int, time: float, starts: Sequence[Any]
) -> Tabulated:
    nodes = [asset._nodes(count, time, each) for asset, each in zip(assets, starts, strict=True)]
    return Tabulated(evaluate(wealth, [each.points for each in nodes]), nodes)


def moment_change(coarse: Tabulated, fine: Tabulated) -> float:
    """How far the mean and variance moved, relative to their own sizes and the spread."""
    (mean, variance), (finer_mean, finer_variance) = coarse.moments(), fine.moments()
    size = abs(finer_mean) + math.sqrt(finer_variance)
    return float(
        max(
            abs(mean - finer_mean) / (size or 1),
            abs(variance - finer_variance) / (finer_variance + 1e-20 * size**2 or 1),
        )
    )


def converged(
    assets: Sequence[Asset],
    wealth: Any,
    time: float = math.inf,
    starts: Sequence[Any] | None = None,
    change: Callable[[Tabulated, Tabulated], float] = moment_change,
    wanted: float = 1e-11,
) -> Tabulated:
    """The finer of two grids that agree: to `wanted`, or at the finest that is affordable to 1e-6."""
    starts = starts or [None] * len(assets)
    smooth = sum(isinstance(asset, Diffusion) for asset in assets)
    if not smooth:
        return tabulate(assets, wealth, 0, time, starts)
    fixed = math.prod(getattr(asset, "_n", 1) for asset in assets)
    most = min(
        _MOST_ON_AN_AXIS, max(3, int((_MOST_POINTS / min(fixed, _MOST_POINTS)) ** (1 / smooth) + 1e-9))
    )
    count = min(max(2, int(_FIRST_POINTS ** (1 / smooth))), 4096, 2 * most // 3)
    coarse = tabulate(assets, wealth, count, time, starts)
    while True:
        count = most if 3 * count > most else 2 * count
        fine = tabulate(assets, wealth, count, time, starts)
        if (error := change(coarse, fine)) <= (_ACCEPTED if count == most else wanted):
            return fine
        if count == most:
            raise ValueError(
                f"the quadrature of wealth still changes by {error:.0e} with {count:,} points for each continuous"
                " asset: wealth has kinks or jumps, or the assets are too many; discretize them, or give weights"
            )
        coarse = fine
