"""Figures from results. Needs Matplotlib, which the ``plot`` extra installs.

Every function draws on the axes `ax`, or on a new figure if there are none, and returns the axes.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from taumatrix._support import arguments
from taumatrix._support.types import Array, Floats, Integers
from taumatrix.chains.chain import Chain
from taumatrix.matrices.tau import TauMatrix
from taumatrix.matrices.toeplitz import TridiagonalToeplitz
from taumatrix.queues import transient
from taumatrix.queues.queue import Queue
from taumatrix.wealth.portfolio import PARAMETERS, Portfolio

try:
    from matplotlib import colormaps
    from matplotlib.axes import Axes
except ImportError as error:
    raise ImportError("plots need Matplotlib: pip install matplotlib, or install the extra [plot]") from error

__all__ = [
    "comparative_statics",
    "densities",
    "evolution",
    "marginals",
    "queue_length",
    "queue_path",
    "spectrum",
]

# Okabe and Ito's palette for colour-blind readers. Dashes tell curves apart that lie on each other.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_DASHES = ("-", "--", "-.", ":")
_MOST_POINTS = 2000
_FEW_POINTS = 60


def _axes(ax: Axes | None) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        return pyplot.subplots(layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise TypeError(f"ax must be Matplotlib axes, got {arguments.shown(ax)}")
    return ax


def _literal(text: str) -> str:
    """Users' text as Matplotlib must be given it: no formula, and not hidden for a leading underscore."""
    shown = "".join(character if character.isprintable() else " " for character in text)
    return (" " if shown.startswith("_") else "") + shown.replace("$", r"\$")


def _labels(labels: Sequence[str] | None, count: int, noun: str) -> list[str]:
    """A label for each curve that is drawn: there are no more of them than colours."""
    if labels is not None and len(labels) != count:
        raise ValueError(f"labels must have one entry for each {noun}, {count} in all; got {len(labels)}")
    names = [f"{noun} {position}" for position in range(count)] if labels is None else labels
    return [_literal(str(name)) for name in names][: len(_COLOURS)]


def _style(position: int) -> dict[str, Any]:
    return {"color": _COLOURS[position % len(_COLOURS)], "linestyle": _DASHES[position % len(_DASHES)]}


