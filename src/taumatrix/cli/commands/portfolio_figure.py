"""The figure of ``taumatrix portfolio``."""

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from taumatrix import io, plots
from taumatrix.cli.commands.scenarios import Measures, Scenario
from taumatrix.cli.report import printable

# Enough points for a smooth curve, since they crowd toward the start, where it bends most.
_TIMES = 25
# The plots have six colours, and the steady state before takes the first.
_SCENARIOS_DRAWN = 5
# In inches: two panels side by side, each with room for a legend above it.
_WIDTH = 11
# In inches, with that legend.
_ROW_HEIGHT = 3.3


def _lorenz(ax: Axes, model: io.ModelFile, baseline: Measures, scenarios: list[Scenario]) -> None:
    """A curve for each steady state that has shares at all, which its Gini coefficient tells."""
    labels = []
    distributions = []
    if baseline.gini is not None:
        labels.append("before" if scenarios else "steady state")
        distributions.append(model.portfolio.distribution())
    for scenario in scenarios:
        if scenario.course.after.gini is not None:
            labels.append(scenario.name)
            distributions.append(model.scenarios[scenario.name].distribution())
    if distributions:
        plots.lorenz(distributions, labels=labels, ax=ax)
    else:
        ax.set_axis_off()


def _transitions(axes: Iterable[Axes], model: io.ModelFile, scenarios: list[Scenario]) -> None:
    horizon = max(max(scenario.course.times) for scenario in scenarios)
    # Where only time 0 is reported, the axis still needs a length.
    times = (horizon or 1) * np.linspace(0, 1, _TIMES) ** 2
    paths = {}
    for scenario in scenarios[:_SCENARIOS_DRAWN]:
        after = model.scenarios[scenario.name]
        paths[scenario.name] = after.transition(times, model.portfolio, top=model.top, rough=True)
    unit = printable(model.time_unit or "units of time")
    for ax, measure in zip(axes, ("mean", "var", "gini", "top_share"), strict=True):
        plots.scenarios(paths, measure, ax=ax)
        ax.set_xlabel(f"time since the change ({unit})", parse_math=False)


def _comparative_statics(rows: Iterable[Iterable[Axes]], model: io.ModelFile) -> None:
    for row, moment in zip(rows, ("mean", "var"), strict=True):
        for ax, parameter in zip(row, ("drift", "variance"), strict=True):
            plots.comparative_statics(model.portfolio, moment, parameter, labels=model.names, ax=ax)


def draw(canvas: Figure, model: io.ModelFile, baseline: Measures, scenarios: list[Scenario]) -> None:
    """A row for the steady state, two for the scenarios if there are any, and two for the comparative statics."""
    rows = 5 if scenarios else 3
    canvas.set_size_inches(_WIDTH, _ROW_HEIGHT * rows)
    grid = canvas.subplots(rows, 2)
    density_ax, lorenz_ax = grid[0]
    plots.densities(model.portfolio, labels=model.names, scenarios=model.scenarios, ax=density_ax)
    _lorenz(lorenz_ax, model, baseline, scenarios)
    if scenarios:
        _transitions(grid[1:3].flat, model, scenarios)
    _comparative_statics(grid[-2:], model)
