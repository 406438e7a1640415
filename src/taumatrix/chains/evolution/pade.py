"""Adaptive steps of the (15, 16) Pade approximant of exp, each eight complex tridiagonal solves.

It damps every fast mode, so steps grow with the time however stiff the chain is. A single contour integral
would be quicker, but is unsafe when drift dominates.
"""

import math
from functools import cache

import numpy as np

from taumatrix._kernels.chains.pade import Stepper
from taumatrix._support.limits import require_memory
from taumatrix._support.types import Floats
from taumatrix.chains.evolution import uniformization
from taumatrix.chains.evolution.request import Path, Request
from taumatrix.chains.rates import Rates
from taumatrix.matrices.exact.precision import extended

# Of the denominator. A higher degree allows longer steps, and costs a solve for each pair of poles.
# The kernel has a lane for each of the eight pairs.
_DEGREE = 16
# A step is checked against two of half its length, which are kept. Their own error is far smaller.
# This bound on the difference, in the 1-norm, is a tenth of the error that is promised.
_ABSOLUTE_TOLERANCE = 1e-11
# The same check on each entry, at the relative error that is promised.
_RELATIVE_TOLERANCE = 1e-9
# Stepping stops well inside the tolerance of the limit: at this share of it.
_ABSOLUTELY_SETTLED = 0.1
# The same, where each entry is judged.
_RELATIVELY_SETTLED = 0.01
# The numbers that are held for each state, of which the complex factors are 16.
_WORK_SPACE = 30


def _roots(degree: int, sign: int) -> list[complex]:
    """The roots of the numerator (sign 1) or denominator (-1), on and above the real axis, from below."""
    terms = [sign**k * math.comb(degree, k) * math.factorial(2 * _DEGREE - 1 - k) for k in range(degree + 1)]
    rough = sorted(np.roots(np.array(terms[::-1], dtype=float)), key=lambda root: root.imag)[degree // 2 :]
    with extended(160) as arithmetic:
        roots = [arithmetic.math.mpc(complex(root)) for root in rough]
        for _ in range(3):
            roots = [
                root
                - sum(c * root**k for k, c in enumerate(terms))
                / sum(k * c * root ** (k - 1) for k, c in enumerate(terms))
                for root in roots
            ]
        return [complex(root) for root in roots]


@cache
def _factors() -> list[tuple[complex, complex]]:
    """(pole, weight): the approximant is the product of 1 + z * Re(weight / (pole - z)) over these.

    One sum of partial fractions would cancel in eight digits.
    """
    factors = []
    for position, (pole, zero) in enumerate(zip(_roots(_DEGREE, -1), _roots(_DEGREE - 1, 1), strict=True)):
        numerator = (1 - pole / zero) * (1 - pole / zero.conjugate() if position else 1)
        factors.append((pole, 2 * numerator / (1 - pole / pole.conjugate())))
    return factors


def _stepper(rates: Rates, request: Request) -> Stepper:
    up, down = rates.per_state()
    limit = rates.limit(request.start)
    tolerance, settled = _ABSOLUTE_TOLERANCE, _ABSOLUTELY_SETTLED
    if request.relative:
        tolerance, settled = _RELATIVE_TOLERANCE, _RELATIVELY_SETTLED
    return Stepper(
        up, down, rates.fastest, _factors(), limit, request.floor, request.relative, tolerance, settled
    )


def _clean(rows: Floats, floor: float) -> None:
    """Noise around zero becomes zero."""
    rows[rows < floor] = 0
    rows /= rows.sum(axis=1, keepdims=True)


def _by_steps(rates: Rates, request: Request, first_step: float) -> Path:
    states = np.empty((request.times.size, rates.n))
    averages = np.empty(states.shape) if request.average else None
    _stepper(rates, request).evolve(request.start, request.times, first_step, states, averages)
    _clean(states, request.floor)
    if averages is not None:
        _clean(averages, request.floor)
    return Path(states, averages)


def warm_up_jumps(floor: float) -> float:
    """About as many jumps as cost what one step does."""
    return -25 * math.log(floor)


def by_implicit_steps(rates: Rates, request: Request) -> Path:
    """Uniformization is quicker until the start has spread out, and the steps can be long."""
    require_memory(_WORK_SPACE * rates.n, f"steps on {rates.n:,} states", "use fewer states")
    handover = warm_up_jumps(request.floor) / rates.fastest
    early, late = request.times[request.times <= handover], request.times[request.times > handover]
    first = uniformization.by_uniformization(rates, request._replace(times=np.append(early, handover)))
    rest = _by_steps(rates, request._replace(times=late - handover, start=first.states[-1]), handover)
    averages = None
    if first.averages is not None and rest.averages is not None:
        share = handover / late[:, None]
        averages = np.concatenate(
            [first.averages[:-1], share * first.averages[-1] + (1 - share) * rest.averages]
        )
    return Path(np.concatenate([first.states[:-1], rest.states]), averages)
