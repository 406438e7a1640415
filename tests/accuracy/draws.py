import numpy as np


def decades(rng, low, high):
    return float(10 ** rng.uniform(low, high))


def one_of(rng, *options):
    return options[rng.integers(len(options))]


def sign(rng):
    return one_of(rng, -1, 1)


def relative(computed, exact, floor=1e-280):
    """The largest relative error among the exact values above the floor."""
    computed, exact = np.atleast_1d(computed), np.array(exact, dtype=float, ndmin=1)
    counted = abs(exact) > floor
    return abs(computed[counted] / exact[counted] - 1).max(initial=0)
