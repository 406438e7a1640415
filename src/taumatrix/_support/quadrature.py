"""Gauss rules on panels, and panels for integrands with thin layers at known places."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy import linalg
from scipy.special import roots_legendre

from taumatrix._support.types import Floats

_legendre = lru_cache(maxsize=64)(roots_legendre)


def graded_edges(
    anchors: Sequence[Floats | float], finest: float, low: Floats | float, high: Floats | float
) -> Floats:
    """Panels from `low` to `high` that double in width away from each anchor. Arrays give a row each."""
    *places, low, high = (np.reshape(each, (-1, 1)) for each in np.broadcast_arrays(*anchors, low, high))
    widths = np.ldexp(finest, np.arange(max(1, math.ceil(math.log2(np.max(high - low)) - math.log2(finest)))))
    offsets = np.concatenate([-widths, [0], widths])
    edges: Floats = np.sort(
        np.clip(np.hstack([low, high, *(place + offsets for place in places)]), low, high)
    )
    return edges[:, np.append(True, (edges[:, 1:] > edges[:, :-1]).any(axis=0))]


def on_panels(edges: Floats, order: int = 16) -> tuple[Floats, Floats]:
    """Gauss-Legendre nodes and weights for each row of edges."""
    nodes, weights = _legendre(order)
    half = np.diff(edges)[..., None] / 2
    shape = (*edges.shape[:-1], -1)
    return (edges[..., :-1, None] + half * (1 + nodes)).reshape(shape), (half * weights).reshape(shape)


def gauss_rule(points: Floats, masses: Floats, count: int) -> tuple[Floats, Floats]:
    """The `count` points and masses that have the first 2*count moments of a finer distribution (Lanczos)."""
    mean = masses @ points
    basis, diagonal, beside = [np.sqrt(masses)], [], []
    for _ in range(count):
        vector = (points - mean) * basis[-1]
        diagonal.append(vector @ basis[-1])
        for _ in range(2):
            vector -= (np.array(basis) @ vector) @ basis
        beside.append(np.linalg.norm(vector))
        basis.append(vector / beside[-1])
    nodes, vectors = linalg.eigh_tridiagonal(diagonal, beside[:-1])
    return mean + nodes, vectors[0] ** 2
