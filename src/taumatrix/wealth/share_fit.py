"""The one change in the drift of log wealth that best explains a series of top shares."""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from taumatrix._support.search import first_time
from taumatrix._support.types import Floats
from taumatrix.wealth.random_growth import RandomGrowth

# The long-run shares that are tried end here: at 1, mean wealth would be infinite.
_HIGHEST_SHARE = 0.999
_TRIES = 12


class Fit(NamedTuple):
    before: RandomGrowth
    after: RandomGrowth
    path: Floats
    error: float  # root mean square
    at_limit: bool  # the fit would still improve with a drift beyond those that were tried
    halfway: float | None  # when the top share has made half of its change, if it changes
    direct: RandomGrowth  # the process whose long-run share is the last observation
    direct_share: float  # what that has reached at the last time
    too_slow: bool


def _halfway(before: RandomGrowth, after: RandomGrowth, top: float) -> float | None:
    first, last = before.top_share(top), after.top_share(top)
    if abs(last - first) < 1e-4:
        return None
    return first_time(
        lambda t: float((after.top_share(top, t, before) - first) / (last - first)) - 0.5, after.half_life()
    )


def fit_drift(times: Floats, shares: Floats, top: float, variance: float, death_rate: float) -> Fit:
    """Least squares, from a steady state at the first of the ascending times."""

    def aiming_at(share: float) -> RandomGrowth:
        return RandomGrowth.from_top_share(share, top, variance=variance, death_rate=death_rate)

    before, elapsed = aiming_at(shares[0]), times - times[0]

    def error(log_share: float) -> float:
        path = aiming_at(math.exp(log_share)).top_share(top, elapsed, before)
        return math.sqrt(np.mean((path - shares) ** 2))

    tried = np.linspace(math.log(top) * 0.98, math.log(_HIGHEST_SHARE), _TRIES)
    best = int(np.argmin([error(each) for each in tried]))
    bounds = tried[max(best - 1, 0)], tried[min(best + 1, _TRIES - 1)]
    found = minimize_scalar(error, bounds=bounds, method="bounded", options={"xatol": 1e-7})
    after = aiming_at(math.exp(found.x))
    at_limit = min(found.x - tried[0], tried[-1] - found.x) < 1e-5
    path, direct = after.top_share(top, elapsed, before), aiming_at(shares[-1])
    direct_share = float(direct.top_share(top, elapsed[-1], before))
    # Too slow: the data made a clear move, and a process that is bound for their end gets under half the way.
    move = abs(shares[-1] - shares[0])
    too_slow = at_limit or (move > max(2 * found.fun, 1e-4) and abs(direct_share - shares[0]) < move / 2)
    halfway = _halfway(before, after, top)
    return Fit(
        before, after, path, float(found.fun), bool(at_limit), halfway, direct, direct_share, bool(too_slow)
    )
