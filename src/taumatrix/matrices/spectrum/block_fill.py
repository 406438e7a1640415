"""Fill a long array with a smooth function of the index, at about the cost of writing it.

The function is evaluated at a few nodes in each block, and a matrix product interpolates the rest.
BLAS may add a product's terms in any order, so the product holds only each entry's small difference from
its block's level. The level is added afterwards, in one rounding, which cannot put entries out of order.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from taumatrix._support import sums
from taumatrix._support.types import Array, Floats, Integers

# More nodes would allow blocks nearer a singularity, but each adds a root to a block and a term to an entry.
_NODES = 8
# The node whose value is its block's level. From a middle one the differences are least.
_ANCHOR = _NODES // 2
# A block this many of its own widths from a singularity is interpolated to (4 * 8)**-8 = 1e-12 of the
# singular part, which is itself below a rounding error of the eigenvalue divided by that.
_CLEARANCE = 8
# A round length below which setting up the blocks is not worth the evaluations that it saves.
_SHORTEST = 2500
# Entries that are evaluated at a time: each temporary is 64 KiB, and NumPy's cost for a call is spread thin.
_CHUNK = 8192
# Entries that are interpolated at a time: few enough to be still in the cache when their level is added.
_ENTRIES_IN_CACHE = 2**15
# Interpolation spreads the rounding errors of the nodes, about ten roundings in all. Entries that are not
# well over that far apart could change places.
_LEAST_STEP_IN_ROUNDINGS = 64


@cache
def _interpolation(width: int) -> tuple[Integers, Floats]:
    """Whole-number nodes near Chebyshev's, and the matrix that takes `_interpolate`'s rows to a block."""
    chebyshev = (1 - np.cos((np.arange(_NODES) + 0.5) * math.pi / _NODES)) / 2
    nodes = np.rint(chebyshev * (width - 1)).astype(np.int64)
    basis = np.ones((_NODES, width))
    for row, node in enumerate(np.delete(nodes, _ANCHOR)):
        for other in nodes[nodes != node]:
            basis[row] *= (np.arange(width) - other) / (node - other)
    return nodes, basis


def _interpolate(blocks: Floats, at_nodes: Floats, base: float, basis: Floats) -> None:
    """Set each row of `blocks` to `base` plus the polynomial through that row of `at_nodes`."""
    anchors = at_nodes[:, _ANCHOR, None]
    levels, left_over = sums.two_sum(anchors, base)
    differences = np.delete(at_nodes, _ANCHOR, axis=1) - anchors
    coefficients = np.hstack([differences, left_over])
    count = _ENTRIES_IN_CACHE // blocks.shape[1]
    for start in range(0, len(blocks), count):
        rows = slice(start, start + count)
        np.matmul(coefficients[rows], basis, out=blocks[rows])
        blocks[rows] += levels[rows]


def _too_flat(at_nodes: Floats, width: int) -> Array:
    """Which blocks rise by so little that interpolation might not keep their entries in order."""
    step = np.abs(at_nodes[:, -1] - at_nodes[:, 0]) / width
    rounding = np.spacing(np.abs(at_nodes[:, _ANCHOR]))
    flat: Array = step < _LEAST_STEP_IN_ROUNDINGS * rounding
    return flat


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
    # Wider blocks have fewer nodes in all, and more entries near the ends. The two costs balance
    # near the square root of the size, and this rule stays close to that. A block of 64 has eight entries
    # for each node, and at 2**12 the basis is 256 KiB, which should stay in the cache.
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
    blocks = out[:covered].reshape(-1, width)
    _interpolate(blocks, at_nodes, base, basis)
    flat = ~rough & _too_flat(at_nodes, width)
    if flat.any():
        in_flat_blocks = (starts[flat, None] + np.arange(width)).ravel()
        blocks[flat] = base + evaluate_in_chunks(function, in_flat_blocks).reshape(-1, width)
    out[direct] = values[on_nodes.size :] + base
    for start, stop in long:
        fill(out[start:stop], first + start, function, base, singularities, zeros)
