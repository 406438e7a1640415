"""Fill a long array with a smooth function of the index, at about the cost of writing it.

The function is evaluated at a few nodes in each block, and one matrix product interpolates the rest.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from taumatrix._support.types import Floats, Integers

_NODES = 8
_ANCHOR = _NODES // 2
# A block this many of its own widths from a singularity is interpolated to (4 * 8)**-8 = 1e-12 of the
# singular part, which is itself below a rounding error of the eigenvalue divided by that.
_CLEARANCE = 8
_SHORTEST = 2500
_CHUNK = 8192


@cache
def _interpolation(width: int) -> tuple[Integers, Floats]:
    """Whole-number nodes near Chebyshev's, and the matrix that takes `_coefficients` to a block."""
    chebyshev = (1 - np.cos((np.arange(_NODES) + 0.5) * math.pi / _NODES)) / 2
    nodes = np.rint(chebyshev * (width - 1)).astype(np.int64)
    basis = np.ones((_NODES + 1, width))
    for row, node in enumerate(np.delete(nodes, _ANCHOR)):
        for other in nodes[nodes != node]:
            basis[row] *= (np.arange(width) - other) / (node - other)
    return nodes, basis


def _coefficients(at_nodes: Floats, base: float) -> Floats:
    """Differences from one node first and the large terms last, so that a sum rounds once at full size."""
    anchor = at_nodes[:, _ANCHOR, None]
    return np.hstack([np.delete(at_nodes, _ANCHOR, axis=1) - anchor, anchor, np.full_like(anchor, base)])


def evaluate_in_chunks(function: Callable[[Integers], Floats], index: Integers) -> Floats:
    """`function(index)`, with temporaries that stay in the cache."""
    if index.size <= _CHUNK:
        return function(index)
    values = np.empty(index.size)
    for start in range(0, index.size, _CHUNK):
        values[start : start + _CHUNK] = function(index[start : start + _CHUNK])
    return values


def fill(
    out: Floats,
    first: int,
    function: Callable[[Integers], Floats],
    base: float,
    singularities: Sequence[int],
    zeros: Sequence[int],
) -> None:
    """Set `out[i] = base + function(first + i)`.

    Blocks near `singularities` are evaluated entry by entry, and so are those next to `zeros`, where
    interpolation would keep the absolute accuracy and lose the relative.
    """
    size = out.size
    if size < _SHORTEST:
        np.add(function(np.arange(first, first + size)), base, out=out)
        return
    # Wider blocks have fewer nodes in all, and more entries near the ends.
    width = max(64, 2 ** min(12, round(0.62 * math.log2(size)) - 2))
    nodes, basis = _interpolation(width)
    starts = first + width * np.arange(size // width)
    rough = np.zeros(starts.size, dtype=bool)
    for places, clearance in ((singularities, _CLEARANCE), (zeros, 1)):
        for place in places:
            rough |= np.abs(starts + (width // 2 - place)) < (clearance + 0.5) * width

    covered = starts.size * width
    # The rough stretches and the remainder: long ones get narrower blocks of their own.
    changes = np.flatnonzero(np.diff(rough, prepend=False, append=False)) * width
    stretches = [*changes.reshape(-1, 2).tolist(), [covered, size]]
    long = [(start, stop) for start, stop in stretches if _SHORTEST <= stop - start < size // 2]
    direct = np.concatenate(
        [np.arange(start, stop) for start, stop in stretches if (start, stop) not in long] + [nodes[:0]]
    )
    on_nodes = (starts[~rough, None] + nodes).ravel()
    values = evaluate_in_chunks(function, np.append(on_nodes, first + direct))
    at_nodes = np.zeros((starts.size, _NODES))
    at_nodes[~rough] = values[: on_nodes.size].reshape(-1, _NODES)
    np.matmul(_coefficients(at_nodes, base), basis, out=out[:covered].reshape(-1, width))
    out[direct] = values[on_nodes.size :] + base
    for start, stop in long:
        fill(out[start:stop], first + start, function, base, singularities, zeros)
