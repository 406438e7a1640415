"""Constant rates with birth <= death: the method of images, in which no factor exceeds 1.

The u of `sine_series` is continued to the right by u(2n - i) = -rho**(n-i) u(i) and u(j + 2n) = rho**n u(j),
and by zero to the left. It evolves without walls, by FFT, into f, and folds back as f(j) - rho**j f(-j).
"""

import math

import numpy as np
from scipy import fft

from taumatrix._support.types import Array, Floats
from taumatrix.chains.constant_rates import ConstantRates
from taumatrix.chains.evolution.request import ABSOLUTE, tail_width

_LOG_NEGLIGIBLE = math.log(ABSOLUTE)


def _continued(u: Floats, log_ratio: float, first: int, length: int) -> Floats:
    """The continuation at the positions from `first` on."""
    n = u.size + 1
    values = np.zeros(length)
    for wall in range(max(first, 0) // n, (first + length) // n + 1):
        start, stop = max(first, wall * n + 1), min(first + length, wall * n + n)
        if start >= stop or (wall // 2) * n * log_ratio < _LOG_NEGLIGIBLE:
            continue
        inside = slice(start - wall * n - 1, stop - wall * n - 1)
        if wall % 2:
            piece = -u[::-1][inside] * np.exp(log_ratio * np.arange(inside.start + 1, inside.stop + 1))
        else:
            piece = u[inside]
        values[start - first : stop - first] = piece * math.exp((wall // 2) * n * log_ratio)
    return values


def _log_powers(rates: ConstantRates, times: Floats, sine: Floats, half_square: Floats, length: int) -> Array:
    """t log(symbol) of a walk. Whole turns of the phase are taken out exactly, before t multiplies it."""
    p, q, stay = rates.birth, rates.death, max(rates.stay, 0)
    real, imaginary = 1 - 2 * (p + q) * half_square, -rates.drift * sine
    loss = 4 * stay * (p + q) * half_square + 4 * p * q * sine**2
    modulus = np.maximum(np.hypot(real, imaginary), 1e-300)
    log_modulus = np.where(loss < 0.5, np.log1p(-np.minimum(loss, 0.5)) / 2, np.log(modulus))
    steps = times.astype(np.int64)
    if q > 0.75:
        # Nearly every step is down: shift by t places, and keep the phase of what is left.
        cosine = 1 - 2 * half_square
        angle: Array = np.atan2(-sine * (stay + 2 * p * cosine), q + stay * cosine + p * (1 - 2 * sine**2))
        whole: Array = steps % length * np.arange(sine.size) % length * (2 * math.pi / length)
    else:
        sign = np.where(real < 0, -1.0, 1.0)
        angle, whole = np.atan2(sign * imaginary, sign * real), (real < 0) * (steps % 2) * math.pi
    powers: Array = times * log_modulus + 1j * (times * angle + whole)
    return powers


def _symbols(rates: ConstantRates, times: Floats, length: int, average: bool) -> Array:
    """The factor of each frequency at each time. Frequencies that have died at all of them are left off."""
    count = length // 2 + 1
    if not (average or rates.discrete):
        reach = math.sqrt(-_LOG_NEGLIGIBLE / 2 / max(rates.fastest * times[0], 1))
        count = min(count, 2 + int(length / math.pi * math.asin(min(reach, 1))))
    k, times = np.arange(count), times[:, None]
    sine = np.sin(np.minimum(2 * k, length - 2 * k) * (math.pi / length))
    half_square = np.sin(k * (math.pi / length)) ** 2
    linear = times * (-2 * rates.fastest * half_square - 1j * rates.drift * sine)
    exponents = _log_powers(rates, times, sine, half_square, length) if rates.discrete else linear
    if not average:
        return np.exp(exponents)
    moving = np.abs(linear) > 1e-200
    return np.where(moving, np.expm1(exponents) / np.where(moving, linear, 1), 1)


def by_images(rates: ConstantRates, u: Floats, times: Floats, average: bool) -> Floats:
    """u at each ascending time, or its mean up to each time."""
    n, log_ratio = rates.n, rates.log_ratio
    folded = n - 1 if log_ratio * n > _LOG_NEGLIGIBLE else int(_LOG_NEGLIGIBLE / log_ratio)
    spread = tail_width(rates.fastest * times[-1], ABSOLUTE)
    nearest = math.floor((0 if average else -rates.drift * times[0]) - spread)
    furthest = math.ceil(-rates.drift * times[-1] + spread)
    length = fft.next_fast_len(n + folded + furthest - nearest, real=True)
    spectrum = fft.rfft(_continued(u, log_ratio, nearest - folded, length))
    symbols = _symbols(rates, times, length, average)
    free = np.roll(fft.irfft(symbols * spectrum[: symbols.shape[1]], length), nearest, axis=1)
    evolved: Floats = free[:, folded + 1 : folded + n]
    evolved[:, :folded] -= np.exp(log_ratio * np.arange(1, folded + 1)) * free[:, :folded][:, ::-1]
    return evolved
