"""Figures of portfolios and inequality."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from taumatrix._support import arguments
from taumatrix.plots._drawing import COLOURS, curve, curve_labels, finish, given_or_new, line_style
from taumatrix.wealth.diffusion import Diffusion
from taumatrix.wealth.distribution import WealthDistribution
from taumatrix.wealth.portfolio import MOMENTS, PARAMETERS, Portfolio

QUANTITIES = {"mean": "mean of wealth (units)", "var": "variance of wealth (units\N{SUPERSCRIPT TWO})"}


def asset_density(ax: Axes, position: int, asset: Any, label: str, **style: Any) -> None:
    if isinstance(asset, Diffusion):
        points = np.union1d(np.linspace(asset.lower, asset.upper, 200), asset._nodes(128).points)
        curve(ax, position, points, asset.pdf(points), label, **style)
    else:
        curve(ax, position, asset.grid, asset.chain.stationary() / np.gradient(asset.grid), label, **style)


def finish_densities(ax: Axes, curves: int) -> Axes:
    return finish(ax, "holding (units of the asset)", "density (per unit)", curves)


def densities(portfolio: Portfolio, *, labels: Sequence[str] | None = None, ax: Axes | None = None) -> Axes:
    """The steady-state density of each asset."""
    assets = arguments.instance("portfolio", portfolio, Portfolio).assets
    names, ax = curve_labels(labels, len(assets), "asset"), given_or_new(ax)
    for position, label in enumerate(names):
        asset_density(ax, position, assets[position], label)
    return finish_densities(ax, len(assets))


def comparative_statics(
    portfolio: Portfolio,
    moment: str,
    parameter: str,
    *,
    labels: Sequence[str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The steady-state "mean" or "var" of wealth as each asset's "drift" or "variance" varies alone.

    This is the paper's Figure 6.3. A dot marks the portfolio itself. A parameter that depends on the
    position is shifted alike at every point, and drawn at its average.
    """
    assets = arguments.instance("portfolio", portfolio, Portfolio).assets
    arguments.one_of("moment", moment, MOMENTS)
    arguments.one_of("parameter", parameter, PARAMETERS)
    names, ax = curve_labels(labels, len(assets), "asset"), given_or_new(ax)
    for position, label in enumerate(names):
        asset = assets[position]
        current = np.mean(getattr(asset, parameter))
        if parameter == "variance":
            changes = np.linspace(-0.8 * np.min(asset.variance), 2 * current, 57)
        else:
            changes = max(2 * abs(current), 4 * np.mean(asset.variance) / np.ptp(asset._walls)) * np.linspace(
                -1, 1, 81
            )
        results = [getattr(portfolio._shifted(position, parameter, change), moment)() for change in changes]
        ax.plot(current + changes, results, label=label, **line_style(position))
        ax.plot(current, getattr(portfolio, moment)(), "o", color=COLOURS[position])
    unit = "units" if parameter == "drift" else "units\N{SUPERSCRIPT TWO}"
    ax.locator_params(axis="x", nbins=5)
    return finish(ax, f"{parameter} of the asset ({unit} per unit of time)", QUANTITIES[moment], len(assets))


def transition(
    portfolio: Portfolio, t: ArrayLike, initial: Any, *, moment: str = "mean", ax: Axes | None = None
) -> Axes:
    """The "mean" or "var" of wealth at the times `t` from a start, and its steady state."""
    arguments.instance("portfolio", portfolio, Portfolio)
    measure = getattr(portfolio, arguments.one_of("moment", moment, MOMENTS))
    times = np.unique(arguments.numeric_array("t", t))
    path, ax = measure(times, initial), given_or_new(ax)
    curve(ax, 0, times, path, "path", marker="")
    ax.axhline(measure(), color="black", linestyle=":", label="steady state")
    return finish(ax, "time (the unit of the drifts)", QUANTITIES[moment])


def lorenz(
    distributions: WealthDistribution | Sequence[WealthDistribution],
    *,
    labels: Sequence[str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The Lorenz curve of one distribution, or of each of several."""
    given = [distributions] if isinstance(distributions, WealthDistribution) else distributions
    listed = arguments.instances("distributions", given, (WealthDistribution,))
    names, ax, shares = (
        curve_labels(labels, len(listed), "distribution"),
        given_or_new(ax),
        np.linspace(0, 1, 501),
    )
    for position, label in enumerate(names):
        curve(ax, position, 100 * shares, 100 * listed[position].lorenz(shares), label)
    ax.plot([0, 100], [0, 100], color="0.5", linewidth=0.8, label="equality")
    return finish(ax, "the poorest share of people (%)", "their share of wealth (%)", len(listed))
