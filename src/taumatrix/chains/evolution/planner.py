"""The one place that decides how a distribution is evolved.

`evolve` puts the times in order, leaves out the states that cannot be reached, stops at the time when the chain
has settled, and hands what remains to the cheapest method.
"""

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

# Up to this many states, looking for a short cut costs about as much as evolving them all.
_SMALL = 64
# A dense matrix on this many states takes 288 MB, and squaring holds several.
_LARGEST_DENSE = 6000
# Measured: microseconds to copy one probability.
_COST_OF_AN_ENTRY = 0.01
# Measured: microseconds for one multiplication in a dense matrix product.
_COST_OF_A_PRODUCT = 1e-4
# Far more jumps than any chain has states. Counts are cut off here, so that bounds on them do not overflow.
_COUNTLESS_JUMPS = 1e200
# A fastest rate is taken to be at least this, so that the time of those jumps is finite.
_SLOWEST_RATE = 1e-100
# Evolving for fewer jumps than these is too cheap to repay the search for a settling time. A small chain
# takes many jumps cheaply, and the gap of varying rates costs an eigenvalue problem.
_FEW_JUMPS = 30
# The same, for a chain of at most `_SMALL` states.
_FEW_JUMPS_IF_SMALL = 1e4
# The same, for varying rates.
_FEW_JUMPS_IF_VARYING = 1e3
# A chain has settled when its distance is exp(-20) = 2e-9 times the root of the floor. An entry whose steady
# probability is above the floor is then within that share of it.
_SETTLING_MARGIN = 20
_REMEDY = "use fewer states or an earlier time"


def evolve(
    rates: Rates, times: Floats, start: Floats, floor: float = ABSOLUTE, average: bool = False
) -> Path:
    """The path from a distribution, at times in any order from 0 to infinity."""
    if times.size == 1 and 0 < times[0] < math.inf:
        return _on_reachable_states(rates, Request(times, start, floor, average))
    distinct, position = np.unique(times, return_inverse=True)
    # At 0 and at infinity, the average is the distribution itself.
    states = np.empty((distinct.size, rates.n))
    states[distinct == 0] = start
    if distinct.size and distinct[-1] == math.inf:
        states[-1] = rates.limit(start)
    averages = states.copy() if average else None

    moving = (distinct > 0) & (distinct < math.inf)
    if moving.any():
        path = _on_reachable_states(rates, Request(distinct[moving], start, floor, average))
        states[moving] = path.states
        if averages is not None:
            averages[moving] = path.averages
    if not np.array_equal(distinct, times):
        states = states[position]
        if averages is not None:
            averages = averages[position]
    return Path(states, averages)


def _reachable_range(rates: Rates, request: Request) -> tuple[int, int]:
    """The first and the last state that the chain can reach with a chance above the floor."""
    occupied = np.flatnonzero(request.start)
    lowest, highest = int(occupied[0]), int(occupied[-1])
    time = min(float(request.times[-1]), _COUNTLESS_JUMPS / max(rates.fastest, _SLOWEST_RATE))
    jumps = int(min(uniformization.steps_needed(rates, time, request.floor), rates.n))
    first = max(0, lowest - jumps)
    last = min(rates.n - 1, highest + jumps)
    if isinstance(rates, ConstantRates):
        # Against the drift, a start gets no further than the steady state gets from its wall.
        against = tail_width(rates.fastest * time, request.floor)
        if rates.log_ratio:
            against = min(against, 1 + math.log(request.floor) / -abs(rates.log_ratio))
        if rates.drift <= 0:
            last = min(last, int(highest + against) + 1)
        if rates.drift >= 0:
            first = max(first, int(lowest - against) - 1)
    return first, last


def _padded(rows: Floats, kept: slice, n: int) -> Floats:
    """Rows on the states that were kept, with zeros for the others of the n."""
    padded = np.zeros((len(rows), n))
    padded[:, kept] = rows
    return padded


def _on_reachable_states(rates: Rates, request: Request) -> Path:
    """States that the chain cannot reach with a chance above the floor are left out."""
    if rates.n <= _SMALL:
        return _until_settled(rates, request)
    first, last = _reachable_range(rates, request)
    if last - first == rates.n - 1:
        return _until_settled(rates, request)
    kept = slice(first, last + 1)
    path = _until_settled(rates.between(first, last), request._replace(start=request.start[kept]))
    states = _padded(path.states, kept, rates.n)
    if path.averages is None:
        return Path(states, None)
    return Path(states, _padded(path.averages, kept, rates.n))


