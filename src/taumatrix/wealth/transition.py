"""How long a change of policy takes."""

import math
from typing import NamedTuple

from taumatrix._support.search import first_time
from taumatrix.wealth.portfolio import Portfolio


class Speed(NamedTuple):
    half_life: float  # of the slowest asset that changes, late on; 0 if only weights do
    mean_halfway: float | None  # when the mean has made half of its gradual change, if it makes one


def transition_speed(before: Portfolio, after: Portfolio) -> Speed:
    """The half-life alone can mislead: against a strong drift, wealth must first cross its range."""
    pairs = zip(before.assets, after.assets, strict=True)
    gaps = [
        new.spectral_gap() for old, new in pairs if (old.drift, old.variance) != (new.drift, new.variance)
    ]
    half_life, first, last = math.log(2) / min(gaps, default=math.inf), after.mean(0.0, before), after.mean()
    if not gaps or abs(last - first) <= 1e-9 * (abs(last) + math.sqrt(after.var())):
        return Speed(half_life, None)
    return Speed(
        half_life, first_time(lambda t: (after.mean(t, before) - first) / (last - first) - 0.5, half_life)
    )
