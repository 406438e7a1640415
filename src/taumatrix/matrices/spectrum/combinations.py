"""The extreme eigenvalues of Kronecker sums and products, without listing them all.

Factors are merged one at a time. In two sorted lists the pair (i, j) is beaten by (i+1)(j+1) - 1 others,
so only about count * log(count) pairs can be among the best `count`.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from taumatrix._support.types import Floats, Integers

Merge = Callable[[Floats, Floats], tuple[Floats, Integers, Integers]]


def working_size(count: int, factors: int) -> int:
    """A bound on the numbers held while finding `count` combinations."""
    # Each factor keeps two rows of history and one of choices. A merge has five arrays as long as its pairs.
    return count * (3 * factors + 5 * count.bit_length())


def _staircase(rows: int, columns: int, count: int) -> tuple[Integers, Integers]:
    """The pairs (i, j) with (i+1)(j+1) <= count, as a list of rows and a list of columns."""
    lengths = np.minimum(columns, count // np.arange(1, rows + 1))
    row = np.repeat(np.arange(rows), lengths)
    row_starts = np.cumsum(lengths) - lengths
    return row, np.arange(row.size) - row_starts[row]


def _merge_all(lists: Sequence[Floats], identity: float, merge: Merge, count: int) -> tuple[Floats, Integers]:
    """Merge the lists in turn, and then trace each result back to its position in every list."""
    values = np.array([identity])
    history = []
    for factor in lists:
        values, earlier, chosen = merge(values, factor)
        history.append((earlier, chosen))
    position = np.arange(count)
    choices = np.empty((len(lists), count), dtype=np.int64)
    for axis, (earlier, chosen) in reversed(list(enumerate(history))):
        choices[axis] = chosen[position]
        position = earlier[position]
    return values[:count], choices


def smallest_sums(lists: Sequence[Floats], count: int) -> tuple[Floats, Integers]:
    """The `count` smallest sums of one entry from each ascending list, and a row of positions per list."""

    def merge(left: Floats, right: Floats) -> tuple[Floats, Integers, Integers]:
        i, j = _staircase(left.size, right.size, count)
        sums = left[i] + right[j]
        best = np.argsort(sums, kind="stable")[:count]
        return sums[best], i[best], j[best]

    return _merge_all(lists, 0.0, merge, count)


def ends_for_products(sizes: Sequence[int], count: int) -> int:
    """How many entries from each end of each list `largest_products` needs.

    At least half of the products are not negative, and the largest of those come from the ends. To go
    further down, every entry counts.
    """
    total = math.prod(sizes)
    # A quarter keeps well within the half that is not negative.
    return count if 4 * count <= total else total


def largest_products(lists: Sequence[Floats], count: int, ends: int) -> tuple[Floats, Integers]:
    """The `count` largest products of one entry from each descending list, and their positions."""

    def merge(left: Floats, right: Floats) -> tuple[Floats, Integers, Integers]:
        i, j = _staircase(left.size, right.size, ends)
        signed = min(left[-1], right[-1]) < 0
        if signed:
            # Two negative entries make a large product, so the staircase is put in all four corners.
            corners = [a * right.size + b for a in (i, left.size - 1 - i) for b in (j, right.size - 1 - j)]
            i, j = np.divmod(np.unique(np.concatenate(corners)), right.size)
        products = left[i] * right[j]
        descending = np.argsort(-products, kind="stable")
        # The most negative products are kept too, since a later factor may change their sign.
        best = descending[both_ends(products.size, ends)] if signed else descending[:ends]
        return products[best], i[best], j[best]

    return _merge_all(lists, 1.0, merge, count)


def both_ends(size: int, count: int) -> Integers:
    """The first and the last `count` of `size` positions."""
    return np.arange(size) if size <= 2 * count else np.r_[:count, size - count : size]