def _meeting_time(rates: ConstantRates) -> float:
    """All starts have met by the time that the furthest has drifted to the wall.

    In m jumps the chain drifts speed * m states, and lags by more than sqrt(2 * level * m) + level only with
    a chance of exp(-level). Setting the difference to n gives a quadratic in sqrt(m).
    """
    level = -math.log(ABSOLUTE)
    speed = abs(rates.drift) / rates.fastest
    if not speed:
        return math.inf
    discriminant = 2 * level + 4 * speed * (rates.n + level)
    root = (math.sqrt(2 * level) + math.sqrt(discriminant)) / (2 * speed)
    return root * root / rates.fastest


def _log_distance(rates: Rates, start: Floats) -> float:
    """The log of a bound on the start's distance from the steady state, in the norm of the steady state."""
    if isinstance(rates, ConstantRates):
        # The furthest start is the lightest state.
        return (rates.n * abs(rates.log_ratio) + math.log(rates.n)) / 2
    occupied = start > 0
    log_terms = 2 * np.log(start[occupied]) - rates.log_stationary()[occupied]
    return float(logsumexp(log_terms) / 2)


def _may_repay_settling(rates: Rates, time: float) -> bool:
    jumps = rates.fastest * time
    if rates.n <= _SMALL:
        return jumps >= _FEW_JUMPS_IF_SMALL
    if isinstance(rates, ConstantRates):
        return jumps >= _FEW_JUMPS
    return jumps >= _FEW_JUMPS_IF_VARYING


def _settling_time(rates: Rates, request: Request) -> float:
    """A time from which the distribution is the steady state to the accuracy asked for."""
    if rates.n == 1 or rates.fastest == 0:
        return 0.0
    if not (_may_repay_settling(rates, float(request.times[-1])) and rates.irreducible):
        return math.inf
    time = math.inf
    if isinstance(rates, ConstantRates) and not request.relative:
        time = _meeting_time(rates)
    # The distance in the norm of the steady state decays at the rate of the gap.
    rate = rates.exponential_rate(rates.gap)
    if rate:
        e_folds = _log_distance(rates, request.start) + _SETTLING_MARGIN - math.log(request.floor) / 2
        time = min(time, e_folds / rate)
    if rates.discrete:
        return float(np.ceil(time + 1))
    return time


def _until_settled(rates: Rates, request: Request) -> Path:
    """A method is used up to the settling time, and the steady state from then on."""
    times = request.times
    settled = _settling_time(rates, request)
    if times[-1] < settled:
        return _method(rates, request)(rates, request)

    states = np.tile(rates.limit(request.start), (times.size, 1))
    averages = states.copy() if request.average else None
    needed = times[times < settled]
    early = needed.size
    if request.average and settled:
        # A later average is a blend of the average up to the settling time, and the steady state.
        needed = np.append(needed, settled)
    if needed.size:
        shorter = request._replace(times=needed)
        path = _method(rates, shorter)(rates, shorter)
        if averages is not None and path.averages is not None:
            share = settled / times[early:, None]
            averages[early:] = share * path.averages[-1] + (1 - share) * states[-1]
            averages[:early] = path.averages[:early]
        states[:early] = path.states[:early]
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
    """The cheapest method that applies. Work that would take hours is refused."""
    costs = _costs(rates, request)
    if len(costs) == 1:
        return next(iter(costs))
    method = min(costs, key=costs.__getitem__)
    what = f"evolving {rates.n:,} states to t = {request.times[-1]:g}"
    work = costs[method]
    if method is pade.by_implicit_steps:
        work += _work_on_a_front(rates, request)
    require_time(work, what, _REMEDY)
    return method


def evolve_rows(rates: Rates, time: float, rows: Floats, floor: float = ABSOLUTE) -> Floats:
    """Many non-negative rows of any mass at one time: each alone, or all through the transition matrix."""
    if time == 0 or rates.fastest == 0 or rates.n == 1:
        return rows
    masses = rows.sum(axis=1)
    occupied = np.flatnonzero(masses)
    if time < math.inf and _squaring_cost(rates, time) < occupied.size * work_to_evolve(rates, time, floor):
        matrix, _ = squaring.transition_matrix(rates, time)
        return rows @ matrix
    times = np.array([time])
    evolved = np.zeros(rows.shape)
    for row in occupied:
        path = evolve(rates, times, rows[row] / masses[row], floor)
        evolved[row] = masses[row] * path.states[0]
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
