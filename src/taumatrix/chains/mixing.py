"""The time until a chain is within a total variation distance of its steady state."""

import math
import sys
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from taumatrix._support import grids
from taumatrix._support.search import first_time
from taumatrix._support.types import Floats
from taumatrix.chains.evolution import on_grid
from taumatrix.chains.evolution.planner import evolve, evolve_rows, work_to_evolve
from taumatrix.chains.inputs import start
from taumatrix.chains.rates import Rates

State = tuple[int, ...]

_MOST_STATES_TRIED = 50_000
_MOST_WORK_TRYING = 6e7
# No two floats have a larger log ratio. A mode starts at most that many e-folds a state above the steady state.
_LARGEST_LOG_RATIO = 1500
# Up to here every whole number of steps is a float.
_LAST_EXACT_STEP = 2.0**52


def _distance(parts: Sequence[Rates], initial: start.Start, steady: Floats) -> Callable[[float], float]:
    def at(time: float) -> float:
        return float(np.abs(on_grid.distributions(parts, np.array([time]), initial)[0] - steady).sum()) / 2

    return at


def _beyond_float64() -> ValueError:
    return ValueError("the chain mixes, but its mixing time is beyond 1.8e308, the range of float64")


def _time_until_only_frozen_modes_remain(parts: Sequence[Rates]) -> float:
    """A mode whose decay rate underflows stays as it is at every time that float64 can hold."""
    time = 0.0
    for part in parts:
        count = min(4, part.n)
        while (rates := part.decay_rates(np.arange(count)))[-1] <= math.ulp(0.0) and count < part.n:
            count = min(2 * count, part.n)
        slowest = float(rates[rates > math.ulp(0.0)].min(initial=math.inf))
        if part.discrete:
            slowest = min(slowest, part.alternation_gap())
        time = max(time, _LARGEST_LOG_RATIO * part.n / slowest)
    return float(math.ceil(min(time, sys.float_info.max)))


def _time_from(parts: Sequence[Rates], initial: start.Start, steady: Floats, tol: float) -> float:
    """The distance never grows, so the time is its one crossing."""
    distance, gap = _distance(parts, initial, steady), min(part.gap for part in parts)
    if distance(0.0) <= tol:
        return 0.0
    if gap == 0:
        if distance(_LAST_EXACT_STEP) > tol:
            raise ValueError("the chain does not mix: its spectral gap is 0, as for a periodic walk")
        guess = 1.0
    elif gap == math.ulp(0.0):
        guess = _time_until_only_frozen_modes_remain(parts)
        if distance(guess) > tol:
            raise _beyond_float64()
    else:
        guess = 1 / gap
    time = first_time(lambda time: tol - distance(time), guess, whole=parts[0].discrete)
    if time == math.inf:
        raise _beyond_float64()
    return time


def mixing_time(parts: Sequence[Rates], tol: float, initial: start.Start | None) -> float:
    shape = tuple(part.n for part in parts)
    if initial is None and not _has_bounds(parts) and math.prod(shape) > _MOST_STATES_TRIED:
        raise _too_many_starts()
    on_grid.require_room(parts, 1, "the largest mixing_time() of its parts is a lower bound")
    of_parts = [part.stationary() for part in parts]
    steady = grids.outer(of_parts)
    if initial is not None:
        return _time_from(parts, initial, steady, tol)
    # From the worst start, the distance is at least half of the slowest mode.
    gap = min(part.gap for part in parts)
    if gap and gap * sys.float_info.max < -math.log(2 * tol):
        raise _beyond_float64()
    # The worst start is usually the lighter end, but need not be an end at all.
    state: State = tuple(0 if each[0] < each[-1] else each.size - 1 for each in of_parts)
    time = -1.0
    while True:
        marginals = [np.eye(1, n, position)[0] for n, position in zip(shape, state, strict=True)]
        later = _time_from(parts, start.Start(marginals), steady, tol)
        if later <= time:
            return time
        time = later
        distance, state = _furthest_start(parts, time, steady, tol)
        if distance <= tol + 1e-11:
            return time


def _has_bounds(parts: Sequence[Rates]) -> bool:
    return len(parts) == 1 and not (parts[0].discrete and parts[0].alternation_gap() < 1)


def _too_many_starts() -> ValueError:
    return ValueError(
        "the worst start of this chain is found only by trying all, and they are too many; give initial"
    )


def _furthest_start(parts: Sequence[Rates], time: float, steady: Floats, tol: float) -> tuple[float, State]:
    """The greatest distance of any start and that start, if it is above `tol`."""
    part = parts[0]
    if _has_bounds(parts):
        return _furthest_by_bounds(part, time, steady, tol)
    if time and any(
        each.n * work_to_evolve(each, time) > _MOST_WORK_TRYING for each in parts if each.n > 2000
    ):
        raise _too_many_starts()
    if len(parts) == 1:
        rows = (
            evolve_rows(part, time, np.eye(min(2000, part.n - k), part.n, k)) for k in range(0, part.n, 2000)
        )
        distances = np.concatenate([np.abs(block - steady).sum(axis=1) / 2 for block in rows])
        return float(distances.max()), (int(distances.argmax()),)
    matrices = [evolve_rows(each, time, np.eye(each.n)) for each in parts]

    def distance(state: State) -> float:
        return (
            float(np.abs(grids.outer([m[i] for m, i in zip(matrices, state, strict=True)]) - steady).sum())
            / 2
        )

    return max((distance(state), state) for state in np.ndindex(steady.shape))


def _furthest_by_bounds(part: Rates, time: float, steady: Floats, tol: float) -> tuple[float, State]:
    """Branch and bound, for a totally positive kernel: that of a generator, or of a walk without alternation.

    A start's density against the steady state has one peak, so its distance is the most that its
    distribution function runs ahead plus the most that it lags. The first falls as the start rises, and
    the second grows.
    """

    @cache
    def ahead_and_behind(state: int) -> tuple[float, float]:
        lead = np.cumsum(evolve(part, np.array([time]), np.eye(1, part.n, state)[0]).states[0] - steady)
        return max(0.0, float(lead.max())), max(0.0, float(-lead.min()))

    worst = max((sum(ahead_and_behind(state)), state) for state in (0, part.n - 1))
    stretches = [(0, part.n - 1)]
    while stretches:
        low, high = stretches.pop()
        if (
            high - low > 1
            and ahead_and_behind(low)[0] + ahead_and_behind(high)[1] > max(tol, worst[0]) + 1e-11
        ):
            middle = (low + high) // 2
            worst = max(worst, (sum(ahead_and_behind(middle)), middle))
            stretches += [(low, middle), (middle, high)]
    return worst[0], (worst[1],)
