"""Sums of x against all the sine waves of the band, by one oversampled FFT.

The waves' frequencies are almost uniform. Each sum is interpolated from the FFT's grid with a
Kaiser-Bessel kernel, whose own transform is divided out of x beforehand. General libraries take rounded
frequencies, which costs n roundings; here the place on the grid comes from the exact (turns, phase).
"""

import math

import numpy as np
from scipy import fft, sparse
from scipy.special import i0e

from taumatrix._support.types import Floats, Integers
from taumatrix.matrices.spectrum.eigenvectors import Waves

# With twofold oversampling, 16 points leave an error of 1e-14.
_REACH = 8
# The kernel's transform falls off at _SHAPE / _REACH. Twofold oversampling puts the first alias at 1.5 pi.
_SHAPE = 1.5 * math.pi * _REACH
# Rows of weights that are computed at a time: at 16 to a row, each temporary is 256 KiB and stays in the cache.
_CHUNK = 2048
# Values held for each entry of a vector, for the memory check.
NUMBERS_PER_ENTRY = 45


def _kernel(distance: Floats) -> Floats:
    """sinh(shape * root) / root with root = sqrt(1 - (distance/reach)**2), less a constant factor."""
    square = np.square(distance / _REACH)
    # The floor avoids 0/0 at the kernel's ends. With a root of 1e-10 the quotient is near its limit.
    root = np.sqrt(np.maximum(1 - square, 1e-20))
    values: Floats = np.exp(-_SHAPE * square / (1 + root)) * np.expm1(-2 * _SHAPE * root) / -root
    return values


def _kernel_transform(frequency: Floats) -> Floats:
    square = np.square(_REACH * frequency)
    root = np.sqrt(_SHAPE**2 - square)
    values: Floats = 2 * math.pi * _REACH * i0e(root) * np.exp(-square / (_SHAPE + root))
    return values


def _interpolation(cell: Integers, fraction: Floats, points: int) -> sparse.csr_array:
    """The matrix that takes a spectrum, extended by the kernel's reach on both sides, to cell + fraction."""
    taps = np.arange(2 * _REACH)
    weights = np.empty((cell.size, taps.size))
    for start in range(0, cell.size, _CHUNK):
        weights[start : start + _CHUNK] = _kernel(taps + 1 - _REACH - fraction[start : start + _CHUNK, None])
    index_type = np.int32 if weights.size < 2**31 else np.int64
    columns = (cell + 1).astype(index_type)[:, None] + taps.astype(index_type)
    starts = np.arange(0, weights.size + 1, taps.size, dtype=index_type)
    return sparse.csr_array(
        (weights.ravel(), columns.ravel(), starts), shape=(cell.size, points + 2 * _REACH)
    )


class NonuniformSums:
    """`forward` multiplies columns by the matrix whose rows are the waves, and `backward` by its transpose."""

    def __init__(self, waves: Waves) -> None:
        n, roots = waves.band.n, waves.roots
        self.length = length = 2 * fft.next_fast_len(n, real=True)
        self.centre = n // 2
        # A wave of the lower side is one of frequency pi - theta, run backwards.
        direction = 2 * roots.side - 1
        turns = n * (1 - roots.side) + direction * roots.turns.astype(np.int64)
        cell, remainder = np.divmod(turns * (length // 2), n)
        fraction = (remainder - direction * roots.phase * (length / (2 * math.pi))) / n
        carry = np.floor(fraction)
        self.interpolation = _interpolation(cell + carry.astype(np.int64), fraction - carry, length // 2 + 1)
        amplitude, angle = waves.at(self.centre)
        self.of_real = (amplitude * np.sin(angle))[:, None]
        self.of_imaginary = (-direction * amplitude * np.cos(angle))[:, None]
        half = 1 / _kernel_transform(np.arange(self.centre + 1) * (2 * math.pi / length))
        self.correction = np.append(half[:0:-1], half[: n - self.centre])[:, None]

    def forward(self, x: Floats) -> Floats:
        centre, after = self.centre, len(x) - self.centre
        padded = np.zeros((self.length, x.shape[1]))
        np.multiply(x[centre:], self.correction[centre:], out=padded[:after])
        np.multiply(x[:centre], self.correction[:centre], out=padded[-centre:])
        spectrum = fft.rfft(padded, axis=0, overwrite_x=True)
        # SciPy multiplies by two real vectors in half the time that it takes for them side by side.
        real, imaginary = (
            self.interpolation
            @ np.concatenate([sign * part[_REACH:0:-1], part, sign * part[-2 : -2 - _REACH : -1]])
            for part, sign in ((spectrum.real, 1), (spectrum.imag, -1))
        )
        real *= self.of_real
        imaginary *= self.of_imaginary
        sums: Floats = np.add(real, imaginary, out=real)
        return sums

    def backward(self, coefficients: Floats) -> Floats:
        spectrum = np.empty((self.length // 2 + 1, coefficients.shape[1]), dtype=complex)
        for part, factor, sign in ((spectrum.real, self.of_real, 1), (spectrum.imag, self.of_imaginary, -1)):
            extended = self.interpolation.T @ (factor * coefficients)
            np.multiply(extended[_REACH:-_REACH], 0.5, out=part)
            part[_REACH:0:-1] += sign / 2 * extended[:_REACH]
            part[-2 : -2 - _REACH : -1] += sign / 2 * extended[-_REACH:]
        # The halves are because irfft counts every frequency twice, but for the first and the last.
        spectrum[[0, -1]] *= 2
        padded = fft.irfft(spectrum, self.length, axis=0, norm="forward", overwrite_x=True)
        centre, x = self.centre, np.empty((len(self.correction), coefficients.shape[1]))
        np.multiply(padded[-centre:], self.correction[:centre], out=x[:centre])
        np.multiply(padded[: len(x) - centre], self.correction[centre:], out=x[centre:])
        return x
