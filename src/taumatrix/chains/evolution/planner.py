"""The one place that decides how a distribution is evolved."""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import logsumexp

from taumatrix._support.limits import require_time
from taumatrix._support.types import Floats
from taumatrix.chains.constant_rates import ConstantRates
from taumatrix.chains.evolution import pade, squaring, uniformization
from taumatrix.chains.evolution.request import ABSOLUTE, Path, Request, tail_width
from taumatrix.chains.evolution.transforms import by_transforms
from taumatrix.chains.rates import Rates

Method = Callable[[Rates, Request], Path]

_SMALL = 64
_LARGEST_DENSE = 6000
# Measured: microseconds to copy one probability, and for one multiplication in a dense matrix product.
_COST_OF_AN_ENTRY = 0.01
_COST_OF_A_PRODUCT = 1e-4
_REMEDY = "use fewer states or an earlier time"


def evolve(
    rates: Rates, times: Floats, start: Floats, floor: float = ABSOLUTE, average: bool = False
) -> Path:
    """The path from a distribution, at times in any order from 0 to infinity."""
    if times.size == 1 and 0 < times[0] < math.inf:
        return _on_reachable_states(rates, Request(times, start, floor, average))
    distinct, position = np.unique(times, return_inverse=True)
    moving = (distinct > 0) & (distinct < math.inf)
    rows = np.empty((1 + average, distinct.size, rates.n))
    rows[:, distinct == 0] = start
    if distinct.size and distinct[-1] == math.inf:
        rows[:, -1] = rates.limit(start)
    if moving.any():
        path = _on_reachable_states(rates, Request(distinct[moving], start, floor, average))
        rows[:, moving] = path if average else path.states
    rows = rows if np.array_equal(distinct, times) else rows[:, position]
    return Path(rows[0], rows[1] if average else None)


def _on_reachable_states(rates: Rates, request: Request) -> Path:
    """States that the chain cannot reach with a chance above the floor are left out."""
    if rates.n <= _SMALL:
        return _until_settled(rates, request)
    occupied = np.flatnonzero(request.start)
    time = min(float(request.times[-1]), 1e200 / max(rates.fastest, 1e-100))
    jumps = int(min(uniformization.steps_needed(rates, time, request.floor), rates.n))
    first, last = max(0, int(occupied[0]) - jumps), min(rates.n - 1, int(occupied[-1]) + jumps)
    if isinstance(rates, ConstantRates):
        # Against the drift, a start gets no further than the steady state gets from its wall.
        against = tail_width(rates.fastest * time, request.floor)
        if rates.log_ratio:
            against = min(against, 1 + math.log(request.floor) / -abs(rates.log_ratio))
        if rates.drift <= 0:
            last = min(last, int(occupied[-1] + against) + 1)
        if rates.drift >= 0:
            first = max(first, int(occupied[0] - against) - 1)
    if last - first == rates.n - 1:
        return _until_settled(rates, request)
    path = _until_settled(rates.between(first, last), request._replace(start=request.start[first : last + 1]))
    rows = np.zeros((1 + request.average, request.times.size, rates.n))
    rows[:, :, first : last + 1] = path if request.average else path.states
    return Path(rows[0], rows[1] if request.average else None)


def _settling_time(rates: Rates, request: Request) -> float:
    """A time from which the distribution is the steady state to the accuracy asked for."""
    if rates.n == 1 or rates.fastest == 0:
        return 0.0
    time, jumps = math.inf, rates.fastest * float(request.times[-1])
    if jumps < (30 if rates.n > _SMALL else 1e4) or not rates.irreducible:
        return time
    if isinstance(rates, ConstantRates):
        level, speed = -math.log(ABSOLUTE), abs(rates.drift) / rates.fastest
        if speed and not request.relative:
            # All starts have met by the time that the furthest has drifted to the wall.
            root = (math.sqrt(2 * level) + math.sqrt(2 * level + 4 * speed * (rates.n + level))) / (2 * speed)
            time = root * root / rates.fastest
        log_distance = (rates.n * abs(rates.log_ratio) + math.log(rates.n)) / 2
    elif jumps < 1e3:
        return time
    else:
        occupied = request.start > 0
        log_distance = logsumexp(2 * np.log(request.start[occupied]) - rates.log_stationary()[occupied]) / 2
    # The distance in the norm of the steady state decays at the rate of the gap.
    if rate := rates.exponential_rate(rates.gap):
        time = min(time, (float(log_distance) + 20 - math.log(request.floor) / 2) / rate)
    return float(np.ceil(time + 1)) if rates.discrete else time


