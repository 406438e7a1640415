"""The distribution of a weighted sum of independent assets."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import fft

from taumatrix._support.limits import require_memory
from taumatrix._support.types import Floats
from taumatrix.wealth.asset import Asset
from taumatrix.wealth.diffusion import Diffusion
from taumatrix.wealth.distribution import WealthDistribution, merged

# Lattice steps in a standard deviation of the sum, over the root of the number of assets. Rounding to the
# lattice then adds under 1e-7 of the variance.
_RESOLUTION = 2000
_MOST_EXACT_PAIRS = 2 * 10**7
_TAIL = 1e-15


class Term(NamedTuple):
    asset: Asset
    weight: float
    initial: Any


class _Part(NamedTuple):
    """A term's values that have any mass, or a quadrature rule for them."""

    term: Term
    points: Floats
    masses: Floats
    mean: float
    variance: float
    smooth: bool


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


def _of_density(part: _Part, time: float, step: float) -> _Lattice:
    """The mass of each cell, moved as a whole so that the mean is exact."""
    term, points, _, mean, _, _ = part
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


def _on_lattice(parts: Sequence[_Part], time: float, step: float) -> WealthDistribution:
    require_memory(
        6 * int(sum(np.ptp(part.points) for part in parts) / step),
        "the distribution of this wealth",
        "use mean() and var()",
    )
    lattices = [
        _of_density(part, time, step) if part.smooth else _of_atoms(part.points, part.masses, step)
        for part in parts
    ]
    # In pairs, so that most convolutions are short.
    while len(lattices) > 1:
        pairs = zip(lattices[::2], lattices[1::2], strict=False)
        lattices = [_convolved(*pair, step) for pair in pairs] + lattices[len(lattices) // 2 * 2 :]
    walls = np.sort([np.multiply(part.term.weight, part.term.asset._walls) for part in parts])
    origin, masses = lattices[0]
    return WealthDistribution(np.clip(origin + step * np.arange(masses.size), *walls.sum(axis=0)), masses)


def _part(term: Term, time: float) -> _Part:
    points, masses, _ = term.asset._nodes(256, time, term.initial)
    if not abs(term.weight) * max(map(abs, term.asset._walls)) < 1e150:
        raise ValueError(
            f"a weight of {term.weight} takes wealth past 1e150, whose square overflows; change the units"
        )
    points, kept = term.weight * points, _significant(masses)
    mean, smooth = float(masses @ points), isinstance(term.asset, Diffusion) and points.size > 1
    return _Part(term, points[kept], masses[kept], mean, float(masses @ (points - mean) ** 2), smooth)


def weighted_sum(terms: Sequence[Term], time: float, rough: bool = False) -> WealthDistribution:
    """Exact for few enough atoms, and otherwise on a lattice. A rough one is good for a picture."""
    parts = [_part(term, time) for term in terms if term.weight]
    if not any(part.smooth for part in parts) and (
        exact := _exact([(part.points, part.masses) for part in parts])
    ):
        return WealthDistribution(*exact)
    # Rare values far from the rest would make the lattice of a narrow distribution endless.
    spans = [float(np.ptp(part.points)) for part in parts]
    step = max(
        math.sqrt(sum(part.variance for part in parts) / len(parts)) / _RESOLUTION,
        sum(spans) / 2**24,
        max(spans) / 2**17,
    )
    if step == 0:
        return WealthDistribution([sum(part.mean for part in parts)])
    coarse = _on_lattice(parts, time, (10 if rough else 3) * step)
    # Where much mass is narrower than a step, the error is of first order, and shows as a change.
    while not rough and (fine := _on_lattice(parts, time, step))._differs_by(coarse) > 1e-6:
        coarse, step = fine, step / 3
    return coarse if rough else fine
