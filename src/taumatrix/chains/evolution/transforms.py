"""Constant rates: from a distribution to the u that `sine_series` and `images` evolve, and back."""

import numpy as np

from taumatrix._support import sums
from taumatrix._support.types import Floats
from taumatrix.chains.constant_rates import ConstantRates
from taumatrix.chains.evolution.images import by_images
from taumatrix.chains.evolution.request import Path, Request
from taumatrix.chains.evolution.sine_series import SineSeries
from taumatrix.chains.rates import Rates

_BATCH_NUMBERS = 2**16


def by_transforms(rates: Rates, request: Request) -> Path:
    """Constant rates in O(n log n): the sine series where it is safe, and images before."""
    assert isinstance(rates, ConstantRates)
    order = -1 if rates.drift > 0 else 1
    falling, n, times = rates.reversed() if order < 0 else rates, rates.n, request.times
    # Tails are summed from the light end, where the steady state is tiny.
    tails = sums.cumsum(np.array([falling.stationary(), request.start[::order]]).T[:0:-1])[::-1]
    steady, u = tails[:, 0], tails[:, 0] - tails[:, 1]
    series = SineSeries(falling, u)
    safe_from, batch = series.safe_from(), max(1, _BATCH_NUMBERS // n)

    def distributions(average: bool) -> Floats:
        unsafe = 0 if safe_from == 0 else times.size if average else int(times.searchsorted(safe_from))
        beyond = np.zeros((times.size, n + 1))
        for start in range(0, unsafe, batch):
            rows = slice(start, min(start + batch, unsafe))
            beyond[rows, 1:-1] = steady - by_images(falling, u, times[rows], average)
        for start in range(unsafe, times.size, batch):
            rows = slice(start, start + batch)
            beyond[rows, 1:-1] = steady - series.at(times[rows], average)
        # Noise is removed by making the tails monotone. Clipping the probabilities would add up to a bias.
        beyond[:, 0] = 1
        beyond = np.minimum.accumulate(np.maximum(beyond, 0, out=beyond), axis=1, out=beyond)
        return (beyond[:, :-1] - beyond[:, 1:])[:, ::order]

    return Path(distributions(False), distributions(True) if request.average else None)
