"""The cheapest whole numbers of shifts that cover a need in each block, by `scipy.optimize.milp`.

The textbook form has an entry for every block of every shift. Here each row is taken less the row before, so that
a shift has one entry where it starts and one where it ends. That is a flow through a network, whose linear
relaxation has whole solutions. Only a shift that runs over the end of a cycle can leave the solver anything to
branch on.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from taumatrix._support.types import Integers

# Two short shifts in a row take as long as one long one. To break such ties, each person costs this share of
# a block more: far above the solver's tolerance of 1e-7, and far too little to be worth a block.
_COST_OF_A_PERSON = 1e-4
# The solver stops this near its bound, which is one block in a million.
_RELATIVE_GAP = 1e-6
# A limit on nodes, unlike one on time, gives the same roster on a busy machine.
_MOST_NODES = 1000


class Candidate(NamedTuple):
    """A shift that may be worked. In a cycle, `end` may lie beyond the last block, and counts on from the first."""

    first: int  # the first block that it covers
    end: int  # the block after its last
    cost: int  # its length in blocks, with any closed time


class Cover(NamedTuple):
    """How many people work each candidate."""

    people: list[int]
    bound: int  # no cover costs less than this


def covered(candidates: Sequence[Candidate], people: Sequence[int], blocks: int) -> Integers:
    """The people at work in each block."""
    twice_round = np.zeros(2 * blocks, dtype=np.int64)
    for (first, end, _), count in zip(candidates, people, strict=True):
        if count:
            twice_round[first:end] += count
    return twice_round[:blocks] + twice_round[blocks:]


def _changes(candidate: Candidate, blocks: int) -> Iterator[tuple[int, int]]:
    """The blocks at which a shift adds 1 or -1 to the people at work."""
    yield candidate.first, 1
    if candidate.end > blocks:
        yield 0, 1
    if candidate.end % blocks:
        yield candidate.end % blocks, -1


def _solve(candidates: Sequence[Candidate], need: Sequence[int]) -> Cover:
    """The unknowns are the people on each candidate, and then the people at work in each block."""
    # Slow to import, and only rosters need them.
    from scipy import sparse
    from scipy.optimize import Bounds, LinearConstraint, milp

    blocks = len(need)
    count = len(candidates)
    costs = np.array([candidate.cost for candidate in candidates])
    entries = [
        (row, column, change)
        for column, candidate in enumerate(candidates)
        for row, change in _changes(candidate, blocks)
    ]
    entries += [(block, count + block, -1) for block in range(blocks)]
    entries += [(block + 1, count + block, 1) for block in range(blocks - 1)]
    # Older versions of the solver take only 32-bit indices.
    rows, columns, values = np.array(entries, dtype=np.int32).T
    balance = sparse.csc_array((values.astype(float), (rows, columns)), shape=(blocks, count + blocks))
    found = milp(
        np.concatenate([costs + _COST_OF_A_PERSON, np.zeros(blocks)]),
        integrality=np.repeat([1, 0], [count, blocks]),
        bounds=Bounds(np.concatenate([np.zeros(count), need]), np.inf),
        constraints=LinearConstraint(balance, 0, 0),
        options={"mip_rel_gap": _RELATIVE_GAP, "node_limit": _MOST_NODES},
    )
    people = [] if found.x is None else np.rint(found.x[:count]).astype(np.int64).tolist()
    if not people or (covered(candidates, people, blocks) < need).any():
        raise ValueError(
            f"the solver found no roster ({found.message}); split the demand into shorter periods"
        )
    return Cover(people, min(_bound_on_blocks(found.mip_dual_bound, costs), int(costs @ people)))


def _bound_on_blocks(bound_with_people: float, costs: Integers) -> int:
    """The solver's bound without the cost of people, which is at most a known share of it."""
    bound = bound_with_people / (1 + _COST_OF_A_PERSON / costs.min()) * (1 - _RELATIVE_GAP)
    # Every cover costs a multiple of this.
    unit = int(np.gcd.reduce(costs))
    return unit * math.ceil(float(bound) / unit)


def _separate_parts(candidates: Sequence[Candidate]) -> Iterator[list[Candidate]]:
    """Groups of candidates that share no block, such as the days of a service that closes at night."""
    part: list[Candidate] = []
    reach = 0
    for candidate in candidates:
        if part and candidate.first >= reach:
            yield part
            part = []
        part.append(candidate)
        reach = max(reach, candidate.end)
    if part:
        yield part


def cheapest(candidates: Sequence[Candidate], need: Sequence[int]) -> Cover:
    """The cheapest cover of the need. The candidates are in the order of their first blocks."""
    if any(candidate.end > len(need) for candidate in candidates):
        return _solve(candidates, need)
    people = []
    bound = 0
    for part in _separate_parts(candidates):
        offset = part[0].first
        reach = max(candidate.end for candidate in part)
        moved = [Candidate(first - offset, end - offset, cost) for first, end, cost in part]
        cover = _solve(moved, need[offset:reach])
        people += cover.people
        bound += cover.bound
    return Cover(people, bound)
