"""The distribution of a weighted sum of independent assets."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import fft

from taumatrix._support.memory import require_memory
from taumatrix._support.types import Floats
from taumatrix.wealth.asset import Asset, Nodes
from taumatrix.wealth.diffusion import Diffusion
from taumatrix.wealth.distribution import merged

# Lattice steps in a standard deviation of the sum, over the root of the number of assets. Rounding to the
# lattice then adds under 1e-7 of the variance.
RESOLUTION = 2000
_MOST_EXACT_PAIRS = 2 * 10**7
_TAIL = 1e-15


class Term(NamedTuple):
    asset: Asset
    weight: float
    initial: Any


class _Lattice(NamedTuple):
    """Masses at origin, origin + step, ..."""

    origin: float
    masses: Floats


def _exact(atoms: Sequence[tuple[Floats, Floats]]) -> tuple[Floats, Floats] | None:
    """Every sum, with those that differ by rounding taken as one. None if there are too many."""
    values, masses, budget = np.zeros(1), np.ones(1), _MOST_EXACT_PAIRS
    for position, (points, each) in enumerate(atoms):
        pairs = values.size * points.size
        budget -= pairs
        if position and (pairs > _MOST_EXACT_PAIRS // 5 or budget < pairs * (len(atoms) - position - 1)):
            return None
        sums = np.add.outer(points, values).ravel()
        values, masses = merged(sums, np.multiply.outer(each, masses).ravel(), 1e-14 * np.abs(sums).max())
    return values, masses


def _significant(masses: Floats) -> slice:
    first, last = (int(each.cumsum().searchsorted(_TAIL)) for each in (masses, masses[::-1]))
    return slice(first, masses.size - last)


def _of_atoms(points: Floats, masses: Floats, step: float) -> _Lattice:
    """Each atom is shared between its two neighbours on the lattice. The heaviest lies on it."""
    place = (points - points[masses.argmax()]) / step
    below = np.floor(place)
    cell, upper = (below - below.min()).astype(np.int64), masses * (place - below)
    spread = np.append(np.bincount(cell, masses - upper), 0) + np.append(0, np.bincount(cell, upper))
    return _Lattice(points[masses.argmax()] + step * below.min(), np.asarray(spread, dtype=float))


def _of_density(term: Term, time: float, points: Floats, mean: float, step: float) -> _Lattice:
    """The mass of each cell, moved as a whole so that the mean is exact."""
    assert isinstance(term.asset, Diffusion)
    edges = points.min() + step * np.arange(math.ceil(np.ptp(points) / step) + 2.0)
    edges[[0, -1]] = -math.inf, math.inf
    masses = np.abs(np.diff(term.asset._density_and_cdf(edges / term.weight, time, term.initial)[1]))
    return _Lattice(mean - step * float(masses @ np.arange(masses.size)), masses)


def _convolved(first: _Lattice, second: _Lattice, step: float) -> _Lattice:
    size = first.masses.size + second.masses.size - 1
    length = fft.next_fast_len(size, real=True)
    masses = fft.irfft(fft.rfft(first.masses, length) * fft.rfft(second.masses, length), length)[:size]
    kept = _significant(masses := np.where(masses > 1e-15 * masses.max(), masses, 0))
    return _Lattice(first.origin + second.origin + step * kept.start, masses[kept])


def weighted_sum(terms: Sequence[Term], time: float, resolution: int = RESOLUTION) -> tuple[Floats, Floats]:
    """Values and their masses: exact for few enough atoms, and otherwise on a fine lattice."""
    terms = [term for term in terms if term.weight]
    rules: list[Nodes] = [term.asset._nodes(256, time, term.initial) for term in terms]
    atoms = [(term.weight * rule.points, rule.probabilities) for term, rule in zip(terms, rules, strict=True)]
    smooth = [
        isinstance(term.asset, Diffusion) and rule.points.size > 1
        for term, rule in zip(terms, rules, strict=True)
    ]
    if not any(smooth) and (exact := _exact(atoms)):
        return exact
    means = [float(masses @ points) for points, masses in atoms]
    variance = sum(masses @ (points - mean) ** 2 for (points, masses), mean in zip(atoms, means, strict=True))
    if variance == 0:
        return np.array([sum(means)]), np.ones(1)
    step = math.sqrt(variance / len(terms)) / resolution
    atoms = [(points[kept], masses[kept]) for points, masses in atoms for kept in [_significant(masses)]]
    cells = sum(int(np.ptp(points) / step) for points, _ in atoms)
    require_memory(6 * cells, "the distribution of this wealth", "use mean() and var()")
    lattices = [
        _of_density(term, time, points, mean, step) if is_smooth else _of_atoms(points, masses, step)
        for term, (points, masses), mean, is_smooth in zip(terms, atoms, means, smooth, strict=True)
    ]
    # In pairs, so that most convolutions are short.
    while len(lattices) > 1:
        pairs = zip(lattices[::2], lattices[1::2], strict=False)
        lattices = [_convolved(*pair, step) for pair in pairs] + lattices[len(lattices) // 2 * 2 :]
    least, most = (
        sum(bound(term.weight * wall for wall in term.asset._walls) for term in terms) for bound in (min, max)
    )
    origin, masses = lattices[0]
    return np.clip(origin + step * np.arange(masses.size), least, most), masses
