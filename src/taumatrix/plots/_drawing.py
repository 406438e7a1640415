"""What all figures share: colours, labels, legends, and long curves."""

import reprlib
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]

# Okabe and Ito's palette for colour-blind readers. Dashes tell curves apart that lie on each other.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_DASHES = ("-", "--", "-.", ":")
# About two points for each pixel across a panel. More would only make the file larger.
_MOST_POINTS = 2000
# Up to this many points, a dot on each stays clear of its neighbours.
_FEW_POINTS = 60
# Up to this many states, an axis has room for all of them, however unlikely some are.
_FEW_STATES = 120
# A probability below this share of the highest is far less than a pixel above the axis.
_LEAST_VISIBLE = 1e-4
# A longer label would not fit over a panel.
_LONGEST_LABEL = 50
# From here on, ticks that are written out in full run into each other.
_LONGEST_TICK = 1e9
# Roughly, in Matplotlib's default font and size.
_CHARACTERS_PER_INCH = 12
# The width, in characters, of the sample line and the spaces that come with each label of a legend.
_LEGEND_KEY = 7


def given_or_new(ax: Axes | None) -> Axes:
    if ax is None:
        # Only here, since pyplot picks a backend and keeps its figures alive.
        from matplotlib import pyplot

        _, new = pyplot.subplots(layout="constrained")
        return new
    if not isinstance(ax, Axes):
        raise TypeError(f"ax must be Matplotlib axes, got {reprlib.repr(ax)}")
    return ax


def literal(text: str) -> str:
    """Users' text as Matplotlib must be given it: no formula, and not hidden for a leading underscore."""
    shown = "".join(character if character.isprintable() else " " for character in text)
    if len(shown) > _LONGEST_LABEL:
        # Both ends are kept, since long names often differ at one end only.
        half = (_LONGEST_LABEL - len("...")) // 2
        shown = f"{shown[:half]}...{shown[-half - 1 :]}"
    if shown.startswith("_"):
        shown = f" {shown}"
    return shown.replace("$", r"\$")


def names_or_numbers(labels: Sequence[str] | None, count: int, noun: str) -> list[str]:
    """The user's labels as they are, or "asset 0", "asset 1" and so on."""
    if labels is None:
        return [f"{noun} {position}" for position in range(count)]
    if len(labels) != count:
        raise ValueError(f"labels must have one entry for each {noun}, {count} in all; got {len(labels)}")
    return [str(label) for label in labels]


def curve_labels(labels: Sequence[str] | None, count: int, noun: str) -> list[str]:
    """A label for each curve that is drawn: there are no more of them than colours."""
    names = names_or_numbers(labels, count, noun)
    return [literal(name) for name in names[: len(COLOURS)]]


def line_style(position: int) -> dict[str, Any]:
    return {"color": COLOURS[position % len(COLOURS)], "linestyle": _DASHES[position % len(_DASHES)]}


def sample(n: int) -> Integers:
    """Positions that show a smooth curve of n points, crowded at both ends."""
    if n <= _MOST_POINTS:
        return np.arange(n)
    even = np.linspace(0, n - 1, _MOST_POINTS).astype(np.int64)
    # The two ends together add a quarter as many points again.
    near_start = np.geomspace(1, n, _MOST_POINTS // 8).astype(np.int64) - 1
    near_end = n - 1 - near_start
    return np.unique(np.concatenate([even, near_start, near_end]))


def _outline(y: Floats) -> Integers:
    """Positions that show a long curve: a sample, and the lowest and highest point of each stretch."""
    width = y.size // (_MOST_POINTS // 2)
    count = y.size // width
    stretches = y[: count * width].reshape(count, width)
    starts = width * np.arange(count)
    lowest = starts + stretches.argmin(axis=1)
    highest = starts + stretches.argmax(axis=1)
    return np.unique(np.concatenate([lowest, highest, sample(y.size)]))


def curve(ax: Axes, position: int, x: Array, y: Floats, label: str, **style: Any) -> None:
    """One line, in the style of its `position` among the curves. A long one is thinned, but loses no spike."""
    if y.size > _MOST_POINTS:
        keep = _outline(y)
        x = x[keep]
        y = y[keep]
    marker = "." if y.size <= _FEW_POINTS else ""
    style = {"marker": marker, **line_style(position), **style}
    ax.plot(x, y, label=label, **style)


def whole_ticks(ax: Axes, separator: str = ",") -> None:
    """For an axis of states or years: no fractions, and no offset in the corner."""
    # Six round numbers fit side by side even when they have nine digits.
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    if max(map(abs, ax.get_xlim())) < _LONGEST_TICK:
        ax.xaxis.set_major_formatter(f"{{x:{separator}.0f}}")


def visible_states(distribution: Floats) -> slice:
    """The states that have enough probability to be seen, and one more on each side; all, if they are few."""
    if distribution.size <= _FEW_STATES:
        return slice(0, distribution.size)
    visible = np.flatnonzero(distribution > _LEAST_VISIBLE * distribution.max())
    first = max(visible[0] - 1, 0)
    last = min(visible[-1] + 1, distribution.size - 1)
    return slice(first, last + 1)


def _legend_columns(ax: Axes, labels: list[str]) -> int:
    """One row if it fits over the axes, and otherwise as many columns of the longest label as fit."""
    room = _CHARACTERS_PER_INCH * ax.bbox.width / ax.figure.dpi
    widths = [_LEGEND_KEY + len(label) for label in labels]
    if sum(widths) <= room:
        return len(labels)
    return max(1, int(room // max(widths)))


def finish(ax: Axes, xlabel: str, ylabel: str, curves: int = 0) -> Axes:
    """Labels, and a legend above the frame, where it cannot cover the data.

    `curves` is how many were asked for. The legend says so if that is more than there are colours.
    """
    ax.set(xlabel=xlabel, ylabel=ylabel)
    ax.grid(alpha=0.25)
    title = None
    if curves > len(COLOURS):
        title = f"first {len(COLOURS)} of {curves:,}"
    _, labels = ax.get_legend_handles_labels()
    if labels:
        columns = _legend_columns(ax, labels)
        ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, frameon=False, title=title)
    return ax