def _until_settled(rates: Rates, request: Request) -> Path:
    times, settled = request.times, _settling_time(rates, request)
    if times[-1] < settled:
        return _method(rates, request)(rates, request)
    early = times[times < settled]
    states = np.tile(rates.limit(request.start), (times.size, 1))
    averages = states.copy() if request.average else None
    needed = np.append(early, settled) if request.average and settled else early
    if needed.size:
        shorter = request._replace(times=needed)
        path = _method(rates, shorter)(rates, shorter)
        if averages is not None and path.averages is not None:
            share = settled / times[early.size :, None]
            averages[early.size :] = share * path.averages[-1] + (1 - share) * states[-1]
            averages[: early.size] = path.averages[: early.size]
        states[: early.size] = path.states[: early.size]
    return Path(states, averages)


def _squaring_cost(rates: Rates, time: float) -> float:
    n = rates.n
    if n > _LARGEST_DENSE:
        return math.inf
    series = 0 if rates.discrete else 25 * (7 + 0.004 * n**2)
    return series + squaring.squarings_needed(rates, time) * (8 + 0.003 * n**2 + 3e-5 * n**3)


def _costs(rates: Rates, request: Request) -> dict[Method, float]:
    """The methods that apply, with their microseconds on a common machine."""
    n, count, time = rates.n, request.times.size, float(request.times[-1])
    if isinstance(rates, ConstantRates) and not request.relative:
        return {by_transforms: count * (30 + 0.05 * n)}
    jumps = min(rates.fastest * time, 1e300)
    if (
        n <= _SMALL
        and jumps <= 1e4
        and count <= 4
        and not (request.relative or request.average or rates.discrete)
    ):
        return {squaring.by_plain_squaring: count * (30 + 0.05 * n**2)}
    steps = time if rates.discrete else uniformization.most_jumps(jumps, request.floor)
    passes = uniformization.passes_needed(count, steps)
    costs: dict[Method, float] = {
        uniformization.by_uniformization: 100
        + steps * (passes * (0.4 + 0.002 * n) + count * (0.03 + 5e-5 * n)),
        squaring.by_squaring: count * (1 + request.average) * _squaring_cost(rates, time),
    }
    if not rates.discrete and n > 2 and jumps > 2 * pade.warm_up_jumps(request):
        trials = count + 2 * math.log2(jumps / pade.warm_up_jumps(request)) + math.sqrt(min(n, jumps)) / 4
        costs[pade.by_implicit_steps] = (
            trials * (500 + n) * math.sqrt(math.log(request.floor) / math.log(ABSOLUTE))
        )
    return costs


def _work_on_a_front(rates: Rates, request: Request) -> float:
    """What implicit steps cost on top if the start drifts as far as it can.

    A front that drifts over d states is about sqrt(d) wide, and a step moves it by about its width.
    """
    birth, death = rates.arrays()
    distance = min(rates.n, float(np.abs(birth - death).max()) * float(request.times[-1]))
    return 0.6 * math.sqrt(distance) * rates.n


def _method(rates: Rates, request: Request) -> Method:
    costs = _costs(rates, request)
    if len(costs) == 1:
        return next(iter(costs))
    method = min(costs, key=costs.__getitem__)
    what = f"evolving {rates.n:,} states to t = {request.times[-1]:g}"
    drifting = _work_on_a_front(rates, request) if method is pade.by_implicit_steps else 0.0
    require_time(costs[method] + drifting, what, _REMEDY)
    return method


def evolve_rows(rates: Rates, time: float, rows: Floats, floor: float = ABSOLUTE) -> Floats:
    """Many non-negative rows of any mass at one time: each alone, or all through the transition matrix."""
    if time == 0 or rates.fastest == 0 or rates.n == 1:
        return rows
    masses, times = rows.sum(axis=1), np.array([time])
    occupied = np.flatnonzero(masses)
    if time < math.inf and _squaring_cost(rates, time) < occupied.size * work_to_evolve(rates, time, floor):
        return rows @ squaring.transition_matrix(rates, time)[0]
    evolved = np.zeros(rows.shape)
    for row in occupied:
        evolved[row] = masses[row] * evolve(rates, times, rows[row] / masses[row], floor).states[0]
    return evolved


def work_to_evolve(rates: Rates, time: float, floor: float = ABSOLUTE) -> float:
    """The cost of one start."""
    return 50 + min(_costs(rates, Request(np.array([time]), np.empty(0), floor, False)).values())


def work_on_rows(rates: Rates, time: float, rows: int, floor: float = ABSOLUTE) -> float:
    """The cost of `evolve_rows`."""
    if not 0 < time < math.inf or rates.fastest == 0:
        return rows * rates.n * _COST_OF_AN_ENTRY
    # A chain that has settled costs no more, however late the time.
    worst_start = Request(np.array([time]), np.ones(rates.n), floor, False)
    moving = min(time, max(_settling_time(rates, worst_start), 1 / rates.fastest))
    through_matrix = _squaring_cost(rates, time) + rows * rates.n**2 * _COST_OF_A_PRODUCT
    return min(through_matrix, rows * work_to_evolve(rates, moving, floor))