def _sample(n: int) -> Integers:
    """Positions that show a smooth curve of n points, crowded at both ends."""
    if n <= _MOST_POINTS:
        return np.arange(n)
    near = np.geomspace(1, n, _MOST_POINTS // 8).astype(np.int64) - 1
    return np.unique(
        np.concatenate([np.linspace(0, n - 1, _MOST_POINTS).astype(np.int64), near, n - 1 - near])
    )


def _curve(ax: Axes, position: int, x: Array, y: Floats, label: str, **style: Any) -> None:
    """One line. A long one keeps the lowest and highest point of each stretch, so that no spike is lost."""
    if y.size > _MOST_POINTS:
        width = y.size // (_MOST_POINTS // 2)
        stretches = y[: y.size // width * width].reshape(-1, width)
        starts = width * np.arange(len(stretches))
        extremes = [starts + stretches.argmin(axis=1), starts + stretches.argmax(axis=1)]
        keep = np.unique(np.concatenate([*extremes, _sample(y.size)]))
        x, y = x[keep], y[keep]
    style = {"marker": "." if y.size <= _FEW_POINTS else "", **_style(position), **style}
    ax.plot(x, y, label=label, **style)


def _finish(ax: Axes, xlabel: str, ylabel: str, curves: int = 0) -> Axes:
    """Labels, and a legend above the frame, where it cannot cover the data."""
    ax.set(xlabel=xlabel, ylabel=ylabel)
    ax.grid(alpha=0.25)
    title = f"first {len(_COLOURS)} of {curves:,}" if curves > len(_COLOURS) else None
    if ax.get_legend_handles_labels()[0]:
        ax.legend(
            loc="lower left",
            bbox_to_anchor=(0, 1),
            ncols=3 if len(ax.lines) < 7 else 4,
            frameon=False,
            title=title,
        )
    return ax


def spectrum(matrix: TauMatrix | TridiagonalToeplitz, *, ax: Axes | None = None) -> Axes:
    """The eigenvalues against their index, with the band and the outliers marked. O(1) in n."""
    ax = _axes(ax)
    matrix = matrix._symmetric if isinstance(matrix, TridiagonalToeplitz) else matrix
    outliers = matrix.outliers()
    shift, reach = float(matrix.shift), 2 * abs(float(matrix.scale))
    ax.axhspan(shift - reach, shift + reach, color="0.92", label="band")
    index = np.setdiff1d(_sample(matrix.n), np.array([outlier.index for outlier in outliers], dtype=np.int64))
    _curve(ax, 0, index, matrix.eigenvalues(index=index), "eigenvalues")
    if outliers:
        places, values = [each.index for each in outliers], [each.value for each in outliers]
        ax.plot(places, values, "D", color=_COLOURS[1], label="outliers")
    return _finish(ax, "index, ascending", "eigenvalue")


def marginals(chain: Chain, *, labels: Sequence[str] | None = None, ax: Axes | None = None) -> Axes:
    """The steady-state distribution of each part of a chain."""
    ax = _axes(ax)
    distributions = chain.marginals()
    for position, label in enumerate(_labels(labels, len(distributions), "dimension")):
        _curve(ax, position, np.arange(chain.shape[position]), distributions[position], label)
    return _finish(ax, "state", "steady-state probability", len(distributions))


def evolution(chain: Chain, t: ArrayLike, initial: Any, *, part: int = 0, ax: Axes | None = None) -> Axes:
    """The distribution of one part of a chain at up to 11 of the times `t`, and its steady state.

    A tall spike, such as a start in one state, runs off the top so that the others can be seen.
    """
    ax, part = _axes(ax), arguments.integer("part", part, 0, len(chain.shape) - 1)
    times = np.unique(arguments.numeric_array("t", t, infinite=True))
    times = times[np.isfinite(times)]
    times = np.append(times[np.linspace(0, times.size - 1, min(times.size, 11)).round().astype(int)], np.inf)
    rows, states = chain.marginals(times, initial)[part], np.arange(chain.shape[part])
    colours = colormaps["viridis"](np.linspace(0.85, 0, times.size))
    for time, row, colour in zip(times[:-1], rows, colours, strict=False):
        _curve(ax, 0, states, row, f"t = {time:g}", color=colour)
    _curve(ax, 1, states, rows[-1], "steady state", color="black", marker="")
    ax.set_ylim(0, 1.1 * rows[times > 0].max())
    return _finish(ax, "state" if len(chain.shape) == 1 else f"state in dimension {part}", "probability")


def queue_length(queue: Queue, *, ax: Axes | None = None) -> Axes:
    """The steady-state distribution of the number present, as far as it can be seen."""
    ax = _axes(ax)
    distribution = transient.steady_distribution(queue._system)
    first, last = np.flatnonzero(distribution > 1e-4 * distribution.max())[[0, -1]]
    _curve(ax, 0, np.arange(first, last + 1), distribution[first : last + 1], "steady state")
    if first <= queue.servers <= last:
        ax.axvline(queue.servers, color="black", linestyle=":", label="all servers busy")
    return _finish(ax, "number present (customers)", "probability")


def queue_path(queue: Queue, t: ArrayLike, initial: Any, *, ax: Axes | None = None) -> Axes:
    """The mean numbers present and waiting at the times `t`."""
    ax, times = _axes(ax), np.unique(arguments.numeric_array("t", t))
    metrics = queue.metrics(times, initial)
    _curve(ax, 0, times, metrics.mean_in_system, "present", marker="")
    _curve(ax, 1, times, metrics.mean_in_queue, "waiting", marker="")
    return _finish(ax, "time (the unit of the rates)", "mean number (customers)")


def _steps(
    ax: Axes, series: dict[str, Floats], labels: Sequence[str], closings: Integers, ylabel: str
) -> Axes:
    """Values that hold through each interval of a schedule. Closed time is cut out, and marked."""
    edges = np.arange(len(labels) + 1)
    for position, (label, values) in enumerate(series.items()):
        style: dict[str, Any] = {
            "color": _COLOURS[position],
            "linewidth": 1.8 if len(labels) < 200 else 0.9,
            "zorder": 3 - position / 10,
        }
        dashes = _DASHES[position] if len(labels) < 200 else "-"
        ax.plot(
            edges,
            np.append(values, values[-1]),
            drawstyle="steps-post",
            label=label,
            linestyle=dashes,
            **style,
        )
    for count, closing in enumerate(closings[:_FEW_POINTS]):
        ax.axvline(closing, color="0.4", linestyle=":", label=None if count else "closed")
    ticks = np.append(0, closings) if 2 < closings.size < 10 else edges[: -1 : -(-len(labels) // 8)]
    ax.set_xticks(ticks, [labels[tick].replace(" ", "\n") for tick in ticks])
    return _finish(ax, "start of the interval", ylabel)


def densities(portfolio: Portfolio, *, labels: Sequence[str] | None = None, ax: Axes | None = None) -> Axes:
    """The steady-state density of each asset."""
    ax = _axes(ax)
    for position, label in enumerate(_labels(labels, len(portfolio.assets), "asset")):
        asset = portfolio.assets[position]
        _curve(ax, position, asset.grid, asset.chain.stationary() / np.gradient(asset.grid), label)
    return _finish(ax, "holding (units of the asset)", "density (per unit)", len(portfolio.assets))


def comparative_statics(
    portfolio: Portfolio,
    moment: str,
    parameter: str,
    *,
    labels: Sequence[str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The steady-state "mean" or "var" of wealth as each asset's "drift" or "variance" varies alone.

    This is the paper's Figure 6.3. A dot marks the portfolio itself.
    """
    arguments.one_of("moment", moment, ("mean", "var"))
    arguments.one_of("parameter", parameter, PARAMETERS)
    ax = _axes(ax)
    for position, label in enumerate(_labels(labels, len(portfolio.assets), "asset")):
        asset = portfolio.assets[position]
        current = getattr(asset, parameter)
        if parameter == "variance":
            values = current * np.linspace(0.2, 3, 57)
        else:
            reach = max(2 * abs(current), 4 * asset.variance / np.ptp(asset.grid))
            values = current + reach * np.linspace(-1, 1, 81)
        results = [getattr(portfolio._changed(position, parameter, value), moment)() for value in values]
        ax.plot(values, results, label=label, **_style(position))
        ax.plot(current, getattr(portfolio, moment)(), "o", color=_COLOURS[position])
    unit = "units" if parameter == "drift" else "units\N{SUPERSCRIPT TWO}"
    quantity = (
        "mean of wealth (units)" if moment == "mean" else "variance of wealth (units\N{SUPERSCRIPT TWO})"
    )
    ax.locator_params(axis="x", nbins=5)
    return _finish(ax, f"{parameter} of the asset ({unit} per unit of time)", quantity, len(portfolio.assets))
