"""The spectrum and steady state of the paper's generator Q (section 6.1), in closed form."""

import math
from fractions import Fraction

import numpy as np

from taumatrix._support.types import Floats, Integers
from taumatrix.chains import geometric
from taumatrix.matrices.corners import Corners
from taumatrix.matrices.similarity import log_ratio, tilted_eigenvectors


class ConstantRates:
    """Positive rates, the same in all n states.

    `drift` is birth - death. A caller that knows it better than the difference of two rounded rates
    passes it in.
    """

    def __init__(self, birth: float, death: float, n: int, drift: float | None = None) -> None:
        self.birth, self.death, self.n = birth, death, n
        self.drift = birth - death if drift is None else drift
        self.log_ratio = log_ratio(birth, death, self.drift)

    def arrays(self) -> tuple[Floats, Floats]:
        return np.full(self.n - 1, self.birth), np.full(self.n - 1, self.death)

    def stationary(self) -> Floats:
        return geometric.probabilities(self.log_ratio, self.n)

    def log_stationary(self) -> Floats:
        return geometric.log_probabilities(self.log_ratio, self.n)

    def decay_rates(self, modes: Integers) -> Floats:
        """Minus the eigenvalues, as sums of positive terms: the paper's form is zero at n = 1e9."""
        up, down = math.sqrt(self.birth), math.sqrt(self.death)
        half_chord = np.sin(modes * (math.pi / (2 * self.n)))
        return np.where(modes, (self.drift / (up + down)) ** 2 + 4 * half_chord**2 * (up * down), 0.0)

    def eigenvectors(self, modes: Integers, side: str) -> Floats:
        """Columns whose largest entry has modulus 1: those of the symmetrised matrix, tilted (Lemma 6.1)."""
        half = max(-700.0, min(700.0, self.log_ratio / 2))
        larger = 1 + Fraction(math.expm1(abs(half)))
        corners = (1 / larger, larger) if half > 0 else (larger, 1 / larger)
        slope = half if side == "left" else -half
        vectors = tilted_eigenvectors(Corners(self.n, *corners), self.n - 1 - modes, slope)
        stationary = np.exp(geometric.log_weights(self.log_ratio, self.n))[:, None] if side == "left" else 1
        vectors[:, modes == 0] = stationary
        return vectors
