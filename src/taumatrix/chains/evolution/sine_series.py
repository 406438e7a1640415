"""Constant rates with birth <= death: the eigen-expansion, by DST-I, at the times when it is safe.

This method and `images` evolve u, the distribution function less that of the steady state. It obeys the
chain's recurrence between absorbing walls, and is symmetrised by rho**(-j/2). That factor magnifies
rounding, by 1e114 for a half-loaded queue of 1,000 places, until the modes have decayed as much.
"""

import math
from functools import lru_cache

import numpy as np
from scipy import fft

from taumatrix._support.types import Floats
from taumatrix.chains.constant_rates import ConstantRates

_LOG_MAGNIFICATION = math.log(60)
_DENSE_UP_TO = 128
_HUGE = 1e300


@lru_cache(maxsize=16)
def _tables(n: int) -> tuple[Floats, Floats]:
    return np.sin(np.arange(1, n) * (math.pi / (2 * n))) ** 2, fft.dst(np.eye(n - 1), 1, norm="ortho")


class SineSeries:
    def __init__(self, rates: ConstantRates, u: Floats) -> None:
        self.rates, self.u = rates, u
        self.log_scaling = np.arange(rates.n - 1) * (rates.log_ratio / 2)
        self.log_size = 0.0
        if -self.log_scaling[-1] > _LOG_MAGNIFICATION:
            self.log_moduli = np.log(np.maximum(np.abs(u), 1e-320)) - self.log_scaling
            self.log_moduli[u == 0] = -_HUGE
            self.log_size = max(0.0, float(self.log_moduli.max()))

    def safe_from(self) -> float:
        """The time from which rounding is magnified less than 60 times, that of the exponents included."""
        if self.log_size <= _LOG_MAGNIFICATION:
            return 0.0
        rate = self.rates.exponential_rate(self.rates.gap)
        return (
            max(1e-300, (self.log_size + math.log(self.log_size) - _LOG_MAGNIFICATION) / rate)
            if rate
            else math.inf
        )

    def _transform(self, rows: Floats) -> Floats:
        n = self.rates.n
        return rows @ _tables(n)[1] if n <= _DENSE_UP_TO else fft.dst(rows, 1, norm="ortho")

    def at(self, times: Floats, average: bool) -> Floats:
        """u at each time, or its mean up to each time."""
        rates, n = self.rates, self.rates.n
        least, spread = rates.decay_terms()
        squares = _tables(n)[0] if n <= _DENSE_UP_TO else np.sin(np.arange(1, n) * (math.pi / (2 * n))) ** 2
        decay, times = least + spread * squares, times[:, None]
        if rates.discrete:
            # A negative eigenvalue is -1 plus a sum of positive terms.
            shortfall = np.where(decay > 1, 2 * rates.stay + decay[::-1], decay)
            exponents = times * np.log1p(-np.clip(shortfall, 0, 1 - 2.0**-53))
            signs = np.where((decay > 1) & (times % 2 == 1), -1.0, 1.0)
        else:
            exponents = times * -decay
        if average:
            gone = -np.expm1(exponents)
            gone = np.where(signs < 0, 2 - gone, gone) if rates.discrete else gone
            factors = np.where(times * decay > 1e-200, gone / np.maximum(times * decay, 1e-200), 1.0)
            factors *= math.exp(self.log_size)
        else:
            factors = np.exp(exponents + self.log_size)
            factors = factors * signs if rates.discrete else factors
        scaling = np.exp(self.log_scaling)
        if -self.log_scaling[-1] > _LOG_MAGNIFICATION:
            symmetric = np.sign(self.u) * np.exp(self.log_moduli - self.log_size)
        else:
            symmetric = self.u / scaling
        evolved = self._transform(factors * self._transform(symmetric))
        evolved *= scaling
        return evolved
