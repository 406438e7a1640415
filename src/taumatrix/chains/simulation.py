"""Exact sample paths: each wait is exponential, or geometric for a walk, and then the chain moves."""

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from taumatrix._support import arguments
from taumatrix._support.types import Floats, Integers
from taumatrix.chains.evolution.planner import evolve
from taumatrix.chains.inputs.start import Start
from taumatrix.chains.rates import Rates

Seed: TypeAlias = int | np.random.Generator | np.random.BitGenerator | np.random.SeedSequence | None

# A NumPy pass over all paths pays for its overhead from about this many.
_MANY_PATHS = 50
# Each jump is drawn in turn, so the work is unbounded. This round limit keeps a call from seeming to hang.
_MOST_JUMPS = 2e9
# Random numbers are drawn this many at a time. More would share the overhead better, and waste more on a short path.
_DRAWS = 1024


def simulate(parts: Sequence[Rates], times: Floats, start: Start, paths: int, seed: Seed) -> Integers:
    """States by time, path and part."""
    if seed is not None and not type(seed).__module__.startswith("numpy.random"):
        # The bound admits any seed in use: NumPy's own have 128 bits.
        seed = arguments.integer("rng, a seed or a numpy.random.Generator,", seed, 0, 2**256)
    rng = np.random.default_rng(seed)
    if start.joint is None:
        starts: Sequence[Any] = [rng.choice(each.size, paths, p=each) for each in start.marginals]
    else:
        cells = rng.choice(start.joint.size, paths, p=start.joint.ravel())
        starts = np.unravel_index(cells, start.joint.shape)
    # The paths begin at time 0, whether or not that is asked for.
    distinct, position = np.unique(np.append(0.0, times), return_inverse=True)
    states = [_of_part(part, distinct, each, rng) for part, each in zip(parts, starts, strict=True)]
    return np.stack(states, axis=-1)[position[1:]]


def _of_part(rates: Rates, times: Floats, starts: Integers, rng: np.random.Generator) -> Integers:
    """The state of each path at each ascending time."""
    up, down = rates.per_state()
    leaving = up + down
    _require_few_jumps(rates, leaving, float(times[-1]), starts)
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        # A walk's wait is the whole part of an exponential one, plus 1.
        hazard = np.log1p(-np.minimum(leaving, 1)) if rates.discrete else leaving
        scale = np.abs(1 / hazard)
        rising = np.where(leaving > 0, up / leaving, 0)
        if starts.size >= _MANY_PATHS:
            return _all_together(scale, rising, rates.discrete, times, starts, rng)
    tables = scale.tolist(), rising.tolist()
    return np.array(
        [_one_path(*tables, rates.discrete, times.tolist(), state, rng) for state in starts.tolist()]
    ).T


def _require_few_jumps(rates: Rates, leaving: Floats, time: float, starts: Integers) -> None:
    """The fastest rate gives a cheap bound. Only if that is too high is the mean number of jumps computed."""
    if rates.fastest * time * starts.size <= _MOST_JUMPS:
        return
    start = np.bincount(starts, minlength=rates.n) / starts.size
    visited = evolve(rates, np.array([time]), start, average=True).averages
    assert visited is not None
    jumps = float(visited[0] @ leaving) * time * starts.size
    if jumps > _MOST_JUMPS:
        raise ValueError(
            f"the paths would make about {jumps:.1e} jumps, and the limit is {_MOST_JUMPS:.0e};"
            " use fewer paths or earlier times, or draw from transient()"
        )


def _one_path(
    scale: list[float],
    rising: list[float],
    discrete: bool,
    times: list[float],
    state: int,
    rng: np.random.Generator,
) -> list[int]:
    seen: list[int] = []
    clock = 0.0
    while True:
        for wait, coin in zip(
            rng.standard_exponential(_DRAWS).tolist(), rng.random(_DRAWS).tolist(), strict=True
        ):
            wait *= scale[state]
            clock += wait // 1 + 1 if discrete and wait < math.inf else wait
            while clock > times[len(seen)]:
                seen.append(state)
                if len(seen) == len(times):
                    return seen
            state += 1 if coin < rising[state] else -1


def _all_together(
    scale: Floats, rising: Floats, discrete: bool, times: Floats, starts: Integers, rng: np.random.Generator
) -> Integers:
    """Each jump is entered at the first time that sees it, and the entries are summed at the end."""
    changes = np.zeros((times.size, starts.size), dtype=np.int64)
    changes[0] = starts
    path, state, clock = np.arange(starts.size), starts, np.zeros(starts.size)
    while path.size:
        wait = rng.standard_exponential(path.size) * scale[state]
        clock = clock + (np.floor(wait) + 1 if discrete else wait)
        if not (running := clock <= times[-1]).all():
            path, state, clock = path[running], state[running], clock[running]
        move = np.where(rng.random(path.size) < rising[state], 1, -1)
        changes[times.searchsorted(clock), path] += move
        state = state + move
    return changes.cumsum(axis=0)
