"""The one change in the drift of log wealth that best explains a series of top shares."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize_scalar

from taumatrix._support import arguments
from taumatrix._support.search import first_time
from taumatrix._support.types import Floats
from taumatrix.wealth.random_growth import RandomGrowth

# The long-run shares that are tried end here: at 1, mean wealth would be infinite.
_HIGHEST_SHARE = 0.999
# They begin at top**0.98, just above equality, where the tail index would be infinite.
_NEAR_EQUALITY = 0.98
# Enough to bracket the best of the few, broad minima that the error has.
_TRIES = 12
# In the log of the long-run share: far finer than any data.
_TOLERANCE = 1e-7
# The search stops some tolerances short of an end that it is pressed against.
_AT_THE_END = 1e-5
# Published shares have at most two decimals of a percent.
_NO_CHANGE = 1e-4


@dataclass(frozen=True, eq=False)
class ShareFit:
    """A random-growth model that was fitted to a series of top shares by `fit_top_shares`.

    Attributes
    ----------
    before
        The process whose steady state holds at the first observation.
    after
        The process from then on.
    years, shares, top
        The data, and the group whose shares they are.
    path
        The model's share in each of those years.
    error
        The root mean square of the path less the data, as a fraction: 0.01 is one percentage point.
    long_run_share
        The share in the steady state of `after`.
    halfway_time
        The years until the share has made half of its change; None if it hardly changes.
    aimed_at_last
        For comparison, the process whose long-run share is the last observation.
    at_limit
        Whether the fit is at the end of its range, where mean wealth is about to become infinite or, for
        falling shares, where all are about to become equal.
    too_slow
        Whether the model cannot move as fast as the data did, so that `long_run_share` is no forecast. That is
        so at the limit, and where `aimed_at_last` gets less than half of the way in time.
    """

    before: RandomGrowth
    after: RandomGrowth
    years: Floats
    shares: Floats
    top: float
    path: Floats
    error: float
    long_run_share: float
    halfway_time: float | None
    aimed_at_last: RandomGrowth
    at_limit: bool
    too_slow: bool

    def to_dict(self) -> dict[str, list[float]]:
        """The fit as a table with a row for each observation, in the form that ``pandas.DataFrame`` takes.

        Returns
        -------
        dict
            The columns ``year``, ``data`` and ``model``.

        Examples
        --------
        >>> list(fit_top_shares([1990, 2020], [0.2, 0.21]).to_dict())
        ['year', 'data', 'model']
        """
        return {"year": self.years.tolist(), "data": self.shares.tolist(), "model": self.path.tolist()}


def _halfway(before: RandomGrowth, after: RandomGrowth, top: float) -> float | None:
    first = before.top_share(top)
    last = after.top_share(top)
    if abs(last - first) < _NO_CHANGE:
        return None

    def past_halfway(time: float) -> float:
        return float((after.top_share(top, time, before) - first) / (last - first)) - 0.5

    return first_time(past_halfway, guess=after.half_life())


def _checked_series(years: ArrayLike, shares: ArrayLike, top: float) -> tuple[Floats, Floats]:
    if not 0 < top < 1:
        raise ValueError(f"top must be a share of people between 0 and 1, such as 0.01; got {top}")
    times = arguments.vector("years", years)
    observed = arguments.vector("shares", shares, times.size)
    if times.size < 2:
        raise ValueError(f"years must have at least two entries, since a change needs two; got {times.size}")
    arguments.require_all("years", times, np.append(True, times[1:] > times[:-1]), "after the year before it")
    possible = (observed > top) & (observed < 1)
    arguments.require_all(
        "shares", observed, possible, f"a fraction between top = {top} and 1, such as 0.25 for 25%"
    )
    return times, observed


def _least_error(error: Callable[[float], float], top: float) -> tuple[float, float, bool]:
    """The best log of the long-run share, its error, and whether it is at an end of the range."""
    # A coarse scan comes first, since the error may have more than one minimum.
    tried = np.linspace(math.log(top) * _NEAR_EQUALITY, math.log(_HIGHEST_SHARE), _TRIES)
    best = int(np.argmin([error(each) for each in tried]))
    bounds = tried[max(best - 1, 0)], tried[min(best + 1, _TRIES - 1)]
    found = minimize_scalar(error, bounds=bounds, method="bounded", options={"xatol": _TOLERANCE})
    at_limit = min(found.x - tried[0], tried[-1] - found.x) < _AT_THE_END
    return float(found.x), float(found.fun), bool(at_limit)


def fit_top_shares(
    years: ArrayLike,
    shares: ArrayLike,
    *,
    top: float = 0.01,
    variance: float = 0.025,
    death_rate: float = 1 / 30,
    model: str = "drift",
) -> ShareFit:
    """Fit `RandomGrowth` to a series of top shares, by least squares.

    The first observation is taken to be a steady state. At that time the drift of log wealth changes, once.
    The long-run share is sought from ``top**0.98``, just above equality, to 0.999.

    Parameters
    ----------
    years
        The times of the observations, ascending.
    shares
        The top group's share of all wealth at each, as fractions.
    top
        The size of that group, as a share of all people.
    variance, death_rate
        Those of `RandomGrowth`, for a year. They set the model's speed, and are assumed rather than fitted.
    model
        What changes at the first observation: "drift".

    Returns
    -------
    ShareFit
        The two processes, the fitted path, and whether the model can keep up with the data.

    Raises
    ------
    ValueError
        If the years do not ascend, or a share is not between `top` and 1.

    References
    ----------
    X. Gabaix, J.-M. Lasry, P.-L. Lions and B. Moll, "The dynamics of inequality", Econometrica 84 (2016),
    2071-2111, show why such a model moves slowly at the top.

    Examples
    --------
    >>> fit = fit_top_shares([1990, 2005, 2020], [0.2, 0.2035, 0.21])
    >>> round(fit.long_run_share, 2), fit.too_slow
    (0.3, True)
    """
    arguments.one_of("model", model, ("drift",))
    top = arguments.real("top", top)
    times, observed = _checked_series(years, shares, top)
    elapsed = times - times[0]

    def aiming_at(share: float) -> RandomGrowth:
        return RandomGrowth.from_top_share(share, top, variance=variance, death_rate=death_rate)

    before = aiming_at(observed[0])

    def error(log_share: float) -> float:
        path = aiming_at(math.exp(log_share)).top_share(top, elapsed, before)
        return math.sqrt(np.mean((path - observed) ** 2))

    log_share, least_error, at_limit = _least_error(error, top)
    after = aiming_at(math.exp(log_share))
    aimed_at_last = aiming_at(observed[-1])
    data_moved = abs(observed[-1] - observed[0])
    model_moved = abs(aimed_at_last.top_share(top, float(elapsed[-1]), before) - observed[0])
    # A move is clear if it is over twice the scatter of the data about the fit.
    clear_move = data_moved > max(2 * least_error, _NO_CHANGE)
    return ShareFit(
        before=before,
        after=after,
        years=times,
        shares=observed,
        top=top,
        path=after.top_share(top, elapsed, before),
        error=least_error,
        long_run_share=float(after.top_share(top)),
        halfway_time=_halfway(before, after, top),
        aimed_at_last=aimed_at_last,
        at_limit=at_limit,
        too_slow=at_limit or bool(clear_move and model_moved < data_moved / 2),
    )
