"""The figure of ``taumatrix portfolio``."""

from itertools import chain, product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from taumatrix import plots
from taumatrix.io.model_file import Model
from taumatrix.plots._drawing import COLOURS, curve, finish, literal
from taumatrix.plots._wealth import QUANTITIES, asset_density, finish_densities
from taumatrix.wealth import experiments
from taumatrix.wealth.portfolio import MOMENTS, PARAMETERS

_TIMES = 25
_ASSETS_DRAWN = 3


def _densities(ax: Axes, model: Model) -> None:
    """With scenarios, a colour is a scenario as in the other panels, and a dash pattern is an asset."""
    if not model.scenarios:
        plots.densities(model.portfolio, labels=model.names, ax=ax)
        return
    drawn = list(model.scenarios.items())[: len(COLOURS) - 1]
    changed = [experiments.changed_assets(model.portfolio, after) for _, after in drawn]
    shown = list(dict.fromkeys([*chain(*changed), *range(len(model.names))]))[:_ASSETS_DRAWN]
    for dashes, position in enumerate(shown):
        name = model.names[position]
        asset_density(
            ax, dashes, model.portfolio.assets[position], literal(f"{name}, before"), color=COLOURS[0]
        )
        for colour, (title, after), positions in zip(COLOURS[1:], drawn, changed, strict=False):
            if position in positions:
                asset_density(ax, dashes, after.assets[position], literal(f"{name}, {title}"), color=colour)
    finish_densities(ax, 0)


def _lorenz(ax: Axes, model: Model) -> None:
    named = [("before" if model.scenarios else "steady state", model.portfolio), *model.scenarios.items()]
    found = [(name, experiments.distribution(each, rough=True)) for name, each in named]
    if drawn := [(name, each) for name, each in found if each]:
        plots.lorenz([each for _, each in drawn], labels=[name for name, _ in drawn], ax=ax)
    else:
        ax.set_axis_off()


def _transitions(axes: list[Axes], model: Model, paths: list[dict[str, Any]]) -> None:
    """Colours are those of the Lorenz curves, where the first is taken by the steady state before."""
    horizon = max(each["t"] for scenario in paths for each in scenario["path"])
    grid = (horizon or 1) * np.linspace(0, 1, _TIMES) ** 2
    for position, (name, after) in enumerate(list(model.scenarios.items())[: len(COLOURS) - 1], 1):
        path = [
            experiments.measures(after, model.top, time, model.portfolio, rough=True)
            for time in grid.tolist()
        ]
        for ax, measure in zip(axes, experiments.MEASURES, strict=True):
            curve(
                ax,
                position,
                grid,
                np.array([each[measure] for each in path], dtype=float),
                literal(name),
                marker="",
            )
    ylabels = (
        *QUANTITIES.values(),
        "Gini coefficient (0 to 1)",
        f"share of the top {100 * model.top:g}% (0 to 1)",
    )
    for ax, ylabel in zip(axes, ylabels, strict=True):
        finish(ax, f"time since the change ({literal(model.time_unit or 'units of time')})", ylabel)


def draw(canvas: Figure, model: Model, paths: list[dict[str, Any]]) -> None:
    rows = 5 if model.scenarios else 3
    canvas.set_size_inches(11, 3.3 * rows)
    axes = list(canvas.subplots(rows, 2).flat)
    _densities(axes[0], model)
    _lorenz(axes[1], model)
    if model.scenarios:
        _transitions(axes[2:6], model, paths)
    for ax, panel in zip(axes[-4:], product(MOMENTS, PARAMETERS), strict=True):
        plots.comparative_statics(model.portfolio, *panel, labels=model.names, ax=ax)
