"""Steps of the walk, weighted by the Poisson chance of taking that many. Every term is positive."""

import math

import numpy as np

from taumatrix._support import sums
from taumatrix._support.types import Floats
from taumatrix.chains.evolution.request import Path, Request, tail_width
from taumatrix.chains.rates import Rates

# A block of successive distributions takes at most 1 MB, so that it is still in cache when it is weighted.
_BLOCK_NUMBERS = 2**17
# The Poisson weights of one pass take at most 32 MB. A smaller table would mean more passes.
_MOST_WEIGHTS = 2**22
# A longer stride saves calls to NumPy, but its band is wider, and costs the square of its width to form.
_LONGEST_STRIDE = 8
# Probabilities are carried this much larger, out of the subnormal numbers, which are slow.
_MAGNIFIED = 2.0**1000


def most_jumps(mean: float, floor: float) -> float:
    """A count that a Poisson variable exceeds with a chance below `floor`."""
    count = mean + tail_width(mean, floor)
    if mean < 1e4:
        # Bernstein's bound is loose for a small mean. Newton's method on Chernoff's stays above the root.
        mean = max(mean, 1e-30)
        for _ in range(2):
            count = (count - mean - math.log(floor)) / math.log(count / mean)
    return count + 1


def steps_needed(rates: Rates, time: float, floor: float) -> float:
    return time if rates.discrete else most_jumps(rates.fastest * time, floor)


def passes_needed(times: int, steps: float) -> int:
    """Times are taken in groups whose weights fit in memory, each from the start."""
    return min(times, 1 + int(min(times * steps, 1e300) / _MOST_WEIGHTS))


def poisson_weights(means: Floats, steps: int) -> Floats:
    """The probabilities of 0..steps, with a column for each mean."""
    means = np.maximum(means, 1e-300)
    logs = np.log(means / np.arange(1.0, steps + 1)[:, None])
    if means.max() < 200:
        weights: Floats = np.exp(np.concatenate([-means[None], logs]).cumsum(axis=0))
    else:
        weights = np.exp(sums.logs_from_ratios(logs))
    weights /= weights.sum(axis=0)
    return weights


def chances_of_more(weights: Floats) -> Floats:
    """The chance of more than k jumps, which is the mean time spent after exactly k, in units of a jump."""
    later = np.zeros_like(weights)
    later[:-1] = weights[:0:-1].cumsum(axis=0)[::-1]
    return later


def _weights(rates: Rates, request: Request, steps: int) -> Floats:
    """A column for each time, and then one for each average."""
    if rates.discrete:
        now: Floats = (np.arange(steps + 1.0)[:, None] == request.times) * 1.0
    else:
        now = poisson_weights(rates.fastest * request.times, steps)
    if not request.average:
        return now
    later = chances_of_more(now)
    return np.hstack([now, later / later.sum(axis=0)])


def _inflow(rates: Rates) -> Floats:
    """Row k has the chance of reaching state i in one step from state i + k - 1."""
    up, stay, down = rates.step()
    inflow = np.zeros((3, rates.n))
    inflow[0, 1:], inflow[1], inflow[2, :-1] = up[:-1], stay, down[1:]
    return inflow


def _windows(rows: Floats, reach: int) -> Floats:
    """For rows that are padded by `reach` on both sides, the view [row, k, i] of the entry at i + k - reach."""
    shape = (len(rows), 2 * reach + 1, rows.shape[1] - 2 * reach)
    return np.ndarray(shape, float, rows, strides=(rows.strides[0], 8, 8))


def _squared(band: Floats) -> Floats:
    """The inflow over twice as many steps."""
    width, n = band.shape
    reach = width // 2
    # Rows of zeros above and below let one contraction skip the pairs that are out of reach.
    padded = np.zeros((3 * width - 2, n + 2 * reach))
    padded[width - 1 : 2 * width - 1, reach:-reach] = band
    row = padded.strides[0]
    earlier = np.ndarray((width, 2 * width - 1, n), float, padded, (width - 1) * row, (8 - row, row, 8))
    squared: Floats = np.einsum("ki,kji->ji", band, earlier)
    return squared


def _weighted_powers(band: Floats, start: Floats, weights: Floats) -> Floats:
    """The sum of weights[k] times the start after k products with the band, for each column of weights."""
    n, reach = start.size, len(band) // 2
    size = min(len(weights), max(2, min(32, _BLOCK_NUMBERS // n)))
    block = np.zeros((size + 1, n + 2 * reach))
    rows, windows = block[:, reach:-reach], _windows(block, reach)
    rows[size] = start
    total = np.zeros((weights.shape[1], n))
    for first in range(0, len(weights), size):
        rows[0] = np.where(rows[size] < _MAGNIFIED * 1e-310, 0, rows[size])
        chunk = weights[first : first + size]
        for k in range(len(chunk)):
            np.einsum("ij,ij->j", band, windows[k], out=rows[k + 1])
        if chunk.any():
            total += chunk.T @ rows[: len(chunk)]
    return total


def _weighted_steps(rates: Rates, start: Floats, weights: Floats) -> Floats:
    """Long strides first, and then Horner's rule for the steps between (Paterson and Stockmeyer)."""
    (steps, columns), inflow = weights.shape, _inflow(rates)
    stride, band = 1, inflow
    while stride < _LONGEST_STRIDE and steps > stride * (10 + rates.n // 100 + 8 * columns):
        stride, band = 2 * stride, _squared(band)
    by_stride = np.zeros((-(-steps // stride) * stride, columns))
    by_stride[:steps] = weights
    terms = _weighted_powers(band, start * _MAGNIFIED, by_stride.reshape(-1, stride * columns))
    total = terms[-columns:]
    padded = np.zeros((columns, rates.n + 2))
    windows = _windows(padded, 1)
    for term in terms.reshape(stride, columns, rates.n)[-2::-1] if stride > 1 else ():
        padded[:, 1:-1] = total
        total = term + np.einsum("ij,kij->kj", inflow, windows)
    total /= total.sum(axis=1, keepdims=True)
    return total


def by_uniformization(rates: Rates, request: Request) -> Path:
    passes = passes_needed(request.times.size, steps_needed(rates, request.times[-1], request.floor))
    states, averages = [], []
    for times in np.array_split(request.times, passes) if passes > 1 else [request.times]:
        steps = int(steps_needed(rates, times[-1], request.floor))
        total = _weighted_steps(rates, request.start, _weights(rates, request._replace(times=times), steps))
        states.append(total[: times.size])
        averages.append(total[times.size :])
    return Path(np.concatenate(states), np.concatenate(averages) if request.average else None)
