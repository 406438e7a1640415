"""The distribution of independent parts on their whole grid, over time."""

import math
from collections.abc import Sequence

import numpy as np

from taumatrix._support import grids
from taumatrix._support.limits import require_time
from taumatrix._support.types import Floats
from taumatrix.chains.evolution.planner import evolve, evolve_rows, work_on_rows
from taumatrix.chains.evolution.request import ABSOLUTE, RELATIVE
from taumatrix.chains.inputs.start import Start
from taumatrix.chains.rates import Rates

_BATCH_NUMBERS = 2**22
# An absolute error of 1e-15 is too large a part of a mean that is this much below the largest payoff.
_RARE = 1e-6


def periodic_parts(parts: Sequence[Rates]) -> int:
    return sum(part.discrete and part.alternation_gap() == 0 for part in parts)


def work_from_joint(parts: Sequence[Rates], time: float, floor: float = ABSOLUTE) -> float:
    """The microseconds to evolve a distribution on the grid, one axis after the other."""
    size = math.prod(part.n for part in parts)
    return sum(work_on_rows(part, time, size // part.n, floor) for part in parts)


def distributions(parts: Sequence[Rates], times: Floats, start: Start, floor: float = ABSOLUTE) -> Floats:
    """A grid for each time."""
    if len(parts) > 1 and np.isinf(times).any() and periodic_parts(parts) > 1:
        raise ValueError("two periodic walks keep in step for ever, so a start has no limit; give a finite t")
    if start.joint is None:
        paths = [
            evolve(part, times, each, floor).states for part, each in zip(parts, start.marginals, strict=True)
        ]
        grid = paths[0]
        for path in paths[1:]:
            grid = grid[..., None] * np.expand_dims(path, tuple(range(1, grid.ndim)))
        return grid
    work = sum(work_from_joint(parts, time, floor) for time in times.tolist())
    require_time(work, "evolving this distribution on the grid", "use fewer times, or a start for each part")
    result = np.empty((times.size, *start.joint.shape))
    for position, time in enumerate(times.tolist()):
        grid = start.joint
        for axis, part in enumerate(parts):
            moved = np.moveaxis(grid, axis, -1)
            grid = np.moveaxis(
                evolve_rows(part, time, moved.reshape(-1, part.n), floor).reshape(moved.shape), -1, axis
            )
        result[position] = grid
    return result


def batches(times: Floats, parts: Sequence[Rates]) -> list[slice]:
    size = max(1, _BATCH_NUMBERS // math.prod(part.n for part in parts))
    return [slice(first, first + size) for first in range(0, times.size, size)]


def moments(parts: Sequence[Rates], times: Floats, start: Start, payoff: Floats) -> tuple[Floats, Floats]:
    """The mean and variance of a payoff at each time, with relative accuracy where rare states decide them."""
    values = payoff.ravel()
    means, variances, moduli = np.empty(times.size), np.empty(times.size), np.abs(values)
    for rows in batches(times, parts):
        weights = distributions(parts, times[rows], start).reshape(-1, values.size)
        if (rare := weights @ moduli < _RARE * moduli.max()).any():
            weights[rare] = distributions(parts, times[rows][rare], start, RELATIVE).reshape(-1, values.size)
        means[rows] = weights @ values
        with np.errstate(over="ignore", invalid="ignore"):
            variances[rows] = np.vecdot(weights, (values - means[rows, None]) ** 2)
    return means, variances


def require_room(parts: Sequence[Rates], count: int, remedy: str) -> None:
    """For a grid at each of `count` times. The remedy is for a product."""
    remedy = remedy if len(parts) > 1 else "use fewer states"
    grids.require_grid(
        [part.n for part in parts], remedy + " or fewer times" * (count > 1), copies=2 * count + 2
    )
