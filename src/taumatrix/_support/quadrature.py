"""Gauss rules on panels, and panels for integrands with thin layers at known places."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy import linalg
from scipy.special import roots_legendre

from taumatrix._support.types import Floats

# A rule is small and callers use few orders, so the bound only keeps the cache from growing without end.
_legendre = lru_cache(maxsize=64)(roots_legendre)


def graded_edges(
    anchors: Sequence[Floats | float], finest: float, low: Floats | float, high: Floats | float
) -> Floats:
    """Panels from `low` to `high` that double in width away from each anchor. Arrays give a row each."""
    *places, low, high = (np.reshape(each, (-1, 1)) for each in np.broadcast_arrays(*anchors, low, high))
    doublings = math.ceil(math.log2(np.max(high - low)) - math.log2(finest))
    widths = np.ldexp(finest, np.arange(max(1, doublings)))
    offsets = np.concatenate([-widths, [0], widths])
    candidates = np.hstack([low, high, *(place + offsets for place in places)])
    edges: Floats = np.sort(np.clip(candidates, low, high))
    # Clipping leaves panels of no width. The rows must stay equally long, so only one empty in all is dropped.
    has_width = (edges[:, 1:] > edges[:, :-1]).any(axis=0)
    return edges[:, np.append(True, has_width)]


def on_panels(edges: Floats, order: int = 16) -> tuple[Floats, Floats]:
    """Gauss-Legendre nodes and weights for each row of edges."""
    nodes, weights = _legendre(order)
    half = np.diff(edges)[..., None] / 2
    shape = (*edges.shape[:-1], -1)
    points = edges[..., :-1, None] + half * (1 + nodes)
    return points.reshape(shape), (half * weights).reshape(shape)


def gauss_rule(points: Floats, masses: Floats, count: int) -> tuple[Floats, Floats]:
    """The `count` points and masses that have the first 2*count moments of a finer distribution (Lanczos)."""
    mean = masses @ points
    basis = [np.sqrt(masses)]
    diagonal = []
    beside = []
    for _ in range(count):
        vector = (points - mean) * basis[-1]
        diagonal.append(vector @ basis[-1])
        # The three-term recurrence loses orthogonality in floats. Two passes against the whole basis keep it.
        for _ in range(2):
            vector -= (np.array(basis) @ vector) @ basis
        beside.append(np.linalg.norm(vector))
        basis.append(vector / beside[-1])
    nodes, vectors = linalg.eigh_tridiagonal(diagonal, beside[:-1])
    return mean + nodes, vectors[0] ** 2
