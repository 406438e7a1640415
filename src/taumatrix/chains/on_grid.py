"""The distribution of independent parts on their whole grid, over time."""

import math
from collections.abc import Sequence

import numpy as np

from taumatrix._support import grids, quadrature
from taumatrix._support.limits import require_time
from taumatrix._support.types import Floats
from taumatrix.chains.evolution.choice import evolve, evolve_rows
from taumatrix.chains.evolution.request import ABSOLUTE, RELATIVE
from taumatrix.chains.rates import Rates
from taumatrix.chains.start import Start

_BATCH_NUMBERS = 2**22
_SETTLED = 1e-12
# An absolute error of 1e-15 is too large a part of a mean that is this much below the largest payoff.
_RARE = 1e-6


def _periodic_parts(parts: Sequence[Rates]) -> int:
    return sum(part.discrete and part.alternation_gap() == 0 for part in parts)


def distributions(parts: Sequence[Rates], times: Floats, start: Start, floor: float = ABSOLUTE) -> Floats:
    """A grid for each time."""
    if len(parts) > 1 and np.isinf(times).any() and _periodic_parts(parts) > 1:
        raise ValueError("two periodic walks keep in step for ever, so a start has no limit; give a finite t")
    if start.joint is None:
        paths = [
            evolve(part, times, each, floor).states for part, each in zip(parts, start.marginals, strict=True)
        ]
        grid = paths[0]
        for path in paths[1:]:
            grid = grid[..., None] * np.expand_dims(path, tuple(range(1, grid.ndim)))
        return grid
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


def _batches(times: Floats, parts: Sequence[Rates]) -> list[slice]:
    size = max(1, _BATCH_NUMBERS // math.prod(part.n for part in parts))
    return [slice(first, first + size) for first in range(0, times.size, size)]


def moments(parts: Sequence[Rates], times: Floats, start: Start, payoff: Floats) -> tuple[Floats, Floats]:
    """The mean and variance of a payoff at each time, with relative accuracy where rare states decide them."""
    values = payoff.ravel()
    means, variances, moduli = np.empty(times.size), np.empty(times.size), np.abs(values)
    for rows in _batches(times, parts):
        weights = distributions(parts, times[rows], start).reshape(-1, values.size)
        if (rare := weights @ moduli < _RARE * moduli.max()).any():
            weights[rare] = distributions(parts, times[rows][rare], start, RELATIVE).reshape(-1, values.size)
        means[rows] = weights @ values
        with np.errstate(over="ignore", invalid="ignore"):
            variances[rows] = np.vecdot(weights, (values - means[rows, None]) ** 2)
    return means, variances


def _weighted(parts: Sequence[Rates], times: Floats, weights: Floats, start: Start) -> Floats:
    terms = (
        np.tensordot(weights[rows], distributions(parts, times[rows], start), 1)
        for rows in _batches(times, parts)
    )
    return sum(terms, start=np.zeros([part.n for part in parts]))


def _integral(parts: Sequence[Rates], start: Start, begin: float, end: float) -> Floats:
    """The integral of the distribution over time, or its sum over steps."""
    if parts[0].discrete:
        work = (end - begin) * (5 + 0.02 * math.prod(part.n for part in parts))
        require_time(work, f"averaging a product of walks over {end:g} steps", "average each part alone")
        return _weighted(parts, np.arange(begin, end), np.ones(int(end - begin)), start)

    def panel(left: float, right: float) -> Floats:
        return _weighted(parts, *quadrature.on_panels(np.array([left, right])), start)

    def refined(left: float, right: float, whole: Floats, depth: int) -> Floats:
        middle = (left + right) / 2
        first, second = panel(left, middle), panel(middle, right)
        if depth == 0 or np.abs(first + second - whole).sum() <= 1e-9 * (right - left):
            return first + second
        return refined(left, middle, first, depth - 1) + refined(middle, right, second, depth - 1)

    return refined(begin, end, panel(begin, end), depth=16)


def time_averages(parts: Sequence[Rates], times: Floats, start: Start) -> Floats:
    """The mean of a product is no product of means, so it is integrated, over spans that double."""
    if len(parts) == 1:
        averages = evolve(parts[0], times, start.marginals[0], average=True).averages
        assert averages is not None
        return averages
    periodic = _periodic_parts(parts)
    if periodic > 1 and times.max(initial=0) > 1e7:
        raise ValueError(
            "two periodic walks keep in step for ever and never settle; average over at most 1e7 steps"
        )
    limit = start.on_grid() if periodic > 1 else distributions(parts, np.array([math.inf]), start)[0]
    first_span = 64.0 if parts[0].discrete else 1 / max(1e-300, sum(part.fastest for part in parts))
    result, integral, now, settled = np.empty((times.size, *limit.shape)), np.zeros(limit.shape), 0.0, False
    for position in np.argsort(times):
        time = float(times[position])
        while now < time < math.inf and not settled:
            end = min(time, max(2 * now, first_span))
            integral, now = integral + _integral(parts, start, now, end), end
            # A periodic walk settles into two distributions that take turns.
            pair = distributions(parts, now + np.arange(1.0 + bool(periodic)), start)
            settled = periodic < 2 and np.abs(pair.mean(axis=0) - limit).sum() < _SETTLED
        result[position] = integral / time + (1 - now / time) * limit if time else start.on_grid()
        if settled and periodic and time < math.inf and (time - now) % 2:
            result[position] += (pair[0] - limit) / time
    return result


def require_room(parts: Sequence[Rates], count: int, remedy: str) -> None:
    """For a grid at each of `count` times. The remedy is for a product."""
    remedy = remedy if len(parts) > 1 else "use fewer states"
    grids.require_grid(
        [part.n for part in parts], remedy + " or fewer times" * (count > 1), copies=2 * count + 2
    )
