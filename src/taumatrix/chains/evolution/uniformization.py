"""Steps of the walk, weighted by the Poisson chance of taking that many. Every term is positive."""

import math

import numpy as np

from taumatrix._kernels.chains import uniformization as kernel
from taumatrix._support import sums
from taumatrix._support.types import Floats
from taumatrix.chains.evolution.request import Path, Request, tail_width
from taumatrix.chains.rates import Rates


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


def by_uniformization(rates: Rates, request: Request) -> Path:
    times, start, floor, average = request
    birth, death = rates.arrays()
    states = np.empty((times.size, rates.n))
    averages = np.empty(states.shape) if average else None
    rate = 1.0 if rates.discrete else rates.fastest
    kernel.evolve(birth, death, rate, rates.discrete, start, times, floor, states, averages)
    return Path(states, averages)
