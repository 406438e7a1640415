"""The rates of a diffusion on a grid, and how their log ratios move with its drift and variance."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.special import exprel

from taumatrix._support.types import Floats
from taumatrix.chains.constant_rates import ConstantRates
from taumatrix.chains.rates import Rates
from taumatrix.chains.varying_rates import from_arrays

SCHEMES = ("upwind", "exponential")


class Discretised(NamedTuple):
    rates: Rates
    # Derivatives of log(birth/death) in a shift of (drift, variance): numbers, or one for each link.
    log_ratio_gradient: tuple[Any, Any]


def _out_of_range() -> ValueError:
    return ValueError(
        "the drift, variance and spacing give rates outside the range of float64; change the units"
    )


def on_even_grid(scheme: str, drift: float, variance: float, spacing: float, n: int) -> Discretised:
    """Constant coefficients. The chain is given birth - death itself, which its rounded rates would lose."""
    diffusive, push = (variance / spacing / (2 * spacing), drift / spacing) if spacing else (math.inf, 0.0)
    if not (diffusive > 0 and math.isfinite(4 * (diffusive + abs(push)))):
        raise _out_of_range()
    if scheme == "upwind":
        against, by_drift = diffusive, 1 / (spacing * (diffusive + abs(push)))
    else:
        # Past a ratio of 1e290 nothing moves against the drift, but the rate must stay positive.
        against = max(diffusive / float(exprel(min(abs(push) / diffusive, 700))), 1e-290 * abs(push), 1e-320)
        by_drift = 2 * spacing / variance
    rates = ConstantRates(against + max(push, 0), against - min(push, 0), n, drift=push)
    return Discretised(rates, (by_drift, -(drift * by_drift) / variance))


def on_any_grid(scheme: str, drift: Floats, variance: Floats, grid: Floats) -> Discretised:
    """Each point stands for a cell that reaches halfway to its neighbours, and as far beyond an end."""
    spacing, widths = np.diff(grid), np.gradient(grid)
    left, right = slice(None, -1), slice(1, None)
    with np.errstate(all="ignore"):
        up, down = (1 / (2 * widths[end] * spacing) for end in (left, right))
        if scheme == "upwind":
            birth = variance[left] * up + np.maximum(drift[left], 0) / spacing
            death = variance[right] * down + np.maximum(-drift[right], 0) / spacing
            # At a drift of exactly 0 the scheme has a kink, and the two slopes are averaged.
            rising = np.heaviside(drift, 0.5)
            gradient = (
                (rising[left] / birth + (1 - rising[right]) / death) / spacing,
                up / birth - down / death,
            )
        else:
            # Scharfetter and Gummel's flux, which is exact for the density times the variance between two points.
            ratio, inverse = drift / variance, 1 / variance
            rise = spacing * (ratio[left] + ratio[right])
            birth, death = variance[left] * up / exprel(-rise), variance[right] * down / exprel(rise)
            by_variance = -spacing * ((ratio * inverse)[left] + (ratio * inverse)[right]) - np.diff(inverse)
            gradient = spacing * (inverse[left] + inverse[right]), by_variance
        if not np.isfinite(4 * (birth + death)).all():
            raise _out_of_range()
    return Discretised(from_arrays(birth, death), gradient)
