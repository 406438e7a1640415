"""Figures of chains."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from taumatrix import BirthDeath, Product, RandomWalk
from taumatrix.plots._checks import require_instance, require_one_of, sorted_times
from taumatrix.plots._drawing import (
    curve,
    curve_labels,
    finish,
    given_or_new,
    visible_states,
    whole_ticks,
)


def marginals(
    chain: BirthDeath | RandomWalk | Product, *, labels: Sequence[str] | None = None, ax: Axes | None = None
) -> Axes:
    """The steady-state distribution of each part of a chain, as far as it can be seen."""
    require_instance("chain", chain, BirthDeath, RandomWalk, Product)
    ax = given_or_new(ax)
    distributions = chain.marginals()
    for position, label in enumerate(curve_labels(labels, len(distributions), "dimension")):
        seen = visible_states(distributions[position])
        curve(ax, position, np.arange(seen.start, seen.stop), distributions[position][seen], label)
    whole_ticks(ax)
    return finish(ax, "state", "steady-state probability", len(distributions))


def evolution(
    chain: BirthDeath | RandomWalk | Product,
    t: ArrayLike,
    initial: Any,
    *,
    part: int = 0,
    ax: Axes | None = None,
) -> Axes:
    """The distribution of one part of a chain at up to 11 of the times `t`, and its steady state.

    A tall spike, such as a start in one state, runs off the top so that the others can be seen. If their
    heights differ widely, the scale is logarithmic.
    """
    require_instance("chain", chain, BirthDeath, RandomWalk, Product)
    require_one_of("part", part, range(len(chain.shape)))
    ax, part, times = given_or_new(ax), int(part), sorted_times(t)
    times = np.append(times[np.linspace(0, times.size - 1, min(times.size, 11)).round().astype(int)], np.inf)
    rows, states = chain.marginals(times, initial)[part], np.arange(chain.shape[part])
    colours = colormaps["viridis"](np.linspace(0.85, 0, times.size))
    for time, row, colour in zip(times[:-1], rows, colours, strict=False):
        curve(ax, 0, states, row, f"t = {time:g}", color=colour)
    curve(ax, 1, states, rows[-1], "steady state", color="black", marker="")
    peaks, seen = rows[times > 0].max(axis=1), [visible_states(row) for row in rows]
    if peaks.max() > 50 * peaks.min():
        ax.set(yscale="log", ylim=(peaks.min() / 300, 2 * peaks.max()))
    else:
        ax.set_ylim(0, 1.1 * peaks.max())
    first, last = min(each.start for each in seen), max(each.stop for each in seen) - 1
    ax.set_xlim(first - 0.03 * max(last - first, 1), last + 0.03 * max(last - first, 1))
    whole_ticks(ax)
    return finish(ax, "state" if len(chain.shape) == 1 else f"state in dimension {part}", "probability")
