"""Minus the eigenvalues of a generator with varying rates, each to 1e-12 of itself."""

import math
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from scipy import linalg

from taumatrix._support import monotone
from taumatrix._support.limits import require_memory, require_time
from taumatrix._support.types import Floats, Integers
from taumatrix.chains.spectrum import close_modes, twisted

# The relative error that is promised for each decay rate.
ACCURACY = 1e-12
# LAPACK's bisection squares its entries, and cannot see decay rates much below this share of the fastest rate.
SMALLEST_IN_FLOAT64 = 1e-270
# The spacing of floats at 1.
_ROUNDING = 2.0**-52
# Bisection costs about this many QR sweeps for each eigenvalue.
_BISECTION_COST = 60
# Measured: microseconds for one state in one such sweep.
_SWEEP_COST = 0.03
# Measured: microseconds for one state in one count in extended precision.
_EXTENDED_COUNT_COST = 1.0
# QR is right to a dozen roundings of the largest eigenvalue at best, which is 1e-12 of this share of it.
_SMALL = 3e-3


class Generator(NamedTuple):
    """What the spectral methods need to know of a chain with varying rates."""

    birth: Floats
    death: Floats
    fastest: float  # no state is left at a higher rate
    zeros: int  # how many eigenvalues are 0: one for each closed class

    @property
    def n(self) -> int:
        return self.birth.size + 1

    def scaled_per_state(self) -> tuple[Floats, Floats]:
        """The rates up and down out of each state, in units of the fastest."""
        return np.append(self.birth, 0) / self.fastest, np.append(0, self.death) / self.fastest


def _by_bisection(chain: Generator, first: int, last: int) -> Floats:
    """The decay rates are the squared singular values of the bidiagonal matrix of the rates' roots.

    Bisection on its tridiagonal form with a zero diagonal finds them to relative accuracy (Demmel and Kahan,
    "Accurate singular values of bidiagonal matrices", 1990).
    """
    # LAPACK's work space is most of this.
    require_memory(24 * chain.n, f"the eigenvalues of {chain.n:,} states", "use fewer states")
    roots = np.sqrt(np.column_stack([chain.birth, chain.death]).ravel()) / math.sqrt(chain.fastest)
    wanted = (chain.n - 1 + first, chain.n - 1 + last)
    # The tolerance is absolute, and so must be below the least singular value that counts.
    values: Floats = linalg.eigvalsh_tridiagonal(
        np.zeros(roots.size + 1), roots, "i", wanted, check_finite=False, tol=1e-170, lapack_driver="stebz"
    )
    return np.square(values)


def _by_qr(chain: Generator) -> Floats:
    """All decay rates, each within about n roundings of the largest."""
    birth, death = chain.birth / chain.fastest, chain.death / chain.fastest
    beside = np.sqrt(birth[1:]) * np.sqrt(death[:-1])
    rates = np.append(0, linalg.eigvalsh_tridiagonal(birth + death, beside, lapack_driver="sterf"))
    rates[: chain.zeros] = 0
    return rates


def _confirmed(chain: Generator, modes: Integers, estimates: Floats, error: float) -> Floats:
    """Estimates with this absolute error, each checked by Sturm's count and bisected if it fails."""
    up, down = chain.scaled_per_state()
    # A margin of a little under half the promised error leaves the rest for the rounding of the count.
    radius = 0.4 * ACCURACY * estimates
    too_high = twisted.count_below(up, down, estimates - radius) > modes
    too_low = twisted.count_below(up, down, estimates + radius) <= modes
    failed = np.flatnonzero(too_high | too_low)
    rates = estimates.copy()
    step = error
    while failed.size:
        step /= 2
        above = twisted.count_below(up, down, rates[failed]) > modes[failed]
        rates[failed] += np.where(above, -step, step)
        failed = failed[step > radius[failed] / 4]
    return rates


def scaled(chain: Generator, modes: Integers) -> Floats:
    """In units of the fastest rate. One that comes out below `SMALLEST_IN_FLOAT64` has no right digits."""
    n = chain.n
    rates = np.zeros(n)
    wanted = np.unique(modes[modes >= chain.zeros])
    # QR takes a few sweeps for each of the n eigenvalues, however few are wanted.
    sweeps = min(wanted.size * _BISECTION_COST, 3 * n)
    what = f"{wanted.size:,} eigenvalues of {n:,} states"
    require_time(_SWEEP_COST * n * sweeps, what, "ask for the slowest with count=...")
    if wanted.size * _BISECTION_COST > n:
        rates = _by_qr(chain)
        small = rates[wanted] < _SMALL * rates[-1]
        error = n * _ROUNDING * rates[-1]
        doubtful = wanted[~small & (error > ACCURACY * rates[wanted])]
        if doubtful.size:
            rates[doubtful] = _confirmed(chain, doubtful, rates[doubtful], error)
        wanted = wanted[small]
    # LAPACK bisects one run of consecutive modes in each call.
    run_starts = np.flatnonzero(np.diff(wanted) > 1) + 1
    for run in np.split(wanted, run_starts):
        if run.size:
            rates[run] = _by_bisection(chain, run[0], run[-1])
    # Decay rates that agree more closely than their errors must still be in order.
    return monotone.rising(rates[modes], modes)


def unscaled(chain: Generator, modes: Integers) -> Floats:
    """In the chain's own unit of time. One that is positive stays so, however far it underflows."""
    shares = scaled(chain, modes)
    positive = modes >= chain.zeros
    rates = np.where(positive, np.maximum(shares * chain.fastest, math.ulp(0.0)), 0.0)
    unseen = np.flatnonzero(positive & (shares < SMALLEST_IN_FLOAT64))
    if unseen.size:
        work = _EXTENDED_COUNT_COST * _BISECTION_COST * chain.n * unseen.size
        what = f"{unseen.size:,} eigenvalues below 1e-270 of the fastest rate"
        require_time(work, what, "ask for the slowest with count=...")
        with close_modes.ramped(chain.birth, chain.death) as precise:
            most = 2 * Decimal(SMALLEST_IN_FLOAT64) * Decimal(chain.fastest)
            rates[unseen] = [precise.decay_rate(mode, most) for mode in modes[unseen].tolist()]
    return monotone.rising(rates, modes)


def least_when_killed(up: Floats, down: Floats, killing: Floats) -> float:
    """The least decay rate of a chain that is killed at these rates, and is sure to be killed at last.

    Elimination without subtraction gives its pivots. A chain with one more state, which absorbs, and with
    those pivots as its birth rates, has the same decay rates.
    """
    pivots = []
    ratio = 0.0
    for birth, death, killed in zip(up.tolist(), down.tolist(), killing.tolist(), strict=True):
        row_sum = killed + death * ratio
        # A pivot that underflows is rounded up, like the decay rate that it bounds.
        pivots.append(max(row_sum + birth, math.ulp(0.0)))
        ratio = row_sum / pivots[-1]
    births = np.array(pivots)
    deaths = np.append(up[:-1] / births[:-1] * down[1:], 0)
    similar = Generator(births, deaths, float(births.max() + deaths.max()), zeros=1)
    return float(unscaled(similar, np.array([1]))[0])
