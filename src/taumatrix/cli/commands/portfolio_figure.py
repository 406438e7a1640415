"""The figure of ``taumatrix portfolio``."""

from itertools import islice, product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from taumatrix import io, plots
from taumatrix.cli.report import printable

# Enough points for a smooth curve, since they crowd toward the start, where it bends most.
_TIMES = 25
# The plots have six colours, and the steady state before takes the first.
_SCENARIOS_DRAWN = 5


def _lorenz(ax: Axes, model: io.ModelFile, data: dict[str, Any]) -> None:
    """The report's data say which steady states have shares at all."""
    named = [("before" if model.scenarios else "steady state", model.portfolio, data)]
    named += [(each["name"], model.scenarios[each["name"]], each["after"]) for each in data["scenarios"]]
    drawn = [(name, portfolio) for name, portfolio, measures in named if measures["gini"] is not None]
    if drawn:
        distributions = [portfolio.distribution() for _, portfolio in drawn]
        plots.lorenz(distributions, labels=[name for name, _ in drawn], ax=ax)
    else:
        ax.set_axis_off()


def _transitions(axes: list[Axes], model: io.ModelFile, data: dict[str, Any]) -> None:
    horizon = max(each["t"] for scenario in data["scenarios"] for each in scenario["path"])
    times = (horizon or 1) * np.linspace(0, 1, _TIMES) ** 2
    paths = {
        name: after.transition(times, model.portfolio, top=model.top, rough=True)
        for name, after in islice(model.scenarios.items(), _SCENARIOS_DRAWN)
    }
    unit = printable(model.time_unit or "units of time")
    for ax, measure in zip(axes, ("mean", "var", "gini", "top_share"), strict=True):
        plots.scenarios(paths, measure, ax=ax)
        ax.set_xlabel(f"time since the change ({unit})", parse_math=False)


def draw(canvas: Figure, model: io.ModelFile, data: dict[str, Any]) -> None:
    rows = 5 if model.scenarios else 3
    canvas.set_size_inches(11, 3.3 * rows)
    axes = list(canvas.subplots(rows, 2).flat)
    plots.densities(model.portfolio, labels=model.names, scenarios=model.scenarios, ax=axes[0])
    _lorenz(axes[1], model, data)
    if model.scenarios:
        _transitions(axes[2:6], model, data)
    for ax, (moment, parameter) in zip(
        axes[-4:], product(("mean", "var"), ("drift", "variance")), strict=True
    ):
        plots.comparative_statics(model.portfolio, moment, parameter, labels=model.names, ax=ax)
