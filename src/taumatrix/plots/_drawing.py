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
_MOST_POINTS = 2000
_FEW_POINTS = 60


def given_or_new(ax: Axes | None) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        return pyplot.subplots(layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise TypeError(f"ax must be Matplotlib axes, got {reprlib.repr(ax)}")
    return ax


def literal(text: str) -> str:
    """Users' text as Matplotlib must be given it: no formula, and not hidden for a leading underscore."""
    shown = "".join(character if character.isprintable() else " " for character in text)
    shown = shown if len(shown) <= 50 else f"{shown[:23]}...{shown[-24:]}"
    return (" " if shown.startswith("_") else "") + shown.replace("$", r"\$")


def curve_labels(labels: Sequence[str] | None, count: int, noun: str) -> list[str]:
    """A label for each curve that is drawn: there are no more of them than colours."""
    if labels is not None and len(labels) != count:
        raise ValueError(f"labels must have one entry for each {noun}, {count} in all; got {len(labels)}")
    names = [f"{noun} {position}" for position in range(count)] if labels is None else labels
    return [literal(str(name)) for name in names][: len(COLOURS)]


def line_style(position: int) -> dict[str, Any]:
    return {"color": COLOURS[position % len(COLOURS)], "linestyle": _DASHES[position % len(_DASHES)]}


def sample(n: int) -> Integers:
    """Positions that show a smooth curve of n points, crowded at both ends."""
    if n <= _MOST_POINTS:
        return np.arange(n)
    near = np.geomspace(1, n, _MOST_POINTS // 8).astype(np.int64) - 1
    return np.unique(
        np.concatenate([np.linspace(0, n - 1, _MOST_POINTS).astype(np.int64), near, n - 1 - near])
    )


def curve(ax: Axes, position: int, x: Array, y: Floats, label: str, **style: Any) -> None:
    """One line. A long one keeps the lowest and highest point of each stretch, so that no spike is lost."""
    if y.size > _MOST_POINTS:
        width = y.size // (_MOST_POINTS // 2)
        stretches = y[: y.size // width * width].reshape(-1, width)
        starts = width * np.arange(len(stretches))
        extremes = [starts + stretches.argmin(axis=1), starts + stretches.argmax(axis=1)]
        keep = np.unique(np.concatenate([*extremes, sample(y.size)]))
        x, y = x[keep], y[keep]
    style = {"marker": "." if y.size <= _FEW_POINTS else "", **line_style(position), **style}
    ax.plot(x, y, label=label, **style)


def whole_ticks(ax: Axes, separator: str = ",") -> None:
    """For an axis of states or years: no fractions, and no offset in the corner."""
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    if max(map(abs, ax.get_xlim())) < 1e9:
        ax.xaxis.set_major_formatter(f"{{x:{separator}.0f}}")


def visible_states(distribution: Floats) -> slice:
    """The states that have enough probability to be seen; all of them, if they are few."""
    if distribution.size <= 2 * _FEW_POINTS:
        return slice(0, distribution.size)
    first, last = np.flatnonzero(distribution > 1e-4 * distribution.max())[[0, -1]]
    return slice(max(first - 1, 0), min(last + 2, distribution.size))


def finish(ax: Axes, xlabel: str, ylabel: str, curves: int = 0) -> Axes:
    """Labels, and a legend above the frame, where it cannot cover the data."""
    ax.set(xlabel=xlabel, ylabel=ylabel)
    ax.grid(alpha=0.25)
    title = f"first {len(COLOURS)} of {curves:,}" if curves > len(COLOURS) else None
    if labels := ax.get_legend_handles_labels()[1]:
        # As many columns as fit over a panel of about 60 characters.
        columns = max(1, min(4, 60 // (6 + max(map(len, labels)))))
        ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, frameon=False, title=title)
    return ax
