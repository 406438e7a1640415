"""Rates that depend on the state, and may be zero."""

import math
from functools import cached_property

import numpy as np
from scipy import linalg

from taumatrix._support import sums
from taumatrix._support.limits import require_memory, require_time
from taumatrix._support.ratios import log_ratios
from taumatrix._support.types import Floats, Integers
from taumatrix.chains import twisted
from taumatrix.chains.constant_rates import ConstantRates
from taumatrix.chains.rates import ROUNDING_OF_ONE, Rates

# Bisection costs about this many QR sweeps for each eigenvalue.
_BISECTION_COST = 60
# QR is right to a few roundings of the largest eigenvalue, which is 1e-12 of those above this share of it.
_SMALL = 3e-3


def from_arrays(birth: Floats, death: Floats, discrete: bool = False) -> Rates:
    """Arrays that happen to be constant get the closed forms."""
    if birth.size == 0:
        return ConstantRates(0.5, 0.5, 1, discrete)
    if birth[0] == birth[-1] > 0 < death[0] == death[-1] and np.ptp(birth) == np.ptp(death) == 0:
        return ConstantRates(float(birth[0]), float(death[0]), birth.size + 1, discrete)
    return VaryingRates(birth, death, discrete)


class VaryingRates(Rates):
    def __init__(self, birth: Floats, death: Floats, discrete: bool = False) -> None:
        self.birth, self.death, self.n, self.discrete = birth, death, birth.size + 1, discrete
        self._per_state = up, down = super().per_state()
        self.fastest = float((up + down).max())

    def per_state(self) -> tuple[Floats, Floats]:
        return self._per_state[0].copy(), self._per_state[1].copy()

    def arrays(self) -> tuple[Floats, Floats]:
        return self.birth, self.death

    def between(self, first: int, last: int) -> Rates:
        return from_arrays(self.birth[first:last], self.death[first:last], self.discrete)

    @cached_property
    def closed_classes(self) -> list[tuple[int, int]]:
        """The first and last state of each stretch that is never left and within which all states connect."""
        cuts = np.flatnonzero((self.birth == 0) | (self.death == 0))
        firsts, lasts = np.append(0, cuts + 1), np.append(cuts, self.n - 1)
        up, down = self.per_state()
        closed = (down[firsts] == 0) & (up[lasts] == 0)
        return list(zip(firsts[closed].tolist(), lasts[closed].tolist(), strict=True))

    @property
    def irreducible(self) -> bool:
        return self.closed_classes == [(0, self.n - 1)]

    @property
    def has_steady_state(self) -> bool:
        return len(self.closed_classes) == 1

    def _log_stationary_within(self, first: int, last: int) -> Floats:
        logs = sums.logs_from_ratios(log_ratios(self.birth[first:last], self.death[first:last]))
        others = np.exp(logs)
        others[logs.argmax()] -= 1
        return logs - math.log1p(others.sum())

    def log_stationary(self) -> Floats:
        if not self.has_steady_state:
            places = [str(a) if a == b else f"{a} to {b}" for a, b in self.closed_classes[:2]]
            raise ValueError(
                f"the steady state is not unique: zero rates trap the chain at {places[0]} and also at"
                f" {places[1]}; transient(inf, initial) gives the one that a start leads to"
            )
        ((first, last),) = self.closed_classes
        logs = np.full(self.n, -math.inf)
        logs[first : last + 1] = self._log_stationary_within(first, last)
        return logs

    def stationary(self) -> Floats:
        return np.exp(self.log_stationary())

    def limit(self, start: Floats) -> Floats:
        if self.has_steady_state:
            return self.stationary()
        limit = np.zeros(self.n)
        for (first, last), mass in zip(self.closed_classes, self._absorbed(start), strict=True):
            if mass:
                limit[first : last + 1] = mass * np.exp(self._log_stationary_within(first, last))
        return limit

    def _absorbed(self, start: Floats) -> list[float]:
        """The mass that ends in each closed class. Other states are removed from the left, in log space."""
        with np.errstate(divide="ignore"):
            log_up, log_down = (np.log(rates).tolist() for rates in self.per_state())
        masses, state = [0.0], 0
        for first, last in self.closed_classes:
            carried, log_leftward = 0.0, 0.0
            for i in range(state, first):
                log_escape = log_down[i] + log_leftward
                log_total = float(np.logaddexp(log_escape, log_up[i]))
                log_leftward, carried = log_escape - log_total, carried + start[i]
                masses[-1] += carried * math.exp(log_leftward)
                carried *= math.exp(log_up[i] - log_total)
            masses.append(carried + start[first : last + 1].sum())
            state = last + 1
        masses[-1] += start[state:].sum()
        return masses[1:]

    def _bisected(self, first: int, last: int) -> Floats:
        """The decay rates are the squared singular values of the bidiagonal matrix of the rates' roots.

        Bisection on its tridiagonal form with a zero diagonal finds them to relative accuracy.
        """
        roots = np.sqrt(np.column_stack([self.birth, self.death]).ravel()) / math.sqrt(self.fastest)
        wanted = (self.n - 1 + first, self.n - 1 + last)
        values = linalg.eigvalsh_tridiagonal(
            np.zeros(roots.size + 1), roots, "i", wanted, False, 1e-170, "stebz"
        )
        squares: Floats = (values * math.sqrt(self.fastest)) ** 2
        return squares

    def decay_rates(self, modes: Integers) -> Floats:
        zeros, rates = len(self.closed_classes), np.zeros(self.n)
        wanted = np.unique(modes[modes >= zeros])
        work = 0.03 * self.n * min(wanted.size * _BISECTION_COST, 3 * self.n)
        require_time(
            work, f"{wanted.size:,} eigenvalues of {self.n:,} states", "ask for the slowest with count=..."
        )
        if wanted.size * _BISECTION_COST > self.n:
            beside = np.sqrt(self.birth[1:]) * np.sqrt(self.death[:-1])
            rates[1:] = linalg.eigvalsh_tridiagonal(self.birth + self.death, beside, lapack_driver="sterf")
            rates[:zeros] = 0
            wanted = wanted[rates[wanted] < _SMALL * rates[-1]]
        for run in np.split(wanted, np.flatnonzero(np.diff(wanted) > 1) + 1):
            if run.size:
                rates[run] = self._bisected(run[0], run[-1])
        return np.maximum.accumulate(rates)[modes]

    def alternation_gap(self) -> float:
        stay = self.step()[1]
        if any(stay[first : last + 1].max() <= ROUNDING_OF_ONE for first, last in self.closed_classes):
            return 0.0
        return max(0.0, 2 - float(self.decay_rates(np.array([self.n - 1]))[0]))

    def eigenvectors(self, modes: Integers, side: str) -> Floats:
        count = int(modes.max()) + 1
        require_memory(
            14 * count * self.n, f"the work on {count:,} eigenvectors", "ask for the slowest with count=..."
        )
        rates = self.decay_rates(np.arange(min(count + 1, self.n)))
        repeated = np.diff(rates) <= twisted.SAME * rates[1:]
        if not self.irreducible and repeated.any():
            mode = int(repeated.argmax())
            raise ValueError(
                f"eigenvalues {mode} and {mode + 1} are both {self.discrete - rates[mode]}: zero rates make them"
                " repeat, so their eigenvectors are not unique or do not exist; use transient()"
            )
        vectors = np.ones((self.n, count))
        if side == "left":
            logs = self.log_stationary()
            vectors[:, 0] = np.exp(logs - logs.max())
        if count > 1:
            up, down = (rate / self.fastest for rate in self.per_state())
            vectors[:, 1:] = twisted.eigenvectors(up, down, rates[1:count] / self.fastest, side)
        return vectors[:, modes]
