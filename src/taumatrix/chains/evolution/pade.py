"""Adaptive steps of the (15, 16) Pade approximant of exp, each eight complex tridiagonal solves.

It damps every fast mode, so steps grow with the time however stiff the chain is. A single contour integral
would be quicker, but is unsafe when drift dominates.
"""

import math
from fractions import Fraction
from functools import cache, lru_cache

import numpy as np

from taumatrix._support.types import Floats
from taumatrix.chains.evolution import resolvent, uniformization
from taumatrix.chains.evolution.request import Path, Request
from taumatrix.chains.rates import Rates
from taumatrix.matrices.exact.precision import extended
from taumatrix.matrices.solvers.elimination import Factors

# Of the denominator. A higher degree allows longer steps, and costs a solve for each pair of poles.
_DEGREE = 16
# A step is checked against two of half its length, which are kept. Their own error is far smaller.
# This bound on the difference, in the 1-norm, is a tenth of the error that is promised.
_ABSOLUTE_TOLERANCE = 1e-11
# The same check on each entry, at the relative error that is promised.
_RELATIVE_TOLERANCE = 1e-9
# Stepping stops well inside the tolerance of the limit: at 100 times this share of it, or 10 if it is relative.
_SETTLED = 1e-3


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


class _Stepper:
    def __init__(self, rates: Rates, request: Request) -> None:
        self.up, self.down = rates.per_state()
        self.request = request
        self.tolerance = _RELATIVE_TOLERANCE if request.relative else _ABSOLUTE_TOLERANCE
        self.solvers = lru_cache(maxsize=3)(self._factorise)

    def _factorise(self, length: float) -> list[Factors]:
        return [resolvent.factorise(pole / length, self.up, self.down) for pole, _ in _factors()]

    def step(self, state: Floats, length: float) -> tuple[Floats, Floats]:
        """The distribution after a step, and its mean over the step."""
        # The tiny constant keeps the solves out of subnormal numbers, which are slow.
        state, mean = state + 1e-10 * self.request.floor, np.zeros(state.size)
        for (pole, weight), solver in zip(_factors(), self.solvers(length), strict=True):
            solved = solver.solve_transposed(state)
            if self.request.average:
                mean += (weight / length * solved).real
            state = (weight * pole / length * solved).real + (1 - weight.real) * state
        return state / state.sum(), mean

    def distance(self, state: Floats, other: Floats) -> float:
        """In units of the tolerance."""
        difference = np.abs(state - other)
        if self.request.relative:
            return float((difference / (self.tolerance * np.abs(other) + 1e3 * self.request.floor)).max())
        return float(difference.sum()) / self.tolerance


def _by_steps(rates: Rates, request: Request, first_step: float) -> Path:
    stepper, limit = _Stepper(rates, request), rates.limit(request.start)
    state, integral = request.start, np.zeros(rates.n)
    states, averages = [], []
    now, span, length = 0.0, 0.0, first_step
    settled, patience = False, 0
    for time in request.times.tolist():
        # Evenly spaced times differ by roundings, and would each need factors of their own.
        span = span if abs(time - now - span) <= 2.0**-51 * time else time - now
        share, done = Fraction(1), Fraction(0 if span > 0 else 1)
        while span * share > 1.5 * length:
            share /= 2
        coarse = None
        while done < 1 and not settled:
            trial = float(Fraction(span) * share)
            coarse = stepper.step(state, trial)[0] if coarse is None else coarse
            middle, first_mean = stepper.step(state, trial / 2)
            fine, second_mean = stepper.step(middle, trial / 2)
            if stepper.distance(coarse, fine) > 1 and trial * rates.fastest > 0.5:
                coarse, share, length, patience = middle, share / 2, trial / 2, 3
                continue
            state, coarse, done, patience = fine, None, done + share, patience - 1
            integral += (first_mean + second_mean) * (trial / 2)
            settled = stepper.distance(state, limit) < _SETTLED * (10 if request.relative else 100)
            if patience <= 0 and (done / share) % 2 == 0:
                share, length = 2 * share, 2 * trial
            elif patience <= 0 and done == 1:
                length = max(length, 2 * trial)
        if settled:
            state, integral = limit, integral + limit * (span * float(1 - done))
        now += span
        states.append(state)
        averages.append(integral / time)
    return Path(_cleaned(states, request), _cleaned(averages, request) if request.average else None)


def _cleaned(rows: list[Floats], request: Request) -> Floats:
    """Noise around zero becomes zero."""
    cleaned = np.array(rows)
    cleaned[cleaned < request.floor] = 0
    cleaned /= cleaned.sum(axis=1, keepdims=True)
    return cleaned


def warm_up_jumps(request: Request) -> float:
    return -10 * math.log(request.floor)


def by_implicit_steps(rates: Rates, request: Request) -> Path:
    """Uniformization is quicker until the start has spread out, and the steps can be long."""
    handover = warm_up_jumps(request) / rates.fastest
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
