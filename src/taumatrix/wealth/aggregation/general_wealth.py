"""Any function of the assets, on the grid of their points. A continuous asset's points are refined."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from taumatrix._support import grids
from taumatrix._support.types import Floats
from taumatrix.wealth.asset import Asset, Nodes
from taumatrix.wealth.diffusion import Diffusion
from taumatrix.wealth.distribution import WealthDistribution

# A coarser first grid could miss a feature altogether, and agree with the next.
_FIRST_POINTS = 2**15
_MOST_POINTS = 2**24
# Enough to place a jump in a single asset to about 2e-7.
_MOST_ON_AN_AXIS = 2**22
# What is promised for a smooth function.
_WANTED = 1e-11
# Half of the 1e-6 that is promised for any other, since a difference of two rules only estimates the error.
_ACCEPTED = 5e-7
# Shares of a panel by which the confirming rules are moved. They are irrational, so that no edge is shared.
_STAGGERS = (math.sqrt(2) - 1, (math.sqrt(5) - 1) / 2)
# Fewer points on an axis are too far apart to tell a jump from a curve.
_FEWEST_TO_SEE_JUMPS = 64


class Tabulated(NamedTuple):
    values: Floats
    nodes: list[Nodes]

    @property
    def marginals(self) -> list[Floats]:
        return [each.probabilities for each in self.nodes]

    def moments(self) -> Floats:
        return np.array(grids.mean_and_variance(self.values, self.marginals))

    def distribution(self) -> WealthDistribution:
        return WealthDistribution(self.values.ravel(), grids.outer(self.marginals).ravel())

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
    assets: Sequence[Asset], wealth: Any, time: float, starts: Sequence[Any], count: int, stagger: float = 0.0
) -> Tabulated:
    nodes = [
        asset._nodes(count, time, each, stagger)
        if isinstance(asset, Diffusion)
        else asset._nodes(0, time, each)
        for asset, each in zip(assets, starts, strict=True)
    ]
    return Tabulated(evaluate(wealth, [each.points for each in nodes]), nodes)


def _scales(moments: Floats) -> Floats:
    """What the errors of the mean and the variance are relative to."""
    mean, variance = moments
    size = abs(mean) + math.sqrt(variance)
    # A variance below 1e-20 of the squared size is mostly the rounding of the values.
    return np.array([size or 1, variance + 1e-20 * size**2 or 1])


def _moment_change(coarse: Floats, fine: Floats) -> float:
    return float((np.abs(coarse - fine) / _scales(fine)).max())


def _doubt_from_jumps(nodes: Nodes, values: Floats) -> float:
    """How much the mean of these values depends on where between two points each jump lies."""
    gaps, rises = np.diff(nodes.points), np.diff(values)
    slopes = np.divide(rises, gaps, out=np.zeros(gaps.size), where=gaps != 0)
    # On a curve or at a kink a slope lies between its two neighbours. A jump is the rise beyond that.
    before, after = slopes[:-2] * gaps[1:-1], slopes[2:] * gaps[1:-1]
    jumps = rises[1:-1] - np.clip(rises[1:-1], np.minimum(before, after), np.maximum(before, after))
    # The rule puts it about halfway, so half of the mass between the two points is in doubt.
    masses = (nodes.probabilities[1:-2] + nodes.probabilities[2:-1]) / 4
    return float(np.linalg.norm(jumps * masses))


def _jump_error(table: Tabulated, continuous: Sequence[int], powers: int) -> float:
    """The relative error that jumps can cause in the first `powers` moments. Rules may agree despite it."""
    deviations = grids.centred(table.values, table.marginals)
    errors = []
    for power, scale in enumerate(_scales(table.moments())[:powers], start=1):
        averages = list(grids.conditional_averages(deviations**power / scale, table.marginals))
        errors.append(sum(_doubt_from_jumps(table.nodes[axis], averages[axis]) for axis in continuous))
    return max(errors)


class Aim(NamedTuple):
    """What must stand still as the rule is refined."""

    summary: Callable[[Tabulated], Any]
    change: Callable[[Any, Any], float]  # between the summaries of a coarser rule and a finer one
    wanted: float
    powers: int  # how many moments it depends on


MOMENTS = Aim(Tabulated.moments, _moment_change, _WANTED, 2)
INEQUALITY = Aim(Tabulated.distribution, lambda coarse, fine: fine._differs_by(coarse), _ACCEPTED, 1)


def converged(
    assets: Sequence[Asset],
    wealth: Any,
    time: float = math.inf,
    starts: Sequence[Any] | None = None,
    aim: Aim = MOMENTS,
) -> Tabulated:
    """A rule that others confirm: as closely as is wanted, or at the finest that is affordable to 1e-6."""
    rule = partial(tabulate, assets, wealth, time, starts or [None] * len(assets))
    continuous = [axis for axis, asset in enumerate(assets) if isinstance(asset, Diffusion)]
    if not continuous:
        return rule(0)

    def doubt(table: Tabulated, summary: Any, count: int, allowed: float) -> float:
        # Doubled rules share their edges, and even Gauss rules their middle, so they misplace a jump alike.
        # One point less changes the parity, and a quarter less shows slow convergence.
        error = 0.0
        for fewer, stagger in zip((3 * count // 4, count - 1), _STAGGERS, strict=True):
            error = max(error, aim.change(aim.summary(rule(fewer, stagger)), summary))
            if error > allowed:
                return error
        if error > _WANTED and count >= _FEWEST_TO_SEE_JUMPS:
            error = max(error, _jump_error(table, continuous, aim.powers))
        return error

    fixed = math.prod(getattr(asset, "_n", 1) for asset in assets)
    root = 1 / len(continuous)
    most = min(_MOST_ON_AN_AXIS, max(3, int((_MOST_POINTS / min(fixed, _MOST_POINTS)) ** root + 1e-9)))
    count = min(max(2, int(_FIRST_POINTS**root)), 4096, 2 * most // 3)
    coarse = aim.summary(rule(count))
    while 3 * count <= most:
        count *= 2
        table = rule(count)
        fine = aim.summary(table)
        if aim.change(coarse, fine) <= aim.wanted and doubt(table, fine, count, aim.wanted) <= aim.wanted:
            return table
        coarse = fine
    table = rule(most)
    if (error := doubt(table, aim.summary(table), most, _ACCEPTED)) > _ACCEPTED:
        raise ValueError(
            f"the quadrature of wealth still changes by {error:.0e} with {most:,} points for each continuous"
            " asset: wealth has kinks or jumps, or the assets are too many; discretize them, or give weights"
        )
    return table
