"""Where an increasing function reaches zero."""

import math
from collections.abc import Callable
from functools import cache


def least_whole(holds: Callable[[int], bool], guess: int, least: int = 0, step: int = 1) -> int:
    """The least whole number from `least` on for which a test holds that, once true, stays true."""
    low = high = max(guess, least)
    if holds(high):
        while (low := max(high - step, least - 1)) >= least and holds(low):
            high, step = low, 2 * step
    else:
        while not holds(high := low + step):
            low, step = high, 2 * step
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high


def first_time(excess: Callable[[float], float], guess: float, *, whole: bool = False) -> float:
    """The time at which a function that is negative at 0 reaches zero, or infinity if no float does."""
    from scipy.optimize import brentq  # slow to import, and seldom needed

    excess = cache(excess)
    low = high = max(min(guess, 1e300), 1e-300)
    if whole:
        low = high = float(math.ceil(high))
    factor = 2.0
    while excess(high) < 0:
        if high > 1e307:
            return math.inf
        low, high, factor = high, min(high * factor, 1.7e308), min(factor * 2, 2.0**20)
    if whole:
        # Beyond 2**53 neighbouring steps are one float, which the cache answers.
        return float(
            least_whole(
                lambda step: excess(float(step)) >= 0, int(low), 1, max(1, int(high - low) or int(high) // 2)
            )
        )
    while low > 0 and excess(low) >= 0:
        high, low, factor = low, low / factor, min(factor * 2, 2.0**20)
    return float(brentq(excess, low, high, xtol=1e-320, rtol=1e-12, maxiter=500))
